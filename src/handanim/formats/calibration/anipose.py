"""Camera calibrations in aniposelib's TOML, and its dialects from Pose2Sim and Caliscope.

The format states no length unit; we add one when writing.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from handanim.calib.camera import Camera
from handanim.calib.lens_table import LensTable
from handanim.calib.stored import StoredCalibration
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.core.units import unit_named
from handanim.formats.tables.toml_text import read_toml

LIMIT_MB = 5
_TABLE_PARTS = ("columns", "rows", "offsets")
_REQUIRED = ("size", "matrix", "distortions", "rotation", "translation")


def read_camera_toml(path: Path) -> StoredCalibration:
    document = _lower_keys(read_toml(path, LIMIT_MB))
    metadata = document.pop("metadata", {})
    nested = document.get("cameras")
    candidates = {f"cam_{key}": table for key, table in nested.items()} if isinstance(nested, dict) else document
    tables = {key: table for key, table in candidates.items() if isinstance(table, dict) and _is_camera(key, table)}
    if not tables:
        raise InputError(f"{path} holds no camera. It needs tables [cam_0] and [cam_1] with {', '.join(_REQUIRED)}.")
    keys = list(tables)
    if all(re.fullmatch(r"cam_\d{1,9}", key) for key in keys):
        keys.sort(key=lambda key: int(key[4:]))
    if "rotation_count" in tables[keys[0]]:
        return _caliscope(path, {key: tables[key] for key in keys})
    cameras = tuple(_camera(path, key, tables[key]) for key in keys)
    unit = metadata.get("unit") if isinstance(metadata, dict) else None
    return StoredCalibration(cameras, "Anipose or Pose2Sim", unit_named(unit) if isinstance(unit, str) else None)


def _caliscope(path: Path, tables: dict[str, dict[str, Any]]) -> StoredCalibration:
    """It also lists the cameras that it could not place, with no pose or the word "null"."""
    placed = [key for key, table in tables.items() if table.get("rotation", "null") != "null"]
    if len(placed) < min(len(tables), 2):
        raise InputError(f"{path} has the pose of {len(placed)} of its cameras. Finish the calibration in Caliscope.")
    cameras = tuple(_camera(path, key, tables[key]) for key in placed)
    return StoredCalibration(cameras, "Caliscope", "m", in_order=placed == list(tables)[: len(placed)])


def write_calibration(path: Path, cameras: Sequence[Camera], figures: Mapping[str, object] | None = None) -> None:
    """Write cameras whose lengths are in mm: `[cam_0]` left, `[cam_1]` right, and so on."""
    document = {f"cam_{index}": _table(camera) for index, camera in enumerate(cameras)}
    with atomic_write(path) as temporary:
        temporary.write_text(
            tomli_w.dumps({**document, "metadata": {"unit": "mm", **(figures or {})}}), encoding="utf-8"
        )


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): _lower_keys(value) if isinstance(value, dict) else value for key, value in table.items()}


def _is_camera(key: str, table: dict[str, Any]) -> bool:
    is_pair = key.startswith("stereo_") and "matrix" not in table  # Caliscope's pose of one camera to another
    return not is_pair and any(key in table for key in _REQUIRED[1:])


def _camera(path: Path, key: str, table: dict[str, Any]) -> Camera:
    missing = [name for name in _REQUIRED if name not in table]
    if missing:
        raise InputError(f"{path}: camera [{key}] lacks {', '.join(missing)}. Export the calibration again.")
    try:
        size, matrix, distortions, rotation, translation = (np.array(table[name], float) for name in _REQUIRED)
        if rotation.size == 3:
            rotation = rotations.from_vector(rotation.ravel())
        elif rotation.shape != (3, 3) or not np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-3):
            raise InputError("its rotation must be a vector of 3 numbers or a rotation matrix")
        width, height = (round(value) for value in size.ravel())
        stored = table.get("lens_table")
        lens_table = LensTable(*(np.array(stored[part], float) for part in _TABLE_PARTS)) if stored else None
        name = str(table.get("name", key))
        fisheye = str(table.get("fisheye")).lower() in ("true", "1")
        return Camera(
            name, (width, height), matrix, distortions.ravel(), rotation, translation.ravel(), fisheye, lens_table
        )
    except InputError as error:
        raise InputError(f"{path}: camera [{key}] cannot be used: {error}.") from error
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise InputError(f"{path}: camera [{key}] has a value that is not the numbers expected ({error}).") from error


def _table(camera: Camera) -> dict[str, Any]:
    lens_table = {part: getattr(camera.table, part).round(4).tolist() for part in _TABLE_PARTS} if camera.table else {}
    return {
        "name": camera.name,
        "size": list(camera.size),
        "matrix": camera.matrix.tolist(),
        "distortions": camera.distortions.tolist(),
        "rotation": rotations.to_vector(camera.rotation).tolist(),
        "translation": camera.translation.tolist(),
        "fisheye": camera.fisheye,
        **({"lens_table": lens_table} if lens_table else {}),
    }
