"""How bright a stimulus is and how much it changes, taken from its pixels as sRGB."""

from collections.abc import Iterable

import numpy as np

from handanim.core.arrays import Floats, Image
from handanim.geometry.mesh import linear_light

_LINEAR = linear_light(np.arange(256) / 255)
_WEIGHTS = np.array([0.2126, 0.7152, 0.0722])
_CHANNELS = (_LINEAR[:, None] * _WEIGHTS).astype(np.float32).T
_GAIN_LIMITS = (0.25, 4.0)


def luminance(picture: Image) -> Floats:
    """Relative luminance from 0 to 1, of every third pixel each way (an odd step takes both interleaved eyes)."""
    sample = picture[::3, ::3]
    return np.sum([table.take(sample[..., channel]) for channel, table in enumerate(_CHANNELS)], axis=0)


class Photometer:
    def __init__(self) -> None:
        self._means: list[float] = []
        self._changes: list[float] = []
        self._last: Floats | None = None

    def add(self, picture: Image) -> None:
        now = luminance(picture)
        self._means.append(float(now.mean()))
        if self._last is not None:
            self._changes.append(float(np.abs(now - self._last).mean()))
        self._last = now

    def measures(self, fps: float) -> dict[str, float]:
        """Motion energy is the mean absolute change of a pixel's luminance in a second."""
        return {"luminance": float(np.mean(self._means)), "motion_energy": float(np.mean(self._changes or [0.0])) * fps}


def covered_share(on_black: Image, on_white: Image) -> float:
    """Of a picture, by something that was drawn on both backgrounds. Where it is see-through, it counts in part."""
    return float(1 - (on_white.mean() - on_black.mean()) / 255)


def matching_table(pictures: Iterable[Image], target: float) -> Image:
    """The table of 256 levels that brings these pictures to a mean luminance.

    It is a gain in linear light, which keeps contrast; only beyond the gain's limits is light added or taken.
    """
    counts = np.mean(
        [
            [np.bincount(picture[::3, ::3, channel].ravel(), minlength=256) for channel in range(3)]
            for picture in pictures
        ],
        axis=0,
    )
    shares = _WEIGHTS @ counts / counts[0].sum()

    def table(strength: float) -> Image:
        gain = float(np.clip(np.exp(strength), *_GAIN_LIMITS))
        light = _LINEAR * gain + 0.25 * (strength - np.log(gain))
        return np.round(np.interp(light, _LINEAR, np.arange(256))).astype(np.uint8)

    low = -6.0
    high = 6.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if shares @ _LINEAR[table(middle)] < target else (low, middle)
    return min(table(low), table(high), key=lambda each: abs(shares @ _LINEAR[each] - target))
