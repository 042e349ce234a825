"""Where the face lies in a head's outline. It tells a turn from a lean, which the outline alone hardly can."""

import numpy as np

from handanim.core.arrays import Floats, Image
from handanim.core.opencv import cv2

_STEPS = 28  # samples in the head's radius
_REACH = 1.6  # radii from the patch's centre to its edge
_ROWS = (-0.15, 0.95)  # from the brows to the mouth, in radii below the centroid
_LEAST_CONTRAST = 0.06  # of log brightness


def face_offset(picture: Image, contour: Floats, centre: Floats, upright: Floats, radius: float) -> float:
    """How far to the right of `centre` the eyes, nostrils and mouth lie, in radii; NaN if none show.

    They are the thin, dark, level lines inside the head. The columns of `upright` are the head's axes.
    """
    middle = round(_REACH * _STEPS)
    scaled = radius / _STEPS * upright
    size = (2 * middle + 1,) * 2
    to_picture = np.column_stack([scaled, centre - scaled @ [middle, middle]])
    brightness = np.log(picture.mean(axis=-1, dtype=np.float32) + 8)
    patch = cv2.warpAffine(brightness, to_picture, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    lines = cv2.morphologyEx(cv2.blur(patch, (5, 1)), cv2.MORPH_BLACKHAT, np.ones((7, 1), np.uint8))
    inside = np.zeros(size, np.uint8)
    cv2.fillPoly(inside, [np.round((contour - centre) @ upright * _STEPS / radius + middle).astype(np.int32)], (1,))
    places = (np.arange(size[0]) - middle) / _STEPS
    skin = patch > np.median(patch[middle:][inside[middle:] > 0]) - 0.7 if inside[middle:].any() else inside
    # Hair and ears make such lines too, but they border on the outline or on a large dark area.
    closed = np.asarray(cv2.morphologyEx(skin.astype(np.uint8), cv2.MORPH_CLOSE, np.ones((9, 1), np.uint8)), np.uint8)
    face = cv2.erode(inside & closed, np.ones((5, 7), np.uint8))
    lines = np.asarray(lines * face * ((places > _ROWS[0]) & (places < _ROWS[1]))[:, None])
    strongest = np.sort(lines, axis=None)[-20]
    if strongest < _LEAST_CONTRAST:
        return np.nan
    weights = np.clip(lines / strongest - 0.4, 0, 0.6).sum(axis=0)
    return float(weights @ places / weights.sum())
