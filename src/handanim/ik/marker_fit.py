"""Fitting the hand to markers on its surface.

A marker lies at landmark + R·offset, where R turns the bone that carries it. The hand's proportions and the
offsets are solved on a sample of frames, together with those frames' poses; then every frame is solved with them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation, Slerp
from threadpoolctl import threadpool_limits

from handanim.anatomy.hand import SHAPE_PARAMETERS, Hand
from handanim.anatomy.landmarks import Side
from handanim.anatomy.marker_places import Place
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, PosedSkeleton, Sites
from handanim.core import rotations
from handanim.core.arrays import Floats, present
from handanim.core.least_squares import Damping, levenberg_marquardt
from handanim.core.progress import Progress, counted
from handanim.ik.evidence import cauchy
from handanim.ik.first_guess import placeable
from handanim.ik.priors import posture_precision, proportion_prior
from handanim.ik.solver import damping_scale, pressed_on_limit

_SAMPLES = 100  # frames that give the proportions and offsets
_CHUNK = 500  # frames that are solved at once, which bounds the memory
_OUTLIER_MM = 10.0  # a marker that misses by this much counts half
# Weights, against the 1 of a marker that was seen.
_POSTURE = 1.5
_PROPORTIONS = 0.25
_BRIDGED = 0.3
_FINGER_MARKER = 0.2  # in the first, rigid alignment, which the palm should decide
_FIXED = 1e12  # the precision of a prior that allows no change
_SIZE_SD = 0.05  # as a fraction of the average hand's size
_DAMPING = Damping(initial=0.05, least=1e-4)
# The fraction of the cost that a step must gain for another to follow.
_POSE_TOLERANCE = 1e-3
_SHAPE_TOLERANCE = 2e-4
_HELD = 1e12  # damping that keeps an angle on its limit


@dataclass(frozen=True, eq=False)
class MarkedHand:
    hand: Hand
    places: Sequence[Place]
    offsets: Floats
    """(markers, 3), as on a right hand."""

    @property
    def sites(self) -> Sites:
        rest = self.hand.skeleton.posed(self.hand.skeleton.rest_pose())
        joints = np.array([place.joint for place in self.places])
        arms = rest.points(self.hand.sites)[[place.landmark for place in self.places]] - rest.positions[joints]
        return Sites(joints, rotations.apply(rest.rotations[joints].mT, arms) + self.offsets * self.hand.mirror)

    @property
    def parameters(self) -> Floats:
        return np.concatenate([self.hand.parameters, self.offsets.ravel()])

    def with_parameters(self, values: Floats) -> "MarkedHand":
        shape = values[:SHAPE_PARAMETERS]
        offsets = values[SHAPE_PARAMETERS:].reshape(-1, 3)
        return replace(self, hand=self.hand.with_parameters(shape), offsets=offsets)

    def markers(self, poses: Pose) -> Floats:
        return self.hand.skeleton.posed(poses).points(self.sites)

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        """∂markers/∂parameters as (frames, markers, 3, parameters), but for a twist's small effect on an offset."""
        by_shape = self.hand.shape_jacobian(posed)[:, [place.landmark for place in self.places]]
        turns = posed.rotations[:, [place.joint for place in self.places]] * self.hand.mirror
        by_offset = np.einsum("fmij,mn->fminj", turns, np.eye(len(self.places)))
        return np.concatenate([by_shape, by_offset.reshape(*by_shape.shape[:3], -1)], axis=-1)


