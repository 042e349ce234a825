"""The CSV export of Vicon Nexus. Of its sections, only the markers' trajectories are read."""

import re

from handanim.core.errors import InputError
from handanim.core.units import unit_named
from handanim.formats.motion.marker_set import MarkerSet, from_rows, read_points
from handanim.formats.tables.cells import column_name
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import stated_number, table_below

_SECTION = re.compile(r'"?([A-Za-z][A-Za-z ]*+)[",;\t]*+')


def read_vicon(sheet: Sheet) -> MarkerSet:
    """Under a section's title come its rate, the markers' names, the axes and the units."""
    matches = map(_SECTION.fullmatch, sheet.lines)
    titles = {row: found[1].lower() for row, found in enumerate(matches) if found}
    start = next((row for row, title in titles.items() if title == "trajectories"), None)
    axes_row = None if start is None else sheet.find("sub_frame", start)
    if start is None or axes_row is None:
        raise InputError(f"{sheet.path} has no section Trajectories. Export it again with the markers.")
    rate_row = sheet.after(start)
    units_row = sheet.after(axes_row)
    names = sheet.row(sheet.after(rate_row))
    axes = [cell.lower() for cell in sheet.row(axes_row)]
    firsts = [index for index, name in enumerate(names) if name and axes[index : index + 3] == ["x", "y", "z"]]
    stop = next((row for row in titles if row > units_row), None)
    table = table_below(sheet, units_row + 1, list(map(column_name, axes)), stop)
    points = read_points(table, [range(first, first + 3) for first in firsts])
    unit = unit_named("".join(sheet.row(units_row)[firsts[0] : firsts[0] + 1]))
    rate = stated_number(sheet, "".join(sheet.row(rate_row)[:1]), rate_row, "rate")
    return from_rows(table, [names[first] for first in firsts], points, unit, rate)
