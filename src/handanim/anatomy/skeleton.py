"""Any tree of hinged joints on a free root: its poses, forward kinematics and Jacobians.

Everything here takes one pose, or a batch of poses along leading axes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints
from handanim.core.errors import unknown_name

ROOT_DOFS = 6
_IDENTITY = np.eye(3)
# a × (p − o) is linear in (p, 1) and in the products of (o, 1) with a. Rows: p and the result; columns: o and a.
_SWEEP = np.zeros((4, 3, 4, 3))
_SWEEP[:3, :, 3] = -rotations.skew(_IDENTITY)
_SWEEP[3, :, :3] = rotations.skew(_IDENTITY).swapaxes(0, 1)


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
    """(3,) unit vector."""
    lower: float
    upper: float
    rest: float = 0.0
    """In radians, like the limits."""


@dataclass(frozen=True, eq=False)
class Sites:
    """Points fixed to segments."""

    joints: Ints
    offsets: Floats
    """(sites, 3), each in its joint's frame, in mm."""

    def __getitem__(self, index: Any) -> "Sites":
        return Sites(self.joints[index], self.offsets[index])

    @cached_property
    def columns(self) -> Floats:
        """(sites, 4, 1): the offsets in homogeneous form."""
        return np.concatenate([self.offsets, np.ones((*self.offsets.shape[:-1], 1))], axis=-1)[..., None]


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
        copy.position[index] = other.position
        copy.rotation[index] = other.rotation
        copy.angles[index] = other.angles
        return copy

    def stepped(self, step: Floats) -> "Pose":
        """Move by (..., 6 + hinges): a shift, a turn about the root in world axes, then the angles."""
        turn = rotations.from_vector(step[..., 3:ROOT_DOFS])
        return Pose(self.position + step[..., :3], turn @ self.rotation, self.angles + step[..., ROOT_DOFS:])

    def step_from(self, other: "Pose") -> Floats:
        """The step that leads from the other pose to this one."""
        turn = rotations.to_vector(self.rotation @ other.rotation.mT)
        return np.concatenate([self.position - other.position, turn, self.angles - other.angles], axis=-1)


class Skeleton:
    def __init__(self, joints: Sequence[Joint], dofs: Sequence[Dof]) -> None:
        self.joints = tuple(joints)
        self.dofs = tuple(dofs)
        self.dof_names = tuple(dof.name for dof in dofs)
        self.lower = np.array([dof.lower for dof in dofs], dtype=float)
        self.upper = np.array([dof.upper for dof in dofs], dtype=float)
        self.rest = np.array([dof.rest for dof in dofs], dtype=float)
        descends = np.eye(len(joints), dtype=bool)
        for index, joint in enumerate(joints[1:], start=1):
            descends[index] |= descends[joint.parent]
        self.moves = descends[:, [dof.joint for dof in dofs]]
        """(joints, hinges): whether a hinge moves a joint's segment."""
        self._chain = _Chain(self)

    def dof_index(self, name: str) -> int:
        if name not in self.dof_names:
            raise unknown_name("joint angle", name, self.dof_names)
        return self.dof_names.index(name)

    def rest_pose(self) -> Pose:
        return Pose(np.zeros(3), np.eye(3), self.rest.copy())

    def clamp(self, pose: Pose) -> Pose:
        return Pose(pose.position, pose.rotation, np.minimum(np.maximum(pose.angles, self.lower), self.upper))

    def posed(self, pose: Pose) -> "PosedSkeleton":
        return PosedSkeleton(self, pose, self._chain)


