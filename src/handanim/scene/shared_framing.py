"""One camera and one table for several takes, which lie in one frame with the table at z = 0 and y ahead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from handanim.core.arrays import Floats, Size
from handanim.project.document import Project
from handanim.render.room import Room
from handanim.scene.studio import resting, room_for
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
class SharedTable:
    """Lengths are in mm."""

    action: Box
    top: Box
    """It holds each take's own table."""
    clear_edge: float
    """A near edge at this y is clear of every actor's body."""
    nearest_object: float
    """A near edge beyond this y would leave an object in the air."""
    height: float

    @classmethod
    def of(cls, take: Project) -> Self | None:
        room = room_for(take)
        if room is None:
            return None
        across, along = room.half_top
        corners = Box((-across, -along, 0.0), (across, along, 0.0)).corners @ room.axes.T + room.origin
        action = action_points(take)
        objects = np.vstack([np.zeros((0, 3)), *(object_points(take, index) for index in range(len(take.objects)))])
        nearest = np.min(resting(take, objects)[:, 1], initial=corners[:, 1].max())
        near = room.origin[1] - room.half_top[1]
        (clear_edge,) = _rounded(np.array([near]), np.ceil)
        (nearest_object,) = _rounded(np.array([nearest - _RIM_MM]), np.floor)
        (height,) = _rounded(np.array([room.height]), np.ceil)
        return cls(Box.round(action), Box.round(corners), clear_edge, nearest_object, height)

    def joined(self, other: Self) -> Self:
        return replace(
            self,
            action=Box.union([self.action, other.action]),
            top=Box.union([self.top, other.top]),
            clear_edge=max(self.clear_edge, other.clear_edge),
            nearest_object=min(self.nearest_object, other.nearest_object),
            height=max(self.height, other.height),
        )

    @property
    def may_cross_an_actor(self) -> bool:
        """The edge had to come nearer for one take's object than another take's actor has room for."""
        return self.clear_edge - self.nearest_object > 2 * _GRID_MM  # each was rounded by up to one step

    def in_place_of(self, room: Room) -> Room:
        """The take's own room, with this table. Its chair stays under its actor."""
        low = np.array([self.top.low[0], min(self.clear_edge, self.nearest_object)])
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
