"""What we understand of a file."""

import re
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from handanim.capture.cached import open_clip
from handanim.capture.image_folder import states_times
from handanim.capture.stereo import frame_rate
from handanim.core.arrays import length, present
from handanim.core.errors import InputError
from handanim.core.files import PathLike, require_file
from handanim.core.rates import check_rate
from handanim.core.units import MM_PER_UNIT
from handanim.figures.joint_names import guess_joint_map
from handanim.formats.calibration.calibration_file import CALIBRATION_SUFFIXES, read_calibration
from handanim.formats.calibration.points_table import read_points_table
from handanim.formats.models.model_file import MODEL_SUFFIXES, read_model
from handanim.formats.motion.motion_file import MOTION_SUFFIXES, read_motion_file
from handanim.formats.motion.tracks_2d import PixelTracks
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.workbook import WORKBOOK_SUFFIXES
from handanim.formats.unread import UNREAD_SUFFIXES
from handanim.pipeline.markers.marker_files import timed, without_zeros
from handanim.pipeline.markers.relative_points import relative_warnings
from handanim.project.file import storage
from handanim.project.summary import summarise

_SMALL_BYTES = 200_000
_AXES = re.compile(r"x(?![a-z]).*y(?![a-z])|y(?![a-z]).*x(?![a-z])")
_BARE_Z = re.compile(r"(^|[,;\t|]|\by\S* )[ \"]*z([ _(\[]+(mm|cm|m)[)\]]?)?[ \"]*([,;\t|]|$| left)")
_KINDS = {
    **dict.fromkeys(UNREAD_SUFFIXES, "markers"),  # whose reader says what to do with them
    storage.SUFFIX: "project",
    **dict.fromkeys(CALIBRATION_SUFFIXES, "calibration"),
    ".bap": "bap",
    **dict.fromkeys(MODEL_SUFFIXES, "model"),
    **dict.fromkeys(MOTION_SUFFIXES, "markers"),
}


def kind_of(path: Path) -> str:
    """project, calibration, points, markers, model, bap or movie: by the name, or a small table's content."""
    if (
        path.suffix.lower() in (".csv", *WORKBOOK_SUFFIXES)
        and path.is_file()
        and 0 < path.stat().st_size < _SMALL_BYTES
    ):
        text = _small_table(path)
        # Coefficients have at most a title, and other tables name their axes.
        if text and not _AXES.search(text):
            return "calibration"
        if any("left" in line and "right" in line and _BARE_Z.search(line) for line in text.split("\n")):
            return "points"
    return "movie" if path.is_dir() else _KINDS.get(path.suffix.lower(), "movie")


def _small_table(path: Path) -> str:
    """Empty if it cannot be read; its reader will say why."""
    try:
        return "\n".join(Sheet(path, 1).lines).lower()
    except InputError:
        return ""


def inspect(path: PathLike, *, fps: float | None = None) -> dict[str, Any]:
    """Describe any file or image folder that can be read, ready for JSON.

    Args:
        path: The file or folder.
        fps: Frames per second, in place of any that a movie or marker file states.
    """
    path = Path(path)
    if not path.is_dir():
        require_file(path)
    kind = kind_of(path)
    if fps is not None and kind not in ("movie", "markers"):
        raise InputError(f"--fps is for movies and marker files, and {path} is neither. Leave it out.")
    if kind == "movie":
        return {"kind": kind, **_movie(path, fps)}
    if kind == "markers":
        return {"kind": kind, **_markers(path, fps)}
    readers = {"project": _project, "calibration": _calibration, "points": _points}
    return {"kind": kind, **(readers | {"model": _model, "bap": _bap})[kind](path)}


def _project(path: Path) -> dict[str, Any]:
    project = storage.load(path)
    movies = project.footage.source.paths if project.footage else ()
    angles = {name: np.degrees(values) for name, values in project.joint_angles().items()}
    return {
        **summarise(project),
        "movies": [str(movie) for movie in movies],
        "missing_movies": [str(movie) for movie in movies if not movie.exists()],
        "joints": [joint.name for joint in project.hand.skeleton.joints],
        "angles_deg": {
            name: {"range": _rounded([angles[name].min(), angles[name].max()]), "limits": _rounded(np.degrees(limits))}
            for name, limits in project.joint_limits().items()
        },
    }


def _calibration(path: Path) -> dict[str, Any]:
    calibration = read_calibration(path)
    cameras = tuple(camera for each in calibration.resolutions_for(None) for camera in each.cameras)
    return {
        "cameras": len(cameras),
        "names": [camera.name for camera in cameras],
        "sizes": [list(camera.size) for camera in cameras] if calibration.sized else None,
        "program": calibration.program,
        "focal_px": [_rounded(camera.focal) for camera in cameras],
        "unit": calibration.unit,
        "warnings": list(calibration.notes),
        "baseline": float(f"{length(cameras[0].centre - cameras[1].centre):.6g}") if len(cameras) > 1 else None,
    }


def _model(path: Path) -> dict[str, Any]:
    model = read_model(path)
    return {
        "joints": list(model.joint_names),
        "triangles": model.triangle_count,
        "size_mm": _rounded(np.ptp(model.rest_mesh.vertices, axis=0)) if model.parts else None,
        "joint_map": guess_joint_map(model),
        "warnings": list(model.warnings),
    }


def _bap(path: Path) -> dict[str, Any]:
    from handanim.formats.models.bap import describe_bap

    return describe_bap(path)


def _points(path: Path) -> dict[str, Any]:
    known = read_points_table(path)
    return {"points": len(known.points), "seen": present(known.pixels).sum(axis=1).tolist()}


def _markers(path: Path, fps: float | None) -> dict[str, Any]:
    check_rate(fps)
    read = read_motion_file(path)
    if isinstance(read, PixelTracks):
        return {
            "program": read.program,
            "frames": len(read.frames),
            "markers": list(read.names),
            "cameras": len(read.pixels),
            "missing_share": round(1 - float(present(read.pixels).mean()), 4),
            "centroid_mm": None,
            **({"fps": fps} if fps else {}),
            "warnings": list(read.warnings),
        }
    points = without_zeros(read.points)
    seen = present(points)
    times, time_notes = timed(read, fps, path) if fps or read.times is not None else (None, [])
    unstated = () if read.unit else ("The file states no unit; centroid_mm takes it for mm.",)
    return {
        "frames": len(read.frames),
        "fps": None if times is None else round(frame_rate(times), 3),
        "markers": list(read.names),
        "unit": read.unit,
        "missing_share": round(1 - float(seen.mean()), 4),
        "centroid_mm": _rounded(points[seen].mean(axis=0) * MM_PER_UNIT[read.unit or "mm"]) if seen.any() else None,
        "warnings": [*relative_warnings(read.names, points), *read.warnings, *time_notes, *unstated],
    }


def _movie(path: Path, fps: float | None) -> dict[str, Any]:
    rate_known = fps is not None or not path.is_dir() or states_times(path)
    with closing(open_clip(path, fps if rate_known else 1.0)) as clip:
        steps = np.diff(clip.times)
        rate = frame_rate(clip.times)
        return {
            "frames": len(clip.times),
            "fps": round(rate, 3) if rate_known else None,
            "size": list(clip.size),
            "duration_s": round(float(clip.times[-1]) + 1 / rate, 3) if rate_known else None,
            "variable_rate": bool((np.abs(steps * rate - 1) > 0.1).any()),
            "cut_off": clip.cut_off,
            "warnings": clip.notes if rate_known else [],
        }


def _rounded(values: Any) -> list[float]:
    return [round(float(value), 3) for value in values]
