"""Markers in three or more views, put together from those that pairs of cameras found."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from handanim.calib.camera import Camera
from handanim.calib.triangulate import reprojection_error, triangulate, without_outliers
from handanim.core.arrays import Bools, Floats, length, present
from handanim.tracking.markers.identities import Sightings
from handanim.tracking.markers.trails import FEWEST_FRAMES

_PARTNERS = 3  # of each camera, so that the work grows only as the number of cameras does
_SAME_PLACE_MM = 15.0  # about a marker's width
_SAME_SPOT_PX = 0.5
_MOSTLY = 0.5  # of a marker's sightings


def camera_pairs(cameras: Sequence[Camera]) -> list[tuple[int, int]]:
    """Each camera with those nearest to it, which see the same side of things."""
    centres = np.array([camera.centre for camera in cameras])
    nearest = length(centres[:, None] - centres).argsort(axis=1)[:, : _PARTNERS + 1]
    pairs = combinations(range(len(cameras)), 2)
    return [(first, second) for first, second in pairs if second in nearest[first] or first in nearest[second]]


def merged(
    cameras: Sequence[Camera], by_pair: Mapping[tuple[int, int], list[Sightings]], times: Floats, tolerance: float
) -> list[Sightings]:
    """The markers with their pixels in all views, those seen most often first. `tolerance` is in pixels."""
    pieces = [_spread(each, pair, len(cameras), times) for pair, found in by_pair.items() for each in found]
    markers: list[Sightings] = []
    for piece in sorted(pieces, key=lambda each: -each.count):
        for same in [marker for marker in markers if _are_one(marker, piece)]:
            markers.remove(same)
            piece = _joined(same, piece)
        markers.append(piece)
    kept: list[Sightings] = []
    for marker in sorted(markers, key=lambda each: -present(each.pixels).sum()):
        # A ghost pairs spots that belong to markers which more views agree on.
        taken = np.any([_same_spots(marker, other) for other in kept], axis=0)
        if np.sum(taken) < _MOSTLY * present(marker.pixels).sum():
            kept.append(marker)
    placed = [_placed(cameras, marker, tolerance) for marker in kept]
    return sorted((each for each in placed if each.count), key=lambda each: -each.count)


def _spread(found: Sightings, pair: tuple[int, int], views: int, times: Floats) -> Sightings:
    """With a row for every frame and a column for every view."""
    pixels = np.full((len(times), views, 2), np.nan)
    points = np.full((len(times), 3), np.nan)
    pixels[found.frames[:, None], list(pair)] = found.pixels
    points[found.frames] = found.points
    return replace(found, frames=np.arange(len(times)), times=times, pixels=pixels, points=points)


def _same_spots(one: Sightings, other: Sightings) -> Bools:
    return length(one.pixels - other.pixels) < _SAME_SPOT_PX


def _are_one(one: Sightings, other: Sightings) -> bool:
    """They are in one place; or, if they never have a point together, some view gives them the same spot."""
    apart = length(one.points - other.points)
    if np.isfinite(apart).sum() >= FEWEST_FRAMES:
        return bool(np.nanmedian(apart) < _SAME_PLACE_MM)
    compared = np.sum(present(one.pixels) & present(other.pixels))
    return bool(_same_spots(one, other).sum() >= max(FEWEST_FRAMES, _MOSTLY * compared))


def _joined(first: Sightings, second: Sightings) -> Sightings:
    return replace(
        first,
        pixels=np.where(np.isnan(first.pixels), second.pixels, first.pixels),
        points=np.where(np.isnan(first.points), second.points, first.points),
        doubtful=first.doubtful and second.doubtful,
        guessed=tuple({*first.guessed, *second.guessed}),
    )


def _placed(cameras: Sequence[Camera], marker: Sightings, tolerance: float) -> Sightings:
    """From all the views that agree, in the frames in which any saw it."""
    pixels = without_outliers(cameras, marker.pixels.swapaxes(0, 1), tolerance)
    points = triangulate(cameras, pixels)
    agrees = reprojection_error(cameras, points, pixels) < tolerance
    points[(present(pixels) & ~agrees).any(axis=0)] = np.nan
    return replace(marker, pixels=pixels.swapaxes(0, 1), points=points)[np.flatnonzero(present(pixels).any(axis=0))]
