"""The whole-take fit: one hand shape and a pose for every frame, solved together.

The cost is the evidence, plus posture, limits and proportions, plus the acceleration of the
landmarks. Acceleration looks both ways in time, so smoothing adds no lag.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, PosedSkeleton
from handanim.core.arrays import Bools, Floats
from handanim.core.progress import Progress, counted, silent
from handanim.ik.banded import TakeSystem
from handanim.ik.evidence import Evidence, QuadraticCost
from handanim.ik.priors import Priors, curvature_stencil, posture_precision, proportion_prior
from handanim.ik.solver import damping_scale, pressed_on_limit
from handanim.ik.terms import barrier

# frames
WINDOW = 500
_OVERLAP = 60
_TOLERANCE = 5e-4  # the share of the cost that a step must gain for another to follow
_ANGLE_LEVER_MM = 25.0  # an angle's acceleration counts like that of a point this far from its hinge
_TRANSPORT_SHARE = 0.3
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
class _State:
    fit: TakeFit
    posed: PosedSkeleton
    pull: QuadraticCost
    angle_gradient: Floats
    angle_curvature: Floats


class TakeProblem:
    def __init__(self, hand: Hand, times: Floats, evidence: Sequence[Evidence], priors: Priors) -> None:
        self._evidence = evidence
        self._priors = priors
        self._frames = len(times)
        self._posture = priors.posture * posture_precision(hand)
        self._usual_shape, precision = proportion_prior(hand)
        # The tracker's errors persist from frame to frame, so a longer take must not outvote the prior.
        self._shape_precision = priors.proportions * len(times) * precision
        self._coupling = _temporal_coupling(times, priors.smoothing_s)

    def evaluate(self, hand: Hand, poses: Pose) -> _State:
        posed = hand.skeleton.posed(poses)
        points = posed.points(hand.sites)
        pulls = [evidence.cost_at(points) for evidence in self._evidence]
        smoothed = _smoothed_part(points - points.mean(axis=0))
        rough = self._roughness(smoothed)
        pull = QuadraticCost(
            sum(pull.cost for pull in pulls) + float(np.sum(rough * smoothed)),
            sum((pull.gradient for pull in pulls), _smoothed_part(rough)),
            np.sum([pull.curvature for pull in pulls], axis=0),
        )
        strain = poses.angles - hand.skeleton.rest
        angle_gradient = strain @ self._posture + _ANGLE_LEVER_MM**2 * self._roughness(strain)
        limit, slope = barrier(hand.skeleton, poses.angles)
        unusual = hand.parameters - self._usual_shape
        weight = self._priors.limits
        cost = pull.cost + np.sum(strain * angle_gradient) + weight * limit.sum()
        fit = TakeFit(hand, poses, float(cost + unusual @ self._shape_precision @ unusual))
        return _State(fit, posed, pull, angle_gradient + weight * slope / 2, weight * slope**2 / 2)

    def linearise(self, state: _State, reshape: bool) -> TakeSystem:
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
            for gap, weights in enumerate(self._coupling)
        ]
        bands[0] += pose_rows.mT @ _rows(state.pull.curvature @ by_pose)
        hinges = np.arange(ROOT_DOFS, pose_rows.shape[-1])
        for band, weights in zip(bands, self._coupling, strict=True):
            band[:, hinges, hinges] += _ANGLE_LEVER_MM**2 * weights[:, None]
        bands[0][:, ROOT_DOFS:, ROOT_DOFS:] += self._posture
        bands[0][:, hinges, hinges] += state.angle_curvature
        pull = state.pull.gradient.reshape(frames, 1, 63)
        gradient = (pull @ pose_rows)[:, 0]
        gradient[:, ROOT_DOFS:] += state.angle_gradient
        bent = _rows(state.pull.curvature @ by_shape)
        rough = self._roughness(smooth_shape)
        shapes = shape_rows.shape[-1]
        precision = self._shape_precision[:shapes, :shapes]
        corner = (shape_rows.mT @ bent + smooth_shape.mT @ rough).sum(axis=0) + precision
        shape_gradient = (pull @ shape_rows).sum(axis=0)[0] + precision @ (hand.parameters - self._usual_shape)[:shapes]
        return TakeSystem(bands, gradient, pose_rows.mT @ bent + smooth_pose.mT @ rough, corner, shape_gradient)

    def _roughness(self, values: Floats) -> Floats:
        """Half the gradient of the temporal cost of a quantity sampled at each frame."""
        main, *others = (weights.reshape(-1, *[1] * (values.ndim - 1)) for weights in self._coupling)
        total = main * values
        for gap, weights in enumerate(others, start=1):
            total[gap:] += weights * values[:-gap]
            total[:-gap] += weights * values[gap:]
        return total


def _smoothed_part(values: Floats) -> Floats:
    """Weaken what the 21 landmarks (axis 1) share.

    Their mean is far less noisy than any one of them and is what moves fastest, so smoothing it as
    hard as the fingers would cut the peak speed of a reach.
    """
    return values - (1.0 - _TRANSPORT_SHARE) * values.mean(axis=1, keepdims=True)


def _rows(jacobian: Floats) -> Floats:
    return jacobian.reshape(len(jacobian), 63, jacobian.shape[-1])


def _temporal_coupling(times: Floats, smoothing_s: float) -> list[Floats]:
    """The main diagonal and the two below it of the quadratic form in acceleration and speed."""
    frames = len(times)
    diagonals: list[Floats] = [np.zeros(max(frames - gap, 0)) for gap in range(3)]
    drag = np.outer(_DRAG_S * smoothing_s / 0.1 / np.diff(times), [-1.0, 1.0])
    for stencil in (curvature_stencil(times, smoothing_s), drag):
        for row in range(stencil.shape[1]):
            for column in range(row + 1):
                diagonals[row - column][column : column + len(stencil)] += stencil[:, row] * stencil[:, column]
    return diagonals


def fit_take(
    start: TakeFit,
    times: Floats,
    evidence: Sequence[Evidence],
    priors: Priors,
    progress: Progress = silent,
    tolerance: float = _TOLERANCE,
) -> TakeFit:
    """Fit shape and poses. A long take is fitted in overlapping windows, which bounds the memory."""
    count = len(times)
    if count <= WINDOW:
        return refine(start, times, evidence, priors, tolerance=tolerance, progress=progress)
    sample = (np.linspace(0, count - 20, WINDOW // 20).astype(int)[:, None] + np.arange(20)).ravel()
    hand = refine(
        TakeFit(start.hand, start.poses[sample]),
        times[sample],
        [part[sample] for part in evidence],
        priors,
        tolerance=tolerance,
    ).hand
    fit = TakeFit(hand, start.poses)
    for first in counted(range(0, count - _OVERLAP, WINDOW - _OVERLAP), "Fitting the hand", progress):
        window = slice(first, first + WINDOW)
        pinned = np.arange(len(times[window])) < (_OVERLAP // 2 if first else 0)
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
    """Improve `start` by damped Gauss-Newton steps, with the joint limits as bounds.

    Without `reshape` the hand keeps its proportions; `pinned` frames keep their poses.
    """
    problem = TakeProblem(start.hand, times, evidence, priors)
    skeleton = start.hand.skeleton
    state = problem.evaluate(start.hand, skeleton.clamp(start.poses))
    damping = 1e-2
    with threadpool_limits(1, user_api="blas"):  # on blocks this small, BLAS threads only wait for each other
        for iteration in range(iterations):
            progress("Fitting the hand", iteration, iterations)
            fit = state.fit
            system = problem.linearise(state, reshape)
            held = pressed_on_limit(skeleton, fit.poses.angles, system.gradient)
            if pinned is not None:
                held[pinned] = True
            while damping < 1e4:
                step, shape_step = system.solve(damping * damping_scale(skeleton), held)
                hand = fit.hand.with_parameters(fit.hand.parameters + shape_step) if reshape else fit.hand
                trial = problem.evaluate(hand, skeleton.clamp(fit.poses.stepped(step)))
                if trial.fit.cost <= fit.cost:
                    state = trial
                    damping = max(damping / 4, 1e-5)
                    break
                damping *= 8
            if fit.cost - state.fit.cost <= tolerance * fit.cost:
                break
    progress("Fitting the hand", iterations, iterations)
    return state.fit
