"""Deciding between a left and a right hand."""

import numpy as np

from handanim.anatomy.landmarks import SIDES, Side
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.ik.first_guess import side_costs

# ratios of the two hands' costs
_CLEAR = 1.25
_BEYOND_DOUBT = 2.0
_LARGE_MAJORITY = 0.75


def decide_side(points: Floats, given: Side | None, label: Side | None, source: object) -> tuple[Side, list[str]]:
    """The side of (frames, 21, 3) landmarks in mm, and notes on the choice.

    The 3D shape decides. The network's `label` breaks a tie, as for a hand that stays flat.
    """
    return choose_side(side_costs(points), given, label, source)


def is_clear(costs: dict[Side, float]) -> bool:
    return max(costs.values()) >= _CLEAR * min(costs.values())


def better_fitting(costs: dict[Side, float], rightness: Floats, source: object) -> tuple[Side, list[str]]:
    """From the `costs` of two whole fits, where the rough shape did not tell.

    `rightness` is the network's opinion of each picture. It errs in single pictures, so only a large majority counts.
    """
    best = min(SIDES, key=costs.__getitem__)
    votes = float(np.mean(rightness[np.isfinite(rightness)] > 0.5))
    label: Side = "right" if votes > 0.5 else "left"
    is_large_majority = max(votes, 1 - votes) >= _LARGE_MAJORITY
    if is_clear(costs) or (label == best and is_large_majority):
        return best, [f"The side was not given; both were tried, and a {best} hand fits better."]
    if label != best and not is_large_majority:
        raise InputError(f"{source} could show a left or a right hand: both fit about as well. Say which with --hand.")
    return label, [f"The side is uncertain; a {label} hand was assumed. Give --hand if that is wrong."]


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