class _Frames:
    """The cost of each frame's pose, and its normal equations."""

    def __init__(self, model: MarkedHand, poses: Pose, targets: Floats, weights: Floats) -> None:
        skeleton = model.hand.skeleton
        self.model = model
        self.poses = skeleton.clamp(poses)
        self._sites = model.sites
        self.posed = skeleton.posed(self.poses)
        self._posture = _POSTURE * posture_precision(Hand.average())
        misses = self.posed.points(self._sites) - np.nan_to_num(targets)
        costs, robust_weights = cauchy(np.sum(misses**2, axis=-1), _OUTLIER_MM)
        from_rest = self.poses.angles - skeleton.rest
        self._root_weights = np.sqrt(weights * robust_weights)[..., None]
        self._posture_gradient = from_rest @ self._posture
        self.residual = (self._root_weights * misses).reshape(len(misses), -1, 1)
        self.costs = np.sum(weights * costs, axis=1) + np.sum(from_rest * self._posture_gradient, axis=1)

    def rows(self, jacobian: Floats) -> Floats:
        return (self._root_weights[..., None] * jacobian).reshape(len(jacobian), -1, jacobian.shape[-1])

    def equations(self, damping: Floats) -> tuple[Floats, Floats, Floats]:
        """The weighted Jacobian, the damped normal matrix and the gradient, with pressed angles held."""
        skeleton = self.model.hand.skeleton
        rows = self.rows(self.posed.jacobian(self._sites))
        normal = rows.mT @ rows
        gradient = rows.mT @ self.residual
        normal[:, ROOT_DOFS:, ROOT_DOFS:] += self._posture
        gradient[:, ROOT_DOFS:, 0] += self._posture_gradient
        held = pressed_on_limit(skeleton, self.poses.angles, gradient[..., 0])
        diagonal = np.arange(normal.shape[1])
        normal[:, diagonal, diagonal] += damping[:, None] * damping_scale(skeleton) + _HELD * held
        return rows, normal, gradient


class _Sample(NamedTuple):
    """The sampled frames, and their cost with the prior on the parameters."""

    frames: _Frames
    cost: float


def _solve_poses(model: MarkedHand, poses: Pose, targets: Floats, weights: Floats, iterations: int) -> _Frames:
    """Many independent fits in step, for speed. Each frame has its own damping, and keeps or refuses its own step."""
    state = _Frames(model, poses, targets, weights)
    damping = np.full(len(targets), _DAMPING.initial)
    for _ in range(iterations):
        _, normal, gradient = state.equations(damping)
        trial = _Frames(model, state.poses.stepped(-np.linalg.solve(normal, gradient)[..., 0]), targets, weights)
        better = trial.costs < state.costs
        gain = np.max(1 - trial.costs / state.costs)
        damping = np.where(better, damping / _DAMPING.decrease, damping * _DAMPING.increase)
        damping = damping.clip(_DAMPING.least, _DAMPING.most)
        if better.all():
            state = trial
        else:
            state = _Frames(model, state.poses.with_frames(better, trial.poses[better]), targets, weights)
        if 0 < gain < _POSE_TOLERANCE:
            break
    return state


def _aligned(model: MarkedHand, targets: Floats, angles: Floats) -> Pose:
    """One posture, moved rigidly onto each frame's markers."""
    weights = present(targets) * np.array([1.0 if place.joint == 0 else _FINGER_MARKER for place in model.places])
    local = model.markers(Pose(np.zeros(3), np.eye(3), angles))
    rotation, position = rotations.align(local, np.nan_to_num(targets), weights)
    return Pose(position, rotation, np.tile(angles, (len(targets), 1)))


def calibrate(
    side: Side, places: Sequence[Place], points: Floats, shape: Hand | None = None
) -> tuple[MarkedHand, Floats, float]:
    """The hand and offsets that suit the markers, its usual posture (hinges,) in radians, and a frame's cost in mm².

    Args:
        places: Where on the hand each marker sits.
        points: (frames, markers, 3) in mm, NaN where hidden.
        shape: The hand's proportions, if they are known. Only the offsets are then fitted.
    """
    counts = present(points).sum(axis=1)
    full = np.flatnonzero(placeable(points) & (counts >= np.median(counts)))
    targets = points[full[np.unique(np.linspace(0, len(full) - 1, _SAMPLES).astype(int))]]
    hand = replace(shape, side=side) if shape else Hand.average(side)
    weights = present(targets) * 1.0
    offsets, sigmas = np.array([place.expected(hand) for place in places]).swapaxes(0, 1)
    model = MarkedHand(hand, places, offsets)
    usual = model.parameters
    shape_precision = _FIXED * np.eye(len(hand.parameters)) if shape else proportion_prior(hand, _SIZE_SD)[1]
    precision = block_diag(shape_precision, np.diag(sigmas.ravel() ** -2.0))
    precision *= _PROPORTIONS * len(targets)

    def evaluate(frames: _Frames) -> _Sample:
        from_mean = frames.model.parameters - usual
        return _Sample(frames, float(frames.costs.sum() + from_mean @ precision @ from_mean))

    def stepped(frames: _Frames, damping: float) -> _Sample:
        step, pose_steps = _joint_step(frames, precision, frames.model.parameters - usual, damping)
        moved = frames.model.with_parameters(frames.model.parameters + step)
        return evaluate(_Frames(moved, frames.poses.stepped(pose_steps), targets, weights))

    def linearise(sample: _Sample) -> Callable[[float], _Sample]:
        return partial(stepped, sample.frames)

    with threadpool_limits(1, user_api="blas"):
        start = evaluate(_solve_poses(model, _aligned(model, targets, hand.skeleton.rest), targets, weights, 8))
        best = levenberg_marquardt(start, linearise, _DAMPING, iterations=50, tolerance=_SHAPE_TOLERANCE)
    return best.frames.model, np.median(best.frames.poses.angles, axis=0), best.cost / len(targets)


