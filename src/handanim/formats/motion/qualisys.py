"""The 3D export of Qualisys Track Manager, which is always in mm."""

import re
from dataclasses import replace

import numpy as np

from handanim.core.errors import InputError
from handanim.formats.motion.marker_set import MarkerSet, from_rows, read_points, with_shortfalls
from handanim.formats.motion.marker_table import read_marker_table
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import stated_number, table_below

_KEYWORD = re.compile(r'[ "]*[A-Za-z_]{5,}"? *([,;\t|]|$)')


def read_qualisys(sheet: Sheet, names_row: int) -> MarkerSet:
    def stated(key: str) -> list[str]:
        row = sheet.find(key)
        return [] if row is None else sheet.row(row)[1:2]

    kind = stated("data_included")
    if kind and "3D" not in kind[0].upper():
        raise InputError(f"{sheet.path} holds {kind[0][:20]} data. Export the 3D data.")
    rate, frames = (
        stated_number(sheet, "".join(stated(key)), sheet.find(key) or 0, key) for key in ("frequency", "no_of_frames")
    )
    has_header = sheet.mentions(r' Y"? *[,;\t|].* Z\b| Z"? *[,;\t|].* Y\b')
    markers = read_marker_table(sheet) if has_header else _by_position(sheet, names_row)
    points = np.where((markers.points == 0).all(axis=-1, keepdims=True), np.nan, markers.points)
    if markers.times is None and rate > 0:
        markers = replace(markers, times=(markers.frames - markers.frames[0]) / rate)
    return with_shortfalls(replace(markers, points=points, unit="mm"), frames)


def _by_position(sheet: Sheet, names_row: int) -> MarkerSet:
    cells, below = sheet.header(names_row)
    names = [name for name in cells[1:] if name]
    coordinates = [f"{name} {axis}" for name in names for axis in "XYZ"]
    start = next((row for row in sheet.filled(below) if not _KEYWORD.match(sheet.lines[row])), len(sheet.lines))
    # Frame numbers and times are optional, so the rows' width must tell.
    first = sheet.row(start)
    width = max((index + 1 for index, cell in enumerate(first) if cell), default=0)
    if width > len(coordinates) + 2:
        raise InputError(f"{sheet.path} has more columns than X, Y and Z of its markers. Export only the 3D data.")
    table = table_below(sheet, start, [*coordinates, "", ""])
    timed = any(any(row[len(coordinates) :]) for row in table.rows)
    table = replace(table, columns=["frame", "time"] * timed + coordinates)
    columns = np.arange(len(coordinates)).reshape(-1, 3) + 2 * timed
    return from_rows(table, names, read_points(table, columns.tolist()), "mm")
