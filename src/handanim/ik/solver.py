"""Damped Gauss-Newton for one pose of any skeleton, with the joint limits held as bounds."""

from collections.abc import Sequence

import numpy as np

from handanim.core.arrays import Bools, Floats
from handanim.ik.terms import Term
from handanim.rig.skeleton import ROOT_DOFS, Pose, Skeleton

_LEVER_MM = 50.0  # makes a radian comparable with a millimetre in the damping


def damping_scale(skeleton: Skeleton) -> Floats:
    return np.concatenate([np.ones(3), np.full(3 + len(skeleton.dofs), _LEVER_MM**2)])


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
    a step gains less than the share `tolerance` of the cost.
    """
    scale = damping_scale(skeleton)
    movable = np.ones(len(scale), dtype=bool) if locked is None else ~locked
    posed = skeleton.posed(skeleton.clamp(start))
    residual = np.concatenate([term.residual(posed) for term in terms])
    damping = 1e-3
    for _ in range(iterations):
        jacobian = np.concatenate([term.jacobian(posed) for term in terms])
        cost, gradient = residual @ residual, residual @ jacobian
        free = movable & ~pressed_on_limit(skeleton, posed.pose.angles, gradient)
        normal = jacobian[:, free].T @ jacobian[:, free]
        step = np.zeros(len(scale))
        while True:
            step[free] = np.linalg.solve(normal + np.diag(damping * scale[free]), -gradient[free])
            trial = skeleton.posed(skeleton.clamp(posed.pose.stepped(step)))
            trial_residual = np.concatenate([term.residual(trial) for term in terms])
            if trial_residual @ trial_residual <= cost:
                break
            damping *= 8
            if damping > 1e4:
                return posed.pose
        posed, residual, damping = trial, trial_residual, max(damping / 4, 1e-6)
        if cost - residual @ residual <= tolerance * cost:
            break
    return posed.pose
