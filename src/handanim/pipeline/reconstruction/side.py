"""Deciding between a left and a right hand."""

from handanim.anatomy.landmarks import SIDES, Side
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.ik.first_guess import side_costs

# ratios of the two hands' costs
_CLEAR = 1.25
_BEYOND_DOUBT = 2.0


def decide_side(points: Floats, given: Side | None, label: Side | None, source: object) -> tuple[Side, list[str]]:
    """The side of (frames, 21, 3) landmarks in mm, and notes on the choice.

    The 3D shape decides. The network's `label` breaks a tie, as for a hand that stays flat.
    """
    return choose_side(side_costs(points), given, label, source)


def choose_side(
    costs: dict[Side, float], given: Side | None, label: Side | None, source: object
) -> tuple[Side, list[str]]:
    best = min(SIDES, key=costs.__getitem__)
    ratio = max(costs.values()) / costs[best]
    if given is not None:
        if given != best and ratio > (_CLEAR if label == best else _BEYOND_DOUBT):
            raise InputError(
                f"{source} shows a {best} hand, but a {given} hand was asked for. Leave out --hand, "
                "or check that the pictures or axes are not mirrored."
            )
        return given, []
    if ratio < _CLEAR and label != best:
        side = label or best
        return side, [f"The side is uncertain; a {side} hand was assumed. Give --hand if that is wrong."]
    return best, [f"The side was not given; a {best} hand was inferred."]
