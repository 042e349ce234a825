"""A table's column of times, in whatever unit or notation it is kept."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.rates import FASTEST_FPS, SLOWEST_FPS
from handanim.formats.tables.table import Table

_SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9),
}
_CERTAIN = ("time", "time_s", "time_sec", "time_seconds", "t_s", "seconds", "time_ms", "t_ms")
_LIKELY = re.compile(
    r"(t|ts|time|(unix_|frame_)?time_?stamps?|(elapsed|frame|unix|date)_?time|(time_)?elapsed|milliseconds)"
    rf"(_in)?(_({'|'.join(_SECONDS_PER_UNIT)}))?"
)
_STAMP = re.compile(
    r"(?:[^:]{6,30}[ T])?(?:(?P<hours>\d{1,2}):)?(?P<minutes>\d{1,2}):(?P<seconds>\d{1,2}(?:[.,]\d+)?)"
    r" ?(?:[AP]M)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_SHORTEST_STEP_MS = 1.5  # steps of about 1 may as well be seconds or a count of frames
_CALENDAR_S = 1e6  # a time beyond this counts from some date, and would swamp the precision of exported files


class Clock(NamedTuple):
    seconds: Floats
    warnings: list[str]


def read_clock(table: Table) -> Clock | None:
    """Each row's time. A column such as `timestamp` counts only if it holds times that advance."""
    column = table.first_of(_CERTAIN)
    if column:
        return _clock(table, column)
    for column in filter(_LIKELY.fullmatch, table.columns):
        with suppress(InputError):
            return _clock(table, column)
    return None


def unused_clock_warnings(table: Table) -> list[str]:
    """For a table that gave no times."""
    return [
        f"The column {column} was not used, since it does not give each frame a later time than the last."
        for column in filter(_LIKELY.fullmatch, table.columns)
        if any(table.cells(table.columns.index(column)))
    ]


def is_certainly_timed(table: Table) -> bool:
    return table.first_of(_CERTAIN) is not None


def filled_column(table: Table, column: str, largest: float = 1e15) -> Floats:
    values = table.numbers(column)
    bad = np.flatnonzero(~(np.abs(values) < largest))
    if len(bad):
        raise InputError(
            f"{table.path}, line {table.lines[bad[0]]} has no usable {column}. Fill it in or remove the row."
        )
    return values


def _clock(table: Table, column: str) -> Clock:
    cells = table.cells(column)
    if cells and _STAMP.fullmatch(cells[0]):
        return Clock(_since_first_stamp(table, column), [])
    values = filled_column(table, column, largest=1e19)  # nanoseconds since 1970 fit
    stated = _SECONDS_PER_UNIT.get(column.rpartition("_")[2])
    factor, warnings = (stated, []) if stated else _unit_by_pace(values, column)
    if len(values) and values.min() * factor > _CALENDAR_S:
        values = values - values.min()
    return Clock(values * factor, warnings)


def _unit_by_pace(values: Floats, column: str) -> tuple[float, list[str]]:
    """Seconds, unless only a smaller unit gives a rate that a camera has."""
    steps = np.diff(np.unique(values))
    step = float(np.median(steps)) if len(steps) else 0.0
    if step > _SHORTEST_STEP_MS:
        for unit in ("milliseconds", "microseconds", "nanoseconds"):
            rate = 1 / (step * _SECONDS_PER_UNIT[unit])
            if SLOWEST_FPS <= rate <= FASTEST_FPS:
                return _SECONDS_PER_UNIT[unit], [
                    f"The column {column} states no unit. It was taken for {unit}, which gives about {rate:.0f} fps. "
                    "If that is wrong, give --fps."
                ]
    return 1.0, []


def _since_first_stamp(table: Table, column: str) -> Floats:
    """From times of day. The date is passed over, since its order of day and month is anyone's guess."""
    seconds = []
    period = 3600
    for cell, line in zip(table.cells(column), table.lines, strict=True):
        stamp = _STAMP.fullmatch(cell)
        if stamp is None:
            raise InputError(
                f"{table.path}, line {line}, column {column}: '{cell[:40]}' is no time like 14:05:09.25. Correct it."
            )
        if stamp["hours"]:
            period = 12 * 3600  # serves both kinds of clock, across noon and midnight
        minutes = 60 * int(stamp["hours"] or 0) + int(stamp["minutes"])
        seconds.append(60 * minutes + float(stamp["seconds"].replace(",", ".")))
    unwrapped = np.unwrap(seconds, period=period)
    return unwrapped - unwrapped.min()
