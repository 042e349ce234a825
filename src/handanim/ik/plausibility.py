"""Whether measurements could be those of a hand. Every fit and analysis ends here.

A wrong unit, rate or calibration often gives a movement that is smooth, but of an impossible size or speed.
"""

import warnings

import numpy as np

from handanim.anatomy.hand import PLAUSIBLE_PALM_MM
from handanim.anatomy.landmarks import BASES, aperture
from handanim.core.arrays import Floats, length, present
from handanim.ik.first_guess import measured_palm_length

USUAL_PALM_MM = (62.0, 125.0)
"""Narrower than what is possible: from a child of about six to the largest adult, as trackers measure them."""
_WIDEST_GRIP_MM = 230.0  # from thumb to index finger, of the largest hands
_WIDEST_GRIP_PALMS = 2.4
_NARROWEST_GRIP_MM = 8.0  # a grip that never opens this far has its tips' centres closer than their flesh allows
_FASTEST_MM_S = 4000.0  # a quick reach has 2,000; only throws and blows have more
_SLOWEST_PEAK_MM_S = 110.0  # of a hand that travels as far as a reach does, even a slow one
_REACH_MM = 150.0
_STRETCH = 0.25  # the spread of a bone's length, as a fraction of it
_DISAGREEING_MM = 6.0  # as the median miss; cameras that are well calibrated and in step give about 3
_SPEED_SPAN_S = 0.03  # over which a speed is taken, so that jitter does not count
_SLIPS = [(by, f"{by:g} times as great") for by in (10, 25.4, 100, 1000)]
_SLIPS += [(1 / by, f"divided by {by}") for by in (10, 100, 1000)]
_CHECK_SCALE = "Check the length unit, and the calibration if there is one."


def implausibilities(
    times: Floats, landmarks: Floats, path: Floats | None = None, disagreement_mm: float = 0.0
) -> list[str]:
    """A sentence for each thing that a hand is unlikely to be or do.

    Args:
        times: (frames,) seconds.
        landmarks: (frames, 21, 3) in mm as they were measured, NaN where missing.
        path: (frames, 3) in mm: the point whose speed is judged. By default, the first landmark that is there.
        disagreement_mm: How far the views miss each other, as a median.
    """
    if path is None:
        path = landmarks[:, np.argmax(present(landmarks).mean(axis=0) > 0.5)]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # whatever is never seen is all NaN
        palm = measured_palm_length(landmarks)
        found = [_size(palm), _grip(landmarks, palm), _stretch(landmarks), _speed(times, path)]
    if disagreement_mm > _DISAGREEING_MM:
        found.append(
            f"The views miss the hand by {disagreement_mm:.0f} mm (median), where about 3 is usual. "
            "Check the calibration, and that the cameras are in step."
        )
    return [sentence for sentence in found if sentence]


def _size(palm: float) -> str | None:
    least, most = USUAL_PALM_MM
    if np.isnan(palm) or least <= palm <= most:
        return None
    if PLAUSIBLE_PALM_MM[0] <= palm <= PLAUSIBLE_PALM_MM[1]:
        size = "small" if palm < least else "large"
        return f"The palm is {palm:.0f} mm long, which is unusually {size}. {_CHECK_SCALE}"
    slip = next(
        (f" It would fit if all lengths were {words}." for by, words in _SLIPS if least <= palm * by <= most), ""
    )
    return f"The palm is {palm:,.1f} mm long, which is no hand's.{slip} {_CHECK_SCALE}"


def _grip(landmarks: Floats, palm: float) -> str | None:
    widest = float(np.nanpercentile(aperture(landmarks), 98))
    if widest > np.fmin(_WIDEST_GRIP_MM, _WIDEST_GRIP_PALMS * palm):
        return f"The grip opens to {widest:,.0f} mm, which this hand cannot. {_CHECK_SCALE}"
    if widest < _NARROWEST_GRIP_MM:
        return f"The grip never opens beyond {widest:.2g} mm. {_CHECK_SCALE}"
    return None


def _stretch(landmarks: Floats) -> str | None:
    starts = (BASES[:, None] + np.arange(3)).ravel()
    bones = length(landmarks[:, starts + 1] - landmarks[:, starts])
    low, middle, high = np.nanpercentile(bones, [16, 50, 84], axis=0)
    spread = float(np.nanmedian((high - low) / (2 * middle)))
    if not spread > _STRETCH:
        return None
    return f"The fingers' bones change their lengths by {spread:.0%}, so the points' depths are unreliable."


def _speed(times: Floats, path: Floats) -> str | None:
    known = present(path)
    if known.sum() < 3:
        return None
    times = times[known]
    path = path[known]
    step = int(np.clip(_SPEED_SPAN_S / np.median(np.diff(times)), 1, len(times) - 1))
    speeds = length(path[step:] - path[:-step]) / (times[step:] - times[:-step])
    peak = float(np.percentile(speeds, 98))
    travel = float(length(np.ptp(path, axis=0)))
    if peak > _FASTEST_MM_S:
        return f"The hand moves at {peak / 1000:,.1f} m/s, faster than a reach. Check the rate and the length unit."
    if travel > _REACH_MM and speeds.max() < _SLOWEST_PEAK_MM_S:
        return (
            f"The hand travels {travel:,.0f} mm, but never faster than {speeds.max():.3g} mm/s. "
            "If that is slow motion, or the times are not in seconds, give the true rate with --fps."
        )
    return None
