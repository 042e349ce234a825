"""The moments at which a hand could take or leave something: those at which it slows down."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from handanim.core.arrays import Floats, length
from handanim.kinematics.events import smoothed, speed_of
from handanim.kinematics.movements import LEAST_SPEED_MM_S

_DIP_FRACTION = 0.3  # of a hill of speed; shallower than what parts two movements, for grasps in passing
_SAME_PLACE_MM = 18.0


@dataclass(frozen=True)
class Pause:
    """Its fields are indices of frames."""

    frame: int
    """The slowest."""
    previous: int
    """The pause before it, or the take's start."""
    next: int
    """The pause after it, or the take's end."""


def find_pauses(times: Floats, landmarks: Floats) -> list[Pause]:
    """Those between two movements, for (frames, 21, 3) `landmarks`."""
    if len(times) < 5:
        return []
    path = smoothed(times, landmarks.mean(axis=1))
    speed = speed_of(times, path)
    peaks, properties = find_peaks(np.pad(speed, 1), height=LEAST_SPEED_MM_S, prominence=0)
    peaks = peaks[properties["prominences"] >= _DIP_FRACTION * properties["peak_heights"]] - 1
    slowest = [int(one + np.argmin(speed[one:other])) for one, other in pairwise(peaks)]
    stops = [0]
    for frame in slowest:
        if length(path[stops[-1] : frame + 1] - path[frame]).max() > _SAME_PLACE_MM:
            stops.append(frame)
        elif len(stops) > 1:  # a fidget does not end a pause
            stops[-1] = min(stops[-1], frame, key=lambda each: speed[each])
    stops.append(len(times) - 1)
    return [Pause(stops[index], stops[index - 1], stops[index + 1]) for index in range(1, len(stops) - 1)]
