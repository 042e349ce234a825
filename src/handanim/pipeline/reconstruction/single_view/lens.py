"""A camera for a movie that has no calibration."""

from collections.abc import Mapping

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Image, Size
from handanim.core.errors import InputError
from handanim.pipeline.reconstruction.single_view.room_lines import RoomLines

USUAL_DEGREES = 65.0
"""Webcams and the main cameras of phones see from about 55° to 75° along the picture's longer side."""
_DEGREES = (5.0, 140.0)  # beyond these, a lens is a telescope or a fisheye
_EQUIVALENT_TAGS = ("35MM_EQUIVALENT", "FOCALLENGTHIN35MMFILM", "FOCALLENGTHIN35MMFORMAT")
_FILM_WIDTH_MM = 36.0


def check_field_of_view(degrees: float | None) -> None:
    low, high = _DEGREES
    if degrees is not None and not low <= degrees <= high:
        raise InputError(f"--field-of-view is in degrees, from {low:.0f} to {high:.0f}, and not {degrees:g}.")


def assumed_camera(picture: Image, degrees: float | None, tags: Mapping[str, str]) -> tuple[Camera, str]:
    """An ideal lens at the world's origin, and a note on where its field of view comes from."""
    size = (picture.shape[1], picture.shape[0])
    tagged = _tagged_degrees(tags)
    if degrees is not None:
        source = f"is {degrees:g}°, as given"
    elif tagged is not None:
        degrees = tagged
        source = f"is about {degrees:.0f}° by the movie's tags, which ignore any crop; --field-of-view sets it"
    elif zoom := RoomLines(_ideal_camera(size, USUAL_DEGREES), picture).zoom():
        degrees = float(np.degrees(2 * np.arctan(np.tan(np.radians(USUAL_DEGREES) / 2) / zoom)))
        source = f"is estimated at {degrees:.0f}° from the room's straight edges; --field-of-view sets it"
    else:
        degrees = USUAL_DEGREES
        source = f"is guessed to be {degrees:g}°; --field-of-view sets it"
    note = f"There is no calibration, so the world frame is the camera's. The lens's field of view {source}."
    return _ideal_camera(size, degrees), note


def _ideal_camera(size: Size, degrees: float) -> Camera:
    focal = max(size) / 2 / np.tan(np.radians(degrees) / 2)
    matrix = np.array([[focal, 0, (size[0] - 1) / 2], [0, focal, (size[1] - 1) / 2], [0, 0, 1]])
    return Camera("camera", size, matrix, np.zeros(5), np.eye(3), np.zeros(3))


def _tagged_degrees(tags: Mapping[str, str]) -> float | None:
    """From the focal length that would show as much on 35 mm film."""
    for name, value in tags.items():
        if not any(tag in name.upper() for tag in _EQUIVALENT_TAGS):
            continue
        try:
            degrees = float(np.degrees(2 * np.arctan2(_FILM_WIDTH_MM / 2, float(value.lower().removesuffix("mm")))))
        except ValueError:
            continue
        if _DEGREES[0] <= degrees <= _DEGREES[1]:
            return degrees
    return None
