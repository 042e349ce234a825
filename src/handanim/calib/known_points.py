"""Calibrating a pair from points of a known object."""

from dataclasses import dataclass, field

import numpy as np

from handanim.calib.camera import VIEW_NAMES, Camera
from handanim.calib.resection import FEWEST_POINTS, LensModel, errors_of, linear_projection, require_depth, resect
from handanim.calib.triangulate import reprojection_error, triangulate
from handanim.calib.verdict import Calibration, length_figures
from handanim.core.arrays import Bools, Floats, Size, length, present
from handanim.core.errors import CalibrationError

MOST_POINTS = 2000
_SUSPECTS = 3
_CLEAN_FRACTION = 0.002  # of the picture's width
_OUTLIER_RATIO = 5.0  # times the error of the other points
_PICTURE_MARGIN = 0.02  # of the picture's size: a click may fall just outside
_MISMATCH_FRACTION = 0.03  # of the picture's width; lens distortion alone leaves less
_LEAST_DEPTH_RANGE = 0.05  # of the mean depth
_ENOUGH_POINTS = 10  # which give about twice as many equations as unknowns
_POINTS_PER_OUTLIER = 8  # at most one in so many is left out
_POINTS_FOR_RADIAL = 12  # with fewer, a radial term could absorb a wrong point


@dataclass(frozen=True, eq=False)
class KnownPoints:
    points: Floats
    """(n, 3) in mm."""
    pixels: Floats
    """(2, n, 2); NaN where a camera does not see a point."""


@dataclass(frozen=True, eq=False)
class PointsCalibration(Calibration):
    residuals_px: Floats = field(default_factory=lambda: np.zeros((2, 0)))
    """(2, n): each point's error in each camera."""
    left_out: tuple[int, ...] = ()
    """The points, counted from 0, that disagree with the rest."""


def calibrate_from_points(known: KnownPoints, sizes: tuple[Size, Size], model: LensModel) -> PointsCalibration:
    if not 0 <= model.radial <= 3 or (model.pixel_aspect is not None and not 0.1 < model.pixel_aspect < 10):
        raise CalibrationError("--radial is from 0 to 3, and --pixel-aspect from 0.1 to 10.")
    if len(known.points) > MOST_POINTS:
        raise CalibrationError(f"There are {len(known.points):,} points; the limit is {MOST_POINTS:,}.")
    seen = present(known.pixels) & present(known.points)
    left, used_left = _camera(known.points, known.pixels[0], seen[0], VIEW_NAMES[0], sizes[0], model)
    right, used_right = _camera(known.points, known.pixels[1], seen[1], VIEW_NAMES[1], sizes[1], model)
    pair = (left, right)
    used = np.array([used_left, used_right])
    residuals = reprojection_error(pair, known.points, known.pixels)
    left_rms, right_rms = (
        float(np.sqrt(np.mean(errors_of(pair[view], known.points, known.pixels[view])[used[view]] ** 2)))
        for view in (0, 1)
    )
    found = triangulate(pair, np.where(used[..., None], known.pixels, np.nan))
    first, second = np.triu_indices(len(found), 1)
    lengths = length_figures(length(known.points[first] - known.points[second]), length(found[first] - found[second]))
    left_out = np.flatnonzero((seen & ~used).any(axis=0)).tolist()
    notes = [_outlier_note(known, index, seen[:, index] & ~used[:, index], residuals[:, index]) for index in left_out]
    advice = ["Check that each row's pixels show its own point, and click the ones with large residuals again."]
    if model.radial == 0:
        advice.append("If straight edges look bent in the pictures, fit the lens with --radial 1.")
    few = bool(used.sum(axis=1).min() < _ENOUGH_POINTS)
    if few:
        advice.append("So few points can fit well and still be wrong: add some, spread through the whole workspace.")
    return PointsCalibration(
        pair, (left_rms, right_rms), *lengths, tuple(notes), tuple(advice), few, residuals, tuple(left_out)
    )


