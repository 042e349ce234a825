"""A body's movement in H-Anim's terms, which plays on any figure that stands in H-Anim's neutral pose."""

from collections.abc import Mapping
from dataclasses import dataclass

from handanim.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class BodyMotion:
    times: Floats
    rotations: Mapping[str, Floats]
    """(frames, 3, 3) relative to the parent, by H-Anim 1 name (`HumanoidRoot`, `skullbase`, `r_index1`).

    The axes are the body's: x to its left, y up and z to its front.
    """
    translation: Floats
    """(frames, 3): the root's shift in mm."""
    warnings: tuple[str, ...] = ()
