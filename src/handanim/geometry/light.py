"""The light on a scene: one main light, and a fill that changes from above to below."""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import InputError

_SHOULDER = 0.3  # as in colour.glsl


def from_screen(colours: Floats) -> Floats:
    """The linear light that the renderer shows as these colours."""
    squared = colours**2
    return squared / np.sqrt(1 - _SHOULDER * squared**2)


@dataclass(frozen=True, eq=False)
class Light:
    """As one camera saw it. Each colour is (3,) linear RGB, and includes the camera's exposure and white balance."""

    direction: Floats
    """(3,): the unit vector toward the main light, in the world."""
    key: Floats
    """The main light, on a surface that faces it."""
    sky: Floats
    """The fill on a surface that faces up."""
    bounce: Floats
    """The fill on a surface that faces down."""

    def __post_init__(self) -> None:
        if any(part.shape != (3,) or not np.isfinite(part).all() for part in vars(self).values()):
            raise InputError("A light's direction and each of its colours must be three numbers.")

    @classmethod
    def studio(cls, direction: Floats) -> "Light":
        return cls(
            direction, np.array([0.80, 0.775, 0.73]), np.array([0.36, 0.375, 0.41]), np.array([0.2, 0.185, 0.175])
        )

    def shadow(self, normal: Floats) -> Floats:
        """(3,): the share of its linear light that a level surface keeps in the main light's shadow."""
        return self.sky / np.maximum(self.sky + self.key * max(float(normal @ self.direction), 0.0), 1e-6)
