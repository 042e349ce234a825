"""Refitting the hands so that they hold their objects, and pass through nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from handanim.anatomy.landmarks import DIGITS, TIPS
from handanim.anatomy.skeleton import ROOT_DOFS, Pose
from handanim.core import packs
from handanim.core.arrays import Bools, Floats, length, present, runs
from handanim.core.origin import Origin
from handanim.core.progress import Progress, silent
from handanim.editing.key_edits import with_curves
from handanim.editing.quality import flagged
from handanim.effectors.touch import touch_surface
from handanim.ik.evidence import Evidence, PointEvidence
from handanim.ik.grasp_faults import Faults, faults_of, skin_heights
from handanim.ik.grasp_fit import GraspTask, fit_grasps
from handanim.ik.grip_choice import Grip
from handanim.ik.obstacles import Obstacle
from handanim.ik.priors import FOR_MEASURED_POINTS, FOR_VIDEO, Priors
from handanim.ik.sight import AGREEMENT_MM, digits_seen, hidden_landmarks
from handanim.ik.views import view_evidence
from handanim.keyframe.animation import POSITION, ROTATION
from handanim.keyframe.curve import SAME_TIME, Curve
from handanim.keyframe.reduce import dense_curves, reduce_to_keys
from handanim.project import placement
from handanim.project.document import Project

GAP_LIMIT_MM = 2.0
DEPTH_LIMIT_MM = 3.0
"""A gap or a depth beyond these shows in a close view, and is noted."""
NOTE = "Contact:"
"""How each of this module's notes begins."""
_FAR_MOVED_MM = 25.0  # the whole hand; more than the tracker errs by
_PREPARATION_S = 0.6  # how long before and after touching something the hand may change
_NEAR_MM = 25.0  # a landmark within this of an object may have skin in it
_BESIDE_TABLE_MM = 40.0  # a hand that goes lower than this is beyond the table's edge, which is not known
_KEY_TOLERANCE_MM = 0.4
_AS_GIVEN = Priors(smoothing_s=0.0, posture=0.0, proportions=0.0, limits=0.0)
_GIVEN_OUTLIER_MM = 25.0
_GIVEN_WEIGHT = 0.2  # of an animation that nothing measured: its smooth course matters more than its exact places


@dataclass(frozen=True)
class Leftover:
    """The worst that a refit leaves, in mm."""

    gap: float = 0.0
    """From a held object to the thumb or to the nearest finger."""
    depth: float = 0.0
    """Of skin in an object or the table."""
    notes: tuple[str, ...] = ()
    """A sentence for each fault that is beyond the limits."""


def hold_objects(project: Project, *, progress: Progress = silent) -> Project:
    """Refit each hand near the objects, so that it grips them from contact to release and passes through nothing.

    Keys that you set and channels that you locked stay. Whatever gap or overlap is left is told in the notes.
    """
    return hold_and_measure(project, progress=progress)[0]


def held_again(project: Project, within: Bools | None = None, progress: Progress = silent) -> Project:
    """After a new fit to the pictures alone: a hand that had been fitted to its objects holds them again."""
    if project.hands[0].seen is None:
        return project
    return hold_and_measure(project, within=within, progress=progress)[0]


def hold_and_measure(
    project: Project, *, effector: str = "human", within: Bools | None = None, progress: Progress = silent
) -> tuple[Project, Leftover]:
    """`hold_objects`, and what it leaves.

    `Animation.through` marks its keys as the user's, which stay. Give such an animation another origin first.

    Args:
        effector: Whose surface touches the objects.
        within: (frames,): the only frames that may change.
    """
    packs.ensure(packs.HUMAN_HAND, progress)
    leftovers = []
    for _ in project.hands:
        project, leftover = _hold_with_first_hand(project, effector, within, progress)
        leftovers.append(leftover)
        if len(project.hands) > 1:
            project = project.hands_exchanged
    notes = tuple(note for each in leftovers for note in each.notes)
    others = tuple(note for note in project.notes if not note.startswith(NOTE))
    worst = Leftover(max(each.gap for each in leftovers), max(each.depth for each in leftovers), notes)
    return replace(project, notes=others + notes), worst


