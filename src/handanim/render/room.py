"""The studio as a place: a table in a room. Plain data: nothing here touches OpenGL."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from handanim.core.arrays import Floats
from handanim.geometry.mesh import Colour

_TOP_MM = 26.0  # an office desk's, as are the measures below
_LEG_MM = 50.0
_OVERHANG_MM = 45.0
_PANEL_MM = 18.0
_PANEL_GAP_MM = 70.0  # over the floor
_WALL_GAP_MM = 1300.0  # from the table
_CEILING_MM = 2700.0
_SEAT_MM = (440.0, 420.0, 35.0)
_CHAIR_LEG_MM = 30.0
_BACKREST_MM = (-150.0, -5.0)  # its lower and upper edge: all furniture is lower than the table's top


@dataclass(frozen=True)
class Finish:
    """Of a table's top."""

    colour: Colour
    pattern: tuple[float, float, float]
    """The strengths of wood grain, speckle and weave."""


FINISHES = {
    "wood": Finish((0.56, 0.45, 0.33), (1.0, 0.0, 0.0)),
    "grey": Finish((0.47, 0.49, 0.52), (0.0, 0.5, 0.0)),
    "white": Finish((0.88, 0.88, 0.87), (0.0, 0.15, 0.0)),
    "black-cloth": Finish((0.16, 0.16, 0.17), (0.0, 0.5, 1.4)),
    "green-cloth": Finish((0.22, 0.40, 0.31), (0.0, 0.4, 0.8)),
}


@dataclass(frozen=True, eq=False)
class Room:
    """Its own axes start in the middle of the table's top, and run right, away from the actor, and up."""

    origin: Floats
    axes: Floats
    """(3, 3), as columns."""
    half_top: Floats
    """(2,) half the table's width and depth, in mm."""
    action: Floats
    """(4,) the centre and radius of a ball round the action, in the world."""
    finish: Finish = FINISHES["wood"]
    softness: float = 1.0
    """Of the shadows' edges, against those of a window's light."""
    height: float = 740.0
    """Of the table's top over the floor, in mm."""
    seat: Floats | None = None
    """(3,) the middle of a chair's seat, in the room's axes."""

    @cached_property
    def to_world(self) -> Floats:
        matrix = np.eye(4)
        matrix[:3, :3] = self.axes
        matrix[:3, 3] = self.origin
        return matrix

    def local(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes

    @property
    def top(self) -> Floats:
        """(1, 2, 3) a box, as its lowest and highest corner."""
        return np.array([[[*-self.half_top, -_TOP_MM], [*self.half_top, 0.0]]])

    @property
    def frame(self) -> Floats:
        """(n, 2, 3) the table's legs, and panels on the three sides where nobody sits."""
        x, y = self.half_top - _OVERHANG_MM - _LEG_MM / 2
        legs = [self._post(across, along, _LEG_MM, -_TOP_MM) for across, along in product((-x, x), (-y, y))]
        half = _PANEL_MM / 2
        low = _PANEL_GAP_MM - self.height
        sides = [[[across - half, -y, low], [across + half, y, -_TOP_MM]] for across in (-x, x)]
        return np.array([*legs, *sides, [[-x, y - half, low], [x, y + half, -_TOP_MM]]])

    @property
    def chair(self) -> Floats:
        """(n, 2, 3) boxes; none without a seat."""
        if self.seat is None:
            return np.zeros((0, 2, 3))
        width, depth, thickness = _SEAT_MM
        low = self.seat - [width / 2, depth / 2, thickness]
        high = self.seat + np.array([width / 2, depth / 2, 0.0])
        lower, upper = _BACKREST_MM
        legs = [
            self._post(across, along, _CHAIR_LEG_MM, height)
            for across in (low[0], high[0])
            for along, height in ((low[1], upper), (high[1], high[2]))
        ]
        return np.array([[low, high], *legs, [[low[0], low[1] - 10, lower], [high[0], low[1] + 10, upper]]])

    @property
    def walls(self) -> Floats:
        """(1, 2, 3) the box that is the room."""
        half = self.half_top + _WALL_GAP_MM
        return np.array([[[*-half, -self.height], [*half, max(_CEILING_MM, 3 * self.action[3]) - self.height]]])

    def _post(self, x: float, y: float, width: float, top: float) -> list[list[float]]:
        return [[x - width / 2, y - width / 2, -self.height], [x + width / 2, y + width / 2, top]]
