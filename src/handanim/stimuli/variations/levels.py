"""The kinds of value that a factor or a setting takes.

Each parser returns the value in its one form, or raises a ValueError that completes "It must be …".
"""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import PurePath
from typing import Any

from handanim.kinematics.events import EVENTS

Vector = tuple[float, float, float]
Moment = str
"""An event's name, a share of the length such as '40%', or seconds such as '1.2s'."""
READABLE = "readable"
"""As a moment: when the model observer can tell the target."""
ALL_GRASPS = "all"
OWN = "own"
SAME = "same"
NONE = "none"
MODELLED_OBJECTS = ("ball", "peg", "cup", "bottle", "box")
ADAPTED = "adapted"
KEPT = "kept"
PRECISION = "precision"
WHOLE_HAND = "whole-hand"
OBJECT_ABSENT = "object-absent"
_MOST_ITEMS = 64
_OFFSETS = 'a list of keys, such as [{at = "30%", shift_mm = [0, 0, 40], angles_deg = {index_mcp = -10}}]'


@dataclass(frozen=True)
class Number:
    low: float
    high: float

    def __call__(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not self.low <= value <= self.high:
            raise ValueError(f"a number from {self.low:g} to {self.high:g}")
        return float(value)


@dataclass(frozen=True)
class Choice:
    names: tuple[str, ...]
    colours: bool = False

    def __call__(self, value: Any) -> str:
        name = re.sub(r"[ _]", "-", str(value).strip().lower())
        if name not in self.names and not (self.colours and re.fullmatch(r"#[0-9a-f]{6}", name)):
            raise ValueError(f"one of: {', '.join(self.names)}" + ", or a colour such as #c08a6e" * self.colours)
        return name


@dataclass(frozen=True)
class ObjectChoice:
    """One of `names`, or the file of a project or a mesh."""

    names: tuple[str, ...]

    def __call__(self, value: Any) -> str:
        if isinstance(value, str | PathLike) and is_object_file(str(value)):
            return str(value)
        name = str(value).strip().lower()
        if name not in self.names:
            raise ValueError(f"one of: {', '.join(self.names)}, or the file of a project or a mesh")
        return name


def is_object_file(level: str) -> bool:
    return bool(PurePath(level).suffix)


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def grasp_number(value: Any) -> int | str:
    text = f"{value:g}" if isinstance(value, float) else str(value).strip().lower()
    if text == ALL_GRASPS:
        return text
    if not re.fullmatch(r"[1-9]\d{0,3}", text):
        raise ValueError(f"a grasp's number, counted from 1, or '{ALL_GRASPS}'")
    return int(text)


def _items(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list | tuple) or len(value) > _MOST_ITEMS:
        raise ValueError(what)
    return list(value)


def vector(value: Any) -> Vector:
    if len(parts := _items(value, "three numbers, such as [80, 0, 0]")) != 3:
        raise ValueError("three numbers, such as [80, 0, 0]")
    x, y, z = map(Number(-1e4, 1e4), parts)
    return x, y, z


def moment(value: Any) -> Moment:
    """A bare number is seconds."""
    text = re.sub(r"[ -]", "_", str(value).strip().lower()) if isinstance(value, str) else f"{Number(0, 1e6)(value):g}s"
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)_?(s|%)", text)
    if found and (found[2] == "s" or float(found[1]) <= 100):
        return found[1] + found[2]
    if text not in (*EVENTS, READABLE, "none"):
        words = f"'none', '{READABLE}' or an event: {', '.join(EVENTS)}"
        raise ValueError(f"seconds such as '1.2s', a share such as '40%', {words}")
    return text


def warp_points(value: Any) -> tuple[tuple[float, float], ...]:
    what = "pairs [share of the stimulus, share of the take] that rise between 0 and 1, such as [[0.5, 0.3]]"
    pairs = [tuple(map(Number(0, 1), _items(pair, what))) for pair in _items(value, what)]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(what)
    inner = [(x, y) for x, y in pairs if (x, y) not in ((0, 0), (1, 1))]
    if any(x1 <= x0 or y1 < y0 for (x0, y0), (x1, y1) in zip([(0.0, 0.0), *inner], [*inner, (1.0, 1.0)], strict=True)):
        raise ValueError(what)
    return tuple(inner)


def joint_groups(value: Any) -> tuple[str, ...]:
    names = re.split(r"[+, ]+", value.strip()) if isinstance(value, str) else _items(value, "names of joints")
    if not all(isinstance(name, str) for name in names):
        raise ValueError("names of joints")
    return tuple(name.lower() for name in names)


def file_name(value: Any) -> str:
    if not isinstance(value, str | PathLike):
        raise ValueError("the name of a file")
    return str(value)


def chain(value: Any) -> tuple[Vector, ...]:
    return tuple(map(vector, _items(value, "a list of shifts, such as [[-120, 0, 0], [120, 0, 0]]")))


@dataclass(frozen=True)
class Offset:
    """A motion-warp key: a change at one moment, which eases to the keys beside it and to nothing at the ends."""

    at: Moment
    shift_mm: Vector = (0.0, 0.0, 0.0)
    angles_deg: tuple[tuple[str, float], ...] = ()


def offsets(value: Any) -> tuple[Offset, ...]:
    return tuple(map(_offset, _items(value, _OFFSETS)))


def _offset(key: Any) -> Offset:
    if not isinstance(key, dict) or not {"at"} <= set(key) <= {"at", "shift_mm", "angles_deg"}:
        raise ValueError(_OFFSETS)
    if not isinstance(angles := key.get("angles_deg", {}), dict):
        raise ValueError(_OFFSETS)
    degrees = tuple((name, Number(-180, 180)(angle)) for name, angle in angles.items())
    return Offset(moment(key["at"]), vector(key.get("shift_mm", (0, 0, 0))), degrees)
