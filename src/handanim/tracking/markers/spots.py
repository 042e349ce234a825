"""Bright or coloured spots in one picture, to a fraction of a pixel."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from handanim.core.arrays import Bools, Floats, Image, Ints, length, unit
from handanim.core.errors import InputError, unknown_name
from handanim.core.opencv import cv2

_HUES = {"red": 0, "orange": 30, "yellow": 60, "green": 120, "cyan": 180, "blue": 230, "magenta": 300}
COLOURS = ("bright", "coloured", *_HUES)
USUAL_SIZE_PX = 30
MOST_SPOTS = 200
_HUE_TOLERANCE = 28
_FAINTEST = 40
_TO_CHROMA = np.array([[1.0, 0.0], [-0.5, 0.866], [-0.5, -0.866]])


@dataclass(frozen=True, eq=False)
class Spots:
    pixels: Floats
    areas: Floats
    peaks: Floats
    tints: Floats
    """(spots, 2): the hue as a direction, with the saturation as its length."""

    def __len__(self) -> int:
        return len(self.pixels)

    def __getitem__(self, which: Bools | Ints) -> "Spots":
        return Spots(self.pixels[which], self.areas[which], self.peaks[which], self.tints[which])

    @property
    def radii(self) -> Floats:
        return np.sqrt(self.areas / np.pi)

    def toward(self, other: "Spots", fraction: float) -> "Spots":
        """Moved part of the way to the same spots in a neighbouring picture. Those without a partner are left out."""
        apart = length(self.pixels[:, None] - other.pixels)
        own, partner = linear_sum_assignment(apart**2 + 1e6 * ~alike(self.tints[:, None], other.tints))
        steps = other.pixels[partner] - self.pixels[own]
        return replace(self[own], pixels=self.pixels[own] + fraction * steps)


def alike(first: Floats, second: Floats) -> Bools:
    """Whether two tints may be one marker's. Something pale may be any."""
    pale = np.minimum(length(first), length(second)) < 0.3
    return np.asarray(pale | ((unit(first) * unit(second)).sum(axis=-1) > np.cos(np.radians(30))))


@dataclass(frozen=True)
class SpotFinder:
    colour: str = "bright"
    size: int = USUAL_SIZE_PX
    """The widest marker, in pixels."""
    threshold: float | None = None
    """By how much, out of 255, a marker must stand out from what is round it."""

    def __post_init__(self) -> None:
        if self.colour not in COLOURS:
            raise unknown_name("marker colour", self.colour, COLOURS)
        if not 3 <= self.size <= 300:
            raise InputError(f"The widest marker is from 3 to 300 pixels across, not {self.size}.")
        if self.threshold is not None and not 0 < self.threshold < 255:
            raise InputError(f"The threshold is above 0 and below 255, not {self.threshold:g}.")

    def tuned(self, pictures: Iterable[Image]) -> "SpotFinder":
        """With a threshold, if it has none, of half the strongest spot in these pictures."""
        if self.threshold is not None:
            return self
        peaks = [int(self._contrast(self._score(picture)).max()) for picture in pictures]
        return replace(self, threshold=max(float(np.percentile(peaks, 80)) / 2, _FAINTEST))

    def __call__(self, picture: Image) -> Spots:
        score = self._score(picture)
        mask = (self._contrast(score) > (self.threshold or _FAINTEST)).astype(np.uint8)
        outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
        outlines = [outline for outline in outlines if len(outline) >= 3]
        if len(outlines) > MOST_SPOTS:
            raise InputError(
                f"A picture has {len(outlines)} {self.colour} spots; the limit is {MOST_SPOTS}. "
                "Raise the threshold, name the markers' colour, or film with less exposure."
            )
        found = [self._measure(picture, score, mask, np.asarray(outline)) for outline in outlines]
        table = np.reshape([row for row in found if row is not None], (-1, 6))
        return Spots(table[:, :2], table[:, 2], table[:, 3], table[:, 4:])

    def _score(self, picture: Image) -> Image:
        red, green, blue = cv2.split(picture)
        score = cv2.max(cv2.max(red, green), blue)
        if self.colour != "bright":
            score = cv2.subtract(score, cv2.min(cv2.min(red, green), blue))
        if self.colour in _HUES:
            off = np.abs((np.arange(256) * 2 - _HUES[self.colour] + 180) % 360 - 180)
            hues = cv2.extractChannel(cv2.cvtColor(picture, cv2.COLOR_RGB2HSV), 0)
            score = cv2.min(score, cv2.LUT(hues, np.where(off <= _HUE_TOLERANCE, 255, 0).astype(np.uint8)))
        return np.asarray(score, dtype=np.uint8)

    def _contrast(self, score: Image) -> Image:
        """A top-hat: whatever is wider than a marker, such as a window or a sleeve, counts for nothing."""
        square = np.ones((int(self.size) + 1 | 1,) * 2, np.uint8)
        return np.asarray(cv2.morphologyEx(score, cv2.MORPH_TOPHAT, square), dtype=np.uint8)

    def _measure(self, picture: Image, score: Image, mask: Image, outline: Ints) -> list[float] | None:
        """x, y, area, peak and tint; None for a streak, or for a spot that the picture's edge cuts."""
        x, y, width, height = cv2.boundingRect(outline)
        cut = min(x, y) == 0 or x + width == score.shape[1] or y + height == score.shape[0]
        if cut or max(width, height) > 2 * self.size:
            return None
        left = max(x - 4, 0)
        top = max(y - 4, 0)
        box = np.s_[top : y + height + 4, left : x + width + 4]
        values = score[box].astype(np.float32)
        core = np.zeros(values.shape, np.uint8)
        cv2.drawContours(core, [outline], 0, (1,), cv2.FILLED, offset=(-left, -top))
        inside = core > 0
        clear = mask[box] == 0
        near = cv2.dilate(core, np.ones((5, 5), np.uint8)) > 0
        around = np.sort(values[clear & ~near])
        peak = values[inside].max()
        if not len(around):
            return None
        ground = around[len(around) // 2]
        if peak <= ground:
            return None
        # The floor is above the texture round the spot, which would otherwise bias its centre.
        floor = ground + np.clip(around[len(around) * 9 // 10] - ground, 0.15 * (peak - ground), 0.5 * (peak - ground))
        weights = np.maximum(values - floor, 0) * (inside | (near & clear))
        moments = cv2.moments(weights)
        area = ((values - ground) / (peak - ground) * 2 - 0.5).clip(0, 1)[inside | (near & clear)].sum()
        colour = picture[box][inside].mean(axis=0)
        centre = [left + moments["m10"] / moments["m00"], top + moments["m01"] / moments["m00"]]
        return [*centre, float(area), float(peak), *(colour @ _TO_CHROMA / max(colour.max(), 1))]
