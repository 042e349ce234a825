"""How a seated trunk and its shoulders follow the arms. The elbows and the hands stay where they are."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from handanim.anatomy.arm import UPPER_ARM_MM
from handanim.core import rotations
from handanim.core.arrays import Floats, cross, unit
from handanim.figures.seat import HALF_SHOULDERS_MM, TRUNK_MM

SIGNS = {"right": 1.0, "left": -1.0}
UP = np.array([0.0, 0.0, 1.0])
_AT_EASE = rotations.from_vector(np.array([-0.12, 0.0, 0.0]))  # leaning a little toward the table
_ROUNDS = 4
_TWIST_PER_MM = 0.0016  # radians, for each mm that one shoulder comes forward
_MOST_TWIST = 0.45
_LEAN_SHARE = 0.85  # the shoulder girdle does the rest


@dataclass(frozen=True, eq=False)
class Trunk:
    """In a seat's own space: from the hips, along the actor's right, ahead and up, for a hand of size 1."""

    turn: Floats
    """(3, 3) of the chest, about the hips."""
    shoulders: dict[str, Floats]


def upright_shoulder(side: str) -> Floats:
    return np.array([SIGNS[side] * HALF_SHOULDERS_MM, 0.0, TRUNK_MM])


def leaning_back(angle: float) -> Trunk:
    """It follows no arm. `angle` is in radians from the upright."""
    turn = rotations.from_vector(np.array([angle, 0.0, 0.0]))
    return Trunk(turn, {side: turn @ upright_shoulder(side) for side in SIGNS})


def follow_elbows(elbows: Mapping[str, Floats]) -> Trunk:
    """Lean and twist from sitting at ease, until each acting shoulder is an upper arm away from its elbow."""
    at_ease = {side: _AT_EASE @ upright_shoulder(side) for side in SIGNS}
    turn = _AT_EASE
    for _ in range(_ROUNDS):
        acting = {
            side: elbow + UPPER_ARM_MM * unit(turn @ upright_shoulder(side) - elbow) for side, elbow in elbows.items()
        }
        forward = sum(SIGNS[side] * (acting[side] - at_ease[side])[1] for side in acting)
        twisted = _AT_EASE @ rotations.from_vector(_MOST_TWIST * np.tanh(_TWIST_PER_MM * forward / _MOST_TWIST) * UP)
        carried = twisted @ sum(upright_shoulder(side) for side in acting)
        lean = cross(unit(carried), unit(np.sum(list(acting.values()), axis=0)))
        turn = rotations.from_vector(_LEAN_SHARE * lean) @ twisted
    return Trunk(turn, {side: turn @ upright_shoulder(side) for side in SIGNS} | acting)
