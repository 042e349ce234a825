"""Places to watch a take from: those that every take has, and those that the user saved."""

import re
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, length
from handanim.core.errors import InputError

VIEWPOINTS = ("third-person", "first-person", "side", "whole-actor")
CAMERAS = "cameras"
_NAME = re.compile(r"[^\W_][\w-]{0,39}")
_NEAREST_MM = 50.0


def spelled(typed: str) -> str:
    """A name as it is stored and compared."""
    return re.sub(r"[ _]", "-", typed.strip().lower())


def view_name(typed: object) -> str:
    """A level of the factor `view`. Whether the project has it is known only later."""
    name = spelled(str(typed))
    if not isinstance(typed, str) or not _NAME.fullmatch(name):
        raise ValueError(
            f"one of: {', '.join((*VIEWPOINTS, CAMERAS))}, or a saved viewpoint's name of up to 40 letters, "
            "digits and hyphens"
        )
    return name


@dataclass(frozen=True, eq=False)
class Viewpoint:
    """An upright viewer, in the world."""

    name: str
    eye: Floats
    """(3,) midway between the eyes."""
    target: Floats
    """(3,) in the middle of the picture, and in the plane of the screen."""

    def __post_init__(self) -> None:
        if self.name in (*VIEWPOINTS, CAMERAS):
            raise InputError(f"Every take has a view called '{self.name}'. Give the viewpoint another name.")
        if not _NAME.fullmatch(self.name):
            raise InputError(f"'{self.name}' cannot name a viewpoint. Use up to 40 letters, digits and hyphens.")
        places = (self.eye, self.target)
        if any(place.shape != (3,) or not np.isfinite(place).all() for place in places):
            raise InputError("A viewpoint's eye and target are each three numbers.")
        if length(self.eye - self.target) < _NEAREST_MM:
            raise InputError(f"A viewpoint's eye must be at least {_NEAREST_MM:g} mm from its target.")
