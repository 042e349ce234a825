"""Levenberg-Marquardt for one pose of any skeleton, with the joint limits held as bounds."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from handanim.anatomy.skeleton import ROOT_DOFS, Pose, PosedSkeleton, Skeleton
from handanim.core.arrays import Bools, Floats
from handanim.core.least_squares import Damping, levenberg_marquardt
from handanim.ik.terms import Term

_LEVER_MM = 50.0  # makes a radian comparable with a millimetre in the damping
_DAMPING = Damping(initial=1e-3, least=1e-6)  # light, since a drag starts near its answer
# A Jacobian is reused while the linear model holds. These affect the time taken, and were tuned for it.
_SMALL_TURN = 0.5  # radians, as the length of a step in all the angles
_SMALL_GAIN = 0.1  # the fraction of the cost that the next step is predicted to remove
_MOST_REUSES = 3


class _Trial(NamedTuple):
    posed: PosedSkeleton
    residual: Floats
    cost: float


def damping_scale(skeleton: Skeleton) -> Floats:
    """(6 + hinges,): the diagonal that the damping multiplies."""
    scale = np.full(ROOT_DOFS + len(skeleton.dofs), _LEVER_MM**2)
    scale[:3] = 1.0
    return scale


def pressed_on_limit(skeleton: Skeleton, angles: Floats, gradient: Floats) -> Bools:
    """Which of the (..., 6 + hinges) variables rest on a limit that the cost pushes them through."""
    pressed = np.zeros(gradient.shape, dtype=bool)
    slope = gradient[..., ROOT_DOFS:]
    pressed[..., ROOT_DOFS:] = ((angles <= skeleton.lower) & (slope > 0)) | ((angles >= skeleton.upper) & (slope < 0))
    return pressed


def total_cost(skeleton: Skeleton, pose: Pose, terms: Sequence[Term]) -> float:
    """The summed `terms` at one pose, in mm²."""
    posed = skeleton.posed(pose)
    return float(sum(np.sum(term.residual(posed) ** 2) for term in terms))


def solve(
    skeleton: Skeleton,
    start: Pose,
    terms: Sequence[Term],
    locked: Bools | None = None,
    iterations: int = 40,
    tolerance: float = 1e-3,
) -> Pose:
    """The pose near `start` that minimises the summed `terms`.

    Args:
        locked: (6 + hinges,), the variables to leave alone, in the order of `Pose.stepped`.
        iterations: The most Jacobians to compute.
        tolerance: The search ends when a step has gained, or the next is predicted to gain, less than
            this fraction of the cost.
    """
    problem = _PoseProblem(skeleton, terms, locked, tolerance)
    return levenberg_marquardt(
        problem.evaluate(start),
        problem.linearise,
        _DAMPING,
        iterations=iterations,
        tolerance=tolerance,
        extra_steps=problem.reuse_jacobian,
    ).posed.pose


class _PoseProblem:
    """Keeps the last Jacobian, Cholesky factor and step, for `reuse_jacobian`."""

    def __init__(self, skeleton: Skeleton, terms: Sequence[Term], locked: Bools | None, tolerance: float) -> None:
        self._skeleton = skeleton
        self._terms = terms
        self._locked = locked
        self._tolerance = tolerance
        self._scale = damping_scale(skeleton)

    def evaluate(self, pose: Pose) -> _Trial:
        posed = self._skeleton.posed(self._skeleton.clamp(pose))
        residual = _stacked([term.residual(posed) for term in self._terms])
        return _Trial(posed, residual, float(residual @ residual))

    def linearise(self, state: _Trial) -> Callable[[float], _Trial]:
        jacobian = _stacked([term.jacobian(state.posed) for term in self._terms])
        if self._locked is not None:
            jacobian[:, self._locked] = 0.0
        gradient = state.residual @ jacobian
        pressed = pressed_on_limit(self._skeleton, state.posed.pose.angles, gradient)
        self._at_limit = np.count_nonzero(pressed) > 0
        if self._at_limit:
            jacobian[:, pressed] = 0.0
            gradient[pressed] = 0.0
        self._jacobian = jacobian

        def stepped(damping: float) -> _Trial:
            normal = jacobian.T @ jacobian
            normal.ravel()[:: len(normal) + 1] += damping * self._scale  # the diagonal
            self._factor, self._step, _ = lapack.dposv(normal, -gradient)
            return self.evaluate(state.posed.pose.stepped(self._step))

        return stepped

    def reuse_jacobian(self, state: _Trial) -> tuple[_Trial, bool]:
        """After a small step near the minimum, go on with the same Jacobian. Also says whether that converged."""
        turn = self._step[3:]
        if self._at_limit or turn @ turn > _SMALL_TURN**2:  # a held joint might want to come off its limit
            return state, False
        for _ in range(_MOST_REUSES):
            gradient = state.residual @ self._jacobian
            step = lapack.dpotrs(self._factor, -gradient)[0]
            predicted_gain = -(gradient @ step)
            if predicted_gain <= self._tolerance * state.cost:
                return state, True
            if predicted_gain > _SMALL_GAIN * state.cost:
                break
            trial = self.evaluate(state.posed.pose.stepped(step))
            if trial.cost > state.cost:
                break
            state = trial
        return state, False


def _stacked(parts: list[Floats]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
