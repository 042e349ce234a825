"""Fitting a take's poses to its objects as well as to its evidence.

The grip is chosen first, and the fingertips are led there while the objects are still permeable. Then the objects
harden in steps, and the pads are laid on them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import DIGITS, LANDMARKS, TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Bools, Floats, Ints, length, runs
from handanim.core.least_squares import Damping, levenberg_marquardt
from handanim.core.progress import Progress, counted, silent
from handanim.effectors.touch import TouchSurface
from handanim.ik.evidence import NO_OUTLIER_MM, Evidence, PointEvidence
from handanim.ik.grasp.contact_terms import (
    ChangeTerm,
    ClearanceTerm,
    DepthTerm,
    SlideTerm,
    TableTerm,
    TakeTerm,
    ThumbTerm,
    TouchTerm,
)
from handanim.ik.grasp.grip_choice import Grip, choose_grip
from handanim.ik.obstacles import Obstacle
from handanim.ik.priors import Priors
from handanim.ik.solver import damping_scale, pressed_on_limit
from handanim.ik.take_fit import OVERLAP, WINDOW, TakeProblem, TakeState

STAGE = "Fitting the hand to its objects"
_DAMPING = Damping(initial=0.1, least=1e-3)
_TOLERANCE = 3e-4  # small, because most of the cost is the tracker's error, which no step removes
_SAMPLED_FRAMES = 30  # of a hold, by which its grip is judged
_OUT_OF_REACH_MM = 60.0  # a hand that is farther than this from an object is not holding it, whatever the events say
_LEAST_PRECISION = 0.02  # of a landmark that nothing shows, against about 1 for a tracked one
_WHOLE_HAND_MM = 48.0  # between thumb and finger; wider things are taken with all the fingers that are near
_NEAR_IN_WHOLE_HAND_MM = 18.0
_NEAR_IN_PINCH_MM = 2.0


class _Round(NamedTuple):
    """The weights of one round, against about 1 for a tracked landmark in one view."""

    goals: float
    depth: float
    touch: float
    iterations: int


_ROUNDS = (
    _Round(10.0, 0.0, 0.0, 4),
    _Round(3.0, 0.3, 3.0, 6),
    _Round(1.0, 5.0, 30.0, 12),
    _Round(0.5, 40.0, 200.0, 12),
)


@dataclass(frozen=True, eq=False)
class GraspTask:
    """What a hand is fitted to, frame by frame."""

    hand: Hand
    surface: TouchSurface
    times: Floats
    given: Pose
    """The motion whose course the result keeps. Only its changes from frame to frame count."""
    priors: Priors
    obstacles: Sequence[Obstacle]
    grips: Sequence[Grip]
    up: Floats
    table: Floats
    """(frames,): its height along `up` in mm, or −∞ where it is not in the way."""
    fixed: Bools
    """(frames, 6 + hinges): the variables that must not change."""

    def __getitem__(self, frames: slice | Ints) -> "GraspTask":
        return replace(
            self,
            times=self.times[frames],
            given=self.given[frames],
            obstacles=[obstacle[frames] for obstacle in self.obstacles],
            grips=[grip[frames] for grip in self.grips if grip.frames[frames].any()],
            table=self.table[frames],
            fixed=self.fixed[frames],
        )

    def pad_gaps(self, grip: Grip, poses: Pose, frames: Ints) -> Floats:
        """(frames, 5): from each digit's pad to the object, in mm."""
        obstacle = self.obstacles[grip.obstacle][frames]
        skin = obstacle.skin(self.surface, self.hand.skeleton.posed(poses[frames]))
        return np.column_stack([obstacle.shape.distance(skin[:, pad]).min(axis=1) for pad in self.surface.pads])


@dataclass(frozen=True, eq=False)
class _State:
    take: TakeState
    terms: Sequence[TakeTerm]

    @property
    def cost(self) -> float:
        return self.take.cost + sum(term.cost for term in self.terms)


def fit_grasps(
    task: GraspTask, start: Pose, evidence_at: Callable[[Pose], Sequence[Evidence]], progress: Progress = silent
) -> Pose:
    """Poses that hold the objects and stay out of them.

    Args:
        start: A pose for each frame.
        evidence_at: The evidence for all the frames, given the poses so far, which decide what is hidden.
    """
    poses = start
    evidence = evidence_at(poses)
    task = replace(task, grips=[chosen for grip in task.grips if (chosen := _chosen(task, grip, poses, evidence))])
    with threadpool_limits(1, user_api="blas"):  # on blocks this small, BLAS threads only wait for each other
        for weights in counted(_ROUNDS, STAGE, progress):
            if weights is _ROUNDS[2]:
                task = replace(task, grips=[_with_near_fingers(task, grip, poses) for grip in task.grips])
            if weights is not _ROUNDS[0]:
                evidence = evidence_at(poses)
            for window, pinned in _windows(task.fixed):
                progress(STAGE, _ROUNDS.index(weights), len(_ROUNDS))
                part = task[window]
                part = replace(part, fixed=part.fixed | pinned[:, None])
                refined = _refine(part, poses[window], [each[window] for each in evidence], weights)
                poses = poses.with_frames(window, refined)
    return poses


