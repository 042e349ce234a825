"""A smooth path through a few points in time."""

from collections.abc import Callable

import numpy as np

from handanim.core.arrays import Floats, present

Path3D = Callable[[Floats | float], Floats]


def spline_through(times: Floats, points: Floats) -> Path3D:
    """Interpolates the points that are present, and holds the first and last. NaN if there are none.

    It is a modified Akima spline: unlike a natural cubic, it does not swing out between two points at
    which the marker stood still.
    """
    from scipy.interpolate import Akima1DInterpolator, interp1d

    known = present(points)
    times = times[known]
    points = points[known]
    if len(times) < 2:
        only = points[0] if len(times) else np.full(3, np.nan)
        return lambda when: np.zeros((*np.shape(when), 1)) + only
    curve = Akima1DInterpolator(times, points, method="makima") if len(times) > 2 else interp1d(times, points, axis=0)
    return lambda when: curve(np.clip(when, times[0], times[-1]))
