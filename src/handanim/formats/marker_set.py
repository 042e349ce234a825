"""Named points over time, as any motion file holds them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, Ints, present
from handanim.core.errors import InputError
from handanim.formats.table import Table

MOST_MARKERS = 1000
_SECONDS_PER_UNIT = {
    **dict.fromkeys(("time", "time_s", "time_sec", "time_seconds", "t_s", "seconds"), 1.0),
    **dict.fromkeys(("time_ms", "t_ms"), 1e-3),
}


@dataclass(frozen=True, eq=False)
class MarkerSet:
    names: tuple[str, ...]
    frames: Ints
    times: Floats | None
    """Seconds; None if the file states neither times nor a rate."""
    points: Floats
    """(frames, markers, 3), NaN where missing."""
    unit: str | None = None
    """As the file states it. The points are left in it."""
    warnings: tuple[str, ...] = ()


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """Number the names that are empty or come twice."""
    return tuple(
        name if name and name not in names[:index] else f"{name or 'marker'} {index + 1}"
        for index, name in enumerate(names)
    )


def read_points(table: Table, columns: Sequence[Sequence[str]]) -> Floats:
    """(rows, markers, axes) from each marker's columns. One empty cell makes the whole point missing."""
    if not table.rows:
        raise InputError(f"{table.path} has a header but no rows. Export it again.")
    if not 0 < len(columns) <= MOST_MARKERS:
        raise InputError(f"{table.path} has {len(columns):,} markers; from 1 to {MOST_MARKERS:,} can be read.")
    points = np.array([[table.numbers(column) for column in marker] for marker in columns]).transpose(2, 0, 1)
    return np.where(present(points)[..., None], points, np.nan)


def from_rows(
    table: Table, names: Sequence[str], points: Floats, unit: str | None, rate: float | None = None
) -> MarkerSet:
    """Add the table's frame numbers and times, and sort by them. A stated `rate` beats a column of rounded times."""
    frames = np.round(_filled(table, "frame")) if "frame" in table.columns else np.arange(len(points), dtype=float)
    time_column = next((name for name in _SECONDS_PER_UNIT if name in table.columns), None)
    times = _filled(table, time_column) * _SECONDS_PER_UNIT[time_column] if time_column else None
    if rate is not None:
        if not 0 < rate < 1e6:
            raise InputError(f"{table.path} states a rate of {rate:g} Hz. Correct its header.")
        counted = (frames - frames.min()) / rate + (0.0 if times is None else times.min())
        times = counted if times is None or np.abs(counted - times).max() < max(0.5 / rate, 0.006) else times
    order = np.argsort(frames, kind="stable")
    for name, values in (("frame", frames), ("time", times)):
        if values is not None and len(stuck := np.flatnonzero(np.diff(values[order]) <= 0)):
            raise InputError(
                f"{table.path}, line {table.lines[order[stuck[0] + 1]]}: the {name} does not increase. "
                "The table must hold one take, with one row for each frame."
            )
    ordered_times = None if times is None else times[order]
    return MarkerSet(distinct(names), frames[order].astype(int), ordered_times, points[order], unit)


def shortfalls(markers: MarkerSet, stated_frames: float) -> tuple[str, ...]:
    """Warnings about a file that holds less than its header says."""
    warnings, empty = [], int(np.sum(~present(markers.points).any(axis=0)))
    if len(markers.frames) < stated_frames:
        warnings.append(f"The header states {stated_frames:.0f} frames, but the file ends after {len(markers.frames)}.")
    if empty:
        warnings.append(f"{empty} of the {len(markers.names)} markers have no data.")
    return tuple(warnings)


def _filled(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    if len(bad := np.flatnonzero(~(np.abs(values) < 1e15))):
        raise InputError(
            f"{table.path}, line {table.lines[bad[0]]} has no usable {column}. Fill it in or remove the row."
        )
    return values
