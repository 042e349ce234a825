"""What we understand of a file."""

import re
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from handanim.capture.cached import open_clip
from handanim.capture.stereo import frame_rate
from handanim.core.arrays import length, present
from handanim.core.errors import InputError
from handanim.core.files import PathLike, read_text, require_file
from handanim.core.units import MM_PER_UNIT
from handanim.formats.calibration import OPENCV_SUFFIXES, read_calibration
from handanim.formats.landmark_table import read_landmark_table
from handanim.formats.points_table import read_points_table
from handanim.project import storage
from handanim.project.summary import summarise
from handanim.rig.landmarks import LANDMARKS

_KINDS = {
    storage.SUFFIX: "project",
    **dict.fromkeys((".toml", *OPENCV_SUFFIXES), "calibration"),
    **dict.fromkeys((".csv", ".tsv", ".txt"), "markers"),
}


def kind_of(path: Path) -> str:
    """project, calibration, points, markers or movie, going by the name, and for a small table by its content."""
    if path.suffix.lower() == ".csv" and path.is_file() and 0 < path.stat().st_size < 200_000:
        head = read_text(path, 1).lower()
        if not re.search(r"[a-z]{3}.*[a-z]{3}", head) and 0 < len(head.split("\n")) < 40 and "_x" not in head:
            return "calibration"  # bare numbers: DLT coefficients
        with suppress(InputError):
            read_calibration(path)
            return "calibration"
        if "left" in head and "right" in head and "wrist" not in head:
            return "points"
    return "movie" if path.is_dir() else _KINDS.get(path.suffix.lower(), "movie")


def inspect(path: PathLike, *, fps: float | None = None) -> dict[str, Any]:
    """Describe a project, calibration, landmark table, movie or image folder, ready for JSON."""
    path = Path(path)
    if not path.is_dir():
        require_file(path)
    kind = kind_of(path)
    if kind == "movie":
        return {"kind": kind, **_movie(path, fps)}
    return {
        "kind": kind,
        **{"project": _project, "calibration": _calibration, "points": _points, "markers": _markers}[kind](path),
    }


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
    cameras = calibration.cameras
    return {
        "cameras": len(cameras),
        "names": [camera.name for camera in cameras],
        "sizes": [list(camera.size) for camera in cameras] if calibration.sized else None,
        "program": calibration.program,
        "focal_px": [_rounded(camera.focal) for camera in cameras],
        "unit": calibration.unit,
        "baseline": float(f"{length(cameras[0].centre - cameras[1].centre):.6g}") if len(cameras) > 1 else None,
    }


def _points(path: Path) -> dict[str, Any]:
    known = read_points_table(path)
    return {"points": len(known.points), "seen": present(known.pixels).sum(axis=1).tolist()}


def _markers(path: Path) -> dict[str, Any]:
    table = read_landmark_table(path)
    seen = present(table.points)
    return {
        "frames": len(table.frames),
        "fps": None if table.times is None else round(frame_rate(table.times), 3),
        "markers": [name for name, column in zip(LANDMARKS, seen.T, strict=True) if column.any()],
        "missing_share": round(1 - float(seen.mean()), 4),
        "centroid_mm": _rounded(table.points[seen].mean(axis=0) * MM_PER_UNIT[table.unit or "mm"])
        if seen.any()
        else None,
    }


def _movie(path: Path, fps: float | None) -> dict[str, Any]:
    rate_known = fps is not None or not path.is_dir()
    with closing(open_clip(path, fps if rate_known else 1.0)) as clip:
        steps, rate = np.diff(clip.times), frame_rate(clip.times)
        return {
            "frames": len(clip.times),
            "fps": round(rate, 3) if rate_known else None,
            "size": list(clip.size),
            "duration_s": round(float(clip.times[-1]) + 1 / rate, 3) if rate_known else None,
            "variable_rate": bool((np.abs(steps * rate - 1) > 0.1).any()),
            "cut_off": clip.cut_off,
        }


def _rounded(values: Any) -> list[float]:
    return [round(float(value), 3) for value in values]
