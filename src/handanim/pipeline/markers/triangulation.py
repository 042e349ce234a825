"""From 2D tracks and their cameras to 3D markers, with a check that the two belong together."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from handanim.calib import agreement
from handanim.calib.camera import Camera
from handanim.calib.soundness import rig_notes
from handanim.calib.stored import CameraChoice, StoredCalibration
from handanim.calib.triangulate import reprojection_error, triangulate, triangulate_linearly, without_outliers
from handanim.core.arrays import Bools, Floats, Ints, length, present
from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.formats.motion.marker_set import MarkerSet
from handanim.formats.motion.tracks_2d import PixelTracks
from handanim.formats.tables.table import require_size

_WRONG_CAMERAS_PX = 25.0  # a median reprojection error that poor tracking alone does not explain
_DOUBTFUL_MISS = 0.006  # in radians, as a median: 6 px at a focal length of 1,000, where good tracks have 1 to 3
_WEAK_MISS_MM = 4.0  # as a frame's mean; the error in depth is several times as large
_WEAK_POINT_MISS_MM = 12.0  # of a single point, which is then on another finger in one view
_OUTLIER_RATIO = 5.0  # times the median error
_HARMLESS_PX = 4.0  # a pixel with less error is never an outlier
_MANY_OUTLIERS = 0.05  # of a view's points
_MOST_OUTSIDE = 0.02  # of the points; a tracker may place a few beyond the picture's edge


@dataclass(frozen=True, eq=False)
class Triangulation:
    markers: MarkerSet
    misses: Floats
    """(frames, markers): how far the rays pass from each point, in the calibration's unit. It is infinite for a point
    behind a camera, and for all points if the calibration was found not to fit."""


def rays_miss(misses: Floats) -> Bools:
    """The frames that cannot be trusted, from (frames, markers) misses in mm."""
    known = np.where(np.isnan(misses), 0.0, misses)
    mean = known.sum(axis=1) / np.maximum((~np.isnan(misses)).sum(axis=1), 1)
    return (mean > _WEAK_MISS_MM) | (known > _WEAK_POINT_MISS_MM).any(axis=1)


def triangulated(
    tracks: list[PixelTracks], path: Path, calibration: PathLike | None, choice: CameraChoice = None
) -> Triangulation:
    if calibration is None:
        raise InputError(f"{path} holds 2D tracks from {tracks[0].program}. Give the cameras with --calibration.")
    stored = read_calibration(Path(calibration))
    names, frames, pixels = _side_by_side(tracks, path)
    if not 2 <= len(pixels) <= len(stored.cameras):
        raise InputError(
            f"The tracks are from {len(pixels)} camera(s), and {calibration} has {len(stored.cameras)}. "
            "Give tracks from at least two, in the calibration's order."
        )
    if stored.rows_upward and tracks[0].program != "DLTdv":
        raise InputError(
            f"{calibration} counts rows from the bottom, but {path} from the top. Use another calibration."
        )
    if not (present(pixels).sum(axis=0) >= 2).any():
        raise InputError(f"No point of {path} is seen by two cameras at once under one name.")
    pixels = pixels * [1, -1 if stored.rows_upward else 1]
    if choice is None and not stored.in_order and len(pixels) == len(stored.cameras):
        choice = stored.names
    try:
        stored, notes = _resolution(stored, choice, pixels)
        stored = _reading(stored, choice, pixels)
        cameras = stored.chosen(choice, len(pixels))
        notes += [*stored.notes, *stored.usage_notes(cameras), *rig_notes(cameras, stored.sized)]
    except InputError as error:
        raise InputError(f"{calibration}: {error}") from error

    notes += _picture_size_notes(cameras, pixels) if stored.sized else []
    trust = agreement.view_trust(cameras, pixels)
    notes += _distrust_notes(cameras, pixels, stored, trust)
    if stored.program == "DLTdv" and trust.min() == 1:
        points = triangulate_linearly(cameras, pixels)
    else:
        pixels, outlier_notes = _without_strays(cameras, pixels, trust == 1)
        notes += outlier_notes
        points = triangulate(cameras, pixels, trust)
    given = len(cameras)
    # From here on, only the trusted views vouch for the points.
    cameras = tuple(camera for camera, weight in zip(cameras, trust, strict=True) if weight == 1)
    pixels = pixels[trust == 1]
    errors = np.nan_to_num(reprojection_error(cameras, points, pixels), nan=np.inf, posinf=np.inf)
    typical = float(np.median(errors[present(pixels) & present(points)]))
    causes = _causes(cameras, pixels, stored) if len(cameras) == given else []
    if typical > _WRONG_CAMERAS_PX:
        how = f"miss each other by {typical:.0f} px" if typical < np.inf else "meet behind the cameras"
        refusal = f"{path} does not fit {calibration}: the views disagree, and their rays {how}."
        raise InputError(" ".join([refusal, *(causes or [agreement.CAUSES]), *notes]))
    notes.append(f"Triangulated from {given} cameras, with a median error of {typical:.2f} px.")
    angles = agreement.ray_misses(cameras, points, pixels)
    if causes or np.nanmedian(angles) > _DOUBTFUL_MISS:
        warning = "The views disagree under this calibration, so positions and lengths may be far off."
        notes.append(" ".join([warning, *(causes or [agreement.CAUSES])]))
    elif choice is None and len(cameras) == given and given < len(stored.cameras):
        notes += agreement.equal_choices(cameras, pixels, stored)
    distances = np.mean([length(points - camera.centre) for camera in cameras], axis=0)
    misses = np.where(present(points), np.inf, np.nan) if causes else angles * distances
    misses[present(points) & (present(pixels).sum(axis=0) < 2)] = np.inf
    warnings = dict.fromkeys(warning for each in tracks for warning in each.warnings)
    return Triangulation(MarkerSet(names, frames, None, points, stored.unit, (*warnings, *notes)), misses)


def _causes(cameras: Sequence[Camera], pixels: Floats, stored: StoredCalibration) -> list[str]:
    return agreement.explanations(cameras, pixels, stored) or agreement.lag_explanations(cameras, pixels)


def _distrust_notes(cameras: Sequence[Camera], pixels: Floats, stored: StoredCalibration, trust: Floats) -> list[str]:
    named = [f"camera '{cameras[view].name}' (view {view + 1})" for view in np.flatnonzero(trust < 1).tolist()]
    if not named:
        return []
    causes = _causes(cameras, pixels, stored) or ["It may be out of step, badly calibrated or badly tracked."]
    return [" ".join([f"The tracks of {' and '.join(named)} disagree with the others, and count for little.", *causes])]


def _without_strays(cameras: Sequence[Camera], pixels: Floats, trusted: Bools) -> tuple[Floats, list[str]]:
    """Of three or more trusted views, leave out the pixels that the others contradict, as where a view is blocked."""
    if trusted.sum() < 3:
        return pixels, []
    own = np.where(trusted[:, None, None, None], pixels, np.nan)
    typical = agreement.typical_miss(cameras, agreement.sampled(own)) * np.mean([each.focal for each in cameras])
    kept = without_outliers(cameras, own, max(_OUTLIER_RATIO * float(typical), _HARMLESS_PX))
    strays = present(own) & ~present(kept)
    fractions = strays.sum(axis=(1, 2)) / np.maximum(present(own).sum(axis=(1, 2)), 1)
    notes = [
        f"{fraction:.0%} of the points of camera '{camera.name}' disagree with the other views, and were left out."
        for camera, fraction in zip(cameras, fractions, strict=True)
        if fraction > _MANY_OUTLIERS
    ]
    return np.where(strays[..., None], np.nan, pixels), notes


def _side_by_side(tracks: list[PixelTracks], path: Path) -> tuple[tuple[str, ...], Ints, Floats]:
    """The names that all files share, all their frames, and (views, frames, names, 2) pixels."""
    names = tuple(name for name in tracks[0].names if all(name in each.names for each in tracks))
    frames = np.unique(np.concatenate([each.frames for each in tracks]))
    require_size(path, len(frames), 2 * len(names) * sum(len(each.pixels) for each in tracks))
    views = []
    for each in tracks:
        pixels = np.full((len(each.pixels), len(frames), len(names), 2), np.nan)
        pixels[:, np.searchsorted(frames, each.frames)] = each.pixels[:, :, [each.names.index(name) for name in names]]
        views += list(pixels)
    return names, frames, np.array(views)


def _resolution(stored: StoredCalibration, choice: CameraChoice, pixels: Floats) -> tuple[StoredCalibration, list[str]]:
    """The rays meet about as well at any resolution, so only one whose picture alone holds the tracks is taken."""
    offered = stored.resolutions_for(choice)
    if len(offered) == 1:
        return offered[0], []
    roomy = [each for each in offered if not each.sized or _outside(each.cameras[0], pixels) <= _MOST_OUTSIDE]
    if len(roomy) == 1:
        return roomy[0], [f"{' and '.join(roomy[0].names)} were used, since the tracks fit in no other picture."]
    options = (
        f"--cameras {','.join(each.names)}" + (" for {}×{}".format(*each.cameras[0].size) if each.sized else "")
        for each in roomy or offered
    )
    raise InputError(f"It holds several resolutions, and the tracks do not tell which. Give {', or '.join(options)}.")


def _reading(stored: StoredCalibration, choice: CameraChoice, pixels: Floats) -> StoredCalibration:
    """The likeliest reading of the file, unless the tracks clearly prefer another."""
    if not stored.readings:
        return stored
    sample = agreement.sampled(pixels)

    def miss(reading: StoredCalibration) -> float:
        return agreement.typical_miss(reading.chosen(choice, len(pixels)), sample)

    best = min(stored.readings, key=miss)
    return best if miss(best) < agreement.CLEARLY * miss(stored) else stored


def _outside(camera: Camera, pixels: Floats) -> float:
    """The fraction of the pixels that lie outside the camera's picture."""
    seen = pixels[present(pixels)]
    return 1 - float(camera.contains(seen).mean()) if len(seen) else 0.0


def _picture_size_notes(cameras: Sequence[Camera], pixels: Floats) -> list[str]:
    notes = []
    for view, camera in enumerate(cameras):
        outside = _outside(camera, pixels[view])
        if outside > _MOST_OUTSIDE:
            notes.append(
                f"{outside:.0%} of the points of view {view + 1} lie outside the {camera.size[0]}×{camera.size[1]} "
                f"picture of camera '{camera.name}'. If that movie is larger or turned, the lengths are wrong."
            )
    if not any(_outside(camera, 2 * view) for camera, view in zip(cameras, pixels, strict=True)):
        notes.append(
            "All tracks lie in the top left quarter of the calibrated pictures. If the movies were resized or cropped "
            "before tracking, the lengths are wrong."
        )
    return notes
