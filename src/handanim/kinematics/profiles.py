"""How a movement's progress runs over its time."""

from handanim.core.arrays import Floats


def minimum_jerk(fraction: Floats) -> Floats:
    """The fraction of the way at each fraction of the time, with no speed or acceleration at the ends."""
    return fraction**3 * (10 - 15 * fraction + 6 * fraction**2)
