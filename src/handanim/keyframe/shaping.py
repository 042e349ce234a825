"""Changing a stretch of a curve, and leaving the rest of it alone."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from handanim.core.arrays import Bools, Floats, length, nearest_index, runs
from handanim.core.origin import Origin
from handanim.keyframe.curve import SAME_TIME, Curve

# A kept slope overshoots in proportion to the gap beside it. Deleting a key or two about doubles that gap.
_WIDE_GAP = 4.0
_KERNEL_SIGMAS = 4  # a Gaussian is negligible beyond this


def pinned(curve: Curve, keys: Bools) -> Curve:
    """These keys keep the slopes that they have now, whatever happens to their neighbours."""
    return replace(curve, slopes=np.where(keys[:, None], curve.tangents, curve.slopes))


def confined(old: Curve, new: Curve, frames: Floats) -> Curve:
    """`new`, but with the shape of `old` between any two keys that the edit left alone.

    The exception is an automatic slope among the user's own keys, which goes on following its neighbours. Otherwise
    a movement that is keyed pose after pose would halt at each of them.
    """
    source = nearest_index(old.times, new.times)
    kept = (np.abs(old.times[source] - new.times) < SAME_TIME) & (old.values[source] == new.values).all(axis=1)
    new = replace(new, slopes=np.where(kept[:, None], old.slopes[source], new.slopes))
    around = np.clip(source + np.array([[-1], [0], [1]]), 0, len(old) - 1)
    by_hand = (old.origins[around] == Origin.USER).all(axis=0)
    disturbed = (kept & ~by_hand)[:, None] & (new.tangents != old.tangents[source])
    new = replace(new, slopes=np.where(disturbed, old.tangents[source], new.slopes))
    if len(old) < 2:
        return new
    gaps = np.diff(new.times)
    old_gaps = np.concatenate([[np.inf], np.diff(old.times), [np.inf]])
    sloped = kept & np.nan_to_num(new.slopes).any(axis=1)
    leaving = new.times[:-1][sloped[:-1] & (gaps > _WIDE_GAP * old_gaps[source[:-1] + 1])]
    arriving = new.times[1:][sloped[1:] & (gaps > _WIDE_GAP * old_gaps[source[1:]])]
    for time in leaving:
        new = _eased(new, time, frames[frames < time - SAME_TIME][-1:])
    for time in arriving:
        new = _eased(new, time, frames[frames > time + SAME_TIME][:1])
    return new


def _eased(curve: Curve, time: float, guard: Floats) -> Curve:
    """Make one key's slope automatic. A key in the `guard` frame beside it preserves the curve on that side."""
    curve = curve.split_at(guard)
    curve = pinned(curve, curve.keys_at(guard))
    return replace(curve, slopes=np.where(curve.keys_at(time)[:, None], np.nan, curve.slopes))


def smoothed(curve: Curve, keys: Bools, sigma_s: float, step_s: float, components: Bools) -> Curve:
    """Put each run of `keys` on the curve as blurred by a Gaussian. The first and last key of a run stay.

    Args:
        step_s: How finely the curve is sampled; a frame will do.
        components: Which of the curve's components change.
    """
    values = curve.values.copy()
    slopes = curve.slopes.copy()
    for start, stop in runs(keys):
        if stop - start < 3:
            continue
        first, last = curve.times[[start, stop - 1]]
        times, step = np.linspace(first, last, max(round((last - first) / step_s), 2) + 1, retstep=True)
        margin = int(_KERNEL_SIGMAS * sigma_s / step) + 1
        # Reflecting through the end points keeps them, and a steady movement, as they are.
        padded = np.pad(curve(times), ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
        blurred = gaussian_filter1d(padded, sigma_s / step, axis=0)[margin:-margin]
        line = Curve.through(times, blurred, np.gradient(blurred, times, axis=0))
        inner = slice(start + 1, stop - 1)
        on_line = line.split_at(curve.times[inner])
        on_line = on_line[nearest_index(on_line.times, curve.times[inner])]
        slopes[start:stop, components] = curve.tangents[start:stop, components]
        values[inner, components] = on_line.values[:, components]
        slopes[inner, components] = on_line.slopes[:, components]
    moved = np.asarray((values != curve.values).any(axis=1))
    return replace(curve, values=values, slopes=slopes).with_origin(Origin.USER, moved)


def simplified(curve: Curve, keys: Bools, tolerance: float, frames: Floats) -> Curve:
    """Without those of `keys` that the curve does not need to stay within `tolerance` at the `frames`.

    The first and last key of each run stay. This is Douglas and Peucker's method, with cubics for lines.
    """
    fixed = pinned(curve, keys)
    needed = ~keys
    stretches = [(start, stop - 1) for start, stop in runs(keys)]
    while stretches:
        first, last = stretches.pop()
        needed[[first, last]] = True
        inner = curve.times[first + 1 : last]
        if not len(inner):
            continue
        times = np.concatenate([inner, frames[(frames > curve.times[first]) & (frames < curve.times[last])]])
        errors = length(fixed[[first, last]](times) - curve(times))
        if errors.max() > tolerance:
            worst = first + 1 + int(nearest_index(inner, times[np.argmax(errors)]))
            stretches += [(first, worst), (worst, last)]
    return curve if needed.all() else fixed[needed]
