"""The landmark table: a CSV row for each frame, with the 21 landmarks in mm."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats, Ints, present
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.core.units import MM_PER_UNIT
from handanim.formats.table import Table, read_table
from handanim.rig.landmarks import LANDMARKS

_SECONDS_PER_UNIT = {"time": 1.0, "time_s": 1.0, "time_sec": 1.0, "time_ms": 1e-3}


@dataclass(frozen=True, eq=False)
class LandmarkTable:
    frames: Ints
    times: Floats | None
    """Seconds; None if the file has no time column."""
    points: Floats
    """(frames, 21, 3), NaN where missing."""
    unit: str | None = None
    """The unit that the headers state, as in `wrist_x (cm)`. The points are left in it."""


def read_landmark_table(path: Path) -> LandmarkTable:
    table = read_table(path, lambda columns: bool(_coordinate_columns(columns)), "columns such as wrist_x")
    if not table.rows:
        raise InputError(f"{path} has a header but no rows. Export it again.")
    columns = _coordinate_columns(table.columns)
    units = {unit for _, unit in columns.values()}
    if len(units) > 1:
        raise InputError(f"{path} states different units for its coordinates. Give them all in mm.")
    points = np.full((len(table.rows), len(LANDMARKS), 3), np.nan)
    for index, name in enumerate(LANDMARKS):
        found = [columns[key][0] for axis in "xyz" if (key := f"{name}_{axis}") in columns]
        if len(found) == 3:
            points[:, index] = np.column_stack([table.numbers(column) for column in found])
        elif found:
            raise InputError(f"{path} has only {' and '.join(found)} of {name}. It needs x, y and z.")
    points[~present(points)] = np.nan
    frames = _filled(table, "frame") if "frame" in table.columns else np.arange(len(points), dtype=float)
    time_column = next((name for name in _SECONDS_PER_UNIT if name in table.columns), None)
    times = _filled(table, time_column) * _SECONDS_PER_UNIT[time_column] if time_column else None
    order = np.argsort(frames, kind="stable")
    for name, values in (("frame", np.round(frames)), ("time", times)):
        if values is not None and len(stuck := np.flatnonzero(np.diff(values[order]) <= 0)):
            raise InputError(
                f"{path}, line {table.lines[order[stuck[0] + 1]]}: the {name} does not increase. "
                "The table must hold one take, with one row for each frame."
            )
    ordered_times = None if times is None else times[order]
    return LandmarkTable(np.round(frames[order]).astype(int), ordered_times, points[order], units.pop())


def write_landmark_table(
    path: Path, frames: Ints, times: Floats, points: Floats, extra: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Write (frames, 21, 3) points in mm; the `extra` columns follow the coordinates."""
    extra = extra or {}
    with atomic_write(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["frame", "time", *(f"{name}_{axis}" for name in LANDMARKS for axis in "xyz"), *extra])
        for row, (frame, time) in enumerate(zip(frames, times, strict=True)):
            cells = ["" if np.isnan(value) else f"{value:.3f}" for value in points[row].ravel().tolist()]
            writer.writerow([frame, f"{time:.6f}", *cells, *(column[row] for column in extra.values())])


_SPELLINGS = {
    f"{name}{axis}{unit or ''}".replace("_", ""): (f"{name}_{axis}", unit)
    for name in LANDMARKS
    for axis in "xyz"
    for unit in (None, *MM_PER_UNIT)
}


def _coordinate_columns(columns: list[str]) -> dict[str, tuple[str, str | None]]:
    """For each coordinate that is there: the column's name in the file, and the unit that it states."""
    matches = ((column, _SPELLINGS.get(column.replace("_", "").replace("pinky", "little"))) for column in columns)
    return {match[0]: (column, match[1]) for column, match in matches if match}


def _filled(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    if len(bad := np.flatnonzero(~(np.abs(values) < 1e15))):
        raise InputError(
            f"{table.path}, line {table.lines[bad[0]]} has no usable {column}. Fill it in or remove the row."
        )
    return values
