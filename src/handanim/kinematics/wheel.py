"""The circle and the ellipse that a point on a wheel's rim traces."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from handanim.core.arrays import Floats, length, present
from handanim.core.errors import InputError
from handanim.kinematics.shape import path_shape

_FEWEST_SAMPLES = 12


@dataclass(frozen=True, eq=False)
class WheelFit:
    diameters: Floats
    """Twice each sample's distance from the fitted circle's centre, in the plane."""
    plane_sd: float
    axis_ratio: float
    """Of a fitted ellipse. The ratio of the samples' spreads would depend on where on the rim they lie."""
    arc: float
    """How much of the rim was seen, in radians, not counting the widest gap."""


def fit_wheel(points: Floats) -> WheelFit:
    """Of (samples, 3) points that cover at least half a turn."""
    points = points[present(points)]
    if len(points) < _FEWEST_SAMPLES:
        raise InputError(f"it is seen in {len(points)} frames, and a wheel needs {_FEWEST_SAMPLES}")
    shape = path_shape(points)
    flat = (points - shape.centre) @ shape.axes[:2].T
    start = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), length(flat) ** 2)[0][:2]
    centre = least_squares(lambda at: length(flat - at) - length(flat - at).mean(), start).x
    radii = length(flat - centre)
    angles = np.sort(np.arctan2(*(flat - centre).T))
    if not radii.std() < 0.2 * radii.mean():
        raise InputError("it does not move in a circle")
    arc = float(2 * np.pi - np.diff(angles, append=angles[0] + 2 * np.pi).max())
    if arc < np.pi:
        raise InputError(f"it covers {np.degrees(arc):.0f}° of a circle, and a wheel needs half a turn")
    rim = (flat - centre) / radii.mean()

    def radial_misses(ellipse: Floats) -> Floats:
        offsets = rim - ellipse[:2]
        return length(offsets) * (1 - 1 / np.maximum(length(offsets @ ellipse[[[2, 3], [3, 4]]]), 1e-9))

    ellipse = least_squares(radial_misses, [0, 0, 1, 0, 1]).x
    scales = np.abs(np.linalg.eigvalsh(ellipse[[[2, 3], [3, 4]]]))
    return WheelFit(2 * radii, shape.plane_sd, float(scales.max() / scales.min()), arc)
