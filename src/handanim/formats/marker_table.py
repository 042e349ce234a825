"""A plain table of 3D markers: a row for each frame, and columns such as `thumb_x`, `Thumb X (mm)` or `x1`."""

import re
from collections.abc import Sequence
from pathlib import Path

from handanim.core.errors import InputError
from handanim.core.units import MM_PER_UNIT
from handanim.formats.marker_set import MarkerSet, from_rows, read_points
from handanim.formats.table import read_table

_UNIT = "|".join(MM_PER_UNIT)
_AXIS_LAST = re.compile(rf"(?P<name>.*?)_?(?P<axis>[xyz])(?:_(?P<unit>{_UNIT}))?")
_AXIS_FIRST = re.compile(rf"(?P<axis>[xyz])(?:_|(?=\d))(?P<name>.+?)(?:_(?P<unit>{_UNIT}))?")
_TYPED_AXIS_LAST = re.compile(rf"[\W_]*[xyz]([\W_]+({_UNIT}))?\W*$", re.IGNORECASE)
_TYPED_AXIS_FIRST = re.compile(rf"^\W*[xyz][\W_]*|[\W_]+({_UNIT})\W*$", re.IGNORECASE)

_Axes = dict[str, tuple[int, str | None]]
"""For each axis: its column, and the unit that it states."""


def read_marker_table(path: Path) -> MarkerSet:
    table = read_table(path, lambda columns: bool(_markers(columns)[0]), "columns such as wrist_x")
    markers, typed = _markers(table.columns)
    for name, axes in markers.items():
        if len(axes) < 3:
            found = " and ".join(table.columns[column] for column, _ in axes.values())
            raise InputError(f"{path} has only {found} of {name or 'a marker'}. It needs x, y and z.")
    units = {unit for axes in markers.values() for _, unit in axes.values()}
    if len(units) > 1:
        raise InputError(f"{path} states different units for its coordinates. Give them all in mm.")
    points = read_points(table, [[table.columns[axes[axis][0]] for axis in "xyz"] for axes in markers.values()])
    names = [typed.sub("", table.header[axes["x"][0]].strip()) for axes in markers.values()]
    return from_rows(table, names, points, units.pop())


def _markers(columns: Sequence[str]) -> tuple[dict[str, _Axes], re.Pattern[str]]:
    """The markers' columns, and what to strip from a header cell to leave the name."""
    options = []
    for pattern, typed in ((_AXIS_LAST, _TYPED_AXIS_LAST), (_AXIS_FIRST, _TYPED_AXIS_FIRST)):
        found: dict[str, _Axes] = {}
        for index, column in enumerate(columns):
            if len(column) < 200 and (match := pattern.fullmatch(column)):
                found.setdefault(match["name"], {})[match["axis"]] = index, match["unit"]
        # Alone, "index" or "quality" is a word and no coordinate.
        options.append(({name: axes for name, axes in found.items() if len(axes) > 1}, typed))
    return max(options, key=lambda option: len(option[0]))
