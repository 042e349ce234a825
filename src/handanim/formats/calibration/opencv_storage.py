"""Stereo calibrations in OpenCV's YAML, XML or JSON. The names have no standard, so the usual ones are tried."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from handanim.calib.camera import Camera
from handanim.calib.stored import StoredCalibration
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import read_text
from handanim.core.opencv import cv2
from handanim.formats.calibration.unread import is_fisheye_model, unread_lens

LIMIT_MB = 5
_DEEPEST = 32  # OpenCV's parsers recurse, and would crash the process on a file nested without end
_MOST_ENTRIES = 1000
_MOST_NUMBERS = 100  # a longer list is no part of a camera, and OpenCV takes quadratic time to go through it
_MATRIX = ("m", "k", "cm", "cameramatrix", "mtx")
_LENS = ("d", "dist", "distcoeffs", "distortion", "distortioncoefficients")
_FISHEYE_FLAGS = ("fisheye", "fisheyemodel", "isfisheye", "usefisheye")
_MODEL_NAMES = ("distortionmodel", "lensmodel")
_EYES = (("1", "l", "left"), ("2", "r", "right"))


def read_opencv(path: Path) -> tuple[StoredCalibration, bool]:
    """The cameras, and whether the file names their lens model."""
    values = _values(path)
    # OpenCV's own stereo sample writes the lenses and the pose to two files, side by side.
    for this, other in (("intrinsics", "extrinsics"), ("extrinsics", "intrinsics")):
        partner = path.with_name(path.name.replace(this, other))
        if this in path.name and partner.is_file():
            values = _values(partner) | values

    def find(stems: tuple[str, ...], eyes: tuple[str, ...] = ("",)) -> Floats | None:
        return next(
            (values[name] for stem in stems for eye in eyes for name in (stem + eye, eye + stem) if name in values),
            None,
        )

    matrices, lenses = ([find(stems, eyes) for eyes in _EYES] for stems in (_MATRIX, _LENS))
    rotation = find(("r", "rot", "rotation", "rotationmatrix"))
    translation = find(("t", "trans", "translation", "translationvector"))
    if any(matrix is None for matrix in matrices):
        held = "one camera's lens" if find(_MATRIX) is not None else "no camera matrix"
        raise InputError(
            f"{path} holds {held}. It lacks a second camera (M1, D1, M2, D2) and the pose between the two (R, T)."
        )
    if rotation is None or translation is None:
        raise InputError(
            f"{path} holds both lenses, but lacks the pose between the cameras (R and T). "
            "Add them, or put its extrinsics file beside it."
        )
    if find(("xi",), _EYES[0]) is not None:
        raise unread_lens(path, "omni")
    stated = find(_FISHEYE_FLAGS)
    fisheye = stated is not None and bool(stated.any())
    width = find(("imagewidth", "width"))
    height = find(("imageheight", "height"))
    size = find(("imagesize", "size"))
    size = np.append(width, height) if width is not None and height is not None else size
    try:
        poses = [
            (np.eye(3), np.zeros(3)),
            (rotations.from_vector(rotation.ravel()) if rotation.size == 3 else rotation, translation.ravel()),
        ]
        across, down = (1, 1) if size is None else map(round, size.ravel())
        cameras = tuple(
            Camera(
                name,
                (across, down),
                np.asarray(matrix),
                np.zeros(5) if lens is None else lens.ravel(),
                *pose,
                fisheye=fisheye,
            )
            for name, matrix, lens, pose in zip(("left", "right"), matrices, lenses, poses, strict=True)
        )
    except (InputError, ValueError, OverflowError) as error:
        raise InputError(f"{path} has a camera that cannot be used: {error}.") from error
    lacking = "The calibration has no distortion terms under a known name, such as D1 and D2, so none were applied."
    notes = (lacking,) if any(lens is None for lens in lenses) else ()
    return StoredCalibration(cameras, "OpenCV", sized=size is not None, notes=notes), stated is not None


def _items(node: cv2.FileNode) -> list[cv2.FileNode]:
    is_list = node.isSeq() and node.size() <= _MOST_NUMBERS
    return [node.at(index) for index in range(node.size())] if is_list else [node]


def _number(node: cv2.FileNode) -> float:
    """Other programs' YAML writers put some numbers in quotes."""
    return node.real() if node.isReal() or node.isInt() else float(node.string())


def _values(path: Path) -> dict[str, Floats]:
    """Every top-level number, short list and matrix, under its name in plain lower-case letters and digits."""
    text = read_text(path, LIMIT_MB).strip() + "\n"
    if not text.startswith(("%YAML", "<", "{")):
        text = "%YAML:1.0\n" + text
    depth = np.cumsum(
        [-1 if mark in ("]", "}", "</") else 1 for mark in re.findall(r"[\[\]{}]|</|<(?![?!])", text)] or [0]
    )
    try:
        if depth.max() > _DEEPEST or re.search(
            rf"^[ \t-]{{{4 * _DEEPEST}}}|(:[^\n:]*){{{_DEEPEST}}}", text, re.MULTILINE
        ):
            raise ValueError("it is nested too deeply")
        storage = cv2.FileStorage(text, cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        values = {}
        names = storage.root().keys()
        if len(names) > _MOST_ENTRIES:
            raise InputError(f"{path} has over {_MOST_ENTRIES:,} entries, which is the limit. Keep only the cameras'.")
        for name in names:
            node = storage.getNode(name)
            plain = re.sub(r"[^a-z0-9]", "", name.lower())
            if node.isString() and plain in _MODEL_NAMES:
                values["fisheye"] = np.array([float(is_fisheye_model(path, node.string()))])
            elif node.isString() and plain in _FISHEYE_FLAGS:
                values["fisheye"] = np.array([float(node.string().lower() in ("true", "yes"))])
            data = node.getNode("data") if node.isMap() else node
            if data.size() > _MOST_NUMBERS:
                continue
            items = [cell for row in _items(data) for cell in _items(row)]
            with suppress(ValueError):  # a note or a date
                numbers = np.array([_number(item) for item in items])
                values[plain] = numbers.reshape(3, 3) if len(numbers) == 9 else numbers
    except (cv2.error, SystemError, ValueError) as error:
        raise InputError(f"{path} is not a file that OpenCV can read. Export the calibration again.") from error
    return values
