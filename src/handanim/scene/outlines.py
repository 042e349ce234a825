"""Objects as a camera sees them: their outlines, and which of them a pixel shows."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Ints, cross, length
from handanim.geometry.shapes import Shape
from handanim.project.document import Project
from handanim.project.placement import Placement, placement

_WELD_DECIMALS = 4  # in mm: a mesh with sharp edges has several vertices at each corner
_HAND_MARGIN = 0.2  # of a hand's extent in the picture: about half the way from the wrist to a knuckle


@lru_cache(maxsize=8)
def _edges(shape: Shape) -> tuple[Floats, Ints, Floats]:
    """Of the filled shape: (edges, 2, 3) ends, the (edges, 2) faces that meet there, and the faces' normals."""
    vertices, triangles = replace(shape, hollow=False).solid
    corners = vertices[triangles]
    normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    points, welded = np.unique(vertices.round(_WELD_DECIMALS), axis=0, return_inverse=True)
    ends = np.sort(welded.ravel()[triangles][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    order = np.lexsort(ends.T)
    shared = np.flatnonzero((ends[order[1:]] == ends[order[:-1]]).all(axis=1))
    faces = np.column_stack([order[shared], order[shared + 1]]) // 3
    return points[ends[order[shared]]], faces, normals


def outline(shape: Shape, place: Placement, camera: Camera) -> Floats:
    """(n, 2, 3) in mm: the edges at which its surface turns away from the camera."""
    ends, faces, normals = _edges(shape)
    toward_camera = (camera.centre - place.position) @ place.rotation - ends[:, 0]
    is_facing = np.einsum("efi,ei->ef", normals[faces], toward_camera) > 0
    return ends[is_facing[:, 0] != is_facing[:, 1]] @ place.rotation.T + place.position


def object_at(project: Project, time: float, camera: Camera, pixel: Floats) -> int | None:
    """The index of the nearest object that covers this pixel."""
    depths = {}
    for index, thing in enumerate(project.objects):
        rotation, position = placement(project, index, time)
        vertices, triangles = thing.shape.solid
        points = vertices @ rotation.T + position
        corners = camera.project(points)[triangles] - pixel
        following = np.roll(corners, 1, axis=1)
        sides = corners[..., 0] * following[..., 1] - corners[..., 1] * following[..., 0]
        covering = ((sides >= 0).all(axis=1) | (sides <= 0).all(axis=1)) & sides.any(axis=1)
        if covering.any():
            depths[index] = camera.to_camera(points[triangles[covering]].mean(axis=1))[:, 2].min()
    return min(depths, key=depths.__getitem__, default=None)


def is_on_second_hand(project: Project, time: float, camera: Camera, pixel: Floats) -> bool:
    """Whether a pixel is near a landmark of the second hand, and nearer to it than to any of the first."""
    if len(project.hands) < 2:
        return False
    first, second = (camera.project(hand.shape.landmarks(hand.pose(time))) for hand in project.hands)
    if not np.isfinite(second).all():
        return False
    nearest = length(second - pixel).min()
    reach = _HAND_MARGIN * length(np.ptp(second, axis=0))
    return bool(nearest < reach and not (length(first - pixel) < nearest).any())
