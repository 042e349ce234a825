"""The whole-take fit: one hand shape and a pose for every frame, solved together.

The cost is the evidence, plus posture, limits and proportions, plus the acceleration of the
landmarks. Acceleration looks both ways in time, so smoothing adds no lag.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, PosedSkeleton
from handanim.core.arrays import Bools, Floats
from handanim.core.least_squares import Damping, levenberg_marquardt
from handanim.core.progress import Progress, counted, silent
from handanim.ik.banded import TakeSystem, TemporalCost
from handanim.ik.evidence import Evidence, QuadraticCost
from handanim.ik.priors import Priors, curvature_stencil, posture_precision, proportion_prior
from handanim.ik.solver import damping_scale, pressed_on_limit
from handanim.ik.terms import barrier

WINDOW = 500
"""The most frames that are fitted at once, which bounds the memory."""
OVERLAP = 60  # frames; far longer than the smoothing reaches, so windows join without a seam
_RUN = 20  # successive frames in each of the samples that give a long take's shape
_STAGE = "Fitting the hand"
_DAMPING = Damping(initial=1e-2, least=1e-5)
_TOLERANCE = 5e-4  # the fraction of the cost that a step must gain for another to follow
_ANGLE_LEVER_MM = 25.0  # an angle's acceleration counts like that of a point this far from its hinge
_TRANSPORT_WEIGHT = 0.3  # how hard the hand's travel is smoothed, against the fingers' 1
_DRAG_S = 0.02  # a faint cost on speed, so that an unseen hand comes to rest instead of flying on


@dataclass(frozen=True, eq=False)
class TakeFit:
    hand: Hand
    poses: Pose
    cost: float = np.inf

    @property
    def landmarks(self) -> Floats:
        return self.hand.landmarks(self.poses)

    def held_outside(self, seen: Bools) -> "TakeFit":
        """Still before anything is `seen` (frames, ...) and after, where the fit would coast on for decimetres."""
        seen = np.asarray(seen.reshape(len(seen), -1).any(axis=1))
        first = np.argmax(seen)
        last = len(seen) - 1 - np.argmax(seen[::-1])
        return TakeFit(self.hand, self.poses[np.arange(len(seen)).clip(first, last)])


@dataclass(frozen=True, eq=False)
class TakeState:
    fit: TakeFit
    posed: PosedSkeleton
    point_cost: QuadraticCost
    angle_gradient: Floats
    angle_curvature: Floats

    @property
    def cost(self) -> float:
        return self.fit.cost


class TakeProblem:
    def __init__(self, hand: Hand, times: Floats, evidence: Sequence[Evidence], priors: Priors) -> None:
        self._evidence = evidence
        self._priors = priors
        self._frames = len(times)
        self._posture = priors.posture * posture_precision(hand)
        self._mean_shape, precision = proportion_prior(hand)
        # The tracker's errors persist from frame to frame, so a longer take must not outvote the prior.
        self._shape_precision = priors.proportions * len(times) * precision
        drag = np.outer(_DRAG_S * priors.smoothing_s / 0.1 / np.diff(times), [-1.0, 1.0])
        self._roughness = TemporalCost(len(times), [curvature_stencil(times, priors.smoothing_s), drag])

    def evaluate(self, hand: Hand, poses: Pose) -> TakeState:
        posed = hand.skeleton.posed(poses)
        points = posed.points(hand.sites)
        parts = [evidence.cost_at(points) for evidence in self._evidence]
        smoothed = _smoothed_part(points - points.mean(axis=0))
        rough = self._roughness.gradient(smoothed)
        point_cost = QuadraticCost(
            sum(part.cost for part in parts) + float(np.sum(rough * smoothed)),
            sum((part.gradient for part in parts), _smoothed_part(rough)),
            np.sum([part.curvature for part in parts], axis=0),
        )
        from_rest = poses.angles - hand.skeleton.rest
        angle_gradient = from_rest @ self._posture + _ANGLE_LEVER_MM**2 * self._roughness.gradient(from_rest)
        limit, slope = barrier(hand.skeleton, poses.angles)
        from_mean = hand.parameters - self._mean_shape
        weight = self._priors.limits
        cost = point_cost.cost + np.sum(from_rest * angle_gradient) + weight * limit.sum()
        fit = TakeFit(hand, poses, float(cost + from_mean @ self._shape_precision @ from_mean))
        return TakeState(fit, posed, point_cost, angle_gradient + weight * slope / 2, weight * slope**2 / 2)

    def linearise(self, state: TakeState, reshape: bool) -> TakeSystem:
        hand = state.fit.hand
        frames = self._frames
        by_pose = state.posed.jacobian(hand.sites)
        by_shape = hand.shape_jacobian(state.posed) if reshape else by_pose[..., :0]
        pose_rows = _rows(by_pose)
        shape_rows = _rows(by_shape)
        smooth_pose = _rows(_smoothed_part(by_pose))
        smooth_shape = _rows(_smoothed_part(by_shape))
        bands = [
            weights[:, None, None] * (smooth_pose[gap:].mT @ smooth_pose[: len(weights)])
            for gap, weights in enumerate(self._roughness.diagonals)
        ]
        bands[0] += pose_rows.mT @ _rows(state.point_cost.curvature @ by_pose)
        hinges = np.arange(ROOT_DOFS, pose_rows.shape[-1])
        for band, weights in zip(bands, self._roughness.diagonals, strict=True):
            band[:, hinges, hinges] += _ANGLE_LEVER_MM**2 * weights[:, None]
        bands[0][:, ROOT_DOFS:, ROOT_DOFS:] += self._posture
        bands[0][:, hinges, hinges] += state.angle_curvature
        point_gradient = state.point_cost.gradient.reshape(frames, 1, 63)
        gradient = (point_gradient @ pose_rows)[:, 0]
        gradient[:, ROOT_DOFS:] += state.angle_gradient
        curvature_by_shape = _rows(state.point_cost.curvature @ by_shape)
        rough = self._roughness.gradient(smooth_shape)
        shapes = shape_rows.shape[-1]
        precision = self._shape_precision[:shapes, :shapes]
        corner = (shape_rows.mT @ curvature_by_shape + smooth_shape.mT @ rough).sum(axis=0) + precision
        shape_gradient = (point_gradient @ shape_rows).sum(axis=0)[0] + precision @ (
            hand.parameters - self._mean_shape
        )[:shapes]
        return TakeSystem(
            bands, gradient, pose_rows.mT @ curvature_by_shape + smooth_pose.mT @ rough, corner, shape_gradient
        )


def _smoothed_part(values: Floats) -> Floats:
    """Weaken what the 21 landmarks (axis 1) share.

    Their mean is far less noisy than any one of them and is what moves fastest, so smoothing it as
    hard as the fingers would cut the peak speed of a reach.
    """
    return values - (1.0 - _TRANSPORT_WEIGHT) * values.mean(axis=1, keepdims=True)


def _rows(jacobian: Floats) -> Floats:
    return jacobian.reshape(len(jacobian), 63, jacobian.shape[-1])


def fit_take(
    start: TakeFit,
    times: Floats,
    evidence: Sequence[Evidence],
    priors: Priors,
    progress: Progress = silent,
    tolerance: float = _TOLERANCE,
    reshape: bool = True,
) -> TakeFit:
    """Fit shape and poses. A long take is fitted in overlapping windows.

    Args:
        start: A hand, and a pose for each frame.
        times: (frames,) seconds, ascending.
        evidence: Each covers all the frames.
        tolerance: The search ends once a step gains less than this fraction of the cost.
        reshape: Without it, the hand keeps its proportions.
    """
    count = len(times)
    if count <= WINDOW:
        return refine(start, times, evidence, priors, reshape=reshape, tolerance=tolerance, progress=progress)
    sample = (np.linspace(0, count - _RUN, WINDOW // _RUN).astype(int)[:, None] + np.arange(_RUN)).ravel()
    hand = refine(
        TakeFit(start.hand, start.poses[sample]),
        times[sample],
        [part[sample] for part in evidence],
        priors,
        reshape=reshape,
        tolerance=tolerance,
    ).hand
    fit = TakeFit(hand, start.poses)
    for first in counted(range(0, count - OVERLAP, WINDOW - OVERLAP), _STAGE, progress):
        window = slice(first, first + WINDOW)
        pinned = np.arange(len(times[window])) < (OVERLAP // 2 if first else 0)
        part = TakeFit(hand, fit.poses[window])
        poses = refine(
            part,
            times[window],
            [each[window] for each in evidence],
            priors,
            reshape=False,
            pinned=pinned,
            tolerance=tolerance,
        ).poses
        fit = TakeFit(hand, fit.poses.with_frames(window, poses))
    return fit


def refine(
    start: TakeFit,
    times: Floats,
    evidence: Sequence[Evidence],
    priors: Priors,
    *,
    reshape: bool = True,
    pinned: Bools | None = None,
    iterations: int = 30,
    tolerance: float = _TOLERANCE,
    progress: Progress = silent,
) -> TakeFit:
    """Improve `start` by Levenberg-Marquardt steps, with the joint limits as bounds.

    The arguments are those of `fit_take`. Without `reshape` the hand keeps its proportions, and
    what is marked in `pinned`, (frames,) or (frames, 6 + hinges), stays as it is.
    """
    problem = TakeProblem(start.hand, times, evidence, priors)
    skeleton = start.hand.skeleton

    def linearise(state: TakeState) -> Callable[[float], TakeState]:
        fit = state.fit
        system = problem.linearise(state, reshape)
        held = pressed_on_limit(skeleton, fit.poses.angles, system.gradient)
        if pinned is not None:
            held[pinned] = True

        def stepped(damping: float) -> TakeState:
            step, shape_step = system.solve(damping * damping_scale(skeleton), held)
            hand = fit.hand.with_parameters(fit.hand.parameters + shape_step) if reshape else fit.hand
            return problem.evaluate(hand, skeleton.clamp(fit.poses.stepped(step)))

        return stepped

    first = problem.evaluate(start.hand, skeleton.clamp(start.poses))
    with threadpool_limits(1, user_api="blas"):  # on blocks this small, BLAS threads only wait for each other
        best = levenberg_marquardt(
            first, linearise, _DAMPING, iterations=iterations, tolerance=tolerance, progress=progress, stage=_STAGE
        )
    progress(_STAGE, iterations, iterations)
    return best.fit
