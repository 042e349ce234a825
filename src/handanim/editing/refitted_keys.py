"""Putting refitted poses into a hand's keys, round those that the user set."""

import numpy as np

from handanim.anatomy.landmarks import DIGITS
from handanim.anatomy.skeleton import ROOT_DOFS, Pose
from handanim.core.arrays import Bools, runs
from handanim.core.origin import Origin
from handanim.editing.key_edits import with_curves
from handanim.keyframe.animation import POSITION, ROTATION
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import dense_curves, reduce_to_keys
from handanim.project.document import Project

_KEY_TOLERANCE_MM = 0.4


def users_own(project: Project) -> Bools:
    """(frames, 6 + hinges): the variables that the user keyed or locked.

    The course from one of the user's keys to the next is theirs too. A refit there would jerk back at each key.
    """
    own = np.zeros((len(project.times), ROOT_DOFS + len(project.hand.skeleton.dofs)), dtype=bool)
    for name, columns in _variables(project).items():
        curve = project.animation.curves.get(name)
        if name in project.locked:
            own[:, columns] = True
        elif curve:
            is_own = curve.origins == Origin.USER
            own[np.interp(project.times, curve.times, is_own) == 1, columns] = True
            own[project.frame_at(curve.times[is_own]), columns] = True
    return own


def with_refitted_keys(project: Project, poses: Pose, fixed: Bools, seen: Bools | None) -> Project:
    """With new keys for the variables that were not `fixed`. A take that had a key in every frame keeps one."""
    hand = project.hand
    curves = dict(project.animation.curves)
    is_dense = len(curves[POSITION]) >= len(project.times)
    origin = Origin.MEASURED if project.is_measured else Origin.GUESSED
    for start, stop in runs(np.asarray(~fixed.all(axis=1))):
        span = slice(start, stop)
        times = project.times[span]
        if is_dense:
            parts = dense_curves(hand.skeleton, times, poses[span])
        else:
            parts = dict(reduce_to_keys(hand.skeleton, hand.sites, times, poses[span], _KEY_TOLERANCE_MM).curves)
        for name, columns in _variables(project).items():
            if fixed[span, columns].all():
                continue
            part = parts[name].with_origin(origin)
            if seen is not None and name in hand.skeleton.dof_names:
                part = part.with_origin(Origin.GUESSED, ~seen[project.frame_at(part.times), digit_of(name)])
            curves[name] = _spliced(curves[name], part, project) if name in curves else part
    return with_curves(project, curves)


def _spliced(curve: Curve, part: Curve, project: Project) -> Curve:
    """The user's keys stay. New keys in the frames beside each keep it from bending the rest of the stretch."""
    own = (curve.origins == Origin.USER) & curve.keys_between(part.times[0], part.times[-1])
    if not own.any():
        return curve.spliced(part, project.times)
    beside = project.times.take(project.frame_at(curve.times[own]) + np.array([[-1], [1]]), mode="clip")
    part = part.split_at(beside.clip(part.times[0], part.times[-1]).ravel())
    return curve.spliced(part.merged(curve[own]), project.times)


def _variables(project: Project) -> dict[str, slice]:
    """Each channel's place in a step."""
    names = project.hand.skeleton.dof_names
    hinges = {name: slice(index, index + 1) for index, name in enumerate(names, start=ROOT_DOFS)}
    return {POSITION: slice(0, 3), ROTATION: slice(3, ROOT_DOFS), **hinges}


def digit_of(hinge: str) -> int:
    return DIGITS.index(hinge.split("_")[0])
