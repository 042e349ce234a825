"""The 3D export of Qualisys Track Manager, which is always in mm."""

from dataclasses import replace

import numpy as np

from handanim.core.errors import InputError
from handanim.formats.marker_set import MarkerSet, from_rows, read_points, shortfalls
from handanim.formats.marker_table import read_marker_table
from handanim.formats.table import Sheet


def read_qualisys(sheet: Sheet, names_row: int) -> MarkerSet:
    def stated(key: str) -> float:
        row = sheet.find(key)
        return np.nan if row is None else sheet.number(sheet.row(row)[1], row, key)

    markers = _by_header(sheet) or _by_position(sheet, names_row)
    points = np.where((markers.points == 0).all(axis=-1, keepdims=True), np.nan, markers.points)
    if markers.times is None and (rate := stated("frequency")) > 0:
        markers = replace(markers, times=(markers.frames - markers.frames[0]) / rate)
    markers = replace(markers, points=points, unit="mm")
    return replace(markers, warnings=shortfalls(markers, stated("no_of_frames")))


def _by_header(sheet: Sheet) -> MarkerSet | None:
    has_header = any(sum(cell.upper().endswith((" X", " Y", " Z")) for cell in sheet.row(row)) > 2 for row in range(50))
    return read_marker_table(sheet.path) if has_header else None


def _by_position(sheet: Sheet, names_row: int) -> MarkerSet:
    names = [name for name in sheet.row(names_row)[1:] if name]
    columns = [[f"{name} {axis} ({index + 1})" for axis in "XYZ"] for index, name in enumerate(names)]
    coordinates = [column for marker in columns for column in marker]
    # Frame numbers and times are optional, so the rows' width must tell.
    spare = [f"spare{index}" for index in range(len(coordinates) + 3)]
    widest = sheet.body(names_row, [*coordinates, *spare])
    width = max((max(index for index, cell in enumerate(row) if cell.strip()) + 1 for row in widest.rows), default=0)
    timed = width == len(coordinates) + 2
    if width > len(coordinates) + 2 * timed:
        raise InputError(f"{sheet.path} has more columns than X, Y and Z of its markers. Export only the 3D data.")
    table = replace(widest, columns=["frame", "time"] * timed + coordinates)
    return from_rows(table, names, read_points(table, columns), "mm")