class _Chain:
    """A skeleton as links, each a fixed transform and at most one hinge. Link 0 is the root's place in the world.

    They are sorted by depth, and those of one depth are multiplied in one call. So the cost in Python
    follows the tree's depth, not its size.
    """

    def __init__(self, skeleton: Skeleton) -> None:
        parents = [0]
        fixed = [np.eye(4)]
        depths = [0]
        hinges = [-1]
        joint_links: list[int] = []
        for index, joint in enumerate(skeleton.joints):
            link = joint_links[joint.parent] if index else 0
            transform = np.eye(4)
            transform[:3, :3] = joint.rest
            transform[:3, 3] = joint.offset
            own = [number for number, dof in enumerate(skeleton.dofs) if dof.joint == index]
            for hinge in own or ([] if np.array_equal(transform, np.eye(4)) else [-1]):
                parents.append(link)
                fixed.append(transform)
                depths.append(depths[link] + 1)
                hinges.append(hinge)
                link = len(parents) - 1
                transform = np.eye(4)
            joint_links.append(link)
        order = np.argsort(depths, kind="stable")
        rank = np.argsort(order)
        ends = np.cumsum(np.bincount(depths))
        self._levels = [(slice(*span), rank[np.take(parents, order[slice(*span)])]) for span in pairwise(ends.tolist())]
        self.joint_links = rank[joint_links]
        hinge_of = np.take(hinges, order)
        hinged = np.flatnonzero(hinge_of >= 0)
        hinge_links = hinged[np.argsort(hinge_of[hinged])]
        axes = np.array([dof.axis for dof in skeleton.dofs], dtype=float).reshape(-1, 3)
        cross = np.zeros((len(order), 4, 4))
        cross[hinge_links, :3, :3] = rotations.skew(axes)
        # Rodrigues' formula, so that a link is constant + sin(angle)·sine + cos(angle)·cosine.
        self._sine = np.array(fixed)[order] @ cross
        self._cosine = -self._sine @ cross
        self._constant = np.array(fixed)[order] - self._cosine
        self._hinge_of = np.maximum(hinge_of, 0)[:, None, None]
        # For each variable of a step: its link, its origin and axis there, and the segments that it carries.
        self.step_links = np.concatenate([np.zeros(ROOT_DOFS, dtype=int), hinge_links])
        self.step_lines = np.zeros((len(self.step_links), 4, 2))
        self.step_lines[:, 3, 0] = 1.0
        self.step_lines[ROOT_DOFS:, :3, 1] = axes
        self.carried = np.hstack([np.ones((len(joint_links), ROOT_DOFS)), skeleton.moves])[:, None]

    def in_world(self, pose: Pose) -> Floats:
        """(..., links, 4, 4)."""
        known = pose.angles if pose.angles.shape[-1] else np.zeros((*pose.angles.shape[:-1], 1))
        angles = known.take(self._hinge_of, axis=-1)
        links = np.sin(angles) * self._sine
        links += np.cos(angles) * self._cosine
        links += self._constant
        links[..., 0, :3, :3] = pose.rotation
        links[..., 0, :3, 3] = pose.position
        for level, parents in self._levels:
            links[..., level, :, :] = links.take(parents, axis=-3) @ links[..., level, :, :]
        return links


class PosedSkeleton:
    """Where every joint and hinge is in the world."""

    def __init__(self, skeleton: Skeleton, pose: Pose, chain: _Chain) -> None:
        self.skeleton = skeleton
        self.pose = pose
        self._chain = chain
        self._links = chain.in_world(pose)
        self._joints = self._links.take(chain.joint_links, axis=-3)
        self.rotations: Floats = self._joints[..., :3, :3]
        """(..., joints, 3, 3)."""
        self.positions: Floats = self._joints[..., :3, 3]
        """(..., joints, 3)."""

    def points(self, sites: Sites) -> Floats:
        """(..., sites, 3) in the world."""
        return (self._joints.take(sites.joints, axis=-3)[..., :3, :] @ sites.columns)[..., 0]

    def twists(self) -> Floats:
        """(..., 6, 6 + hinges): for each variable of a step, the (v, ω) that moves what it carries by v + ω × p."""
        lines = (self._links.take(self._chain.step_links, axis=-3) @ self._chain.step_lines)[..., :3, :]
        lines[..., 3:ROOT_DOFS, :, 1] = _IDENTITY
        twists = np.concatenate([np.cross(lines[..., 0], lines[..., 1]), lines[..., 1]], axis=-1)
        twists[..., :3, :3] = _IDENTITY
        return twists.mT

    def jacobian(self, sites: Sites) -> Floats:
        """∂points/∂step as (..., sites, 3, 6 + hinges), for the step of `Pose.stepped`.

        A hinge with axis a through o moves a point p that it carries by a × (p − o).
        """
        chain = self._chain
        batch = self._links.shape[:-3]
        count = len(self._chain.step_links)
        lines = self._links.take(chain.step_links, axis=-3) @ chain.step_lines
        lines[..., 3:ROOT_DOFS, :3, 1] = _IDENTITY  # the root turns about the world's axes
        products = (lines[..., :, None, 0] * lines[..., None, :3, 1]).reshape(*batch, count, 12)
        sweeps = _SWEEP.reshape(12, 12) @ products.mT
        sweeps[..., 9:, :3] = _IDENTITY  # and its shift moves every point alike
        points = (self._joints.take(sites.joints, axis=-3) @ sites.columns)[..., 0]
        jacobian = (points @ sweeps.reshape(*batch, 4, 3 * count)).reshape(*points.shape[:-1], 3, count)
        jacobian *= chain.carried.take(sites.joints, axis=0)
        return jacobian
