"""The landmarks found in the pictures of each view."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from handanim.capture.stereo import frame_rate, partners
from handanim.core.arrays import Bools, Floats, Ints, present
from handanim.core.errors import InputError

_CORRECTION_SPREAD_S = 0.08  # about how long an error of the network persists
_PARTNER_FRAMES = 0.75  # the nearest picture is within half a frame, unless one was dropped
_SIMULTANEOUS_S = 1e-4  # a hand at 1 m/s moves 0.1 mm in this time


@dataclass(frozen=True, eq=False)
class Tracks:
    times: Floats
    """(views, frames): when each picture was taken, in seconds. The first view's clock is the take's."""
    pixels: Floats
    """(views, frames, 21, 2), NaN where the hand was not found."""
    relative_depth: Floats
    """(views, frames, 21): the network's depth of each landmark relative to the others, in pixel widths."""
    presence: Floats
    """(views, frames): the network's confidence."""
    corrections: Floats
    """Like `pixels`: where the user says that a landmark is, else NaN. The network's own findings stay."""
    biases: Floats
    """Like `pixels`: how far the network is off, as the hand's outline shows. Zero where that is not known."""

    def __post_init__(self) -> None:
        shape = (len(self.times), self.times.shape[-1])
        actual = (
            self.times.shape,
            self.presence.shape,
            self.relative_depth.shape,
            self.pixels.shape,
            self.corrections.shape,
            self.biases.shape,
        )
        if actual != (shape, shape, (*shape, 21), *[(*shape, 21, 2)] * 3):
            raise InputError("The tracks' arrays do not fit together.")

    @classmethod
    def empty(cls, times: Floats) -> "Tracks":
        """Nothing found yet in the pictures taken at (views, frames) `times`, in seconds."""
        pixels = np.full((*times.shape, 21, 2), np.nan)
        relative_depth = np.full((*times.shape, 21), np.nan)
        return cls(times, pixels, relative_depth, np.zeros(times.shape), pixels.copy(), np.zeros_like(pixels))

    def __getitem__(self, frames: Ints) -> "Tracks":
        """A copy of some frames."""
        return Tracks(*(getattr(self, field.name)[:, frames] for field in fields(self)))

    def shifted(self, seconds: float, view: int = 1) -> "Tracks":
        """Add `seconds` to the times of one `view` after the first, and pair its pictures with the first's anew."""
        reference = self.times[0]
        times = np.maximum.accumulate(self.times[view]) + seconds
        nearest = partners(times, reference)
        absent = np.abs(times[nearest] - reference) > _PARTNER_FRAMES / frame_rate(reference)
        paired = self[np.arange(len(reference))]
        for name, nothing in (
            ("pixels", np.nan),
            ("relative_depth", np.nan),
            ("corrections", np.nan),
            ("presence", 0.0),
            ("biases", 0.0),
        ):
            getattr(paired, name)[view] = getattr(self, name)[view, nearest]
            getattr(paired, name)[view, absent] = nothing
        paired.times[view] = np.where(absent, reference, times[nearest])
        return paired

    @property
    def seen(self) -> Bools:
        """(views, frames)."""
        return np.asarray(present(self.best_pixels).any(axis=-1))

    @cached_property
    def best_pixels(self) -> Floats:
        """`pixels` with the corrections. The network's errors persist, so each also shifts the frames beside it."""
        pixels = self.pixels.copy()
        for view, landmark in zip(*np.nonzero(present(self.corrections).any(axis=1)), strict=True):
            offsets = self.corrections[view, :, landmark] - self.pixels[view, :, landmark]
            known = present(offsets)
            near = np.exp(-0.5 * ((self.times[0, :, None] - self.times[0, known]) / _CORRECTION_SPREAD_S) ** 2)
            pixels[view, :, landmark] += near @ offsets[known] / np.maximum(near.sum(axis=1, keepdims=True), 1.0)
        return np.where(np.isnan(self.corrections), pixels, self.corrections)

    def simultaneous_pixels(self) -> Floats:
        """`best_pixels`, with every other view's interpolated to the moments of the first view's."""
        views = zip(self.times, self.best_pixels, strict=True)
        return np.stack([_resampled(pixels, times, self.times[0]) for times, pixels in views])


def _resampled(pixels: Floats, times: Floats, wanted: Floats) -> Floats:
    """One view's pixels at the `wanted` times. Beside a gap they stay as they were found."""
    distinct, first = np.unique(times, return_index=True)
    if len(distinct) < 2 or np.allclose(wanted, times, rtol=0, atol=_SIMULTANEOUS_S):
        return pixels
    after = np.clip(np.searchsorted(distinct, wanted), 1, len(distinct) - 1)
    fraction = (wanted - distinct[after - 1]) / (distinct[after] - distinct[after - 1])
    start = pixels[first[after - 1]]
    end = pixels[first[after]]
    moved = start + fraction[:, None, None] * (end - start)
    return np.where(np.isfinite(moved), moved, pixels)
