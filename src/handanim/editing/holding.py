"""Refitting the hands so that they hold their objects, and pass through nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core import packs
from handanim.core.arrays import Bools, Floats, length, present, runs
from handanim.core.progress import Progress, silent
from handanim.editing.quality import flagged
from handanim.editing.refitted_keys import digit_of, users_own, with_refitted_keys
from handanim.effectors.touch import touch_surface
from handanim.ik.evidence import Evidence, PointEvidence
from handanim.ik.grasp.grasp_faults import Faults, faults_of, skin_heights
from handanim.ik.grasp.grasp_fit import GraspTask, fit_grasps
from handanim.ik.grasp.grip_choice import Grip
from handanim.ik.obstacles import Obstacle
from handanim.ik.priors import FOR_MEASURED_POINTS, FOR_VIDEO, Priors
from handanim.ik.sight import AGREEMENT_MM, digits_seen, hidden_landmarks
from handanim.ik.views import view_evidence
from handanim.keyframe.curve import SAME_TIME
from handanim.project import placement
from handanim.project.document import Project
from handanim.project.grasps import Grasp

GAP_LIMIT_MM = 2.0
DEPTH_LIMIT_MM = 3.0
"""A gap or a depth beyond these shows in a close view, and is noted."""
FOR_A_GUESS_MM = 10.0
"""About the tracker's error: how far a measured hand may be moved, unsaid, to hold a guessed object."""
NOTE = "Contact:"
"""How each of this module's notes begins."""
_FAR_MOVED_MM = 25.0  # the whole hand; more than the tracker errs by
_PREPARATION_S = 0.6  # how long before and after touching something the hand may change
_NEAR_MM = 25.0  # a landmark within this of an object may have skin in it
_BESIDE_TABLE_MM = 40.0  # a hand that goes lower than this is beyond the table's edge, which is not known
_AS_GIVEN = Priors(smoothing_s=0.0, posture=0.0, proportions=0.0, limits=0.0)
_OUTLINED_WEIGHT = 1.5  # an outline tells the hand's distance far better than the tracked landmarks do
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


def held_again(project: Project, free: Bools | None = None, progress: Progress = silent) -> Project:
    """After a new fit to the pictures alone: a hand that had been fitted to its objects holds them again.

    With `free` (frames, 6 + hinges), only those variables of the first hand may change.
    """
    seen = project.hands[0].seen
    if seen is None:
        return project
    if free is None:
        return hold_objects(project, progress=progress)
    packs.ensure(packs.HUMAN_HAND, progress)
    held, leftover = _hold_with_first_hand(project, "human", free, progress)
    seen_now = held.hands[0].seen
    if seen_now is not None:
        held = held.with_hand(seen=np.where(free.any(axis=1, keepdims=True), seen_now, seen))
    others = tuple(note for note in project.notes if not note.startswith(_note_start(project)))
    return replace(held, notes=others + leftover.notes)


def _note_start(project: Project) -> str:
    return f"{NOTE} the {project.hand.side} hand"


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
    # The hand that carries a shared object goes first, since the object goes with it.
    is_second_first = any(grasp.hand == 0 and _is_led(project, grasp) for grasp in project.grasps)
    if is_second_first:
        project = project.hands_exchanged
    for _ in project.hands:
        project, leftover = _hold_with_first_hand(project, effector, within, progress)
        leftovers.append(leftover)
        if len(project.hands) > 1:
            project = project.hands_exchanged
    if is_second_first:
        project = project.hands_exchanged
    notes = tuple(note for each in leftovers for note in each.notes)
    others = tuple(note for note in project.notes if not note.startswith(NOTE))
    worst = Leftover(max(each.gap for each in leftovers), max(each.depth for each in leftovers), notes)
    return replace(project, notes=others + notes), worst


