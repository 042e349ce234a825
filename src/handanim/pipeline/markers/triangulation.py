"""From 2D tracks and their cameras to 3D markers."""

from pathlib import Path

import numpy as np

from handanim.calib.triangulate import reprojection_error, triangulate, triangulate_linearly
from handanim.core.arrays import present
from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.formats.motion.marker_set import MarkerSet
from handanim.formats.motion.tracks_2d import PixelTracks
from handanim.formats.tables.table import require_size

_WRONG_CAMERAS_PX = 25.0  # a median reprojection error that poor tracking alone does not explain


def triangulated(tracks: list[PixelTracks], path: Path, calibration: PathLike | None) -> MarkerSet:
    if calibration is None:
        raise InputError(f"{path} holds 2D tracks from {tracks[0].program}. Give the cameras with --calibration.")
    stored = read_calibration(Path(calibration))
    names = tuple(name for name in tracks[0].names if all(name in each.names for each in tracks))
    frames = np.unique(np.concatenate([each.frames for each in tracks]))
    require_size(path, len(frames), 2 * len(names) * sum(len(each.pixels) for each in tracks))
    views = []
    for each in tracks:
        pixels = np.full((len(each.pixels), len(frames), len(names), 2), np.nan)
        pixels[:, np.searchsorted(frames, each.frames)] = each.pixels[:, :, [each.names.index(name) for name in names]]
        views += list(pixels)
    if not 2 <= len(views) <= len(stored.cameras):
        raise InputError(
            f"The tracks are from {len(views)} camera(s), and {calibration} has {len(stored.cameras)}. "
            "Give tracks from at least two, in the calibration's order."
        )
    if stored.rows_upward and tracks[0].program != "DLTdv":
        raise InputError(
            f"{calibration} counts rows from the bottom, but {path} from the top. Use another calibration."
        )
    cameras = stored.cameras[: len(views)]
    pixels = np.array(views) * [1, -1 if stored.rows_upward else 1]
    solve = triangulate_linearly if stored.program == "DLTdv" else triangulate
    points = solve(cameras, pixels) if names else np.zeros((len(frames), 0, 3))
    if not present(points).any():
        raise InputError(f"No point of {path} is seen by two cameras at once under one name.")
    errors = np.nan_to_num(reprojection_error(cameras, points, pixels), nan=np.inf)[present(pixels) & present(points)]
    typical = float(np.median(errors))
    if typical > _WRONG_CAMERAS_PX:
        raise InputError(f"{path} does not fit {calibration}: the rays miss each other. Check the cameras' order.")
    note = f"Triangulated from {len(cameras)} cameras, with a median error of {typical:.2f} px."
    return MarkerSet(names, frames, None, points, stored.unit, (*tracks[0].warnings, note))
