"""Camera calibrations in aniposelib's TOML. The format states no length unit; we add one when writing."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from handanim.calib.camera import Camera, CameraPair
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.files import atomic_write, read_text

LIMIT_MB = 5
_REQUIRED = ("size", "matrix", "distortions", "rotation", "translation")


@dataclass(frozen=True)
class Calibration:
    cameras: tuple[Camera, ...]
    unit: str | None
    """What `[metadata] unit` says, if it is there."""


def read_calibration(path: Path) -> Calibration:
    try:
        document = _lower_keys(tomllib.loads(read_text(path, LIMIT_MB)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML ({error}). Give a calibration in aniposelib's form.") from error
    metadata = document.pop("metadata", {})
    tables = {key: table for key, table in document.items() if isinstance(table, dict) and _is_camera(table)}
    if not tables:
        raise InputError(f"{path} holds no camera. It needs tables [cam_0] and [cam_1] with {', '.join(_REQUIRED)}.")
    keys = list(tables)
    if all(re.fullmatch(r"cam_\d{1,9}", key) for key in keys):
        keys.sort(key=lambda key: int(key[4:]))
    unit = metadata.get("unit") if isinstance(metadata, dict) else None
    cameras = tuple(_camera(path, key, tables[key]) for key in keys)
    return Calibration(cameras, unit.strip().lower() if isinstance(unit, str) else None)


def write_calibration(path: Path, cameras: CameraPair) -> None:
    """Write cameras whose lengths are in mm: `[cam_0]` left and `[cam_1]` right."""
    document = {f"cam_{index}": _table(camera) for index, camera in enumerate(cameras)}
    with atomic_write(path) as temporary:
        temporary.write_text(tomli_w.dumps({**document, "metadata": {"unit": "mm"}}), encoding="utf-8")


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): _lower_keys(value) if isinstance(value, dict) else value for key, value in table.items()}


def _is_camera(table: dict[str, Any]) -> bool:
    return any(key in table for key in _REQUIRED[1:])


def _camera(path: Path, key: str, table: dict[str, Any]) -> Camera:
    if missing := [name for name in _REQUIRED if name not in table]:
        raise InputError(f"{path}: camera [{key}] lacks {', '.join(missing)}. Export the calibration again.")
    try:
        size, matrix, distortions, rotation, translation = (np.array(table[name], float) for name in _REQUIRED)
        if rotation.size == 3:
            rotation = rotations.from_vector(rotation.ravel())
        elif rotation.shape != (3, 3) or not np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-3):
            raise InputError("its rotation must be a vector of 3 numbers or a rotation matrix")
        width, height = (round(value) for value in size.ravel())
        name, fisheye = str(table.get("name", key)), table.get("fisheye") is True
        return Camera(name, (width, height), matrix, distortions.ravel(), rotation, translation.ravel(), fisheye)
    except InputError as error:
        raise InputError(f"{path}: camera [{key}] cannot be used: {error}.") from error
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{path}: camera [{key}] has a value that is not the numbers expected ({error}).") from error


def _table(camera: Camera) -> dict[str, Any]:
    return {
        "name": camera.name,
        "size": list(camera.size),
        "matrix": camera.matrix.tolist(),
        "distortions": camera.distortions.tolist(),
        "rotation": rotations.to_vector(camera.rotation).tolist(),
        "translation": camera.translation.tolist(),
        "fisheye": camera.fisheye,
    }