def faults_in(project: Project) -> Faults:
    """How well the first hand holds its objects as it is. The table counts only where a refit would heed it."""
    task = _task(project, "human", None)
    faults = faults_of(task, project.pose())
    return replace(faults, under_table=np.where(np.isfinite(task.table), faults.under_table, 0.0))


def _hold_with_first_hand(
    project: Project, effector: str, within: Bools | None, progress: Progress
) -> tuple[Project, Leftover]:
    before = project.landmarks()
    task = _task(project, effector, within)
    # An object that the hand carries goes a little differently with the refitted hand, which may need a second fit.
    for _ in range(2 if any(grip.carried for grip in task.grips) else 1):
        if not task.fixed.all():
            poses = fit_grasps(task, project.pose(), _evidence(project, task.obstacles), progress)
            seen = _seen(project, poses, task.obstacles)
            project = _keyed(project, poses, task.fixed, seen)
            task = _task(project, effector, within)
        faults = faults_of(task, project.pose())
        if faults.gaps.max(initial=0.0) <= GAP_LIMIT_MM / 2 and faults.depths.max(initial=0.0) <= DEPTH_LIMIT_MM / 2:
            break
    moved = np.median(length(project.landmarks() - before), axis=1)
    depth = max(faults.depths.max(initial=0.0), faults.under_table[np.isfinite(task.table)].max(initial=0.0))
    leftover = Leftover(float(faults.gaps.max(initial=0.0)), float(depth), _notes(project, task, faults, moved))
    project = flagged(project, np.asarray(~task.fixed.all(axis=1)))
    return project.with_hand(seen=_seen(project, project.pose(), task.obstacles)), leftover


def _task(project: Project, effector: str, within: Bools | None) -> GraspTask:
    hand = project.hand
    times = project.times
    poses = project.pose()
    landmarks = hand.landmarks(poses)
    surface = touch_surface(hand, effector)
    obstacles = [
        Obstacle(thing.shape, *placement.path(project, index, times)) for index, thing in enumerate(project.objects)
    ]
    grips = _grips(project)
    near = np.zeros(len(times), dtype=bool)
    for obstacle in obstacles:
        near |= obstacle.distances(obstacle.to_local(landmarks), _NEAR_MM).min(axis=1) < _NEAR_MM
    for grip in grips:
        near |= grip.frames
    stage = project.stage
    table = np.full(len(times), -np.inf)
    if stage.table is not None and not stage.guessed:
        table[:] = stage.table
        sunk = stage.table - skin_heights(hand, surface, poses, stage.up)
        for start, stop in runs((sunk > DEPTH_LIMIT_MM / 2) & ~near):
            if sunk[start:stop].max() > _BESIDE_TABLE_MM:
                table[start:stop] = -np.inf
            else:
                near[start:stop] = True
    free = maximum_filter1d(near, 2 * round(_PREPARATION_S * project.fps) + 1)
    fixed = _users_own(project) | ~(free if within is None else free & within)[:, None]
    priors = FOR_VIDEO if project.tracks else FOR_MEASURED_POINTS if project.is_measured else _AS_GIVEN
    given = _trusted_course(project, poses, obstacles)
    return GraspTask(hand, surface, times, given, priors, obstacles, grips, stage.up, table, fixed)


def _grips(project: Project) -> list[Grip]:
    grips = []
    for grasp in project.grasps:
        contact, release = grasp.hold
        frames = (project.times > contact - SAME_TIME) & (project.times < release + SAME_TIME)
        if grasp.hand == 0 and grasp.object is not None and frames.any():
            carried = project.objects[grasp.object].keys is None
            corrected = present(project.tracks.corrections[:, frames]).any(axis=(0, 1)) if project.tracks else False
            grips.append(Grip(grasp.object, frames, grasp.hold, carried, tuple(np.flatnonzero(corrected).tolist())))
    return grips


