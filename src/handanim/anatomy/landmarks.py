"""The 21 landmarks of a hand, in the order of the landmark table and of the tracking network."""

from typing import Literal

import numpy as np

from handanim.core.arrays import Floats, length

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")

DIGITS = ("thumb", "index", "middle", "ring", "little")
LANDMARKS = (
    "wrist",
    *(f"thumb_{joint}" for joint in ("cmc", "mcp", "ip", "tip")),
    *(f"{finger}_{joint}" for finger in DIGITS[1:] for joint in ("mcp", "pip", "dip", "tip")),
)
WRIST = 0
MIDDLE_KNUCKLE = 9
BASES = np.array([1, 5, 9, 13, 17])
"""The first landmark of each digit."""
TIPS = BASES + 3
PALM = np.array([WRIST, *BASES])
"""The landmarks that move as one rigid body."""
PARENTS = np.array([-1, *(WRIST if index in BASES else index - 1 for index in range(1, 21))])
DIGIT_OF_LANDMARK = np.array([-1, *np.repeat(range(len(DIGITS)), 4)])
"""An index into `DIGITS`; -1 for the wrist."""
_GRIP_WEIGHTS = np.array([0.5, 0.3, 0.2])  # of the thumb's, index finger's and middle finger's tips


def aperture(points: Floats) -> Floats:
    """From the tip of the thumb to that of the index finger, for (..., 21, 3) landmarks."""
    return length(points[..., TIPS[0], :] - points[..., TIPS[1], :])


def palm_length(points: Floats) -> Floats:
    """Wrist to middle knuckle, for (..., 21, 3) landmarks."""
    return length(points[..., MIDDLE_KNUCKLE, :] - points[..., WRIST, :])


def grip_centre(points: Floats) -> Floats:
    """Where a held object is, between thumb and fingers, for (..., 21, 3) landmarks."""
    return _GRIP_WEIGHTS @ points[..., TIPS[:3], :]
