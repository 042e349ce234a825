"""What our own landmark tables say beyond their points: the reaches, and which rows were well seen."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from handanim.core.arrays import Bools, Floats, nearest_index
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import read_table
from handanim.kinematics.measures import Span
from handanim.project.depth import DEPTH_COLUMN, DEPTH_DOUBT, ESTIMATED
from handanim.project.hands import Quality
from handanim.project.reaches import DIGIT_DOUBTS, QUALITY_DOUBTS, counted_doubts

_OWN_HEADER = b"frame,time,wrist_x,wrist_y,wrist_z,"


@dataclass(frozen=True, eq=False)
class TableMarks:
    times: Floats
    reaches: tuple[Span, ...] = ()
    flags: dict[str, Bools] = field(default_factory=dict)
    """For each doubt, the rows that it holds for."""
    cutoff_hz: float | None = None
    """Of the filter with which a stimulus was measured."""
    depth_is_estimated: bool = False

    def doubts_between(self, start: float, end: float) -> list[str]:
        first, last = nearest_index(self.times, np.array([start, end]))
        counted = counted_doubts({text: flag[first : last + 1] for text, flag in self.flags.items()})
        return [DEPTH_DOUBT] * self.depth_is_estimated + counted


def read_marks(path: Path, times: Floats, side: str | None = None) -> TableMarks:
    """`times` are those of the table's rows, and `side` chooses one of two hands. Any other file has no marks."""
    with path.open("rb") as file:
        if _OWN_HEADER not in file.read(2 * len(_OWN_HEADER)):
            return TableMarks(times)
    table = read_table(Sheet(path), lambda columns: "wrist_x" in columns, "columns such as wrist_x")
    cells = {name: np.array(table.cells(name)) for name in table.columns if not name.endswith(("_x", "_y", "_z"))}
    if len(cells["frame"]) != len(times):
        return TableMarks(times)
    prefix = f"{side}_"
    if f"{prefix}wrist_x" in table.columns:
        own = {name.removeprefix(prefix): column for name, column in cells.items() if name.startswith(prefix)}
        cells = own | {name: cells[name] for name in cells.keys() & {"cutoff_hz"}}
    empty = np.full(len(times), "")
    flags = {text: cells.get("quality", empty) == each.name.lower() for each, text in QUALITY_DOUBTS.items()}
    if flags[QUALITY_DOUBTS[Quality.UNSEEN]].all():  # a take that was only keyed
        flags = {}
    flags |= {text: cells.get(f"{digit}_seen", empty) == "0" for digit, text in DIGIT_DOUBTS.items()}
    is_estimated = ESTIMATED in cells.get(DEPTH_COLUMN, empty).tolist()
    marks = TableMarks(times, flags=flags, depth_is_estimated=is_estimated)
    numbers = cells.get("reach", empty)
    reaches = []
    for number in np.unique(numbers).tolist():
        during = times[numbers == number].tolist()
        if number.isdecimal() and int(number) and len(during) > 1:
            widest = next(iter(times[cells.get("peak_aperture", empty) == number].tolist()), None)
            doubts = tuple(marks.doubts_between(during[0], during[-1]))
            reaches.append(Span("reach", during[0], during[-1], int(number), widest, doubts))
    cutoff = float(table.numbers("cutoff_hz")[0]) if "cutoff_hz" in cells else None
    return TableMarks(times, tuple(reaches), flags, cutoff, is_estimated)
