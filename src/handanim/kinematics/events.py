"""Finding the moments of a grasp in a hand's landmarks."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from handanim.core.arrays import Bools, Floats, length
from handanim.kinematics.movements import LEAST_SPEED_MM_S, find_movements

EVENTS = ("onset", "peak_aperture", "contact", "lift", "set_down", "release")
_SMOOTHING_S = 0.035  # about one frame of ordinary video
_LEAVING_FRACTION = 0.12  # of the reach's peak speed: a rise by this much ends the lull of the grasp
_LIFT_MM_S = LEAST_SPEED_MM_S / 2  # above the slowest moment of the hold
_SETTLED_FRACTION = 0.25  # of the carry's peak speed
_CLOSED_MM = 1.5  # this near to its narrowest, the grip has closed
_OPENED_MM = 9.0  # three times the aperture's RMS error on the demo


def smoothed(times: Floats, values: Floats) -> Floats:
    """(frames, ...) `values` at (frames,) `times` in seconds, without their frame-to-frame noise."""
    return gaussian_filter1d(values, _SMOOTHING_S / np.median(np.diff(times)), axis=0, mode="nearest")


def speed_of(times: Floats, path: Floats) -> Floats:
    """(frames,) mm/s along a (frames, 3) `path` in mm, at `times` in seconds."""
    return length(np.gradient(path, times, axis=0)) if len(times) > 1 else np.zeros(len(times))


def find_events(times: Floats, wrist: Floats, aperture: Floats) -> dict[str, float]:
    """The events of the first reach, in order. Those that the movement does not show are left out.

    Args:
        times: (frames,) seconds. The events are given on this clock.
        wrist: (frames, 3) in mm.
        aperture: (frames,) mm between the tips of thumb and index.
    """
    if len(times) < 5:
        return {}
    wrist = smoothed(times, wrist)
    aperture = smoothed(times, aperture)
    speed = speed_of(times, wrist)
    movements = find_movements(wrist, speed)
    if not movements:
        return {}
    reach = movements[0]
    arrived = reach.arrival
    # The grasp lies in the lull before the next movement, where the fingers stop closing.
    since_arrival = speed[arrived:]
    last = len(times) - 1
    least_rise = max(_LEAVING_FRACTION * speed[reach.peak], LEAST_SPEED_MM_S)
    picks_up = since_arrival > np.minimum.accumulate(since_arrival) + least_rise
    leaving = arrived + _first(picks_up, last - arrived)
    in_lull = aperture[arrived : leaving + 1]
    contact = arrived + _first(in_lull <= in_lull.min() + _CLOSED_MM, 0)
    widest = reach.peak + int(np.argmax(aperture[reach.peak : contact + 1]))
    moments = {"onset": reach.onset, "peak_aperture": widest, "contact": contact}
    if leaving < last:
        holding = slice(contact, leaving + 1)
        moments["lift"] = contact + _last(speed[holding] <= speed[holding].min() + _LIFT_MM_S, 0)
        release = _release(speed, aperture, leaving, float(np.median(aperture[holding])))
        if release is not None:
            moments["release"] = release
    return {name: float(times[frame]) for name, frame in moments.items()}


def _release(speed: Floats, aperture: Floats, leaving: int, held_mm: float) -> int | None:
    """Blur in a quick carry can fake an opening, so one counts only once the hand is slow again."""
    carrying = speed[leaving:]
    last = len(speed) - 1
    settled = leaving + _first(carrying < _SETTLED_FRACTION * np.maximum.accumulate(carrying), last - leaving)
    opening = (aperture > held_mm + _OPENED_MM) & (np.gradient(aperture) > 0)
    if settled == last or not opening[settled:].any():
        return None
    opened = settled + _first(opening[settled:], 0)
    return max(_last(aperture[:opened] <= aperture[opened] - _OPENED_MM / 2, 0), settled)


def _first(condition: Bools, default: int) -> int:
    return int(np.argmax(condition)) if condition.any() else default


def _last(condition: Bools, default: int) -> int:
    return int(np.flatnonzero(condition)[-1]) if condition.any() else default
