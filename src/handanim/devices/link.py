"""What every way of reaching a SpaceMouse has in common."""

from dataclasses import dataclass
from typing import Protocol

from handanim.core.arrays import Floats
from handanim.core.errors import SetupError

AXES = ("Right", "Up", "Near", "Tilt", "Turn", "Roll")
"""The cap's movement along and about the screen's axes: x right, y up and z toward the viewer."""


@dataclass(frozen=True)
class Reading:
    deflection: Floats | None
    """The newest six values, about ±1 at full scale; None if the cap reported nothing new."""
    presses: list[int]


class UnavailableError(SetupError):
    """The device is not there, or has gone."""


class Link(Protocol):
    name: str

    def read(self, timeout: float) -> Reading:
        """Wait briefly, then take everything that has arrived."""

    def close(self) -> None: ...
