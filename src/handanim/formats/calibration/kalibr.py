"""Kalibr's camchain.yaml, also as OpenVINS writes it for OpenCV's parser. Lengths are in metres."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from handanim.calib.camera import Camera
from handanim.calib.stored import StoredCalibration
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import read_text
from handanim.formats.calibration.unread import is_fisheye_model, unread_lens

LIMIT_MB = 0.1


class _Loader(yaml.BaseLoader):
    """It builds nothing but text, lists and tables, whatever tags the file has."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        table = {str(key).lower(): value for key, value in super().construct_mapping(node, deep).items()}
        if len(table) < len(node.value):
            raise yaml.YAMLError(f"a name comes twice in the table at line {node.start_mark.line + 1}")
        return table


def read_kalibr(path: Path) -> StoredCalibration:
    text = re.sub(r"^%YAML.*", "", read_text(path, LIMIT_MB), flags=re.MULTILINE)
    try:
        document = yaml.load(text.expandtabs(2), _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML ({' '.join(str(error).split())[:200]}). Copy it again.") from error
    count = sum(bool(re.fullmatch(r"cam\d+", key)) for key in document) if isinstance(document, dict) else 0
    cameras = []
    pose = np.eye(4)
    for index in range(max(count, 1)):
        name = f"cam{index}"
        table = document.get(name) if count else None
        if not isinstance(table, dict):
            raise InputError(f"{path} lacks the table {name}. Give the whole camchain.yaml, as Kalibr wrote it.")
        fisheye = _is_fisheye(path, table)
        try:
            if index:
                pose = _from_previous(table, document[f"cam{index - 1}"]) @ pose
            cameras.append(_camera(name, table, pose, fisheye))
        except (InputError, np.linalg.LinAlgError) as error:
            raise InputError(f"{path}: {name} cannot be used: {error}. Give the file as Kalibr wrote it.") from error
    return StoredCalibration(tuple(cameras), "Kalibr", "m")


def _is_fisheye(path: Path, table: dict[str, Any]) -> bool:
    projection = table.get("camera_model", "pinhole")
    distortion = table.get("distortion_model")
    if isinstance(projection, str) and projection.lower() != "pinhole":
        raise unread_lens(path, projection.lower())
    if not isinstance(projection, str) or not isinstance(distortion, str):
        raise InputError(f"{path} lacks a camera's distortion_model. Add radtan or equidistant.")
    return is_fisheye_model(path, distortion)


def _camera(name: str, table: dict[str, Any], pose: Floats, fisheye: bool) -> Camera:
    fx, fy, cx, cy = _numbers(table, "intrinsics", 4)
    width, height = map(round, _numbers(table, "resolution", 2))
    is_ideal = table["distortion_model"].lower() == "none"
    distortions = np.zeros(4) if is_ideal else _numbers(table, "distortion_coeffs", 4)
    matrix = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])
    return Camera(name, (width, height), matrix, distortions, pose[:3, :3], pose[:3, 3], fisheye)


def _from_previous(table: dict[str, Any], previous: dict[str, Any]) -> Floats:
    """The transform from the previous camera's frame to this one's."""
    if "t_cn_cnm1" in table or not {"t_cam_imu", "t_imu_cam"} & set(table):
        return _transform(table, "T_cn_cnm1")
    if "t_cam_imu" in table:
        return _transform(table, "T_cam_imu") @ np.linalg.inv(_transform(previous, "T_cam_imu"))
    return np.linalg.inv(_transform(table, "T_imu_cam")) @ _transform(previous, "T_imu_cam")


def _transform(table: dict[str, Any], key: str) -> Floats:
    matrix = _numbers(table, key, 16).reshape(4, 4)
    if not np.allclose(matrix[3], [0, 0, 0, 1]):
        raise InputError(f"the last row of its {key} is not 0, 0, 0, 1, so it may be transposed")
    return matrix


def _numbers(table: dict[str, Any], key: str, count: int) -> Floats:
    """From a list, a list of rows, or one of OpenCV's matrices."""
    value = table.get(key.lower())
    value = value.get("data") if isinstance(value, dict) else value
    if not isinstance(value, list):
        raise InputError(f"it lacks the list {key}")
    cells = [cell for row in value[: count + 1] for cell in (row if isinstance(row, list) else [row])]
    try:
        numbers = np.array([float(cell) for cell in cells])
    except (ValueError, TypeError):
        numbers = np.zeros(0)
    if len(numbers) != count or not np.isfinite(numbers).all():
        raise InputError(f"its {key} must be {count} numbers, with decimal points")
    return numbers
