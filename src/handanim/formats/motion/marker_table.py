"""A plain table of 3D markers.

It has a row for each frame, and columns such as `thumb_x`, `Thumb X (mm)` or `x1`; or a row for each marker in each
frame, and a column that names the marker.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from handanim.core.errors import InputError
from handanim.core.units import MM_PER_UNIT
from handanim.formats.motion.marker_set import MarkerSet, from_named_rows, from_rows, read_points
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import read_table

_UNIT = "|".join(MM_PER_UNIT)
_SPELLINGS = (  # a column's name, and what to strip from the typed cell to leave the marker's
    (
        re.compile(rf".*?(?P<axis>[xyz])(?:_(?P<unit>{_UNIT}))?"),
        re.compile(rf"[\s_.:,/-]*[(\[]?[xyz]([\W_]+({_UNIT}))?\W*$", re.IGNORECASE),
    ),
    (
        re.compile(rf"(?P<axis>[xyz])(?:_|(?=\d)).+?(?:_(?P<unit>{_UNIT}))?"),
        re.compile(rf"^\W*[xyz][\s_.:-]*|[\W_]+({_UNIT})\W*$", re.IGNORECASE),
    ),
)
_OBJECT = re.compile(r"object\d+(_q)?")
_NAME_COLUMNS = [
    f"{thing}{ending}"
    for ending in ("_name", "", "_id", "_index")
    for thing in ("marker", "landmark", "keypoint", "point", "joint", "bodypart", "body_part")
]

_Coordinates = list[tuple[str, int, str | None]]
"""For each column of a marker: its axis, its index, and the unit that it states."""
_LONGEST_HEADING = 200  # characters; it bounds the time that the patterns take


def read_marker_table(sheet: Sheet) -> MarkerSet:
    table = read_table(sheet, lambda columns: bool(_markers(columns, columns)), "columns such as wrist_x")
    markers = _markers(table.columns, table.header)
    if "object1_qw" in table.columns:  # our own landmark table, whose objects are no markers
        markers = {name: found for name, found in markers.items() if not _OBJECT.fullmatch(name)} or markers
    markers = {name: found for name, found in markers.items() if not _is_quaternion(found, table.columns)} or markers
    for name, found in markers.items():
        axes = [axis for axis, _, _ in found]
        if axes != ["x", "y", "z"]:
            columns = [table.columns[index] for _, index, _ in found]
            twice = [column for axis, column in zip(axes, columns, strict=True) if axes.count(axis) > 1]
            if twice:
                raise InputError(f"{sheet.path} has two columns called {twice[0]}. Remove or rename one.")
            raise InputError(
                f"{sheet.path} has only {' and '.join(columns)} of {name or 'a marker'}. It needs x, y and z."
            )
    units = {unit for found in markers.values() for _, _, unit in found}
    if len(units) > 1:
        raise InputError(f"{sheet.path} states different units for its coordinates. Give them all in mm.")
    points = read_points(table, [[index for _, index, _ in found] for found in markers.values()])
    name_column = table.first_of(_NAME_COLUMNS) if len(markers) == 1 else None
    if name_column:
        return from_named_rows(table, name_column, points[:, 0], units.pop())
    is_anipose = "fnum" in table.columns
    return replace(from_rows(table, list(markers), points, units.pop()), system="tracker" if is_anipose else None)


def _is_quaternion(found: _Coordinates, columns: Sequence[str]) -> bool:
    """As `wrist_qx` to `wrist_qw`, which headsets log beside each joint's position."""
    first = columns[found[0][1]]
    return bool(re.search(r"(q|quat|quaternion|rot|rotation|orientation)_?x$", first)) and f"{first[:-1]}w" in columns


def _markers(columns: Sequence[str], header: Sequence[str]) -> dict[str, _Coordinates]:
    """By their names as typed, so that `+x` and `-x` are two markers."""
    options = []
    for pattern, affixes in _SPELLINGS:
        names: dict[str, str] = {}
        found: dict[str, _Coordinates] = {}
        for index, (column, typed) in enumerate(zip(columns, header, strict=True)):
            match = pattern.fullmatch(column) if len(typed) < _LONGEST_HEADING else None
            if match:
                name = affixes.sub("", typed)
                name = names.setdefault(re.sub(r"[\s_]+", "_", name).lower(), name)
                found.setdefault(name, []).append((match["axis"], index, match["unit"]))
        # Alone, "index" or "quality" is a word and no coordinate.
        options.append({name: sorted(each) for name, each in found.items() if len({axis for axis, _, _ in each}) > 1})
    return max(options, key=len)
