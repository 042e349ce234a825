"""The factory calibration of a Stereolabs ZED, SN….conf. It has lenses for each resolution, and lengths in mm."""

import re
from configparser import ConfigParser, Error
from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.calib.camera import Camera
from handanim.calib.soundness import is_off_centre
from handanim.calib.stored import StoredCalibration
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.files import read_text

LIMIT_MB = 0.1
_SIZES = {
    "2K": (2208, 1242),
    "FHD": (1920, 1080),
    "HD": (1280, 720),
    "VGA": (672, 376),
    "FHD1200": (1920, 1200),
    "SVGA": (960, 600),
    "4K": (3840, 2160),
    "QHDPLUS": (3200, 1800),
}
_PINHOLE_TERMS = ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6")
_FISHEYE_TERMS = ("k1", "k2", "k3", "k4")
_RAW = "A ZED's calibration is for its raw pictures. It does not hold for those that the ZED software has rectified."

_Sections = dict[str, dict[str, str]]


def read_zed(path: Path) -> list[StoredCalibration]:
    """A calibration for each resolution. Its cameras have the names of their sections."""
    parser = ConfigParser(interpolation=None, inline_comment_prefixes=("#", ";"))
    text = "\n".join(line.strip() for line in read_text(path, LIMIT_MB).split("\n"))
    try:
        parser.read_string(text, path.name)
    except Error as error:
        raise InputError(f"{path} is not a ZED calibration ({' '.join(str(error).split())[:200]}).") from error
    sections = {name.strip().upper(): dict(parser[name]) for name in parser.sections()}
    modes = dict.fromkeys(name.split("_", 2)[2] for name in sections if re.match("(LEFT|RIGHT)_CAM_", name))
    if not modes:
        raise InputError(f"{path} is not a ZED calibration: it has no section such as [LEFT_CAM_HD].")
    try:
        return [_resolution(sections, mode) for mode in modes]
    except InputError as error:
        raise InputError(f"{path} cannot be used: {error}. Copy it again from the ZED settings folder.") from error


def _resolution(sections: _Sections, mode: str) -> StoredCalibration:
    left, right = (_lens(sections, side, mode) for side in ("LEFT", "RIGHT"))
    stereo = sections.get("STEREO", {})
    turn = np.array([_number(sections, "STEREO", f"{axis}_{mode}") for axis in ("RX", "CV", "RZ")])
    baseline = _number(sections, "STEREO", "Baseline")
    if baseline <= 0:
        raise InputError("its Baseline must be positive")
    # Older files have no TY and TZ, and some have them for each resolution.
    keys = (next((key for key in (f"{axis}_{mode}", axis) if key.lower() in stereo), None) for axis in ("TY", "TZ"))
    offsets = [_number(sections, "STEREO", key) if key else 0.0 for key in keys]
    right = replace(right, rotation=rotations.from_vector(turn), translation=np.array([-baseline, *offsets]))
    sized = mode in _SIZES and not is_off_centre(left)  # the size is only implied, so a lens that contradicts it wins
    cameras = tuple(camera if sized else replace(camera, size=(1, 1)) for camera in (left, right))
    return StoredCalibration(cameras, "ZED", "mm", sized, notes=(_RAW,))


def _lens(sections: _Sections, side: str, mode: str) -> Camera:
    name = f"{side}_CAM_{mode}"
    fx, fy, cx, cy = (_number(sections, name, key) for key in ("fx", "fy", "cx", "cy"))
    # Newer cameras have a finer model in a section of its own, which the ZED software prefers.
    finer = f"{side}_DISTO"
    has_finer = any(_number(sections, finer, key) for key in _PINHOLE_TERMS if key in sections.get(finer, {}))
    source = finer if has_finer else name
    stated = sections[source]
    fisheye = "k4" in stated and "p1" not in stated
    terms = _FISHEYE_TERMS if fisheye else _PINHOLE_TERMS
    distortions = [_number(sections, source, key) if key in stated or key in terms[:2] else 0.0 for key in terms]
    matrix = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])
    return Camera(name, _SIZES.get(mode, (1, 1)), matrix, np.array(distortions), fisheye=fisheye)


def _number(sections: _Sections, section: str, key: str) -> float:
    text = sections.get(section, {}).get(key.lower())
    if text is None:
        raise InputError(f"it lacks {key} in [{section}]")
    try:
        value = float(text.strip('"').replace(",", "."))  # some systems write it with their own decimal mark
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"{key} in [{section}] is '{text[:40]}', which is no number")
    return value