def sampled(frames: Bools) -> Ints:
    """A few of these frames, evenly spread."""
    indices = np.flatnonzero(frames)
    return indices[:: len(indices) // _SAMPLED_FRAMES + 1]


def _windows(fixed: Bools) -> list[tuple[slice, Bools]]:
    """The stretches to fit, each with two fixed frames at its ends. Also the frames that an earlier one settled."""
    windows = []
    for start, stop in runs(np.asarray(~fixed.all(axis=1))):
        start = max(start - 2, 0)
        stop = min(stop + 2, len(fixed))
        for first in range(start, max(stop - OVERLAP, start + 1), WINDOW - OVERLAP):
            last = min(first + WINDOW, stop)
            windows.append((slice(first, last), np.arange(last - first) < (OVERLAP // 2 if first > start else 0)))
    return windows


def _chosen(task: GraspTask, grip: Grip, poses: Pose, evidence: Sequence[Evidence]) -> Grip | None:
    frames = sampled(grip.frames)
    if np.median(task.pad_gaps(grip, poses, frames).min(axis=1)) > _OUT_OF_REACH_MM * task.hand.size:
        return None
    landmarks = task.hand.landmarks(poses[frames])
    precision = _LEAST_PRECISION * np.eye(3) + sum(each[frames].cost_at(landmarks).curvature for each in evidence)
    height = task.table[frames].max()
    table = np.append(task.up, height) if np.isfinite(height) else None
    return choose_grip(grip, task.hand, task.obstacles[grip.obstacle][frames], landmarks, precision, table)


def _with_near_fingers(task: GraspTask, grip: Grip, poses: Pose) -> Grip:
    assert grip.goals is not None
    thumb, finger = grip.goals[list(grip.touching)]
    is_whole_hand = length(thumb - finger) > _WHOLE_HAND_MM * task.hand.size
    reach = task.hand.size * (_NEAR_IN_WHOLE_HAND_MM if is_whole_hand else _NEAR_IN_PINCH_MM)
    gaps = np.median(task.pad_gaps(grip, poses, sampled(grip.frames)), axis=0)
    others = [digit for digit in range(len(DIGITS)) if gaps[digit] < reach and digit not in grip.touching]
    return replace(grip, touching=(*grip.touching, *others))


def _goal_evidence(task: GraspTask, weight: float) -> Evidence:
    goals = np.full((len(task.times), len(LANDMARKS), 3), np.nan)
    for grip in task.grips:
        assert grip.goals is not None
        frames = np.flatnonzero(grip.frames)
        goals[frames[:, None], TIPS] = task.obstacles[grip.obstacle][frames].to_world(grip.goals)
    return PointEvidence(goals, NO_OUTLIER_MM, weight)


def _refine(task: GraspTask, start: Pose, evidence: Sequence[Evidence], weights: _Round) -> Pose:
    hand = task.hand
    skeleton = hand.skeleton
    surface = task.surface
    problem = TakeProblem(hand, task.times, [*evidence, _goal_evidence(task, weights.goals)], task.priors)

    def evaluate(poses: Pose) -> _State:
        take = problem.evaluate(hand, poses)
        posed = take.posed
        terms: list[TakeTerm] = [ChangeTerm(poses, task.given, task.times)]
        terms += [SlideTerm(hand, posed, task.times, task.obstacles[grip.obstacle], grip) for grip in task.grips]
        terms += [ThumbTerm(hand, poses, grip) for grip in task.grips if 0 in grip.placed]
        if weights.depth and np.isfinite(task.table).any():
            terms.append(TableTerm(surface, posed, weights.depth, task.up, task.table))
        for index, obstacle in enumerate(task.obstacles if weights.depth else ()):
            skin = obstacle.skin(surface, posed)
            terms.append(DepthTerm(surface, posed, weights.depth, obstacle, skin))
            grips = [grip for grip in task.grips if grip.obstacle == index]
            terms += [TouchTerm(surface, posed, weights.touch, obstacle, skin, grip) for grip in grips]
            terms += [ClearanceTerm(surface, posed, task.times, obstacle, skin, grip) for grip in grips if grip.placed]
        return _State(take, terms)

    def linearise(state: _State) -> Callable[[float], _State]:
        poses = state.take.fit.poses
        system = problem.linearise(state.take, reshape=False)
        for term in state.terms:
            term.add_to(system)
        held = task.fixed | pressed_on_limit(skeleton, poses.angles, system.gradient)

        def stepped(damping: float) -> _State:
            step, _ = system.solve(damping * damping_scale(skeleton), held)
            return evaluate(skeleton.clamp(poses.stepped(step)))

        return stepped

    best = levenberg_marquardt(
        evaluate(start), linearise, _DAMPING, iterations=weights.iterations, tolerance=_TOLERANCE
    )
    return best.take.fit.poses