def _joint_step(state: _Frames, precision: Floats, from_mean: Floats, damping: float) -> tuple[Floats, Floats]:
    """A damped Gauss-Newton step for the parameters and for each pose, with the poses eliminated first (Schur)."""
    count = len(state.costs)
    rows, normal, gradient = state.equations(np.full(count, damping))
    shared = state.rows(state.model.jacobian(state.posed))
    coupling = rows.mT @ shared
    carried = np.linalg.solve(normal, coupling)
    alone = np.linalg.solve(normal, gradient)
    reduced = (shared.mT @ shared - coupling.mT @ carried).sum(axis=0) + precision
    slope = (shared.mT @ state.residual - coupling.mT @ alone).sum(axis=0)[:, 0] + precision @ from_mean
    step = -np.linalg.solve(reduced + damping * count * np.eye(len(from_mean)), slope)
    return step, -alone[..., 0] - carried @ step


def fit_poses(model: MarkedHand, posture: Floats, times: Floats, points: Floats, progress: Progress) -> Pose:
    """A pose for every frame. A hidden marker is bridged relative to the wrist, so its finger does not jump.

    Args:
        posture: (hinges,) radians to start from.
        times: (frames,) seconds.
        points: (frames, markers, 3) in mm, NaN where hidden.
    """
    known = placeable(points)
    known_times = times[known]
    targets = points[known]
    poses = _aligned(model, targets, posture)
    seen = present(targets)
    with threadpool_limits(1, user_api="blas"):
        for first in counted(range(0, len(targets), _CHUNK), "Fitting the hand", progress):
            part = slice(first, first + _CHUNK)
            poses = poses.with_frames(part, _solve_poses(model, poses[part], targets[part], seen[part] * 1.0, 20).poses)
        local = (targets - poses.position[:, None]) @ poses.rotation
        for marker, there in enumerate(seen.T):
            local[:, marker] = _interpolated(known_times, known_times[there], local[there, marker])
        bridged = np.where(seen[..., None], targets, local @ poses.rotation.mT + poses.position[:, None])
        lacking = np.flatnonzero(~seen.all(axis=1))
        for first in counted(range(0, len(lacking), _CHUNK), "Bridging hidden markers", progress):
            rows = lacking[first : first + _CHUNK]
            weights = np.where(seen[rows], 1.0, _BRIDGED * present(bridged[rows]))
            poses = poses.with_frames(rows, _solve_poses(model, poses[rows], bridged[rows], weights, 20).poses)
    if len(known_times) == 1:
        return poses[np.zeros(len(times), dtype=int)]
    rotation = Slerp(known_times, Rotation.from_matrix(poses.rotation))(times.clip(*known_times[[0, -1]])).as_matrix()
    position, angles = (_interpolated(times, known_times, values) for values in (poses.position, poses.angles))
    return Pose(position, rotation, angles)


def _interpolated(times: Floats, known_times: Floats, values: Floats) -> Floats:
    if not len(known_times):
        return np.full((len(times), values.shape[1]), np.nan)
    return np.column_stack([np.interp(times, known_times, column) for column in values.T])
