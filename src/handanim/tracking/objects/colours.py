"""How likely each colour is for a thing, learnt from its pixels."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter

from handanim.core.arrays import Bools, Floats, Image, Ints
from handanim.core.opencv import cv2

_BINS = 32  # for each of red, green and blue
_BLUR_BINS = 0.9
_MOST_PIXELS = 6000
_FLOOR = 0.02  # the part of the probability that is kept for colours that were never seen
_DARK = 30.0
_SMOOTH_FRACTION = 0.45
_SMOOTH_BENEFIT = 2.0  # as log odds: so that a background with a few smooth parts may have more
SHADOWED = (1.0, 1.0, 1.0, 0.85, 0.7, 0.55)
"""Gains for a background, on which shadows fall."""
TURNED = (1.0, 1.0, 0.8, 1.25)
"""Gains for a thing that turns in the light."""


class Colours:
    """A smoothed histogram of RGB."""

    def __init__(self, pixels: Image, gains: Sequence[float] = (1.0,), floor: float = _FLOOR) -> None:
        """`pixels` is (n, 3). Each also counts when it is multiplied by each of the `gains`."""
        sample = pixels[:: len(pixels) // _MOST_PIXELS + 1]
        lit = np.minimum(np.multiply.outer(gains, sample), 255).astype(np.uint8).reshape(-1, 3)
        counts = np.bincount(_bin(lit), minlength=_BINS**3).astype(np.float32).reshape(_BINS, _BINS, _BINS)
        density = (
            gaussian_filter(counts, _BLUR_BINS, mode="reflect", truncate=3.0).ravel() * _BINS**3 / max(len(lit), 1)
        )
        self._log = np.log((1 - floor) * density + floor)

    def __call__(self, picture: Image) -> Floats:
        """The logarithm of each pixel's likelihood, against that of an even spread over all colours."""
        return self._log[_bin(picture)]


def smooth_parts(picture: Image, background: Bools) -> Bools:
    """The pixels that have far less texture than the `background` usually does."""
    grey = cv2.GaussianBlur(picture.astype(np.float32).mean(axis=2), (0, 0), 0.8)
    roughness = cv2.blur(np.abs(cv2.Laplacian(grey, cv2.CV_32F)), (5, 5)) / (grey + _DARK)
    is_smooth = np.asarray(roughness < _SMOOTH_FRACTION * np.median(roughness[background]), dtype=np.uint8)
    # An edge makes its neighbours rough, so what is plainly smooth is grown back to its edge.
    cores = cv2.morphologyEx(is_smooth, cv2.MORPH_OPEN, np.ones((5, 5), np.uint8))
    return np.asarray(cv2.dilate(cores, np.ones((7, 7), np.uint8)) > 0)


def background_likelihood(picture: Image, smooth: Bools, background: Bools, hidden: Image) -> Floats:
    """As `Colours` gives it. On a textured background, a smooth thing of the same colour is unlikely.

    `hidden` is (n, 3): more of its colours.
    """
    likelihood = Colours(np.vstack([picture[background], hidden]), SHADOWED)(picture)
    if smooth.any():
        fraction = float(smooth[background].mean())
        rare = Colours(picture[background & smooth], SHADOWED)(picture[smooth]) + np.log(fraction + 1e-9)
        likelihood[smooth] = np.minimum(likelihood[smooth], np.maximum(rare + _SMOOTH_BENEFIT, np.log(_FLOOR)))
    return likelihood


def _bin(pixels: Image) -> Ints:
    levels = (pixels // (256 // _BINS)).astype(np.int32)
    return (levels[..., 0] * _BINS + levels[..., 1]) * _BINS + levels[..., 2]
