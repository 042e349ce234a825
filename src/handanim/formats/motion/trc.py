"""TRC, as Motion Analysis and OpenSim write it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.units import unit_named
from handanim.formats.motion.marker_set import MarkerSet, from_rows, read_points, with_shortfalls
from handanim.formats.motion.marker_table import read_marker_table
from handanim.formats.tables.cells import column_name
from handanim.formats.tables.sheet import TITLE_ROWS, Sheet
from handanim.formats.tables.table import stated_number, table_below, write_table

_AXIS = re.compile(r"[xyz]\d*")
_Layout = tuple[list[str], list[str], list[list[int]]]
"""The name of each column; the markers' names; the columns of each marker's x, y and z."""


def read_trc(sheet: Sheet) -> MarkerSet:
    keys_row = sheet.find("data_rate")
    labels_row = sheet.find("frame")
    if keys_row is None or labels_row is None:
        raise InputError(f"{sheet.path} is no TRC file: it lacks the row DataRate or Frame#. Export it again.")
    values_row = sheet.after(keys_row)
    stated = _facts(sheet.row(keys_row), sheet.row(values_row))
    rate, frames = (stated_number(sheet, stated.get(key, ""), values_row, key) for key in ("datarate", "numframes"))
    unit = unit_named(stated.get("units", ""))
    labels, below = sheet.header(labels_row)
    later = ((row, _axes(sheet.row(row))) for row in sheet.filled(below, below + TITLE_ROWS))
    axes_row, axes = next(((row, cells) for row, cells in later if any(map(_AXIS.fullmatch, cells))), (0, []))
    if axes:
        below = axes_row + 1
    elif len(labels) > 4 and all(label.lower().endswith(axis) for label, axis in zip(labels[2:5], "xyz", strict=True)):
        return with_shortfalls(replace(read_marker_table(sheet), unit=unit), frames)
    columns, names, places = _as_labelled(labels, axes) or _by_position(sheet, labels, axes)
    table = table_below(sheet, below, columns)
    return with_shortfalls(from_rows(table, names, read_points(table, places), unit, rate), frames)


def _axes(cells: list[str]) -> list[str]:
    return ["".join(cell.lower().split()) for cell in cells]


def _facts(keys: list[str], values: list[str]) -> dict[str, str]:
    if sum(map(bool, keys)) == sum(map(bool, values)):  # some scripts put two tabs between the values
        keys = list(filter(None, keys))
        values = list(filter(None, values))
    return {column_name(key).replace("_", ""): value for key, value in zip(keys, values, strict=False)}


def _as_labelled(labels: list[str], axes: list[str]) -> _Layout | None:
    """For columns in any order, as long as each name stands above its X1, X2 and so on."""
    found = {axis: index for index, axis in enumerate(axes) if _AXIS.fullmatch(axis)}
    places = [[found.get(axis + each[1:], -1) for axis in "xyz"] for each in found if each[0] == "x"]
    labels = labels + [""] * (len(axes) - len(labels))
    names = [labels[x] for x, _, _ in places]
    others = [column_name(label) for index, label in enumerate(labels) if index not in found.values()]
    complete = 0 < 3 * len(places) == sum(map(bool, map(_AXIS.fullmatch, axes))) and min(map(min, places)) >= 0
    if not complete or not all(names) or not {"frame", "time"} <= set(others):
        return None
    axis_at = {index: axis for axis, index in found.items()}
    return [axis_at.get(index) or column_name(label) for index, label in enumerate(labels)], names, places


def _by_position(sheet: Sheet, labels: list[str], axes: list[str]) -> _Layout:
    letters = "".join(axis[0] for axis in axes if _AXIS.fullmatch(axis))
    if list(map(column_name, labels[:2])) != ["frame", "time"] or not re.fullmatch("(xyz)*(xy?)?", letters):
        raise InputError(
            f"{sheet.path} has its columns in another order, and Frame#, Time and the markers' names do not say which. "
            "Put each name above its X column."
        )
    names = [name for name in labels[2:] if name]
    columns = ["frame", "time", *(f"{axis}{index + 1}" for index in range(len(names)) for axis in "xyz")]
    return columns, names, [[first, first + 1, first + 2] for first in range(2, len(columns), 3)]


def write_trc(path: Path, names: Sequence[str], fps: float, points: Floats) -> None:
    """Write (frames, markers, 3) points in mm."""
    count = len(points)
    rate = f"{fps:.8g}"
    facts = {"DataRate": rate, "CameraRate": rate, "NumFrames": count, "NumMarkers": len(names), "Units": "mm"}
    facts |= {"OrigDataRate": rate, "OrigDataStartFrame": 1, "OrigNumFrames": count}
    rows: list[Sequence[object]] = [
        ["PathFileType", 4, "(X/Y/Z)", "_".join(path.name.split())],
        list(facts),
        list(facts.values()),
        ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{index + 1}" for index in range(len(names)) for axis in "XYZ")],
        [],
    ]
    for index, frame in enumerate(points.reshape(count, -1).tolist()):
        rows.append([index + 1, f"{index / fps:.6f}", *(f"{value:.3f}" for value in frame)])
    write_table(path, rows, "\t")
