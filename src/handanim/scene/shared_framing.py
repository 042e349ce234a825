"""One camera and one table for several takes, which lie in one frame with the table at z = 0 and y ahead."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from handanim.core.arrays import Floats, Size
from handanim.project.document import Project
from handanim.render.room import Room
from handanim.scene.studio import resting
from handanim.scene.viewpoints import Orbit, action_points, framed_points, object_points, orbit_round, view_rotation

_GRID_MM = 25.0  # bounds are rounded outward to it, so that a small correction of one take moves no camera
_RIM_MM = 12.0  # between an object and the table's near edge

Triple = tuple[float, float, float]


def _rounded(values: Floats, rounding: np.ufunc) -> list[float]:
    return [float(each) + 0.0 for each in _GRID_MM * rounding(np.round(values / _GRID_MM, 6))]  # + 0.0: no -0.0


@dataclass(frozen=True)
class Box:
    low: Triple
    high: Triple

    @classmethod
    def round(cls, points: Floats) -> Self:
        left, near, bottom = _rounded(points.min(axis=0), np.floor)
        right, far, top = _rounded(points.max(axis=0), np.ceil)
        return cls((left, near, bottom), (right, far, top))

    @property
    def corners(self) -> Floats:
        return np.array(list(product(*zip(self.low, self.high, strict=True))))

    @classmethod
    def union(cls, boxes: Sequence[Self]) -> Self:
        return cls.round(np.vstack([box.corners for box in boxes]))


def _orbit_axes(side: str) -> Floats:
    """A right hand's thumb is on the left."""
    return np.diag([-1.0 if side == "right" else 1.0, 1.0, 1.0])


@dataclass(frozen=True)
class SharedView:
    """What a named viewpoint must show."""

    name: str
    side: str
    """Of the hand whose thumb the camera is toward."""
    bounds: Box
    """In the camera's axes."""

    @classmethod
    def of(cls, take: Project, name: str, side: str) -> Self:
        rotation = view_rotation(_orbit_axes(side), name)
        return cls(name, side, Box.round(framed_points(take, name) @ rotation.T))

    def joined(self, other: Self) -> Self:
        return replace(self, bounds=Box.union([self.bounds, other.bounds]))

    def orbit(self, margin_mm: float, fills: Size | None) -> Orbit:
        axes = _orbit_axes(self.side)
        return orbit_round(self.bounds.corners @ view_rotation(axes, self.name), axes, self.name, margin_mm, fills)


@dataclass(frozen=True)
class EdgeRange:
    """Where along y, in mm, a take allows the table's near edge: clear of its actor, and under its objects."""

    nearest: float
    farthest: float

    @classmethod
    def of(cls, take: Project, room: Room) -> Self:
        objects = np.vstack([np.zeros((0, 3)), *(object_points(take, index) for index in range(len(take.objects)))])
        first_object = np.min(resting(take, objects)[:, 1], initial=room.origin[1])
        (nearest,) = _rounded(np.array([room.origin[1] - room.half_top[1]]), np.ceil)
        (farthest,) = _rounded(np.array([first_object - _RIM_MM]), np.floor)
        return cls(min(nearest, farthest), farthest)

    def clipped(self, edge: float) -> float:
        return min(max(edge, self.nearest), self.farthest)


def common_edge(ranges: Collection[EdgeRange]) -> float:
    """The nearest of those that suit the most takes."""
    candidates = sorted({each.nearest for each in ranges})
    return max(candidates, key=lambda edge: sum(each.clipped(edge) == edge for each in ranges))


@dataclass(frozen=True)
class SharedTable:
    """Lengths are in mm."""

    action: Box
    top: Box
    """It holds each take's own table."""
    height: float
    near_edge: float = 0.0
    """Along y. It is known only once all takes are."""

    @classmethod
    def of(cls, take: Project, room: Room) -> Self:
        across, along = room.half_top
        corners = Box((-across, -along, 0.0), (across, along, 0.0)).corners @ room.axes.T + room.origin
        (height,) = _rounded(np.array([room.height]), np.ceil)
        return cls(Box.round(action_points(take)), Box.round(corners), height)

    def joined(self, other: Self) -> Self:
        return replace(
            self,
            action=Box.union([self.action, other.action]),
            top=Box.union([self.top, other.top]),
            height=max(self.height, other.height),
        )

    def in_place_of(self, room: Room) -> Room:
        """The take's own room, with this table. Its chair stays under its actor."""
        low = np.array([self.top.low[0], self.near_edge])
        high = np.array(self.top.high[:2])
        origin = np.append((low + high) / 2, 0.0)
        centre = self.action.corners.mean(axis=0)
        return replace(
            room,
            origin=origin,
            axes=np.eye(3),
            half_top=(high - low) / 2,
            action=np.append(centre, np.linalg.norm(self.action.high - centre)),
            height=self.height,
            seat=None if room.seat is None else room.axes @ room.seat + room.origin - origin,
        )


@dataclass(frozen=True)
class SharedFraming:
    view: SharedView | None
    """None for a saved viewpoint, which is in one place anyway."""
    table: SharedTable | None
