"""The points of a calibration object: x, y, z in mm, and the pixel of each in both cameras."""

from pathlib import Path

import numpy as np

from handanim.calib.known_points import KnownPoints
from handanim.core.errors import InputError
from handanim.core.units import MM_PER_UNIT
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import Table, read_table, write_table

COLUMNS = ("x", "y", "z", "left_u", "left_v", "right_u", "right_v")
LIMIT_MB = 5


def _coordinates(columns: list[str]) -> tuple[list[str], float] | None:
    for suffix, factor in {"": 1.0, **{f"_{unit}": factor for unit, factor in MM_PER_UNIT.items()}}.items():
        names = [axis + suffix for axis in "xyz"]
        if set(names) <= set(columns):
            return names, factor
    return None


def _pixel_column(table: Table, name: str) -> str:
    side, axis = name.split("_")
    letters = (axis, "xy"["uv".index(axis)])
    spellings = {text + end for letter in letters for text in (side + letter, letter + side) for end in ("", "px")}
    found = next((column for column in table.columns if column.replace("_", "") in spellings), None)
    if found is None:
        raise InputError(f"{table.path} has no column {name}. It needs: {', '.join(COLUMNS)}.")
    return found


def read_points_table(path: Path) -> KnownPoints:
    sheet = Sheet(path, LIMIT_MB)
    table = read_table(sheet, lambda columns: _coordinates(columns) is not None, f"the columns {', '.join(COLUMNS)}")
    names, factor = _coordinates(table.columns) or ([], 1.0)
    points = np.column_stack([table.numbers(name) for name in names]) * factor
    pixels = np.column_stack([table.numbers(_pixel_column(table, name)) for name in COLUMNS[3:]])
    blank = np.flatnonzero(np.isnan(points).any(axis=1))
    if len(blank):
        raise InputError(f"{path}, line {table.lines[blank[0]]} lacks x, y or z. Fill it in or remove the row.")
    return KnownPoints(points, pixels.reshape(-1, 2, 2).swapaxes(0, 1))


def write_points_table(path: Path, known: KnownPoints) -> None:
    rows = np.hstack([known.points, *known.pixels]).tolist()
    write_table(path, [COLUMNS, *(["" if np.isnan(value) else f"{value:.10g}" for value in row] for row in rows)])
