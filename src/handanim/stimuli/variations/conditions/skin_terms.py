"""Cost terms for one pose of the hand on an object, in the object's axes. See `ik.terms` for their form."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import DIGITS, TIPS
from handanim.anatomy.skeleton import ROOT_DOFS, PosedSkeleton, Sites, Skeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, cross
from handanim.effectors.touch import TouchSurface
from handanim.geometry.shapes import Shape

_PAD_ALONG = 0.75  # of the last bone: the middle of the pad
_DIP_PER_PIP = 0.6  # the tendons bend a finger's last joint with the one before it
_COUPLING_MM = 35.0  # for each radian of a departure; set by eye, as are its factors between neighbouring fingers
_BEND_COUPLING = 0.5
_SPREAD_COUPLING = 2.5


def pad_sites(hand: Hand) -> Sites:
    """The middle of each digit's pad."""
    offsets = np.column_stack([np.zeros(len(TIPS)), _PAD_ALONG * hand.lengths[:, 2], -hand.radii[TIPS]])
    return Sites(hand.sites.joints[TIPS], offsets)


class Skin:
    """The skin's points and their distances from the object. Those of the last pose are kept, for all terms."""

    def __init__(self, surface: TouchSurface, shape: Shape) -> None:
        self.surface = surface
        self.shape = shape
        self._posed: PosedSkeleton | None = None

    def _update(self, posed: PosedSkeleton) -> None:
        if posed is not self._posed:
            self._posed = posed
            self._points = self.surface.in_world(posed.skeleton.posed(posed.pose[None]))[0]
            self._distances = self.shape.distance(self._points)

    def points(self, posed: PosedSkeleton) -> Floats:
        self._update(posed)
        return self._points

    def distances(self, posed: PosedSkeleton) -> Floats:
        self._update(posed)
        return self._distances

    def slopes(self, posed: PosedSkeleton, indices: Ints, direction: Floats | None = None) -> Floats:
        """(indices, 6 + hinges): how fast these points move along a direction, by default out of the object."""
        points = self.points(posed)[indices]
        normals = self.shape.outward(points) if direction is None else np.broadcast_to(direction, points.shape)
        return np.hstack([normals, cross(points, normals)]) @ posed.twists() * self.surface.carried[indices]


@dataclass(frozen=True, eq=False)
class KeepOutTerm:
    """Keeps each point of the skin its margin from the object, and above the height `floor` along `up`."""

    skin: Skin
    margins: Floats
    up: Floats
    floor: float
    weight: float

    def _lacking(self, posed: PosedSkeleton) -> Floats:
        room = [self.skin.distances(posed) - self.margins, self.skin.points(posed) @ self.up - self.floor]
        return np.minimum(room, 0.0)

    def residual(self, posed: PosedSkeleton) -> Floats:
        return self.weight * self._lacking(posed).ravel()

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        lacking = self._lacking(posed)
        rows = np.zeros((*lacking.shape, self.skin.surface.carried.shape[1]))
        for own, depths, direction in zip(rows, lacking, (None, self.up), strict=True):
            indices = np.flatnonzero(depths)
            if len(indices):
                own[indices] = self.weight * self.skin.slopes(posed, indices, direction)
        return rows.reshape(lacking.size, -1)


@dataclass(frozen=True, eq=False)
class LayOnTerm:
    """Lays the nearest point of each patch of skin on the object."""

    skin: Skin
    patches: Sequence[Ints]
    weights: Floats

    def _nearest(self, posed: PosedSkeleton) -> Ints:
        distances = self.skin.distances(posed)
        return np.array([patch[distances[patch].argmin()] for patch in self.patches])

    def residual(self, posed: PosedSkeleton) -> Floats:
        return self.weights * self.skin.distances(posed)[self._nearest(posed)]

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        return self.weights[:, None] * self.skin.slopes(posed, self._nearest(posed))


@dataclass(frozen=True, eq=False)
class TurnTerm:
    """Draws the wrist to a rotation, with a `lever` in mm for each radian."""

    rotation: Floats
    lever: float

    def residual(self, posed: PosedSkeleton) -> Floats:
        return self.lever * rotations.to_vector(posed.pose.rotation @ self.rotation.T)

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        return self.lever * np.eye(3, ROOT_DOFS + len(posed.pose.angles), 3)


class CouplingTerm:
    """Makes joints leave a posture together, as tendons do: a finger's last two, and those of neighbouring fingers."""

    def __init__(self, skeleton: Skeleton, posture: Floats) -> None:
        def hinge(finger: str, joint: str) -> Floats:
            return np.eye(len(posture))[skeleton.dof_index(f"{finger}_{joint}")]

        fingers = DIGITS[1:]
        rows = [hinge(finger, "dip") - _DIP_PER_PIP * hinge(finger, "pip") for finger in fingers]
        for first, second in pairwise(fingers):
            rows += [_BEND_COUPLING * (hinge(first, joint) - hinge(second, joint)) for joint in ("mcp", "pip")]
            rows.append(_SPREAD_COUPLING * (hinge(first, "spread") - hinge(second, "spread")))
        self._rows = _COUPLING_MM * np.array(rows)
        self._posture = posture

    def residual(self, posed: PosedSkeleton) -> Floats:
        return self._rows @ (posed.pose.angles - self._posture)

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        return np.pad(self._rows, ((0, 0), (ROOT_DOFS, 0)))
