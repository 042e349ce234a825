"""From raw samples to smooth ones: an even time grid, short gaps bridged, a zero-phase low-pass, derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt

from handanim.core.arrays import Bools, Floats, present, runs
from handanim.core.errors import InputError

CUTOFF_HZ = 10.0
MAX_GAP_S = 0.1
_SAMPLES_PER_CYCLE = 3  # keeps the default cutoff clear of the Nyquist frequency, at 2
_NYQUIST_FRACTION = 0.499  # of the rate, less a little for its rounding
_ORDER = 2  # run forward and backward, so of fourth order in all
_MOST_SAMPLES = 1_000_000
_SHORTEST_RUN = 4
_JITTER_STEPS = 0.1  # a sample this near to the grid lies on it
_ROUNDING_S = 0.006  # times written with two decimals are off by up to 5 ms
_MOST_ROUNDING_STEPS = 0.3
_GAP_STEPS = 2.5  # uneven samples farther apart than this have a gap between them


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Every array has a row for each time. The smooth ones are NaN in gaps that were too long to bridge."""

    times: Floats
    raw: Floats
    position: Floats

    @property
    def occluded(self) -> Bools:
        return ~present(self.raw)

    @property
    def bridged(self) -> Bools:
        return self.occluded & present(self.position)

    def derivative(self, order: int) -> Floats:
        """By central differences, within each stretch of data."""
        result = np.full_like(self.position, np.nan)
        for start, stop in runs(present(self.position)):
            values = self.position[start:stop]
            for _ in range(order):
                values = np.gradient(values, self.times[1] - self.times[0], axis=0)
            if order == 1:  # the five-point difference: three points take 3% off a reach's peak at 30 fps
                values[2:-2] -= np.diff(values, 2, axis=0)[1:-1] / 6
            result[start:stop] = values
        return result


def usual_cutoff(fps: float, wanted_hz: float = CUTOFF_HZ) -> float:
    return min(wanted_hz, fps / _SAMPLES_PER_CYCLE)


def cutoff_within(fps: float, cutoff_hz: float) -> float:
    """Samples hold nothing above half their rate, so a filter beyond that is none."""
    return cutoff_hz if cutoff_hz < _NYQUIST_FRACTION * fps else 0.0


def on_even_grid(times: Floats, values: Floats, fps: float) -> tuple[Floats, Floats]:
    """A dropped frame becomes a gap. Times that are merely rounded move no sample.

    Takes (samples,) `times` in seconds and (samples, channels) `values`, and returns the same at `fps`.
    """
    steps = round(np.ptp(times) * fps)
    if not _SHORTEST_RUN <= steps < _MOST_SAMPLES:
        raise InputError(f"Kinematics needs from {_SHORTEST_RUN + 1} to {_MOST_SAMPLES:,} samples, not {steps + 1:,}.")
    grid, step = np.linspace(times[0], times[-1], steps + 1, retstep=True)
    slots = np.round((times - times[0]) / step).astype(int)
    even = np.full((steps + 1, values.shape[1]), np.nan)
    rounding = min(_MOST_ROUNDING_STEPS * step, _ROUNDING_S) if _is_rounded(times) else 0.0
    if np.abs(grid[slots] - times).max() < max(_JITTER_STEPS * step, rounding):
        even[slots] = values
        return grid, even
    after = np.searchsorted(times, grid).clip(1, len(times) - 1)
    spans = (times[after] - times[after - 1])[:, None]
    mixed = values[after - 1] + (grid - times[after - 1])[:, None] / spans * (values[after] - values[after - 1])
    return grid, np.where(spans < _GAP_STEPS * step, mixed, np.nan)


def _is_rounded(times: Floats) -> bool:
    return bool(np.allclose(times, np.round(times, 3), rtol=0, atol=1e-9))


def process(times: Floats, raw: Floats, cutoff_hz: float, max_gap_s: float) -> Trajectory:
    """Of (samples, channels) values at even times. A `cutoff_hz` of 0 filters nothing."""
    fps = 1 / (times[1] - times[0])
    if not 0 <= cutoff_hz < fps / 2:
        raise InputError(f"The cut-off must lie from 0 to below half the rate, {fps / 2:.4g} Hz; it is {cutoff_hz:g}.")
    if not 0 <= max_gap_s < np.inf:
        raise InputError("The longest gap to bridge must be zero or a positive number of seconds.")
    seen = present(raw)
    filled = raw.copy()
    smooth = np.full_like(raw, np.nan)
    for start, stop in runs(~seen):
        if start > 0 and stop < len(raw) and stop - start <= max_gap_s * fps + 1e-6:
            beside = np.r_[max(start - 2, 0) : start, stop : min(stop + 2, len(raw))]
            beside = beside[seen[beside]]
            filled[start:stop] = CubicSpline(times[beside], raw[beside])(times[start:stop])
    sections = butter(_ORDER, cutoff_hz, fs=fps, output="sos") if cutoff_hz else None
    for start, stop in runs(present(filled)):
        if stop - start >= _SHORTEST_RUN:
            part = filled[start:stop]
            padding = min(stop - start - 1, round(3 * fps / (cutoff_hz or fps)))
            smooth[start:stop] = part if sections is None else sosfiltfilt(sections, part, axis=0, padlen=padding)
    return Trajectory(times, raw, smooth)
