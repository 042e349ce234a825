"""What we understand of a file."""

from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from handanim.capture.cached import open_clip
from handanim.capture.stereo import frame_rate
from handanim.core.arrays import length, present
from handanim.core.files import PathLike, require_file
from handanim.core.units import MM_PER_UNIT
from handanim.formats.anipose import read_calibration
from handanim.formats.landmark_table import read_landmark_table
from handanim.project import storage
from handanim.project.summary import summarise
from handanim.rig.landmarks import LANDMARKS

_KINDS = {storage.SUFFIX: "project", ".toml": "calibration", ".csv": "markers", ".tsv": "markers", ".txt": "markers"}


def kind_of(path: Path) -> str:
    """project, calibration, markers or movie, going by the name."""
    return "movie" if path.is_dir() else _KINDS.get(path.suffix.lower(), "movie")


def inspect(path: PathLike, *, fps: float | None = None) -> dict[str, Any]:
    """Describe a project, calibration, landmark table, movie or image folder, ready for JSON."""
    path = Path(path)
    if not path.is_dir():
        require_file(path)
    kind = kind_of(path)
    if kind == "movie":
        return {"kind": kind, **_movie(path, fps)}
    return {"kind": kind, **{"project": _project, "calibration": _calibration, "markers": _markers}[kind](path)}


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
        "sizes": [list(camera.size) for camera in cameras],
        "focal_px": [_rounded(camera.focal) for camera in cameras],
        "unit": calibration.unit,
        "baseline": float(f"{length(cameras[0].centre - cameras[1].centre):.6g}") if len(cameras) > 1 else None,
    }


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
