"""Pictures of more than 8 bits. A 16-bit file often holds a sensor's 10, 12 or 14 bits, and would look black."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from handanim.core.arrays import Image

_SAMPLES = 7  # pictures over the take that set its one scale
_BRIGHTEST_PERCENTILE = 99.9  # some cameras write a counter into the first pixels


def sample_of(count: int, most: int = _SAMPLES) -> list[int]:
    return np.unique(np.linspace(0, count - 1, most).astype(int)).tolist()


def white_level(pictures: Iterable[NDArray[Any]]) -> float:
    """The power of two that the pictures' values stay below."""
    brightest = 0.0
    for picture in pictures:
        brightest = max(brightest, float(np.percentile(np.nan_to_num(picture[::4, ::4]), _BRIGHTEST_PERCENTILE)))
        if picture.dtype.kind != "f":
            brightest = max(brightest, 255.0)
    return 1.0 if brightest <= 1 else float(2 ** np.ceil(np.log2(brightest + 1)))


def to_8_bits(picture: NDArray[Any], white: float) -> Image:
    if picture.dtype == np.uint8:
        return picture
    return np.asarray(np.clip(np.nan_to_num(picture * np.float32(256 / white)), 0, 255), dtype=np.uint8)
