"""Finding the moments of a grasp in a hand's landmarks."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from handanim.core.arrays import Bools, Floats, length

EVENTS = ("onset", "peak_aperture", "contact", "lift", "release")
_SMOOTHING_S = 0.035
_STILL_MM_S = 40.0
# of a movement's peak speed
_ONSET_SHARE = 0.08
_ARRIVED_SHARE = 0.2
_CLOSED_MM = 1.5
_OPENED_MM = 9.0


def smoothed(times: Floats, values: Floats) -> Floats:
    return gaussian_filter1d(values, _SMOOTHING_S / np.median(np.diff(times)), axis=0, mode="nearest")


def speed_of(times: Floats, path: Floats) -> Floats:
    return length(np.gradient(path, times, axis=0)) if len(times) > 1 else np.zeros(len(times))


def find_events(times: Floats, wrist: Floats, aperture: Floats) -> dict[str, float]:
    """The events of the first reach, in order. Those that the movement does not show are left out."""
    if len(times) < 5:
        return {}
    speed = speed_of(times, smoothed(times, wrist))
    aperture = smoothed(times, aperture)
    if speed.max() < _STILL_MM_S:
        return {}
    onset, arrived, top_speed = _first_movement(speed)
    # The grasp lies in the lull before the next movement, where the fingers stop closing.
    since_arrival = speed[arrived:]
    last = len(times) - 1
    picks_up = since_arrival > np.minimum.accumulate(since_arrival) + max(0.12 * top_speed, _STILL_MM_S)
    leaving = arrived + _first(picks_up, last - arrived)
    in_lull = aperture[arrived : leaving + 1]
    contact = arrived + _first(in_lull <= in_lull.min() + _CLOSED_MM, 0)
    fastest = int(np.argmax(speed[: arrived + 1]))
    widest = fastest + int(np.argmax(aperture[fastest : contact + 1]))
    moments = {"onset": onset, "peak_aperture": widest, "contact": contact}
    if leaving < last:
        holding = slice(contact, leaving + 1)
        moments["lift"] = contact + _last(speed[holding] <= speed[holding].min() + 0.5 * _STILL_MM_S, 0)
        if (release := _release(speed, aperture, leaving, float(np.median(aperture[holding])))) is not None:
            moments["release"] = release
    return {name: float(times[frame]) for name, frame in moments.items()}


def _first_movement(speed: Floats) -> tuple[int, int, float]:
    """The frames of its onset and its arrival, and its peak speed."""
    under_way = _first(speed > 0.35 * speed.max(), 0)
    index = np.arange(len(speed))
    peaks = np.maximum.accumulate(np.where(index >= under_way, speed, 0.0))
    rising = np.append(np.diff(speed) > 0, False)
    slowed = (speed < _ARRIVED_SHARE * peaks) | (rising & (speed < 0.5 * peaks))
    arrived = _first((index > under_way) & slowed, len(speed) - 1)
    slowest = int(np.argmin(speed[: under_way + 1]))
    return _last(speed[:under_way] < _ONSET_SHARE * peaks[arrived], slowest), arrived, float(peaks[arrived])


def _release(speed: Floats, aperture: Floats, leaving: int, held_mm: float) -> int | None:
    """Blur in a quick carry can fake an opening, so one counts only once the hand is slow again."""
    carrying = speed[leaving:]
    last = len(speed) - 1
    settled = leaving + _first(carrying < 0.25 * np.maximum.accumulate(carrying), last - leaving)
    opening = (aperture > held_mm + _OPENED_MM) & (np.gradient(aperture) > 0)
    if settled == last or not opening[settled:].any():
        return None
    opened = settled + _first(opening[settled:], 0)
    return max(_last(aperture[:opened] <= aperture[opened] - _OPENED_MM / 2, 0), settled)


def _first(condition: Bools, default: int) -> int:
    return int(np.argmax(condition)) if condition.any() else default


def _last(condition: Bools, default: int) -> int:
    return int(np.flatnonzero(condition)[-1]) if condition.any() else default
