"""How a movement's progress runs over its time."""

from handanim.core.arrays import Floats


def minimum_jerk(share: Floats) -> Floats:
    """The share of the way at each share of the time, both from 0 to 1, with no speed or acceleration at the ends."""
    return share**3 * (10 - 15 * share + 6 * share**2)
