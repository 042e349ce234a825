"""Virtual stereo cameras."""

from dataclasses import replace

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.core.arrays import Size
from handanim.core.errors import InputError

EYE_SEPARATION_MM = 65.0
_FEWEST_PIXELS = 16
_MOST_PIXELS = 4096


def check_eye_size(size: Size | None) -> None:
    if size is not None and (min(size) < _FEWEST_PIXELS or max(size) > _MOST_PIXELS):
        raise InputError(f"Each eye's width and height must be from {_FEWEST_PIXELS} to {_MOST_PIXELS} pixels.")


def stereo_pair(between: Camera, convergence_mm: float, separation_mm: float = EYE_SEPARATION_MM) -> CameraPair:
    """Two parallel eyes either side of a camera, with no disparity at `convergence_mm`.

    Their pictures are shifted rather than their axes turned in, which would add vertical disparity.
    """

    def eye(name: str, offset: float) -> Camera:
        matrix = between.matrix.copy()
        matrix[0, 2] += between.focal[0] * offset / convergence_mm
        return replace(between, name=name, matrix=matrix, translation=between.translation - np.array([offset, 0, 0]))

    return eye("left", -separation_mm / 2), eye("right", separation_mm / 2)
