"""Where an actor sits who makes a take's movements. It is inferred from the arms, and is not a measurement."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats

# In mm, of the MakeHuman body when it has a hand of size 1
HALF_SHOULDERS_MM = 178.0
TRUNK_MM = 490.0  # from the hip joints up to the shoulder joints
_BELLY_MM = 158.0  # ahead of the hip joints, with clothes
_THIGH_MM = 85.0  # the lap above the hip joints
_USUAL_LEAN_MM = 70.0  # people at a table have their shoulders ahead of their hips
_BELLY_FOLLOWS = 0.3  # of the shoulders' lean, at a table's height
_HIPS_HIGH_MM = 520.0  # over the floor, on a usual chair
_LOWEST_HIPS_MM = 300.0
TABLE_HEIGHT_MM = 740.0
_UNDER_TABLE_MM = 60.0  # from a table's top down to the highest lap that fits


@dataclass(frozen=True, eq=False)
class Seat:
    hips: Floats
    """(3,) in the world, midway between the hip joints."""
    axes: Floats
    """(3, 3), as columns: the actor's right, ahead and up."""
    size: float
    belly: Floats
    """(3,) in the world: the front of the belly when the actor leans farthest. A table's edge belongs before it."""
    lap: float
    """The height of the top of the thighs along "up", in mm."""
    floor: float
    """Its height along "up", in mm."""


def seat_for(shoulders: Mapping[str, Floats], axes: Floats, size: float, table: float | None) -> Seat:
    """`shoulders` has the (moments, 3) path of the "left" one, the "right" one or both, in the world."""
    inward = {"left": HALF_SHOULDERS_MM * size, "right": -HALF_SHOULDERS_MM * size}
    chest = np.mean([path @ axes + [inward[side], 0.0, 0.0] for side, path in shoulders.items()], axis=0)
    hips = np.median(chest, axis=0) - size * np.array([0.0, _USUAL_LEAN_MM, 0.98 * TRUNK_MM])
    if table is not None:
        hips[2] = min(hips[2], table - _UNDER_TABLE_MM - _THIGH_MM * size)
    lean = chest[:, 1].max() - hips[1]
    lap = float(hips[2] + _THIGH_MM * size)
    belly = np.array([hips[0], hips[1] + _BELLY_MM * size + _BELLY_FOLLOWS * lean, lap if table is None else table])
    floor = float(hips[2] - _HIPS_HIGH_MM * size if table is None else table - TABLE_HEIGHT_MM)
    return Seat(axes @ hips, axes, size, axes @ belly, lap, min(floor, float(hips[2] - _LOWEST_HIPS_MM * size)))
