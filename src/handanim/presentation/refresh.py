"""Telling from the times of buffer flips whether they are locked to the display's refresh."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

WARM_UP_FLIPS = 40
"""How many flips to time before a run: two thirds of a second at 60 Hz."""
_SETTLING_FLIPS = 5  # the first ones are left out, since a driver may queue them without waiting
# The next three are rules of thumb, which allow for a busy system's jitter and a few missed refreshes.
_JITTER = 0.15  # a regular interval is within this fraction of the median
_REGULAR_FRACTION = 0.8  # more of the intervals than this must be regular
_RATE_TOLERANCE = 0.03  # and their mean must be within this fraction of the stated period
_MULTIPLE_TOLERANCE = 0.01  # in refreshes a frame, so that 59.94 Hz counts as twice 30 fps
_DEFAULT_HZ = 60.0
_ENOUGH_FPS = range(48, 91)  # smooth to the eye; more frames would only cost memory and rendering time
_WHOLE_RATES = (24, 50, 60, 75, 85, 100, 120, 144, 165, 240)  # logs give these with no decimal point


@dataclass(frozen=True)
class Refresh:
    hz: float
    locked: bool
    """Whether each flip waits for the display's refresh (vertical sync)."""

    def warnings(self, frame_rates: Iterable[float]) -> list[str]:
        """What will be wrong with the timing of stimuli at these frames per second."""
        unlocked = ["The flips are not locked to the display's refresh, so their times are not to be trusted."]
        return ([] if self.locked else unlocked) + rate_warnings(self.hz, frame_rates)


def rate_warnings(stated_hz: float, frame_rates: Iterable[float]) -> list[str]:
    """It needs no flip, so it can be said before a window opens."""
    hz = stated_hz or _DEFAULT_HZ
    warnings = []
    for fps in sorted(set(frame_rates)):
        refreshes_per_frame = hz / fps
        if abs(refreshes_per_frame - max(round(refreshes_per_frame), 1)) > _MULTIPLE_TOLERANCE:
            warnings.append(
                f"The display's {hz:g} Hz is no multiple of {fps:g} fps, so frames are shown for uneven times. "
                f"Render at {suited_fps(hz):g} fps, or change the display's rate."
            )
    return warnings


def suited_fps(stated_hz: float) -> float:
    """The display's rate as a whole number, or on a fast display a whole fraction of it."""
    hz = round(stated_hz or _DEFAULT_HZ)
    fractions = (hz // count for count in range(1, hz + 1) if hz % count == 0)
    return float(next((fps for fps in fractions if fps in _ENOUGH_FPS), hz))


def detect_refresh(flip_times: Sequence[float], stated_hz: float) -> Refresh:
    """`flip_times` are about WARM_UP_FLIPS successive flips, in seconds. `stated_hz` is the system's rate, or 0."""
    hz = stated_hz or _DEFAULT_HZ
    intervals = np.diff(flip_times[_SETTLING_FLIPS:])
    regular = intervals[np.abs(intervals / np.median(intervals) - 1) < _JITTER]
    is_steady = len(regular) > _REGULAR_FRACTION * len(intervals)
    locked = is_steady and abs(hz * regular.mean() - 1) < _RATE_TOLERANCE
    return Refresh(int(hz) if hz in _WHOLE_RATES else hz, bool(locked))
