"""Splitting a recording into movements, and telling the reaches among them.

Both the kinematics report and the events of a grasp begin here.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from handanim.core.arrays import Floats, length, present, runs

# What counts as a movement. Anything slower or shorter is a tremor, or the tracker's noise.
LEAST_SPEED_MM_S = 40.0
_LEAST_DISTANCE_MM = 20.0
_PEAK_FRACTION = 0.2  # of the recording's fastest
# Fractions of a movement's own peak speed.
_STILL_FRACTION = 0.05  # its start and end, by the usual criterion of reaching studies
_ONSET_FRACTION = 0.08  # it is visibly under way
_ARRIVAL_FRACTION = 0.2  # only the final approach is left
CUT_SHORT_FRACTION = 0.25  # a recording that ends faster than this ends in mid-movement
_LULL_FRACTION = 0.5  # a dip this deep parts two movements
_RETURN_FRACTION = 0.5  # of its length, by which a return brings the hand nearer to where the reach began


@dataclass(frozen=True)
class Movement:
    """Its moments are indices of samples, in order. The end is included."""

    start: int
    onset: int
    peak: int
    arrival: int
    end: int
    kind: str = "reach"
    """reach, onward, return or unfinished."""


def find_movements(position: Floats, speed: Floats, peak_fraction: float = _PEAK_FRACTION) -> list[Movement]:
    """A movement is a hill of speed. It ends where the hand is all but still, or else in the lull before the next.

    Args:
        position: (samples, 3) in mm, NaN where unknown.
        speed: (samples,) in mm/s.
        peak_fraction: Of the recording's top speed, which a movement must reach.
    """
    if not present(position).any():
        return []
    least = max(peak_fraction * np.nanpercentile(speed, 99), LEAST_SPEED_MM_S)
    found = []
    for first, stop in runs(present(position)):
        part = speed[first:stop]
        peaks, properties = find_peaks(np.pad(part, 1), height=least, prominence=0)
        peaks = peaks[properties["prominences"] >= _LULL_FRACTION * properties["peak_heights"]] - 1
        lulls = [0, *(one + int(np.argmin(part[one:other])) for one, other in pairwise(peaks)), len(part) - 1]
        for peak, (before, after) in zip(peaks.tolist(), pairwise(lulls), strict=False):
            movement = _around_peak(speed, first + before, first + peak, first + after)
            path = position[movement.start : movement.end + 1]
            if length(path - path[0]).max() > _LEAST_DISTANCE_MM:
                found.append(movement)
    return _named(found, position, speed)


def _around_peak(speed: Floats, lull_before: int, peak: int, lull_after: int) -> Movement:
    rise = np.arange(lull_before, peak)
    fall = np.arange(peak + 1, lull_after + 1)

    def last_below(fraction: float) -> int:
        return int(rise[speed[rise] < fraction * speed[peak]].max(initial=lull_before))

    def first_below(fraction: float) -> int:
        return int(fall[speed[fall] < fraction * speed[peak]].min(initial=lull_after))

    return Movement(
        start=last_below(_STILL_FRACTION),
        onset=last_below(_ONSET_FRACTION),
        peak=peak,
        arrival=first_below(_ARRIVAL_FRACTION),
        end=first_below(_STILL_FRACTION),
    )


def _named(movements: list[Movement], position: Floats, speed: Floats) -> list[Movement]:
    """The first movement is a reach, and so is each that follows a return toward where the last reach began.

    In a recording of repeated trials, a last one that the recording's end cuts short is `unfinished`.
    """
    named: list[Movement] = []
    home = np.zeros(3)
    for movement in movements:
        start, end = position[[movement.start, movement.end]]
        homeward = length(start - home) - length(end - home) > _RETURN_FRACTION * length(end - start)
        if not named or (named[-1].kind == "return" and not homeward):
            home = start
            named.append(movement)
        else:
            named.append(replace(movement, kind="return" if homeward else "onward"))
    reaches = [index for index, movement in enumerate(named) if movement.kind == "reach"]
    if len(reaches) > 1 and speed[-1] > CUT_SHORT_FRACTION * speed[named[reaches[-1]].peak]:
        came_back = any(each.kind == "return" and each.end < len(speed) - 1 for each in named[reaches[-1] :])
        if not came_back:
            named[reaches[-1] :] = [replace(each, kind="unfinished") for each in named[reaches[-1] :]]
    return named
