"""The landmarks found in both eyes' pictures."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.core.arrays import Bools, Floats, present
from handanim.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Tracks:
    times: Floats
    """(2, frames): when each eye's picture was taken."""
    pixels: Floats
    """(2, frames, 21, 2), NaN where the hand was not found."""
    relief: Floats
    """(2, frames, 21): the network's depth of each landmark relative to the others, in pixel widths."""
    presence: Floats
    """(2, frames): the network's confidence."""

    def __post_init__(self) -> None:
        shape = (2, self.times.shape[-1])
        actual = (self.times.shape, self.presence.shape, self.relief.shape, self.pixels.shape)
        if actual != (shape, shape, (*shape, 21), (*shape, 21, 2)):
            raise InputError("The tracks' arrays do not fit together.")

    @classmethod
    def empty(cls, times: Floats) -> "Tracks":
        pixels, relief = np.full((*times.shape, 21, 2), np.nan), np.full((*times.shape, 21), np.nan)
        return cls(times, pixels, relief, np.zeros(times.shape))

    @property
    def seen(self) -> Bools:
        """(2, frames)."""
        return np.asarray(present(self.pixels).any(axis=-1))

    def without(self, dropped: Bools) -> "Tracks":
        """Forget the detections marked in (2, frames)."""
        return replace(
            self,
            pixels=np.where(dropped[..., None, None], np.nan, self.pixels),
            relief=np.where(dropped[..., None], np.nan, self.relief),
            presence=np.where(dropped, 0.0, self.presence),
        )

    def simultaneous_pixels(self) -> Floats:
        """`pixels`, with the right eye's interpolated to the moments of the left eye's."""
        (left, right), pixels = self.times, self.pixels[1]
        if np.allclose(left, right, rtol=0, atol=1e-4) or len(left) < 2:
            return self.pixels
        distinct, first = np.unique(right, return_index=True)
        if len(distinct) < 2:
            return self.pixels
        after = np.clip(np.searchsorted(distinct, left), 1, len(distinct) - 1)
        share = (left - distinct[after - 1]) / (distinct[after] - distinct[after - 1])
        start, end = pixels[first[after - 1]], pixels[first[after]]
        moved = start + share[:, None, None] * (end - start)
        return np.stack([self.pixels[0], np.where(np.isfinite(moved), moved, pixels)])
