"""What hides what, worked out without OpenGL, which reconstructing must not need."""

import numpy as np

from handanim.core.arrays import Floats, Ints
from handanim.core.opencv import cv2

FAR_MM = 1e6
_FRACTION_BITS = 3


def depth_map(shape: tuple[int, int], pixels: Floats, depths: Floats, faces: Ints) -> Floats:
    """(rows, columns): the depth of the nearest of the faces, whose corners have (n, 2) `pixels` and (n,) `depths`."""
    nearest = np.full(shape, FAR_MM, np.float32)
    face_depths = depths[faces].mean(axis=1)
    order = np.argsort(-face_depths)
    corners = (pixels.clip(-3e4, 3e4) * 2**_FRACTION_BITS).astype(np.int32)[faces[order]]
    for outline, depth in zip(corners, face_depths[order].tolist(), strict=True):
        cv2.fillConvexPoly(nearest, outline, depth, shift=_FRACTION_BITS)
    return nearest


def looked_up(picture: Floats, pixels: Floats) -> Floats:
    """Its values at (n, 2) pixels. Beyond its edge, they are those at the edge."""
    columns, rows = np.clip(np.round(pixels), 0, np.array(picture.shape[1::-1]) - 1).astype(int).T
    return picture[rows, columns]
