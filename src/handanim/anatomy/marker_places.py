"""Where on the hand a marker may sit."""

from dataclasses import dataclass

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, LANDMARKS, TIPS, WRIST
from handanim.core.arrays import Floats
from handanim.core.errors import unknown_name

_STALK_MM = 4.0  # from the skin to a small marker's centre
_ON_PALM = {  # the usual offset from the wrist's centre and its SD, in mm on an average right hand
    "wrist": ((0, 0, 20), (8, 10, 4)),
    "wrist_radial": ((-30, 0, 8), (5, 8, 6)),
    "wrist_ulnar": ((30, 0, 8), (5, 8, 6)),
    "hand": ((0, 40, 24), (30, 30, 10)),
}
PLACES = (*_ON_PALM, *LANDMARKS[1:])


@dataclass(frozen=True)
class Place:
    name: str
    offset_mm: tuple[float, float, float] | None = None
    """From the landmark, in its bone's frame on a right hand. None lets the fit estimate it."""

    def __post_init__(self) -> None:
        if self.name not in PLACES:
            raise unknown_name("place on the hand", self.name, PLACES)

    @property
    def landmark(self) -> int:
        return WRIST if self.name in _ON_PALM else LANDMARKS.index(self.name)

    @property
    def joint(self) -> int:
        """The joint whose bone carries it. A marker over a joint goes with the bone that ends there."""
        digit, step = divmod(self.landmark - 1, 4)
        return 0 if self.landmark in (WRIST, *BASES) else 3 * digit + step

    def expected(self, hand: Hand) -> tuple[Floats, Floats]:
        """The offset's usual value and SD. A fingertip's marker counts as the fingertip, as grip studies have it."""
        if self.offset_mm is not None or self.landmark in TIPS:
            return np.array(self.offset_mm or (0.0, 0.0, 0.0)), np.full(3, 0.01)
        mean, sigma = _ON_PALM.get(self.name, ((0, 0, hand.radii[self.landmark] + _STALK_MM), (4, 8, 3)))
        return np.array(mean, dtype=float), np.array(sigma, dtype=float)
