"""Damped Gauss-Newton for one pose of any skeleton, with the joint limits held as bounds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from handanim.anatomy.skeleton import ROOT_DOFS, Pose, PosedSkeleton, Skeleton
from handanim.core.arrays import Bools, Floats
from handanim.ik.terms import Term

_LEVER_MM = 50.0  # makes a radian comparable with a millimetre in the damping
_SMALL_TURN = 0.5  # radians, as the length of a step in all the angles
# a step that promises less than this share of the cost needs no new Jacobian, so many times
_NEAR = 0.1
_REUSES = 3


class _Trial(NamedTuple):
    posed: PosedSkeleton
    residual: Floats
    cost: float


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

    def tried(pose: Pose) -> _Trial:
        posed = skeleton.posed(skeleton.clamp(pose))
        residual = _stacked([term.residual(posed) for term in terms])
        return _Trial(posed, residual, float(residual @ residual))

    now = tried(start)
    damping = 1e-3
    for _ in range(iterations):
        jacobian = _stacked([term.jacobian(now.posed) for term in terms])
        if locked is not None:
            jacobian[:, locked] = 0.0
        gradient = now.residual @ jacobian
        before = now
        pressed = pressed_on_limit(skeleton, now.posed.pose.angles, gradient)
        if bounded := np.count_nonzero(pressed):
            jacobian[:, pressed] = 0.0
            gradient[pressed] = 0.0
        while True:
            normal = jacobian.T @ jacobian
            normal.ravel()[:: len(scale) + 1] += damping * scale
            factor, step, _ = lapack.dposv(normal, -gradient)
            if (now := tried(before.posed.pose.stepped(step))).cost <= before.cost:
                break
            damping *= 8
            if damping > 1e4:
                return before.posed.pose
        if before.cost - now.cost <= tolerance * before.cost:
            break
        damping = max(damping / 4, 1e-6)
        if bounded or step[3:] @ step[3:] > _SMALL_TURN**2:  # a held joint might want to come off its limit
            continue
        # After a small step the same Jacobian foretells the next, and near the minimum is good enough to take it.
        for _ in range(_REUSES):
            gradient = now.residual @ jacobian
            step = lapack.dpotrs(factor, -gradient)[0]
            if (promised := -(gradient @ step)) <= tolerance * now.cost:
                return now.posed.pose
            if promised > _NEAR * now.cost or (onward := tried(now.posed.pose.stepped(step))).cost > now.cost:
                break
            now = onward
    return now.posed.pose


def _stacked(parts: list[Floats]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
