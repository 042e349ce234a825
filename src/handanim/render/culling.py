"""Leaving out the triangles that an eye cannot see, and finding the pixels that the others may cover.

A software renderer shades every vertex that it is sent, and most of a seated actor is outside a tight view.
"""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, Ints, Size
from handanim.core.opencv import cv2
from handanim.geometry.mesh import Mesh
from handanim.render.lens import NEAR_MM, Lens
from handanim.render.room import Room

_TILE_PX = 8
_UNSEEN_MM = 0.5  # what dips no deeper into the table is not worth hiding
_TURNED_AWAY = 0.3  # the cosine beyond which smooth skin surely shows its back
_TOO_NEAR = 16  # the bit of the fifth plane below


@dataclass(frozen=True, eq=False)
class Seen:
    """What is left of a mesh."""

    triangles: Ints
    pixels: Floats
    """(n, 2) of their vertices in the ideal picture, from its bottom left."""
    behind_furniture: Floats
    """(n, 2) pixels that bound what the room's furniture may hide."""


class Sight:
    """A triangle is unseen if its three corners are all in one convex region that cannot be seen."""

    def __init__(self, lens: Lens, eye: Floats, room: Room | None) -> None:
        x, y, _, w = lens.world_to_clip
        self._size = np.array(lens.size, np.float32)
        self._eye = eye.astype(np.float32)
        self._room = room
        self._is_over_table = room is not None and room.local(eye)[2] > 0
        planes = [w + x, w - x, w + y, w - y, w - [0, 0, 0, NEAR_MM], x, y, w]
        if room:
            planes += list(_behind_top(room, room.local(eye)) @ np.linalg.inv(room.to_world))
        self._planes = np.array(planes, np.float32)

    def of(self, mesh: Mesh, may_be_hidden: bool) -> Seen | None:
        """None if nothing is left."""
        values = self._planes[:, :3] @ mesh.vertices.T.astype(np.float32) + self._planes[:, 3:]
        outside = (values < 0).view(np.uint8)
        regions = outside[0] | outside[1] << 1 | outside[2] << 2 | outside[3] << 3 | outside[4] << 4
        may_be_hidden = may_be_hidden and self._room is not None
        if may_be_hidden and self._is_over_table:
            regions |= outside[8:].min(axis=0) << 5
        if np.bitwise_and.reduce(regions):
            return None
        if self._room and mesh.surface.skin_detail is not None:
            away = mesh.vertices - self._eye
            facing = np.einsum("ij,ij->i", away, mesh.normals)
            regions |= (facing > _TURNED_AWAY * np.sqrt(np.einsum("ij,ij->i", away, away))).view(np.uint8) << 6
        triangles = mesh.surface.triangles
        corners = regions.take(triangles)
        triangles = triangles.compress(corners[:, 0] & corners[:, 1] & corners[:, 2] == 0, axis=0)
        if not len(triangles):
            return None

        def pixels(some: Ints) -> Floats:
            used = np.zeros(len(regions), bool)
            used[some.ravel()] = True
            if (regions[used] & _TOO_NEAR).any():  # it has no place in the picture, so it may cover any
                return np.array([[0, 0], [1, 0], [1, 1], [0, 1]], np.float32) * self._size
            clip = values[5:8].compress(used, axis=1)
            return np.ascontiguousarray((clip[:2] / clip[2]).T + 1) * (self._size / 2)

        low = triangles if may_be_hidden else triangles[:0]
        if may_be_hidden and self._is_over_table:
            low = triangles[outside[8].take(triangles).any(axis=1)] if outside[8].any() else triangles[:0]
        return Seen(triangles, pixels(triangles), pixels(low))


def _behind_top(room: Room, eye: Floats) -> Floats:
    """(5, 4) planes in the room's axes, all negative where the table's top hides a point from an eye above it."""
    planes = [[0.0, 0.0, 1.0, _UNSEEN_MM]]
    for axis in (0, 1):
        for sign in (-1, 1):
            plane = [0.0, 0.0, room.half_top[axis] - sign * eye[axis], -room.half_top[axis] * eye[2]]
            plane[axis] = sign * eye[2]
            planes.append(plane)
    return np.array(planes)


def covered_strips(parts: list[Seen], size: Size) -> Floats:
    """(n, 4) left, bottom, right and top, from 0 to 1, of rectangles that hold all of the parts and do not overlap."""
    columns, rows = (-(-side // _TILE_PX) for side in size)
    tiles = np.zeros((rows + 2, columns + 2), np.uint8)  # with a border, for what only just reaches into the picture
    for part in parts:
        hull = cv2.convexHull(part.pixels)[:, 0] / _TILE_PX + 0.5
        if np.abs(hull).max() > 2**10:  # too far out for OpenCV's fixed point
            tiles[:] = 1
        else:
            cv2.fillConvexPoly(tiles, np.round(16 * hull).astype(np.int32), (1,), shift=4)
    covered = cv2.dilate(tiles, np.ones((3, 3), np.uint8))[1:-1, 1:-1]
    row, column = np.nonzero(np.diff(covered, axis=1, prepend=0, append=0))
    strips = np.column_stack([column[::2], row[::2], column[1::2], row[::2] + 1])
    return np.minimum(strips * _TILE_PX / np.tile(size, 2), 1.0)