def _camera(
    points: Floats, pixels: Floats, seen: Bools, name: str, size: Size, model: LensModel
) -> tuple[Camera, Bools]:
    """One camera, and the points that it was fitted to."""
    require_depth(points[seen], name)
    if _median_linear_error(points[seen], pixels[seen]) < _CLEAN_FRACTION * max(size):
        # No wrong point is at work, so the slow search for one cannot excuse a mirror image.
        _refuse_mirrored(points[seen], pixels[seen], name)
    used = _inliers(points, pixels, seen, size, model)
    _require_plausible(points[used], pixels[used], name, size)
    return resect(points[used], pixels[used], name, size, model), used


def _require_plausible(points: Floats, pixels: Floats, name: str, size: Size) -> None:
    if ((pixels < -_PICTURE_MARGIN * np.array(size)) | (pixels > (1 + _PICTURE_MARGIN) * np.array(size))).any():
        raise CalibrationError(f"Some {name} pixels lie outside a picture of {size[0]}×{size[1]}. Check --size.")
    miss = _median_linear_error(points, pixels)
    if miss > _MISMATCH_FRACTION * max(size):
        raise CalibrationError(
            f"The {name} pixels are mismatched with the points: no camera sees them so, and the best misses by "
            f"{miss:.0f} px. Check that both are listed in the same order."
        )
    _refuse_mirrored(points, pixels, name)


def _linear_errors(points: Floats, pixels: Floats) -> Floats:
    image = np.c_[points, np.ones(len(points))] @ linear_projection(points, pixels).T
    return length(image[:, :2] / image[:, 2:] - pixels)


def _median_linear_error(points: Floats, pixels: Floats) -> float:
    return float(np.median(_linear_errors(points, pixels)))


def _refuse_mirrored(points: Floats, pixels: Floats, name: str) -> None:
    projection = linear_projection(points, pixels)
    depths = np.c_[points, np.ones(len(points))] @ projection[2]
    # From afar, a mirror image cannot be told.
    if np.linalg.det(projection[:, :3]) < 0 and np.ptp(depths / depths.mean()) > _LEAST_DEPTH_RANGE:
        raise CalibrationError(
            f"The points are mirrored in the {name} picture. Use right-handed axes, with rows counted from the top; "
            "or two points are mismatched."
        )


def _inliers(points: Floats, pixels: Floats, used: Bools, size: Size, model: LensModel) -> Bools:
    """Leave out, one at a time, points that a camera fitted to the others misses by far."""
    for _ in range(max(int(used.sum()) // _POINTS_PER_OUTLIER, 1)):
        if used.sum() <= FEWEST_POINTS + 1:
            break
        trials = [used & (np.arange(len(used)) != index) for index in _suspects(points, pixels, used)]
        # The lens gets a radial term here in any case, so that its bending is not blamed on a point.
        lens = LensModel(max(model.radial, int(used.sum() >= _POINTS_FOR_RADIAL)), model.pixel_aspect)
        fits: list[Camera] = [resect(points[kept], pixels[kept], "", size, lens, thorough=False) for kept in trials]
        errors = [errors_of(camera, points, pixels) for camera in fits]
        spreads = [
            np.sqrt(np.sum(error[kept] ** 2) / (kept.sum() - 5 - lens.radial / 2))
            for error, kept in zip(errors, trials, strict=True)
        ]
        best = int(np.argmin(spreads))
        if errors[best][used & ~trials[best]].max() < _OUTLIER_RATIO * max(spreads[best], 1.0):
            break
        used = trials[best]
    return used


def _suspects(points: Floats, pixels: Floats, used: Bools) -> list[int]:
    """The points without which the linear solution fits best."""

    def misfit_without(index: int) -> float:
        kept = used & (np.arange(len(used)) != index)
        return float(np.sum(_linear_errors(points[kept], pixels[kept]) ** 2))

    return sorted(np.flatnonzero(used).tolist(), key=misfit_without)[:_SUSPECTS]


def _outlier_note(known: KnownPoints, index: int, rejected: Bools, residuals: Floats) -> str:
    place = ", ".join(f"{value:g}" for value in known.points[index])
    what = "coordinates are" if rejected.all() else f"{VIEW_NAMES[int(rejected[1])]} pixel is"
    miss = (
        f"is {np.nanmax(residuals[rejected]):.0f} px off"
        if np.isfinite(residuals[rejected]).any()
        else "lies behind a camera"
    )
    return f"Point {index + 1} ({place}) {miss} and was left out: its {what} probably mistyped."
