"""Damped Gauss-Newton for one pose of any skeleton, with the joint limits held as bounds."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from handanim.core.arrays import Bools, Floats
from handanim.ik.terms import Term
from handanim.rig.skeleton import ROOT_DOFS, Pose, Skeleton

_LEVER_MM = 50.0  # makes a radian comparable with a millimetre in the damping


def damping_scale(skeleton: Skeleton) -> Floats:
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
    """Minimise the summed terms from `start`.

    `locked` marks the variables to leave alone, in the order of `Pose.stepped`. The search ends when
    a step has gained, or the next one promises, less than the share `tolerance` of the cost.
    """
    scale = damping_scale(skeleton)
    posed = skeleton.posed(skeleton.clamp(start))
    residual = np.concatenate([term.residual(posed) for term in terms])
    cost, damping = residual @ residual, 1e-3
    for _ in range(iterations):
        jacobian = np.concatenate([term.jacobian(posed) for term in terms])
        if locked is not None:
            jacobian[:, locked] = 0.0
        gradient = residual @ jacobian
        pressed = pressed_on_limit(skeleton, posed.pose.angles, gradient)
        if bounded := pressed.any():
            jacobian[:, pressed], gradient[pressed] = 0.0, 0.0
        while True:
            normal = jacobian.T @ jacobian
            normal.ravel()[:: len(scale) + 1] += damping * scale
            factor, step, _ = lapack.dposv(normal, -gradient)
            trial = skeleton.posed(skeleton.clamp(posed.pose.stepped(step)))
            residual = np.concatenate([term.residual(trial) for term in terms])
            if (trial_cost := residual @ residual) <= cost:
                break
            damping *= 8
            if damping > 1e4:
                return posed.pose
        # The old Jacobian foretells the next step's gain, unless a joint might come off its limit.
        slope = residual @ jacobian
        promised = np.inf if bounded else slope @ lapack.dpotrs(factor, slope)[0]
        if min(cost - trial_cost, promised) <= tolerance * trial_cost:
            return trial.pose
        posed, cost, damping = trial, trial_cost, max(damping / 4, 1e-6)
    return posed.pose
