"""The cost terms of constrained manipulation. Each gives residuals r and their Jacobian; its cost is ‖r‖².

    Σᵢ ‖pᵢ(φ) − goalᵢ‖²  +  w_limit · Σⱼ barrier(φⱼ)  +  w_rest · Σⱼ (φⱼ − restⱼ)² / σⱼ²

The first term is in mm², so the weights are in mm² too.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from handanim.anatomy.skeleton import ROOT_DOFS, PosedSkeleton, Sites, Skeleton
from handanim.core.arrays import Floats, length, present

BARRIER_REACH = np.radians(5.0)
"""δ: the barrier is zero farther than this from a limit."""
BARRIER_CORE = np.radians(1.0)
"""α: closer than this to a limit, the logarithm is continued as a straight line."""


class Term(Protocol):
    def residual(self, posed: PosedSkeleton) -> Floats:
        """(residuals,) for one pose."""

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        """(residuals, 6 + hinges), for the step of `Pose.stepped`. The caller may change it."""


class GoalTerm:
    """Draws points of the model to goals: r = weight · (p − goal). A NaN goal is ignored.

    With `normals`, a point may slide in the plane through its goal: only the miss along the normal counts.
    """

    def __init__(
        self, sites: Sites, goals: Floats, weights: Floats | float = 1.0, normals: Floats | None = None
    ) -> None:
        known = present(goals)[:, None]
        self._sites = sites
        self._goals = np.where(known, goals, 0.0)
        self._weights = (known.T * weights).T
        self._normals = normals

    def residual(self, posed: PosedSkeleton) -> Floats:
        misses = self._weights * (posed.points(self._sites) - self._goals)
        return misses.ravel() if self._normals is None else np.sum(misses * self._normals, axis=1)

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        jacobian = self._weights[..., None] * posed.jacobian(self._sites)
        jacobian = jacobian if self._normals is None else self._normals[:, None] @ jacobian
        return jacobian.reshape(-1, jacobian.shape[-1])


def barrier(skeleton: Skeleton, angles: Floats) -> tuple[Floats, Floats]:
    """The limit barrier of each angle, and its derivative.

    With d the distance to the nearer limit: 0 for d ≥ δ; ln(δ/d) down to α; ln(δ/α) + (α − d)/α below.
    """
    above = angles - skeleton.lower
    below = skeleton.upper - angles
    distance = np.minimum(above, below)
    held = np.clip(distance, BARRIER_CORE, BARRIER_REACH)
    value = np.log(BARRIER_REACH / held) + np.maximum(BARRIER_CORE - distance, 0.0) / BARRIER_CORE
    return value, np.where(above < below, -1.0, 1.0) * (distance < BARRIER_REACH) / held


@dataclass(frozen=True)
class LimitTerm:
    """Eases joints away from their limits: r² = weight · (barrier + 1).

    The added 1 moves no minimum, and keeps the square root's slope finite where the barrier begins.
    """

    weight: float = 0.1

    def residual(self, posed: PosedSkeleton) -> Floats:
        return np.sqrt(self.weight * (barrier(posed.skeleton, posed.pose.angles)[0] + 1.0))

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        value, slope = barrier(posed.skeleton, posed.pose.angles)
        return _on_hinges(np.sqrt(self.weight / (value + 1.0)) * slope / 2)


@dataclass(frozen=True, eq=False)
class RestTerm:
    """Draws joints to a resting posture: r = √weight · (φ − rest)/σ."""

    rest: Floats
    sigma: Floats
    weight: Floats | float = 1.0

    def residual(self, posed: PosedSkeleton) -> Floats:
        return np.sqrt(self.weight) * (posed.pose.angles - self.rest) / self.sigma

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        return _on_hinges(np.sqrt(self.weight) / self.sigma)


@dataclass(frozen=True, eq=False)
class CouplingTerm:
    """Makes one hinge follow another: r = (φ_follower − f(φ_leader))/σ, with f a polyline."""

    leader: int
    follower: int
    leader_angles: Floats
    """The polyline's corners, ascending."""
    follower_angles: Floats
    sigma: float
    """The angle that costs as much as 1 mm of a goal's miss."""

    def residual(self, posed: PosedSkeleton) -> Floats:
        angles = posed.pose.angles
        wanted = np.interp(angles[self.leader], self.leader_angles, self.follower_angles)
        return (angles[[self.follower]] - wanted) / self.sigma

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        angles = posed.pose.angles
        slopes = np.diff(self.follower_angles) / np.diff(self.leader_angles)
        row = np.zeros((1, ROOT_DOFS + len(angles)))
        row[0, ROOT_DOFS + self.follower] = 1.0
        row[0, ROOT_DOFS + self.leader] = -slopes[np.searchsorted(self.leader_angles[1:-1], angles[self.leader])]
        return row / self.sigma


def rest_sigmas(skeleton: Skeleton, sites: Sites, travel: float = 30.0) -> Floats:
    """σ for each hinge: the angle that moves the farthest site it carries by `travel` mm, at rest."""
    reach = length(skeleton.posed(skeleton.rest_pose()).jacobian(sites)[..., ROOT_DOFS:].mT).max(axis=0)
    return travel / np.maximum(reach, travel / np.pi)


def _on_hinges(diagonal: Floats) -> Floats:
    return np.eye(len(diagonal), ROOT_DOFS + len(diagonal), ROOT_DOFS) * diagonal[:, None]
