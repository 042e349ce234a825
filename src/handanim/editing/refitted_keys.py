"""Putting refitted poses into a hand's keys, round those that the user set."""

import numpy as np

from handanim.anatomy.landmarks import DIGITS
from handanim.anatomy.skeleton import ROOT_DOFS, Pose
from handanim.core.arrays import Bools, Floats, runs
from handanim.core.origin import Origin
from handanim.core.progress import Progress, silent
from handanim.editing.key_edits import with_curves
from handanim.keyframe.animation import POSITION, ROTATION
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import dense_curves, reduce_to_keys
from handanim.project.document import Project

_KEY_TOLERANCE_MM = 0.4


def users_own(project: Project) -> Bools:
    """(frames, 6 + hinges): the variables that the user keyed or locked."""
    own = keyed_by_user(project)
    for name, columns in _variables(project).items():
        own[:, columns] |= name in project.locked
    return own


def keyed_by_user(project: Project, with_flanks: bool = False) -> Bools:
    """(frames, 6 + hinges): the variables that the user keyed.

    The course from one of the user's keys to the next is theirs too. A refit there would jerk back at each key.
    So is, `with_flanks`, the course from one of theirs to the fitted key beside it.
    """
    own = np.zeros((len(project.times), ROOT_DOFS + len(project.hand.skeleton.dofs)), dtype=bool)
    for name, columns in _variables(project).items():
        if curve := project.animation.curves.get(name):
            is_own = curve.origins == Origin.USER
            fraction = np.interp(project.times, curve.times, is_own)
            own[fraction > 0 if with_flanks else fraction == 1, columns] = True
            own[project.frame_at(curve.times[is_own]), columns] = True
    return own


def with_refitted_keys(
    project: Project, poses: Pose, fixed: Bools, seen: Bools | None, progress: Progress = silent
) -> Project:
    """With new keys for the variables that were not `fixed`. A take that had a key in every frame keeps one."""
    hand = project.hand
    skeleton = hand.skeleton
    curves = dict(project.animation.curves)
    is_dense = len(curves[POSITION]) >= len(project.times)
    origin = Origin.MEASURED if project.is_measured else Origin.GUESSED
    for start, stop in runs(np.asarray(~fixed.all(axis=1))):
        span = slice(start, stop)
        times = project.times[span]
        if is_dense:
            parts = dense_curves(skeleton, times, poses[span])
        else:
            parts = dict(reduce_to_keys(skeleton, hand.sites, times, poses[span], _KEY_TOLERANCE_MM, progress).curves)
        for name, columns in _variables(project).items():
            for first, end in runs(np.asarray(~fixed[span, columns].all(axis=1))):
                part = _cut(parts[name], times[[first, end - 1]]).with_origin(origin)
                if seen is not None and name in skeleton.dof_names:
                    part = part.with_origin(Origin.GUESSED, ~seen[project.frame_at(part.times), digit_of(name)])
                curves[name] = (curves.get(name) or resting_curve(project, name)).spliced(part, project.times)
    return with_curves(project, curves)


def _cut(curve: Curve, ends: Floats) -> Curve:
    split = curve.split_at(ends)
    return split[split.keys_between(*ends)]


def resting_curve(project: Project, hinge: str) -> Curve:
    """What a hinge without keys does."""
    skeleton = project.hand.skeleton
    return Curve.through(project.times[:1], skeleton.rest[[skeleton.dof_index(hinge)]], origin=Origin.GUESSED)


def _variables(project: Project) -> dict[str, slice]:
    """Each channel's place in a step."""
    names = project.hand.skeleton.dof_names
    hinges = {name: slice(index, index + 1) for index, name in enumerate(names, start=ROOT_DOFS)}
    return {POSITION: slice(0, 3), ROTATION: slice(3, ROOT_DOFS), **hinges}


def variables_of_digit(project: Project, digit: int) -> Bools:
    """(6 + hinges,)."""
    return np.array([False] * ROOT_DOFS + [digit_of(name) == digit for name in project.hand.skeleton.dof_names])


def digit_of(hinge: str) -> int:
    return DIGITS.index(hinge.split("_")[0])
