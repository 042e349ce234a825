"""Any tree of hinged joints on a free root: its poses, forward kinematics and Jacobians.

Everything here takes one pose, or a batch of poses along leading axes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints
from handanim.core.errors import unknown_name

ROOT_DOFS = 6


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    parent: int
    """Index of an earlier joint; −1 for the root, which comes first."""
    offset: Floats
    """Position in the parent's frame, in mm."""
    rest: Floats = field(default_factory=lambda: np.eye(3))
    """Orientation in the parent's frame when all its angles are zero."""


@dataclass(frozen=True, eq=False)
class Dof:
    """One hinge. A joint's hinges apply in the order listed, each about an axis carried by the last."""

    name: str
    joint: int
    axis: Floats
    lower: float
    upper: float
    rest: float = 0.0


@dataclass(frozen=True, eq=False)
class Sites:
    """Points fixed to segments."""

    joints: Ints
    offsets: Floats
    """(sites, 3), each in its joint's frame."""

    def __getitem__(self, index: Any) -> "Sites":
        return Sites(self.joints[index], self.offsets[index])


@dataclass(frozen=True, eq=False)
class Pose:
    position: Floats
    """(..., 3): the root in the world, in mm."""
    rotation: Floats
    """(..., 3, 3): from the root's frame to the world."""
    angles: Floats
    """(..., hinges) in radians."""

    def __getitem__(self, index: Any) -> "Pose":
        return Pose(self.position[index], self.rotation[index], self.angles[index])

    def with_frames(self, index: Any, other: "Pose") -> "Pose":
        """A copy of this batch, with the poses at `index` replaced."""
        copy = Pose(self.position.copy(), self.rotation.copy(), self.angles.copy())
        copy.position[index], copy.rotation[index], copy.angles[index] = other.position, other.rotation, other.angles
        return copy

    def stepped(self, step: Floats) -> "Pose":
        """Move by (..., 6 + hinges): a shift, a turn about the root in world axes, then the angles."""
        turn = rotations.from_vector(step[..., 3:ROOT_DOFS])
        return Pose(self.position + step[..., :3], turn @ self.rotation, self.angles + step[..., ROOT_DOFS:])


class Skeleton:
    def __init__(self, joints: Sequence[Joint], dofs: Sequence[Dof]) -> None:
        self.joints, self.dofs = tuple(joints), tuple(dofs)
        self.dof_names = tuple(dof.name for dof in dofs)
        self.lower, self.upper, self.rest = (
            np.array([getattr(dof, name) for dof in dofs], dtype=float) for name in ("lower", "upper", "rest")
        )
        self._axes = np.array([dof.axis for dof in dofs], dtype=float).reshape(-1, 3)
        self._build_links()
        descends = np.eye(len(joints), dtype=bool)
        for index, joint in enumerate(joints[1:], start=1):
            descends[index] |= descends[joint.parent]
        self.moves = descends[:, [dof.joint for dof in dofs]]
        """(joints, hinges): whether a hinge moves a joint's segment."""

    def _build_links(self) -> None:
        # A link is a fixed transform and at most one hinge. Links of equal depth are multiplied in one
        # call, so the cost in Python follows the tree's depth, not its size.
        parents, fixed, depths = [0], [np.eye(4)], [0]
        self._dof_links = np.zeros(len(self.dofs), dtype=int)
        self._joint_links = np.zeros(len(self.joints), dtype=int)
        for index, joint in enumerate(self.joints):
            link = int(self._joint_links[joint.parent]) if index else 0
            transform = np.eye(4)
            transform[:3, :3], transform[:3, 3] = joint.rest, joint.offset
            for hinge in [number for number, dof in enumerate(self.dofs) if dof.joint == index] or [-1]:
                parents.append(link)
                fixed.append(transform)
                depths.append(depths[link] + 1)
                link, transform = len(parents) - 1, np.eye(4)
                if hinge >= 0:
                    self._dof_links[hinge] = link
            self._joint_links[index] = link
        self._fixed = np.array(fixed)
        levels = [np.flatnonzero(np.array(depths) == depth) for depth in range(1, max(depths) + 1)]
        self._levels = [(level, np.array(parents)[level]) for level in levels]
        cross = rotations.skew(self._axes)
        self._sine = self._fixed[self._dof_links, :3, :3] @ cross
        self._versine = self._sine @ cross

    def dof_index(self, name: str) -> int:
        if name not in self.dof_names:
            raise unknown_name("joint angle", name, self.dof_names)
        return self.dof_names.index(name)

    def rest_pose(self) -> Pose:
        return Pose(np.zeros(3), np.eye(3), self.rest.copy())

    def clamp(self, pose: Pose) -> Pose:
        return Pose(pose.position, pose.rotation, np.clip(pose.angles, self.lower, self.upper))

    def posed(self, pose: Pose) -> "PosedSkeleton":
        angles = pose.angles[..., None, None]
        links = np.empty((*pose.angles.shape[:-1], *self._fixed.shape))
        links[...] = self._fixed
        links[..., self._dof_links, :3, :3] += np.sin(angles) * self._sine + (1 - np.cos(angles)) * self._versine
        links[..., 0, :3, :3], links[..., 0, :3, 3] = pose.rotation, pose.position
        for level, parents in self._levels:
            links[..., level, :, :] = links[..., parents, :, :] @ links[..., level, :, :]
        hinges, joints = links[..., self._dof_links, :3, :], links[..., self._joint_links, :3, :]
        axes = rotations.apply(hinges[..., :3], self._axes)
        return PosedSkeleton(self, pose, joints[..., :3], joints[..., 3], axes, hinges[..., 3])


@dataclass(frozen=True, eq=False)
class PosedSkeleton:
    """Where every joint and hinge is in the world."""

    skeleton: Skeleton
    pose: Pose
    rotations: Floats
    """(..., joints, 3, 3)."""
    positions: Floats
    """(..., joints, 3)."""
    hinge_axes: Floats
    hinge_positions: Floats

    def points(self, sites: Sites) -> Floats:
        """(..., sites, 3) in the world."""
        turned = rotations.apply(self.rotations[..., sites.joints, :, :], sites.offsets)
        return self.positions[..., sites.joints, :] + turned

    def jacobian(self, sites: Sites) -> Floats:
        """∂points/∂step as (..., sites, 3, 6 + hinges), for the step of `Pose.stepped`.

        A hinge with axis a through o moves a point p that it carries by a × (p − o).
        """
        points = self.points(sites)
        jacobian = np.empty((*points.shape, ROOT_DOFS + len(self.skeleton.dofs)))
        jacobian[..., :3] = np.eye(3)
        jacobian[..., 3:ROOT_DOFS] = rotations.skew(self.pose.position[..., None, :] - points)
        axes, carried = self.hinge_axes.mT[..., None, :, :], self.skeleton.moves[sites.joints][:, None, :]
        arms = (points[..., None] - self.hinge_positions.mT[..., None, :, :]) * carried
        for row, (first, second) in enumerate(((1, 2), (2, 0), (0, 1))):
            jacobian[..., row, ROOT_DOFS:] = (
                axes[..., first, :] * arms[..., second, :] - axes[..., second, :] * arms[..., first, :]
            )
        return jacobian