def _is_led(project: Project, grasp: Grasp) -> bool:
    """Its object follows the other hand, at least at first."""
    has_no_keys = grasp.object is not None and project.objects[grasp.object].keys is None
    return has_no_keys and placement.carrying_span(project, grasp) != grasp.hold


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
    for _ in range(2 if any(project.objects[grip.obstacle].keys is None for grip in task.grips) else 1):
        if not task.fixed.all():
            poses = fit_grasps(task, project.pose(), _evidence(project, task.obstacles), progress)
            seen = _seen(project, poses, task.obstacles)
            project = with_refitted_keys(project, poses, task.fixed, seen)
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
    fixed = users_own(project) | ~free[:, None]
    if within is not None:
        fixed |= ~within.reshape(len(times), -1)
    priors = FOR_VIDEO if project.tracks else FOR_MEASURED_POINTS if project.is_measured else _AS_GIVEN
    given = _trusted_course(project, poses, obstacles)
    return GraspTask(hand, surface, times, given, priors, obstacles, grips, stage.up, table, fixed)


def _grips(project: Project) -> list[Grip]:
    grips = []
    for grasp in project.grasps:
        contact, release = grasp.hold
        frames = (project.times > contact - SAME_TIME) & (project.times < release + SAME_TIME)
        if grasp.hand == 0 and grasp.object is not None and frames.any():
            carried = project.objects[grasp.object].keys is None and not _is_led(project, grasp)
            corrected = present(project.tracks.corrections[:, frames]).any(axis=(0, 1)) if project.tracks else False
            grips.append(Grip(grasp.object, frames, grasp.hold, carried, tuple(np.flatnonzero(corrected).tolist())))
    return grips


def _trusted_course(project: Project, poses: Pose, obstacles: Sequence[Obstacle]) -> Pose:
    """The poses, with each digit held still while it is hidden: how it moved then was the network's guess."""
    if not project.tracks:
        return poses
    hidden = hidden_landmarks(project.tracked_cameras, project.hand, project.hand.landmarks(poses), obstacles)
    seen = 1 - hidden.min(axis=0)[:, TIPS]
    digits = [digit_of(name) for name in project.hand.skeleton.dof_names]
    steps = np.diff(poses.angles, axis=0, prepend=poses.angles[:1])
    return replace(poses, angles=np.cumsum(steps * seen[:, digits], axis=0))


def _evidence(project: Project, obstacles: Sequence[Obstacle]) -> Callable[[Pose], list[Evidence]]:
    given = project.landmarks()

    def evidence_at(poses: Pose) -> list[Evidence]:
        if project.tracks:
            landmarks = project.hand.landmarks(poses)
            hidden = hidden_landmarks(project.tracked_cameras, project.hand, landmarks, obstacles)
            evidence = view_evidence(project.tracked_cameras, project.tracks, given, hidden)
            if project.tracks.biases.any():
                is_stereo = project.tracks.seen.sum(axis=0) >= 2
                unhidden = 1 - np.sort(hidden, axis=0)[:2][-1]  # in the second best view
                weights = _OUTLINED_WEIGHT * unhidden * is_stereo[:, None]
                evidence.append(PointEvidence(given, weights=weights))
            return evidence
        if project.measured is not None:
            return [PointEvidence(project.measured)]
        return [PointEvidence(given, _GIVEN_OUTLIER_MM, _GIVEN_WEIGHT)]

    return evidence_at


def _seen(project: Project, poses: Pose, obstacles: Sequence[Obstacle]) -> Bools | None:
    landmarks = project.hand.landmarks(poses)
    if project.tracks:
        return digits_seen(project.tracked_cameras, project.tracks, project.hand, landmarks, obstacles)
    if project.measured is not None:
        return length(landmarks - project.measured)[:, TIPS] < AGREEMENT_MM * project.hand.size
    return None


def _notes(project: Project, task: GraspTask, faults: Faults, moved: Floats) -> tuple[str, ...]:
    hand = _note_start(project)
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
