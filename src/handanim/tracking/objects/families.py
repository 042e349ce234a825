"""The simple shapes that are tried on an outline, each made from a few numbers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats
from handanim.geometry.shapes import Shape

_PROFILE_KNOTS = 9
_LEAST_MM = 3.0
_MOST_MM = 600.0
_THINNEST = 0.08  # of its greatest length
_ASPECT_SIGMA = 0.5  # of a length's logarithm about their mean: things that are grasped are seldom needles or sheets
_TAPER_SIGMA = 0.7  # of the logarithm of its foot over its top
_BEND_SIGMA = 0.15  # of the second difference of a profile's logarithms


@dataclass(frozen=True, eq=False)
class Family:
    """Its parameters are the logarithms of lengths in mm."""

    name: str
    count: int
    _build: Callable[[Floats], Shape]
    complexity: float
    """What choosing it costs. More numbers always fit better, and must earn their place."""

    def shape(self, parameters: Floats) -> Shape:
        lengths = np.exp(np.clip(parameters, np.log(_LEAST_MM), np.log(_MOST_MM)))
        return self._build(np.maximum(lengths, _THINNEST * lengths.max()))

    @property
    def is_turned(self) -> bool:
        return self in (SPHEROID, CYLINDER, CONE, PROFILE)

    @property
    def prior(self) -> Floats:
        """The matrix whose product with the parameters is how unusual they are, in standard deviations."""
        each = np.eye(self.count)
        if not self.is_turned:
            return (each - 1 / self.count) / _ASPECT_SIGMA
        widths = each[:-1]
        flatness = (widths.mean(axis=0) - each[-1]) / (np.sqrt(2) * _ASPECT_SIGMA)
        return np.vstack([flatness, (widths[0] - widths[-1]) / _TAPER_SIGMA, np.diff(widths, 2, axis=0) / _BEND_SIGMA])

    def like(self, shape: Shape) -> Floats:
        """The parameters that come nearest to a shape."""
        if not self.is_turned:
            return np.log(shape.size) if self.count == 3 else np.log(shape.size).mean(keepdims=True)
        profile = np.ones(2) if shape.profile is None else shape.profile
        heights = np.linspace(0, 1, self.count - 1) if self.count > 2 else np.array([0.5])
        widths = np.interp(heights, np.linspace(0, 1, len(profile)), profile) * shape.size[:2].mean()
        return np.log(np.append(widths, shape.size[2]))


def _turned(lengths: Floats) -> Shape:
    """From its widths, bottom to top, and then its height."""
    widths = lengths[:-1]
    return Shape("turned", np.array([widths.max(), widths.max(), lengths[-1]]), widths / widths.max())


BALL = Family("ball", 1, lambda lengths: Shape("sphere", np.repeat(lengths, 3)), 0.0)
CYLINDER = Family("cylinder", 2, lambda lengths: Shape("cylinder", lengths[[0, 0, 1]]), 2.0)
SPHEROID = Family("ellipsoid", 2, lambda lengths: Shape("sphere", lengths[[0, 0, 1]]), 3.0)
BOX = Family("box", 3, lambda lengths: Shape("box", lengths), 3.0)
ELLIPSOID = Family("ellipsoid", 3, lambda lengths: Shape("sphere", lengths), 7.0)
CONE = Family("cone", 3, _turned, 6.0)
PROFILE = Family("profile", _PROFILE_KNOTS + 1, _turned, 14.0)