def _variables(project: Project) -> dict[str, slice]:
    """Each channel's place in a step."""
    names = project.hand.skeleton.dof_names
    hinges = {name: slice(index, index + 1) for index, name in enumerate(names, start=ROOT_DOFS)}
    return {POSITION: slice(0, 3), ROTATION: slice(3, ROOT_DOFS), **hinges}


def _digit_of(hinge: str) -> int:
    return DIGITS.index(hinge.split("_")[0])


def _users_own(project: Project) -> Bools:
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


def _trusted_course(project: Project, poses: Pose, obstacles: Sequence[Obstacle]) -> Pose:
    """The poses, with each digit held still while it is hidden: how it moved then was the network's guess."""
    if not (project.tracks and project.cameras):
        return poses
    hidden = hidden_landmarks(project.cameras, project.hand, project.hand.landmarks(poses), obstacles)
    seen = 1 - hidden.min(axis=0)[:, TIPS]
    digits = [_digit_of(name) for name in project.hand.skeleton.dof_names]
    steps = np.diff(poses.angles, axis=0, prepend=poses.angles[:1])
    return replace(poses, angles=np.cumsum(steps * seen[:, digits], axis=0))


def _evidence(project: Project, obstacles: Sequence[Obstacle]) -> Callable[[Pose], list[Evidence]]:
    given = project.landmarks()

    def evidence_at(poses: Pose) -> list[Evidence]:
        if project.tracks and project.cameras:
            landmarks = project.hand.landmarks(poses)
            hidden = hidden_landmarks(project.cameras, project.hand, landmarks, obstacles)
            return view_evidence(project.cameras, project.tracks, given, hidden)
        if project.measured is not None:
            return [PointEvidence(project.measured)]
        return [PointEvidence(given, _GIVEN_OUTLIER_MM, _GIVEN_WEIGHT)]

    return evidence_at


def _seen(project: Project, poses: Pose, obstacles: Sequence[Obstacle]) -> Bools | None:
    landmarks = project.hand.landmarks(poses)
    if project.tracks and project.cameras:
        return digits_seen(project.cameras, project.tracks, project.hand, landmarks, obstacles)
    if project.measured is not None:
        return length(landmarks - project.measured)[:, TIPS] < AGREEMENT_MM * project.hand.size
    return None


def _keyed(project: Project, poses: Pose, fixed: Bools, seen: Bools | None) -> Project:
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
                part = part.with_origin(Origin.GUESSED, ~seen[project.frame_at(part.times), _digit_of(name)])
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


def _notes(project: Project, task: GraspTask, faults: Faults, moved: Floats) -> tuple[str, ...]:
    hand = f"{NOTE} the {project.hand.side} hand"
    remedy = "Check the object's size and place, the grasp's events, and any keys that you set there."
    notes = []

    def worst(values: Floats) -> str:
        return f"{values.max():.1f} mm (frame {project.frames[values.argmax()]})"

    for grip, gaps, is_opposed in zip(task.grips, faults.gaps, faults.opposed, strict=True):
        name = project.objects[grip.obstacle].name
        if gaps.max() > GAP_LIMIT_MM:
            notes.append(f"{hand} should hold '{name}', but its grip is off it by up to {worst(gaps)}. {remedy}")
        elif not is_opposed:
            notes.append(f"{hand} touches '{name}', but no finger opposes the thumb. {remedy}")
    for thing, depths in zip(project.objects, faults.depths, strict=True):
        if depths.max() > DEPTH_LIMIT_MM:
            notes.append(f"{hand} enters '{thing.name}' by up to {worst(depths)}. {remedy}")
    if faults.under_table.max() > DEPTH_LIMIT_MM:
        advice = "Unless it is beyond the table's edge there, check the table's height."
        notes.append(f"{hand} goes below the table by up to {worst(faults.under_table)}. {advice}")
    if project.is_measured and moved.max() > _FAR_MOVED_MM:
        notes.append(f"{hand} was moved by up to {worst(moved)} from where it was measured, to fit the objects.")
    return tuple(notes)
