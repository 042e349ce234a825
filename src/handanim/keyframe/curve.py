"""Keys, and the cubic curve through them."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from handanim.core.arrays import Bools, Floats, Ints, nearest_index
from handanim.core.errors import InputError
from handanim.core.origin import Origin

SAME_TIME = 1e-5
"""Seconds within which two keys are one."""
_ROUNDING = 1e-10  # seconds: a time computed to lie on a key must not fall just short of it


class Interpolation(IntEnum):
    """How a curve goes from a key to the next."""

    SMOOTH = 0
    LINEAR = 1
    HOLD = 2


@dataclass(frozen=True, eq=False)
class Curve:
    """Holds its first and last value outside its keys. Edits return a new curve."""

    times: Floats
    """(keys,), ascending, at least one."""
    values: Floats
    """(keys, components)."""
    slopes: Floats
    """Like `values`, per second. NaN asks for the automatic slope, which never overshoots a key."""
    interpolations: Ints
    origins: Ints
    """An `Origin` for each key."""

    def __post_init__(self) -> None:
        count = len(self.times)
        fits = self.values.ndim == 2 and self.slopes.shape == self.values.shape and len(self.values) == count
        if not (count and fits and {self.interpolations.shape, self.origins.shape} == {(count,)}):
            raise InputError("A curve needs at least one key, and a value, slope and interpolation for each.")
        finite = np.isfinite(self.times).all() and np.isfinite(self.values).all() and not np.isinf(self.slopes).any()
        if not finite or (self.times[1:] <= self.times[:-1]).any():
            raise InputError("A curve's keys must be finite and in order of time.")

    @classmethod
    def through(
        cls, times: Floats, values: Floats, slopes: Floats | None = None, origin: Origin = Origin.USER
    ) -> "Curve":
        """A smooth curve; `values` is (keys,) or (keys, components)."""
        values = np.asarray(values, dtype=float).reshape(len(times), -1)
        slopes = np.full_like(values, np.nan) if slopes is None else slopes.reshape(values.shape)
        return cls(
            np.asarray(times, dtype=float), values, slopes, np.zeros(len(times), dtype=int), np.full(len(times), origin)
        )

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, keys: Any) -> "Curve":
        return Curve(
            self.times[keys], self.values[keys], self.slopes[keys], self.interpolations[keys], self.origins[keys]
        )

    @cached_property
    def tangents(self) -> Floats:
        """The slopes in force. Automatic ones are flat at ends and turning points (Fritsch-Butland)."""
        spans = (self.times[1:] - self.times[:-1])[:, None]
        rises = (self.values[1:] - self.values[:-1]) / spans
        before = rises[:-1]
        after = rises[1:]
        early = 2 * spans[1:] + spans[:-1]
        late = spans[1:] + 2 * spans[:-1]
        automatic = np.zeros_like(self.values)
        product = before * after
        np.divide((early + late) * product, early * after + late * before, out=automatic[1:-1], where=product > 0)
        return np.where(np.isnan(self.slopes), automatic, self.slopes)

    @cached_property
    def _pieces(self) -> Floats:
        """(keys, 4, components): a cubic in the fraction of the way from each key to the next, constant term first."""
        pieces = np.zeros((len(self), 4, self.values.shape[1]))
        spans = (self.times[1:] - self.times[:-1])[:, None]
        kinds = self.interpolations[:-1, None]
        rise = self.values[1:] - self.values[:-1]
        smooth = kinds == Interpolation.SMOOTH.value
        leaving, arriving = (smooth * (slopes * spans - rise) for slopes in (self.tangents[:-1], self.tangents[1:]))
        pieces[:, 0] = self.values
        pieces[:-1, 1] = rise * (kinds != Interpolation.HOLD.value) + leaving
        pieces[:-1, 2] = -2 * leaving - arriving
        pieces[:-1, 3] = leaving + arriving
        return pieces

    def __call__(self, times: Floats | float) -> Floats:
        """The (..., components) values at (...) `times` in seconds."""
        if np.ndim(times) == 0:  # the window asks for one moment many times a frame
            moment = float(times)
            later = int(self.times.searchsorted(times + _ROUNDING, side="right"))
            if later in (0, len(self)):
                return self.values[max(later - 1, 0)].copy()
            start, end = self.times[later - 1 : later + 1].tolist()
            way = (moment - start) / (end - start)
            if way <= 0:
                return self.values[later - 1].copy()
            return np.dot((1.0, way, way * way, way**3), self._pieces[later - 1])
        moments = np.asarray(times, dtype=float)
        key = np.searchsorted(self.times[1:], moments + _ROUNDING, side="right")
        spans = np.append(np.diff(self.times), 1.0)
        fraction = np.clip((moments - self.times[key]) / spans[key], 0.0, 1.0)[..., None]
        constant, linear, square, cube = np.moveaxis(self._pieces[key], -2, 0)
        return constant + fraction * (linear + fraction * (square + fraction * cube))

    def keys_at(self, times: Floats | float) -> Bools:
        """Which keys lie at any of these times."""
        wanted = np.sort(np.atleast_1d(times))
        return np.searchsorted(wanted, self.times - SAME_TIME) < np.searchsorted(wanted, self.times + SAME_TIME)

    def keys_between(self, start: float, end: float) -> Bools:
        return (self.times > start - SAME_TIME) & (self.times < end + SAME_TIME)

    def with_key(self, time: float, value: Floats) -> "Curve":
        """Set a key, as the user does. If that only repeats the curve's value, the curve keeps its shape."""
        if np.abs(self(time) - value).max() <= 1e-9:
            split = self.split_at(np.array([time]), keep_shape=not np.isnan(self.slopes).all())
            return split.with_origin(Origin.USER, split.keys_at(time))
        first, end = self.times.searchsorted((time - SAME_TIME, time + SAME_TIME)).tolist()
        rows = np.arange(len(self) + 1 + first - end)
        rows[first:] += end - first - 1  # the new key is a copy of the one that it replaces or follows
        rows = np.maximum(rows, 0)
        times = self.times[rows]
        values = self.values[rows]
        slopes = self.slopes[rows]
        times[first] = time
        values[first] = value
        slopes[max(first - 1, 0) : first + 2] = np.nan
        origins = self.origins[rows]
        origins[first] = Origin.USER
        return Curve(times, values, slopes, self.interpolations[rows], origins)

    def with_origin(self, origin: Origin, keys: Bools | bool = True) -> "Curve":
        return replace(self, origins=np.where(keys, origin, self.origins))

    def relaxed_near(self, times: Floats) -> "Curve":
        """Make the slopes at and beside these times automatic: after an edit, stored ones would overshoot."""
        before = np.searchsorted(self.times, times - SAME_TIME) - 1
        after = np.searchsorted(self.times, times + SAME_TIME)
        slopes = self.slopes.copy()
        slopes[self.keys_at(times)] = np.nan
        slopes[np.clip([before, after], 0, len(self) - 1)] = np.nan
        return replace(self, slopes=slopes)

    def split_at(self, times: Floats, keep_shape: bool = True) -> "Curve":
        """Add keys on the curve. Keeping its shape fixes the slopes of the new keys and their neighbours."""
        times = np.unique(times)
        times = times[np.abs(times - self.times[nearest_index(self.times, times)]) >= SAME_TIME]
        if not len(times):
            return self
        before = self._keys_before(times)
        # A key that only splits the curve is the user's if the keys on both sides are.
        origins = np.minimum(self.origins[before], self.origins[np.minimum(before + 1, len(self) - 1)])
        keys = Curve(times, self(times), np.full_like(self(times), np.nan), self.interpolations[before], origins)
        if not keep_shape:
            return self.merged(keys)
        beside = np.clip(np.searchsorted(self.times, times) + np.array([[-1], [0]]), 0, len(self) - 1)
        slopes = self.slopes.copy()
        slopes[beside] = self.tangents[beside]
        return replace(self, slopes=slopes).merged(
            replace(keys, slopes=(self(times + 1e-6) - self(times - 1e-6)) / 2e-6)
        )

    def spliced(self, part: "Curve", frames: Floats) -> "Curve":
        """Replace the stretch that `part` covers. At the `frames` outside it, the curve stays as it was."""
        start, end = part.times[[0, -1]]
        guards = np.concatenate([frames[frames < start - SAME_TIME][-1:], frames[frames > end + SAME_TIME][:1]])
        split = self.split_at(guards)
        split = replace(split, slopes=np.where(split.keys_at(guards)[:, None], split.tangents, split.slopes))
        outside = ~split.keys_between(start, end)
        return split[outside].merged(part) if outside.any() else part

    def _keys_before(self, times: Floats) -> Ints:
        return np.maximum(np.searchsorted(self.times, times + SAME_TIME) - 1, 0)

    def merged(self, other: "Curve") -> "Curve":
        """Add the other curve's keys, which replace any at the same times."""
        kept = ~self.keys_at(other.times)
        order = np.argsort(np.concatenate([self.times[kept], other.times]))
        names = ("times", "values", "slopes", "interpolations", "origins")
        return Curve(*(np.concatenate([getattr(self, name)[kept], getattr(other, name)])[order] for name in names))

    def on_one_hemisphere(self) -> "Curve":
        """For quaternions: pick each one's sign so that the curve turns the short way."""
        flips = np.where(np.sum(self.values[1:] * self.values[:-1], axis=1) < 0, -1.0, 1.0)
        if (flips > 0).all():
            return self
        signs = np.concatenate([[1.0], np.cumprod(flips)])[:, None]
        return replace(self, values=self.values * signs, slopes=self.slopes * signs)
