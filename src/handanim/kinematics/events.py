"""Finding the moments of a grasp in a hand's landmarks."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from handanim.core.arrays import Floats, length

EVENTS = ("onset", "peak_aperture", "contact", "lift", "release")
_SMOOTHING_S = 0.035
_STILL_MM_S = 40.0
_ONSET_SHARE, _ARRIVED_SHARE = 0.08, 0.2  # of a movement's peak speed
_CLOSED_MM, _OPENED_MM = 1.5, 9.0


def smoothed(times: Floats, values: Floats) -> Floats:
    return gaussian_filter1d(values, _SMOOTHING_S / np.median(np.diff(times)), axis=0, mode="nearest")


def speed_of(times: Floats, path: Floats) -> Floats:
    return length(np.gradient(path, times, axis=0)) if len(times) > 1 else np.zeros(len(times))


def find_events(times: Floats, wrist: Floats, aperture: Floats) -> dict[str, float]:
    """The events of the first reach, in order. Those that the movement does not show are left out."""
    if len(times) < 5:
        return {}
    speed, aperture = speed_of(times, smoothed(times, wrist)), smoothed(times, aperture)
    if speed.max() < _STILL_MM_S:
        return {}
    index = np.arange(len(times))

    def first(condition: object, default: int) -> int:
        return int(found[0]) if len(found := np.flatnonzero(np.asarray(condition))) else default

    under_way, last = first(speed > 0.35 * speed.max(), 0), len(times) - 1
    peaks = np.maximum.accumulate(np.where(index >= under_way, speed, 0.0))
    rising = np.append(np.diff(speed) > 0, False)
    arrived = first((index > under_way) & ((speed < _ARRIVED_SHARE * peaks) | (rising & (speed < 0.5 * peaks))), last)
    slow = np.flatnonzero(speed[:under_way] < _ONSET_SHARE * peaks[arrived])
    onset = int(slow[-1]) if len(slow) else int(np.argmin(speed[: under_way + 1]))
    # The grasp lies in the lull before the next movement, where the fingers stop closing.
    troughs = np.minimum.accumulate(np.where(index >= arrived, speed, np.inf))
    leaving = first((index > arrived) & (speed > troughs + max(0.12 * peaks[arrived], _STILL_MM_S)), last)
    lull = slice(arrived, leaving + 1)
    contact = arrived + first(aperture[lull] <= aperture[lull].min() + _CLOSED_MM, 0)
    fastest = int(np.argmax(speed[: arrived + 1]))
    moments = {
        "onset": onset,
        "peak_aperture": fastest + int(np.argmax(aperture[fastest : contact + 1])),
        "contact": contact,
    }
    if leaving < last:
        lift = contact + int(
            np.flatnonzero(speed[contact : leaving + 1] <= speed[contact : leaving + 1].min() + 0.5 * _STILL_MM_S)[-1]
        )
        moments["lift"] = lift
        held = np.median(aperture[contact : leaving + 1])
        # Blur in a quick carry can fake an opening, so one counts only while the hand is slow.
        opening = (index > leaving) & (aperture > held + _OPENED_MM) & (np.gradient(aperture) > 0)
        settled = first(
            (index > leaving) & (speed < 0.25 * np.maximum.accumulate(np.where(index >= leaving, speed, 0.0))), last
        )
        if (opened := first(opening & (index >= settled), 0)) and settled < last:
            moments["release"] = max(
                int(np.flatnonzero(aperture[:opened] <= aperture[opened] - _OPENED_MM / 2).max(initial=0)), settled
            )
    return {name: float(times[frame]) for name, frame in moments.items()}
