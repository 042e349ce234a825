"""Checking a calibration against itself, and reading one that leaves its conventions open."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from handanim.calib.camera import Camera
from handanim.calib.stored import StoredCalibration
from handanim.core.arrays import Floats, length, unit
from handanim.core.errors import InputError

_ROUNDING = 0.02  # lets a rotation that was typed with two decimals pass
_LEAST_FOCAL_PX = 20  # a focal length in mm, or in picture widths, is usually less
_MOST_ASPECT = 4.5  # a video field has 2
_MOST_SKEW = 0.1  # of the focal length
_MOST_TANGENTIAL = 0.05  # real lenses have a few thousandths
_MOST_USUAL_TANGENTIAL = 0.015
_WIDE_LENS = 1.0  # half the picture's width over the focal length: 90° through a pinhole
_BARREL_K1 = -0.15  # as a pinhole a fisheye has a k1 near -0.3, and in its own model near 0
_MOST_DIVERGENCE = np.radians(10.0)
MOST_OFF_CENTRE = 0.15
"""Of the picture's size. Real lenses are within a few hundredths; 1280 pixels taken for 1920 make a sixth."""


def checked(stored: StoredCalibration) -> StoredCalibration:
    """With transposed matrices set right and notes on what is odd. Raises an InputError for what is no camera."""
    if any(_is_transposed(camera.matrix) for camera in stored.cameras):
        stored = _from_row_vectors(stored)
    notes = list(stored.notes)
    for camera in stored.cameras:
        _require_sound(camera)
        if not camera.fisheye and np.abs(camera.distortions[2:4]).max(initial=0) > _MOST_TANGENTIAL:
            notes.append(
                f"The third and fourth distortion terms of camera '{camera.name}' are too large for p1 and p2. They "
                "may be of another lens model, or in another order than k1, k2, p1, p2, k3."
            )
    return replace(stored, notes=tuple(notes))


def with_lens_guessed(stored: StoredCalibration) -> StoredCalibration:
    """For a file that names no lens model: four terms may be a fisheye's k1 to k4, or k1, k2, p1 and p2."""
    if any(len(camera.distortions) != 4 for camera in stored.cameras):
        return stored
    is_fisheye = any(map(_looks_like_fisheye, stored.cameras))

    def read_as(reading: StoredCalibration, fisheye: bool) -> StoredCalibration:
        model, remedy = ("a fisheye's", "0") if fisheye else ("an ordinary lens's", "1")
        note = (
            f"The calibration has four distortion terms and names no lens model; they were taken for {model}. "
            f"If that is wrong, add the entry `fisheye` with the value {remedy} to it."
        )
        cameras = tuple(replace(camera, fisheye=fisheye) for camera in reading.cameras)
        return replace(reading, cameras=cameras, notes=(*reading.notes, note), readings=())

    likeliest, *others = (
        read_as(reading, fisheye) for reading in (stored, *stored.readings) for fisheye in (is_fisheye, not is_fisheye)
    )
    return replace(likeliest, readings=tuple(others))


def is_off_centre(camera: Camera) -> bool:
    return bool((np.abs(camera.matrix[:2, 2] / camera.size - 0.5) > MOST_OFF_CENTRE).any())


def rig_notes(cameras: Sequence[Camera], sized: bool) -> list[str]:
    """What is odd about the cameras that are used. Raises an InputError if they can measure no depth."""
    if len(cameras) > 1 and all(length(camera.centre - cameras[0].centre) < 1e-9 for camera in cameras):
        raise InputError("It puts the cameras in one place, so there is no depth. Calibrate them together.")
    notes = []
    for camera in filter(is_off_centre, cameras if sized else ()):
        centre = camera.matrix[:2, 2]
        where = "far from the middle of" if camera.contains(centre) else "outside"
        notes.append(
            f"The centre of camera '{camera.name}', at ({centre[0]:.0f}, {centre[1]:.0f}), lies {where} its picture "
            f"of {camera.size[0]}×{camera.size[1]}. Unless it was calibrated on cropped pictures, the calibration is "
            "for another picture size, and lengths will be wrong."
        )
    if len(cameras) == 2:
        along = unit(cameras[1].centre - cameras[0].centre)
        first, second = (np.arcsin(np.clip(camera.rotation[2] @ along, -1, 1)) for camera in cameras)
        if second - first > _MOST_DIVERGENCE:
            notes.append(
                f"The calibration's cameras look {np.degrees(second - first):.0f}° away from each other. If they did "
                "not, its rotation is transposed or its translation has the wrong sign."
            )
    return notes


def _is_transposed(matrix: Floats) -> bool:
    return bool(matrix[2, :2].any() and not matrix[:2, 2].any())


def _from_row_vectors(stored: StoredCalibration) -> StoredCalibration:
    """MATLAB multiplies row vectors, so its rotations are transposed too, unless whoever exported them saw to that."""
    kept = tuple(
        replace(camera, matrix=camera.matrix.T) if _is_transposed(camera.matrix) else camera
        for camera in stored.cameras
    )
    turned = tuple(replace(camera, rotation=camera.rotation.T) for camera in kept)
    note = "The calibration's camera matrices are transposed, as MATLAB stores them, and were set right."
    if all(np.allclose(camera.rotation, camera.rotation.T) for camera in kept):
        return replace(stored, cameras=kept, notes=(*stored.notes, note))
    other = replace(stored, cameras=kept, notes=(*stored.notes, f"{note} Its rotations were taken as they are."))
    notes = (*stored.notes, f"{note} Its rotations were taken to be transposed too.")
    return replace(stored, cameras=turned, notes=notes, readings=(other,))


def _require_sound(camera: Camera) -> None:
    matrix = camera.matrix
    rotation = camera.rotation
    is_triangular = np.allclose([matrix[1, 0], *matrix[2]], [0, 0, 0, 1], atol=1e-4)
    if not is_triangular or abs(matrix[0, 1]) > _MOST_SKEW * matrix[0, 0]:
        fault = "its matrix is not of the form [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]"
    elif camera.focal.min() < _LEAST_FOCAL_PX or camera.focal.max() > _MOST_ASPECT * camera.focal.min():
        fault = f"its focal lengths of {camera.focal[0]:g} and {camera.focal[1]:g} are not a lens's, in pixels"
    elif not np.allclose(rotation @ rotation.T, np.eye(3), atol=_ROUNDING):
        fault = "its rotation is no rotation matrix"
    elif np.linalg.det(rotation) < 0:
        fault = "its rotation is a mirroring, as from left-handed axes"
    else:
        return
    raise InputError(f"Camera '{camera.name}' cannot be used: {fault}. Export it again, in OpenCV's conventions.")


def _looks_like_fisheye(camera: Camera) -> bool:
    is_wide = camera.matrix[0, 2] / camera.focal[0] > _WIDE_LENS
    is_tangential = np.abs(camera.distortions[2:]).max() < _MOST_USUAL_TANGENTIAL
    return bool(not is_tangential or (is_wide and camera.distortions[0] > _BARREL_K1 and camera.distortions[2:].any()))
