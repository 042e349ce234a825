"""The CSV export of OptiTrack Motive.

A row of facts comes first. Rows of each column's type, name, ID and quantity follow, and then the axes.
"""

from dataclasses import replace
from itertools import pairwise, zip_longest

from handanim.core.errors import InputError
from handanim.core.units import unit_named
from handanim.formats.motion.marker_set import MOST_MARKERS, MarkerSet, from_rows, read_points, with_shortfalls
from handanim.formats.tables.cells import column_name
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import stated_number, table_below

# A "Rigid Body Marker" or "Bone Marker" is where the model expects a marker, even a hidden one: no measurement.
_ENDINGS = {"marker": "", "rigidbody": " (rigid body)", "bone": " (bone)"}
_EXPECTED = ("rigidbodymarker", "bonemarker")

_Items = dict[tuple[str, str, str], dict[str, int]]
"""For each type, name and ID: the column of each axis of its position."""


def read_motive(sheet: Sheet, facts_row: int) -> MarkerSet:
    facts = {_word(key): value for key, value in pairwise(sheet.row(facts_row))}
    axes_row = sheet.find("frame", facts_row + 1)
    if axes_row is None:
        raise InputError(f"{sheet.path} lacks Motive's row that begins with Frame. Export it again with its header.")
    items, warnings = _chosen(_positions(sheet, facts_row, axes_row), _word(facts.get("coordinatespace", "")))
    if not items:
        raise InputError(
            f"{sheet.path} holds no positions in the room. In Motive, export the markers, in global coordinates."
        )
    for (_, name, _), columns in items.items():
        if len(columns) < 3:
            raise InputError(f"{sheet.path} has only {' and '.join(columns)} of {name}. It needs x, y and z.")
    table = table_below(sheet, sheet.header(axes_row)[1], list(map(column_name, sheet.row(axes_row))))
    points = read_points(table, [[columns[axis] for axis in "xyz"] for columns in items.values()])
    names = [name + _ENDINGS.get(kind, "") for kind, name, _ in items]
    rate = stated_number(sheet, facts.get("exportframerate", ""), facts_row, "Export Frame Rate")
    frames = stated_number(sheet, facts.get("totalexportedframes", ""), facts_row, "Total Exported Frames")
    markers = from_rows(table, names, points, unit_named(facts.get("lengthunits", "")), rate)
    return with_shortfalls(replace(markers, warnings=(*markers.warnings, *warnings)), frames)


def _word(cell: str) -> str:
    return column_name(cell).replace("_", "")


def _positions(sheet: Sheet, facts_row: int, axes_row: int) -> _Items:
    rows = [sheet.row(row) for row in sheet.filled(facts_row + 1, axes_row)]
    while rows and not {*_ENDINGS, *_EXPECTED} & set(map(_word, rows[0])):
        del rows[0]
    if len(rows) < 3:
        raise InputError(f"{sheet.path} lacks Motive's rows of types and names. Export it again with its header.")
    items: _Items = {}
    columns = zip_longest(rows[0], rows[1], rows[2], rows[-1], sheet.row(axes_row), fillvalue="")
    for index, (kind, name, identity, quantity, axis) in enumerate(columns):
        if _word(quantity) == "position" and _word(axis) in ("x", "y", "z"):
            found = items.setdefault((_word(kind), name, identity), {})
            if _word(axis) in found:
                raise InputError(f"{sheet.path} has two columns called {name} {axis}. Remove or rename one.")
            found[_word(axis)] = index
    return items


def _chosen(items: _Items, space: str) -> tuple[_Items, list[str]]:
    kinds = {kind for kind, _, _ in items}
    wanted = set(_ENDINGS)
    warnings = []
    if "marker" not in kinds and kinds & set(_EXPECTED):
        wanted |= set(_EXPECTED)
        warnings.append("These markers are where Motive's models expect them. Export Markers to get the measured ones.")
    if space == "local" and "bone" in kinds:
        wanted.remove("bone")
        warnings.append("The bones were left out, since each is given relative to its parent.")
    chosen = {key: columns for key, columns in items.items() if key[0] in wanted}
    if len(chosen) > MOST_MARKERS:
        labelled = {key: columns for key, columns in chosen.items() if not _word(key[1]).startswith("unlabeled")}
        warnings.append(f"{len(chosen) - len(labelled):,} unlabeled markers were left out, as too many to read.")
        chosen = labelled or chosen
    return chosen, warnings
