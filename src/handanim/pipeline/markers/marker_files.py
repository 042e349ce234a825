"""From motion files to 3D markers in mm and seconds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike as OsPath
from pathlib import Path

import numpy as np

from handanim.anatomy.hand import PLAUSIBLE_PALM_MM
from handanim.calib.stored import CameraChoice
from handanim.capture.stereo import frame_rate
from handanim.core.arrays import Floats, Ints, length, present
from handanim.core.errors import InputError, UnitError, unknown_name
from handanim.core.files import PathLike
from handanim.core.rates import check_rate, rate_doubts
from handanim.core.units import MM_PER_UNIT
from handanim.formats.motion.landmark_table import as_landmarks, landmark_named
from handanim.formats.motion.marker_set import MarkerSet, System
from handanim.formats.motion.motion_file import read_motion_file
from handanim.formats.motion.tracks_2d import PixelTracks
from handanim.ik.first_guess import measured_palm_length
from handanim.pipeline.markers.relative_points import named_hands, refuse_normalised, relative_warnings
from handanim.pipeline.markers.triangulation import rays_miss, triangulated
from handanim.pipeline.reconstruction.scale import ScaleHint

MarkerFiles = PathLike | Sequence[PathLike]
_TRACKERS = ("DeepLabCut", "SLEAP")  # DLTdv serves as often to follow markers
_SAME_RATE = 2e-4  # as a fraction: less than between 30 and 29.97 fps
_JUMP_STEPS = 3  # a zero this many of a marker's long steps away from its path is no measurement


@dataclass(frozen=True, eq=False)
class Recording:
    names: tuple[str, ...]
    frames: Ints
    times: Floats
    points: Floats
    """(frames, markers, 3) in mm, NaN where missing."""
    warnings: tuple[str, ...] = ()
    ray_misses: Floats | None = None
    """(frames, markers) in mm, for triangulated tracks: how far the rays pass from each point. It is infinite behind a
    camera, and everywhere if the calibration was found not to fit."""
    system: System | None = None
    """What measured the points, if the format tells."""


def as_paths(files: MarkerFiles) -> list[Path]:
    paths = [Path(files)] if isinstance(files, str | OsPath) else [Path(each) for each in files]
    if not paths:
        raise InputError("No marker file was given.")
    return paths


def read_markers(
    files: MarkerFiles,
    *,
    unit: str | None = None,
    fps: float | None = None,
    calibration: PathLike | None = None,
    cameras: CameraChoice = None,
) -> Recording:
    """Read a 3D marker file, or triangulate 2D tracks with a `calibration`.

    Args:
        files: One file of 3D markers, or files of 2D tracks in the order of the calibration's cameras.
        unit: The file's length unit: "mm", "cm" or "m". By default it is the one that the file states, or else is
            inferred.
        fps: Frames per second, for a file without times or with wrong ones.
        calibration: The cameras' calibration file, for 2D tracks.
        cameras: Which of its cameras the tracks are from, by name or number from 0. By default they are the first.

    Returns:
        The markers' `names`, the `frames` (frames,), their `times` (frames,) in seconds, the `points` (frames,
        markers, 3) in mm with NaN where missing, and `warnings`.
    """
    check_rate(fps)
    paths = as_paths(files)
    path = paths[0]
    read = [read_motion_file(each) for each in paths]
    flat = [each for each in read if isinstance(each, PixelTracks)]
    if isinstance(read[0], MarkerSet) and len(read) == 1:
        if cameras is not None:
            raise InputError(f"{path} holds 3D markers, which need no cameras. Leave out --cameras.")
        markers = read[0]
        if calibration is not None:
            unused = f"The calibration was not used, since {path.name} holds 3D markers already."
            markers = replace(markers, warnings=(*markers.warnings, unused))
        misses = None
    elif len(flat) == len(read):
        triangulation = triangulated(flat, path, calibration, cameras)
        markers = triangulation.markers
        misses = triangulation.misses
        markers = replace(markers, system="tracker" if flat[0].program in _TRACKERS else None)
    else:
        raise InputError("Give one file of 3D markers, or a file of 2D tracks for each camera.")
    times, time_notes = timed(markers, fps, path)
    markers = replace(markers, points=without_zeros(markers.points))
    if not (unit or markers.unit):
        refuse_normalised(markers.names, markers.points, path)
    try:
        scale, notes = _scale(markers, unit, path)
    except UnitError as error:  # a calibration that does not fit gives a hand of any size
        if misses is None:
            raise
        raise UnitError(" ".join([*markers.warnings, str(error)])) from error
    if misses is not None:
        misses = misses * scale
        weak = rays_miss(misses)
        if weak.any():
            notes.append(f"In {weak.sum()} of {len(weak)} frames the views disagree too much to trust the points.")
    warnings = (*relative_warnings(markers.names, markers.points), *markers.warnings, *time_notes, *notes)
    return Recording(markers.names, markers.frames, times, markers.points * scale, warnings, misses, markers.system)


def timed(markers: MarkerSet, fps: float | None, path: Path) -> tuple[Floats, list[str]]:
    """Each frame's time, and warnings. A given rate rescales the file's own times, which keeps their gaps."""
    times = markers.times
    notes = []
    if times is None:
        if fps is None:
            raise InputError(f"{path} has no time column. Add one, in seconds, or give a positive --fps.")
        return markers.frames / fps, rate_doubts(path.name, fps)
    if len(times) < 2:
        return times, []
    stated = frame_rate(times) * float(np.median(np.diff(markers.frames)))
    if fps is not None and abs(stated / fps - 1) > _SAME_RATE:
        times = times * stated / fps
        notes.append(f"The file's own times give {stated:.5g} fps. They were rescaled to the given {fps:g} fps.")
    return times, notes + rate_doubts(path.name, fps or stated)


def without_zeros(points: Floats) -> Floats:
    """Some programs write zeros for a lost point. They give themselves away by sharing a place, or by a jump."""
    zeros = (points == 0).all(axis=-1)
    lost = zeros & (zeros.sum(axis=1, keepdims=True) > 1)
    for marker in np.flatnonzero(zeros.any(axis=0)):
        others = points[~zeros[:, marker] & present(points[:, marker]), marker]
        if len(others) > 2 and length(others).min() > _JUMP_STEPS * np.percentile(length(np.diff(others, axis=0)), 95):
            lost[:, marker] = zeros[:, marker]
    return np.where(lost[..., None], np.nan, points)


def _scale(markers: MarkerSet, given: str | None, path: Path) -> tuple[float, list[str]]:
    if given is not None and given not in MM_PER_UNIT:
        raise unknown_name("unit", given, MM_PER_UNIT)
    is_landmark_table = all(landmark_named(name) is not None for name in markers.names)
    palm = measured_palm_length(as_landmarks(markers).points) if is_landmark_table else np.nan
    if palm > 0:
        in_mm = PLAUSIBLE_PALM_MM[0] <= palm <= PLAUSIBLE_PALM_MM[1]  # as a landmark table should be
        return ScaleHint(given).resolve(palm, markers.unit or ("mm" if in_mm else None), path)
    unit = given or markers.unit
    if unit:
        return MM_PER_UNIT[unit], []
    if is_landmark_table:
        return 1.0, ["The length unit was not stated; mm was taken, as for any landmark table."]
    palm = _rough_palm_length(markers)
    for unit, factor in MM_PER_UNIT.items():
        if PLAUSIBLE_PALM_MM[0] <= factor * palm <= PLAUSIBLE_PALM_MM[1]:
            return factor, [f"The length unit was not stated; {unit} was inferred from the size of the hand."]
    raise UnitError(f"{path} states no length unit. Give --unit mm, cm or m.")


def _rough_palm_length(markers: MarkerSet) -> float:
    """Going by the markers whose names tell their place; NaN if they tell no size."""
    lengths = map(measured_palm_length, named_hands(markers.names, markers.points))
    return next((palm for palm in lengths if palm > 0), np.nan)
