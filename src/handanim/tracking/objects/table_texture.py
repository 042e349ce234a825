"""The table's plane from its own markings, matched between two views.

Both pictures are laid onto a plane. Where that is the table, they agree.
"""

from collections.abc import Callable, Sequence

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.core.opencv import cv2
from handanim.tracking.objects.masks import Cutout, grown
from handanim.tracking.objects.rest_fit import Plane

_CELLS = 120  # along each side of the plane's grid
_REACH_MM = 170.0
_PATCH = 11  # cells
_LEVELS = np.arange(-16, 17)
_LEVEL_PIXELS = 0.7  # by which the views slide against each other from one level to the next
_LEAST_CONTRAST = 0.8  # of 255
_GOOD_MATCH = 0.7
_DISTINCT = 0.15  # how much better than any other level a match must be
_FEWEST_POINTS = 20
_LEAST_SPREAD_MM = 25.0
_UNEVEN_MM = 0.5  # no table and no calibration is truer
_TRIALS = 150
_SEARCH_CELLS = 44
_SEARCH_REACH_MM = 90.0
_SEARCH_TILTS = 400
_WIDEST_TILT = np.radians(60.0)


def _detail(cutout: Cutout, blur: float) -> Floats:
    """Brightness without its slow changes; NaN on the object and where the table was never seen."""
    grey = cutout.plate.picture.astype(np.float32).mean(axis=2)
    usable = cutout.plate.known & ~grown(cutout.mask, 3.0)

    def smooth(sigma: float) -> Floats:
        weights = cv2.GaussianBlur(usable.astype(np.float32), (0, 0), sigma)
        return np.asarray(cv2.GaussianBlur(grey * usable, (0, 0), sigma) / np.maximum(weights, 1e-3))

    return np.where(usable, smooth(blur) - smooth(4 * blur), np.float32(np.nan))


def _grid(plane: Plane, cells: int, reach: float) -> Floats:
    across = rotations.perpendicular(plane.up)
    steps = np.linspace(-reach, reach, cells)
    return plane.point + steps[:, None, None] * across + steps[:, None] * np.cross(plane.up, across)


def _laid(detail: Floats, pixels: Floats) -> Floats:
    columns, rows = np.ascontiguousarray(np.moveaxis(np.nan_to_num(pixels, nan=-9.0), -1, 0), dtype=np.float32)
    return np.asarray(cv2.remap(detail, columns, rows, cv2.INTER_LINEAR, borderValue=np.nan))


def table_points(cutouts: Sequence[Cutout], near: Plane) -> tuple[Floats, float] | None:
    """(n, 3) matched points that lie on one plane close to `near`, and their error in mm. None if there are too few."""
    pair = cutouts[:2]
    sights = [each.window.camera.centre - near.point for each in pair]
    if min(sight @ near.up for sight in sights) <= 0:
        return None
    slide = float(length(sights[0] / (sights[0] @ near.up) - sights[1] / (sights[1] @ near.up)))
    level_mm = _LEVEL_PIXELS * max(each.window.mm_per_pixel for each in pair) / max(slide, 0.02)
    grid = _grid(near, _CELLS, _REACH_MM)
    lift = _LEVELS[-1] * level_mm * near.up
    laid = []
    for cutout in pair:
        detail = _detail(cutout, max(1.2 / cutout.window.mm_per_pixel, 1.0))
        below, middle, above = (cutout.window.project(grid + sign * lift) for sign in (-1, 0, 1))
        slope = (above - below) / 2
        bend = (above + below) / 2 - middle
        laid.append([_laid(detail, middle + way * slope + way**2 * bend) for way in _LEVELS / _LEVELS[-1]])
    scores = np.array([_correlation(first, second) for first, second in zip(*laid, strict=True)])[:, 2::4, 2::4]
    best = scores.argmax(axis=0).clip(1, len(_LEVELS) - 2)
    lower, peak, upper = np.take_along_axis(scores, best + np.arange(-1, 2)[:, None, None], axis=0)
    rival = np.where(np.abs(np.arange(len(_LEVELS))[:, None, None] - best) > 3, scores, -1.0).max(axis=0)
    is_match = (peak > _GOOD_MATCH) & (peak > rival + _DISTINCT) & (peak >= np.maximum(lower, upper))
    between = (upper - lower) / np.maximum(2 * (2 * peak - lower - upper), 1e-6)
    heights = (_LEVELS[best] + between.clip(-1, 1)) * level_mm
    points = (grid[2::4, 2::4] + heights[..., None] * near.up)[is_match]
    return _on_one_plane(points, max(level_mm, 1.0))


def _correlation(first: Floats, second: Floats) -> Floats:
    """Of the patch round each cell; −1 where it is incomplete or blank."""
    valid = np.isfinite(first + second)
    first = np.where(valid, first, 0)
    second = np.where(valid, second, 0)

    def mean(values: Floats) -> Floats:
        return np.asarray(cv2.blur(values, (_PATCH, _PATCH)))

    powers = mean(first * first), mean(second * second)
    usable = (mean(valid.astype(np.float32)) > 0.9) & (np.minimum(*powers) > _LEAST_CONTRAST**2)
    return np.where(usable, mean(first * second) / np.sqrt(np.maximum(powers[0] * powers[1], 1e-6)), -1.0)


def _on_one_plane(points: Floats, tolerance: float) -> tuple[Floats, float] | None:
    """By RANSAC."""
    if len(points) < _FEWEST_POINTS:
        return None
    corners = points[np.random.default_rng(0).integers(len(points), size=(_TRIALS, 3))]
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    close = np.abs(np.einsum("tnx,tx->tn", points - corners[:, :1], normals)) < tolerance
    inliers = points[close[np.argmax(close.sum(axis=1) * (length(normals) > 0.5))]]
    if len(inliers) < max(_FEWEST_POINTS, len(points) / 2):
        return None
    spreads = np.linalg.svd(inliers - inliers.mean(axis=0), compute_uv=False) / np.sqrt(len(inliers))
    return (inliers, max(float(spreads[2]), tolerance / 4, _UNEVEN_MM)) if spreads[1] > _LEAST_SPREAD_MM else None


def likeliest_plane(cutouts: Sequence[Cutout], around: Floats, plane_for: Callable[[Floats], Plane]) -> Plane:
    """Of the planes that `plane_for` gives for tilts `around` a direction, the one on which the views agree best."""
    turns = np.arange(_SEARCH_TILTS)
    tilts = _WIDEST_TILT * np.sqrt(turns / _SEARCH_TILTS)
    bearings = turns * np.pi * (3 - np.sqrt(5))  # a sunflower's pattern covers a disc evenly
    ups = np.column_stack([np.sin(tilts) * np.cos(bearings), np.sin(tilts) * np.sin(bearings), np.cos(tilts)])
    planes = [plane_for(up) for up in ups @ rotations.between(np.array([0.0, 0.0, 1.0]), around).T]
    grids = np.array([_grid(plane, _SEARCH_CELLS, _SEARCH_REACH_MM).reshape(-1, 3) for plane in planes])
    first, second = (
        _laid(_detail(each, 3.0 / each.window.mm_per_pixel), each.window.project(grids)) for each in cutouts[:2]
    )
    # Signs, so that one strong edge cannot outvote the whole surface.
    return planes[int(np.argmax(np.nansum(np.sign(first) * np.sign(second), axis=1)))]
