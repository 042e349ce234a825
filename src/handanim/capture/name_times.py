"""The times that recording programs write into the names of their images."""

import calendar
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from statistics import median_low

from handanim.core.errors import InputError
from handanim.core.rates import FASTEST_FPS, SLOWEST_FPS

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_EPOCH_UNITS = {10: "s", 13: "ms", 16: "us", 19: "ns"}  # by the digits of a time since 1970
_DECIMALS = r"(?:[.,](\d+)|[-_:]?(\d{9}|\d{6}|\d{3}))?(?!\d)"
_DATE = re.compile(
    r"(?<!\d)(20\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)(?:[-_ T]{0,3}| at )"
    r"([0-2]\d)[-_.:h]?([0-5]\d)[-_.:m]?([0-5]\d)" + _DECIMALS
)
_CLOCK = re.compile(r"(?<!\d)([0-2]\d)[-_.:h]([0-5]\d)[-_.:m]([0-5]\d)" + _DECIMALS + "$")
_EPOCH = re.compile(r"(?<!\d)(?<!\d\.)([12]\d{9}(?:\d{3}){0,3})(?:[.,](\d+)|[-_](\d{9}|\d{6}|\d{3}))?(?!\d)")
_WITH_UNIT = re.compile(r"(\d+(?:\.\d+)?)_?([mun]?s)$")
_DECIMAL = re.compile(r"(\d+\.\d+)$")

Reading = tuple[Fraction, str | None]
"""A time, and its unit if the name tells it."""


@dataclass(frozen=True)
class NameTimes:
    seconds: list[Fraction]
    """In the order of the files that were given."""
    guessed_unit: str | None


def _fraction(*alternatives: str | None) -> Fraction:
    return Fraction("0." + next(filter(None, alternatives), "0"))


def _date(name: str) -> Reading | None:
    found = _DATE.search(name)
    if not found:
        return None
    return calendar.timegm(tuple(map(int, found.groups()[:6]))) + _fraction(found[7], found[8]), "s"


def _epoch(name: str) -> Reading | None:
    found = list(_EPOCH.finditer(name))
    if not found:
        return None
    whole, decimals, separated = found[-1].groups()
    unit = _EPOCH_UNITS[len(whole)]
    return int(whole) + _fraction(decimals, separated if unit == "s" else None), unit


def _clock(name: str) -> Reading | None:
    found = _CLOCK.search(name)
    if not found:
        return None
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3]) + _fraction(found[4], found[5]), "s"


def _with_unit(name: str) -> Reading | None:
    found = _WITH_UNIT.search(name)
    return (Fraction(found[1]), found[2]) if found else None


def _decimal(name: str) -> Reading | None:
    found = _DECIMAL.search(name)
    return (Fraction(found[1]), None) if found else None


_READERS: tuple[Callable[[str], Reading | None], ...] = (_date, _epoch, _clock, _with_unit, _decimal)


def usual_step(values: Sequence[Fraction] | Sequence[int]) -> Fraction:
    ordered = sorted(map(Fraction, values))
    return median_low([later - earlier for earlier, later in pairwise(ordered)] or [Fraction(1)])


def times_in_names(files: Sequence[Path], numbers: Sequence[int]) -> NameTimes | None:
    """None if the files are merely numbered. `numbers` has the last number of each name."""
    for reader in _READERS if len(files) > 1 else ():
        readings = [reader(file.stem) for file in files]
        values = [reading[0] for reading in readings if reading]
        if 2 * len(set(values)) <= len(files):  # no time, or that of the whole take
            continue
        unit = next(reading[1] for reading in readings if reading)
        step = usual_step(values)
        if _is_count(values, numbers, step, has_unit=unit is not None):
            continue
        _require_one_series(files, readings)
        if len(set(values)) < len(values):
            continue
        chosen = unit or _likely_unit(step)
        return NameTimes([value / _PER_SECOND[chosen] for value in values], None if unit else chosen)
    return None


def _is_count(values: list[Fraction], numbers: Sequence[int], step: Fraction, has_unit: bool) -> bool:
    """Whether what looks like decimals counts frames, as in `cam1.0007` or `20240131_120000_007`."""
    wholes = {int(value) for value in values}
    if len(wholes) == 1 and not has_unit and wholes != {0}:
        return True
    counts_by_one = len(set(numbers)) == len(numbers) and usual_step(numbers) == 1
    return counts_by_one and (len(wholes) == 1 or step == 1)


def _require_one_series(files: Sequence[Path], readings: list[Reading | None]) -> None:
    timed = next(file for file, reading in zip(files, readings, strict=True) if reading)
    words = re.findall(r"[^\W\d_]+", timed.stem)
    for file, reading in zip(files, readings, strict=True):
        if not reading or re.findall(r"[^\W\d_]+", file.stem) != words:
            raise InputError(
                f"{file.parent}: {timed.name} is named by its time, and {file.name} is not of the same series. "
                "Give each camera's pictures a folder of their own."
            )


def _likely_unit(step: Fraction) -> str:
    """The units are 1000 times apart, so at most one gives a camera's rate."""
    return next((unit for unit, count in _PER_SECOND.items() if SLOWEST_FPS <= count / step <= FASTEST_FPS), "s")
