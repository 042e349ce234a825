"""Splitting a recording into movements, and telling the reaches among them."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from handanim.core.arrays import Floats, length, present, runs

_LEAST_SPEED_MM_S = 40.0
_LEAST_DISTANCE_MM = 20.0
_PEAK_SHARE = 0.2  # of the recording's fastest
# of a movement's own peak
_LULL_SHARE = 0.5
_STILL_SHARE = 0.05
_RETURN_SHARE = 0.5


@dataclass(frozen=True)
class Movement:
    start: int
    peak: int
    end: int
    """Samples; the end is included."""
    kind: str = "reach"
    """reach, onward, return or unfinished."""


def find_movements(position: Floats, speed: Floats) -> list[Movement]:
    """A movement is a hill of speed. It ends where the hand is all but still, or else in the lull before the next."""
    if not present(position).any():
        return []
    least = max(_PEAK_SHARE * np.nanpercentile(speed, 99), _LEAST_SPEED_MM_S)
    found = []
    for first, stop in runs(present(position)):
        part = speed[first:stop]
        peaks, facts = find_peaks(np.pad(part, 1), height=least, prominence=0)
        peaks = peaks[facts["prominences"] >= _LULL_SHARE * facts["peak_heights"]] - 1
        lulls = [0, *(one + int(np.argmin(part[one:other])) for one, other in pairwise(peaks)), len(part) - 1]
        for peak, (before, after) in zip(peaks.tolist(), pairwise(lulls), strict=False):
            still = before + np.flatnonzero(part[before : after + 1] < _STILL_SHARE * part[peak])
            start = int(still[still < peak].max(initial=before))
            end = int(still[still > peak].min(initial=after))
            if length(position[first + start : first + end + 1] - position[first + start]).max() > _LEAST_DISTANCE_MM:
                found.append(Movement(first + start, first + peak, first + end))
    return _named(found, position, speed)


def _named(movements: list[Movement], position: Floats, speed: Floats) -> list[Movement]:
    """The first movement is a reach, and so is each that follows a return toward where the last reach began.

    In a recording of repeated trials, a last one that the recording's end cuts short is `unfinished`.
    """
    named: list[Movement] = []
    home = np.zeros(3)
    for movement in movements:
        start, end = position[[movement.start, movement.end]]
        homeward = length(start - home) - length(end - home) > _RETURN_SHARE * length(end - start)
        if not named or (named[-1].kind == "return" and not homeward):
            home = start
            named.append(movement)
        else:
            named.append(replace(movement, kind="return" if homeward else "onward"))
    reaches = [index for index, movement in enumerate(named) if movement.kind == "reach"]
    if len(reaches) > 1 and speed[-1] > _LULL_SHARE / 2 * speed[named[reaches[-1]].peak]:
        came_back = any(each.kind == "return" and each.end < len(speed) - 1 for each in named[reaches[-1] :])
        if not came_back:
            named[reaches[-1] :] = [replace(each, kind="unfinished") for each in named[reaches[-1] :]]
    return named
