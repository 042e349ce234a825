"""How far away the skin is inside its outline, from matching small patches of it between two close cameras.

With a short baseline, landmarks and outlines fix distance poorly. Creases, veins and shading fix it well.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Bools, Floats, Image, Ints, cross, length, unit
from handanim.core.opencv import cv2
from handanim.tracking.hand.edges import Edges, spread

PATCHES = 80
"""The most that one pair of pictures gives."""
_WIDEST_PAIR = np.radians(20.0)  # between the cameras, seen from the hand; beyond it, the skin looks too different
_LEAST_FACING = 0.6  # the cosine between a patch's normal and each line of sight
_PATCH_MM = np.linspace(-4.5, 4.5, 7)  # narrower than a finger
_PATCH_SPACING_MM = 9.0
_OFFSETS_MM = np.linspace(-12.0, 12.0, 13)  # along the first line of sight
_CELL_MM = 6.0  # of the depth buffer, about the mesh's own spacing
_HIDDEN_MM = 9.0  # behind the nearest vertex of its cell
_CLEAR_CORRELATION = (0.8, 0.95)  # between which a match's weight rises from 0 to 1
_SURE_MM = 2.0  # a match with this standard error counts half
_INDEPENDENT_SAMPLES = 12  # of a patch's 49, which blur and compression make alike


def close_pair(cameras: Sequence[Camera], place: Floats) -> tuple[int, int] | None:
    """The first two views that see a hand at this (3,) place enough alike."""
    sights = [unit(camera.centre - place) for camera in cameras]
    pairs = combinations(range(len(cameras)), 2)
    return next(((one, other) for one, other in pairs if sights[one] @ sights[other] > np.cos(_WIDEST_PAIR)), None)


def matched_skin(
    cameras: Sequence[Camera], pictures: Sequence[Image], vertices: Sequence[Floats], normals: Floats, is_free: Bools
) -> Edges:
    """Planes in which vertices of the skin lie, at the moment of the first of two pictures.

    Args:
        vertices: (n, 3) of the model, at the moment of each picture.
        normals: (n, 3).
        is_free: (n,): no object covers the vertex.
    """
    normals = unit(normals)
    is_usable = is_free & _shows(cameras[0], vertices[0], normals) & _shows(cameras[1], vertices[1], normals)
    chosen = spread(_across_sight_mm(cameras[0], vertices[0]), is_usable, _PATCH_SPACING_MM, PATCHES)
    normals = normals[chosen]
    centres = vertices[0][chosen]
    sights = unit(centres - cameras[0].centre)
    grid = _tangent_grid(normals)
    first = _samples(pictures[0], cameras[0].project(centres[:, None] + grid))
    later = vertices[1][chosen]
    pixels_per_mm = cameras[1].project(later + sights) - cameras[1].project(later)
    sweep = _OFFSETS_MM[:, None, None] * pixels_per_mm[:, None, None]
    second = _samples(pictures[1], cameras[1].project(later[:, None] + grid)[:, None] + sweep)
    offsets, weights = _peaks(np.sum(first[:, None] * second, axis=-1))
    return Edges(chosen, normals, np.sum((centres + offsets[:, None] * sights) * normals, axis=1), weights)


def _across_sight_mm(camera: Camera, vertices: Floats) -> Floats:
    local = camera.to_camera(vertices)
    return local[:, :2] * np.median(local[:, 2]) / np.maximum(local[:, 2:], 1.0)


def _shows(camera: Camera, vertices: Floats, normals: Floats) -> Bools:
    """The vertices that face the camera, are in its picture, and have no other skin before them."""
    to_camera = camera.centre - vertices
    distances = length(to_camera)
    _, cells = np.unique((_across_sight_mm(camera, vertices) // _CELL_MM) @ [1, 4096], return_inverse=True)
    nearest = np.full(len(vertices), np.inf)
    np.minimum.at(nearest, cells, distances)
    is_facing = np.sum(to_camera * normals, axis=1) > _LEAST_FACING * distances
    is_in_front = distances < nearest[cells] + _HIDDEN_MM
    return np.asarray(is_facing & is_in_front & (camera.contains(camera.project(vertices)) > 0))


def _tangent_grid(normals: Floats) -> Floats:
    """(n, samples, 3): a square of points round the origin, in the plane across each normal."""
    least_aligned = np.eye(3)[np.abs(normals).argmin(axis=1)]
    across = unit(cross(normals, least_aligned))
    along = cross(normals, across)
    steps_across, steps_along = (steps.ravel() for steps in np.meshgrid(_PATCH_MM, _PATCH_MM))
    return np.asarray(steps_across[:, None] * across[:, None] + steps_along[:, None] * along[:, None])


def _samples(picture: Image, pixels: Floats) -> Floats:
    """The brightness at (..., samples, 2) pixels, with each patch's mean taken off, and scaled to length 1."""
    if not pixels.size:
        return np.zeros(pixels.shape[:-1])
    places = np.nan_to_num(pixels).reshape(len(pixels), -1, 2).astype(np.float32)
    first = np.clip(places.min(axis=(0, 1)) - 1, 0, np.array(picture.shape[1::-1]) - 1).astype(int)
    end = np.maximum(places.max(axis=(0, 1)).astype(int) + 2, first + 1)
    part = picture[first[1] : end[1], first[0] : end[0]].astype(np.float32) @ np.ones(3, np.float32)
    columns, rows = np.ascontiguousarray(np.moveaxis(places - first, -1, 0), dtype=np.float32)
    remapped = cv2.remap(part, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    values = np.asarray(remapped, dtype=float).reshape(pixels.shape[:-1])
    values -= values.mean(axis=-1, keepdims=True)
    return values / (length(values)[..., None] + 1e-3)


def _peaks(correlations: Floats) -> tuple[Floats, Floats]:
    """For each row of (n, offsets) correlations, the best offset in mm, and a weight from 0 to 1."""
    best: Ints = correlations.argmax(axis=1)
    inner = best.clip(1, len(_OFFSETS_MM) - 2)
    before, at, after = np.take_along_axis(correlations, inner[:, None] + np.arange(-1, 2), axis=1).T
    step = _OFFSETS_MM[1] - _OFFSETS_MM[0]
    curvature = np.maximum(2 * at - before - after, 1e-9)
    offsets = _OFFSETS_MM[inner] + step * np.clip((after - before) / (2 * curvature), -1, 1)
    variance = step**2 * 2 * (1 - at) / (curvature * _INDEPENDENT_SAMPLES)
    weights = np.interp(at, _CLEAR_CORRELATION, [0.0, 1.0]) / (1 + variance / _SURE_MM**2)
    return offsets, weights * (best == inner)
