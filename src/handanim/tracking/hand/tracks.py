"""The landmarks found in both eyes' pictures."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from handanim.capture.stereo import frame_rate, partners
from handanim.core.arrays import Bools, Floats, Ints, present
from handanim.core.errors import InputError

_CORRECTION_SPREAD_S = 0.08


@dataclass(frozen=True, eq=False)
class Tracks:
    times: Floats
    """(2, frames): when each eye's picture was taken."""
    pixels: Floats
    """(2, frames, 21, 2), NaN where the hand was not found."""
    relative_depth: Floats
    """(2, frames, 21): the network's depth of each landmark relative to the others, in pixel widths."""
    presence: Floats
    """(2, frames): the network's confidence."""
    corrections: Floats
    """Like `pixels`: where the user says that a landmark is, else NaN. The network's own findings stay."""

    def __post_init__(self) -> None:
        shape = (2, self.times.shape[-1])
        actual = (
            self.times.shape,
            self.presence.shape,
            self.relative_depth.shape,
            self.pixels.shape,
            self.corrections.shape,
        )
        if actual != (shape, shape, (*shape, 21), (*shape, 21, 2), (*shape, 21, 2)):
            raise InputError("The tracks' arrays do not fit together.")

    @classmethod
    def empty(cls, times: Floats) -> "Tracks":
        pixels = np.full((*times.shape, 21, 2), np.nan)
        relative_depth = np.full((*times.shape, 21), np.nan)
        return cls(times, pixels, relative_depth, np.zeros(times.shape), pixels.copy())

    def __getitem__(self, frames: Ints) -> "Tracks":
        """A copy of some frames."""
        return Tracks(*(getattr(self, field.name)[:, frames] for field in fields(self)))

    def shifted(self, seconds: float) -> "Tracks":
        """Add to the right eye's times, and pair each left picture with the right one that is then nearest."""
        left = self.times[0]
        right = np.maximum.accumulate(self.times[1]) + seconds
        nearest = partners(right, left)
        paired = self[nearest]
        absent = np.abs(right[nearest] - left) > 0.75 / frame_rate(left)
        for name, nothing in (
            ("pixels", np.nan),
            ("relative_depth", np.nan),
            ("corrections", np.nan),
            ("presence", 0.0),
        ):
            getattr(paired, name)[0] = getattr(self, name)[0]
            getattr(paired, name)[1, absent] = nothing
        paired.times[:] = left, np.where(absent, left, right[nearest])
        return paired

    @property
    def seen(self) -> Bools:
        """(2, frames)."""
        return np.asarray(present(self.best_pixels).any(axis=-1))

    @cached_property
    def best_pixels(self) -> Floats:
        """`pixels` with the corrections. The network's errors persist, so each also shifts the frames beside it."""
        pixels = self.pixels.copy()
        for eye, landmark in zip(*np.nonzero(present(self.corrections).any(axis=1)), strict=True):
            offsets = self.corrections[eye, :, landmark] - self.pixels[eye, :, landmark]
            known = present(offsets)
            near = np.exp(-0.5 * ((self.times[0, :, None] - self.times[0, known]) / _CORRECTION_SPREAD_S) ** 2)
            pixels[eye, :, landmark] += near @ offsets[known] / np.maximum(near.sum(axis=1, keepdims=True), 1.0)
        return np.where(np.isnan(self.corrections), pixels, self.corrections)

    def simultaneous_pixels(self) -> Floats:
        """`best_pixels`, with the right eye's interpolated to the moments of the left eye's."""
        left, right = self.times
        pixels = self.best_pixels[1]
        if np.allclose(left, right, rtol=0, atol=1e-4) or len(left) < 2:
            return self.best_pixels
        distinct, first = np.unique(right, return_index=True)
        if len(distinct) < 2:
            return self.best_pixels
        after = np.clip(np.searchsorted(distinct, left), 1, len(distinct) - 1)
        share = (left - distinct[after - 1]) / (distinct[after] - distinct[after - 1])
        start = pixels[first[after - 1]]
        end = pixels[first[after]]
        moved = start + share[:, None, None] * (end - start)
        return np.stack([self.best_pixels[0], np.where(np.isfinite(moved), moved, pixels)])
