"""The rows under a header: read as people and spreadsheets save them, and written so that text stays text."""

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.core.units import MM_PER_UNIT
from handanim.formats.tables.cells import as_number, column_name, proves_decimal_comma
from handanim.formats.tables.sheet import TITLE_ROWS, Sheet

MOST_ROWS = 100_000
MOST_CELLS = 20_000_000
_SEPARATORS = ",;\t| "
_UNITS = (*MM_PER_UNIT, "s", "ms", "us", "µs", "μs", "ns")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # not a spreadsheet's #DIV/0!
_THOUSANDS = re.compile(r"[-+]?[1-9]\d?[.,]\d{3}")
_POINT_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_SUMMARY_ROWS = ("total", "totals", "sum", "mean", "average")
_FORMULA = re.compile(r"'*[-=+@\t\r]")


@dataclass(frozen=True)
class Table:
    path: Path
    columns: list[str]
    """Header cells in lower case, with underscores between words."""
    rows: list[list[str]]
    lines: list[int]
    """The line of the file that each row is on."""
    decimal_comma: bool
    header: tuple[str, ...] = ()
    """The header cells as they were typed."""
    gaps: tuple[int, ...] = ()
    """For each row of empty cells amid the others, the index of the row after it."""

    def first_of(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self.columns), None)

    def cells(self, column: str | int) -> list[str]:
        """A column, by its name or its index."""
        if isinstance(column, str) and self.columns.count(column) > 1:
            raise InputError(f"{self.path} has two columns called {column}. Remove or rename one.")
        index = self.columns.index(column) if isinstance(column, str) else column
        return [row[index] if index < len(row) else "" for row in self.rows]

    def numbers(self, column: str | int) -> Floats:
        """NaN where a cell is empty."""
        name = column if isinstance(column, str) else self.columns[column]
        cells = self.cells(column)
        self._refuse_ambiguous(cells, name)
        with suppress(ValueError):  # most columns are plain, and this is ten times quicker
            values = np.array([cell or "nan" for cell in cells], dtype=float)
            if not np.isinf(values).any():
                return values
        return np.array([self._number(cell, line, name) for cell, line in zip(cells, self.lines, strict=True)])

    def _refuse_ambiguous(self, cells: list[str], column: str) -> None:
        """Among 285 and 830, the number 1.185 may well mean 1185. So may it among decimal commas."""
        marked = (cell for cell in cells if "." in cell or "," in cell)
        first = next(marked, "")
        is_ambiguous = bool(
            _THOUSANDS.fullmatch(first)
            and all(map(_THOUSANDS.fullmatch, marked))
            and any(re.fullmatch(r"-?\d{3}", cell) for cell in cells)
        )
        if not is_ambiguous and self.decimal_comma and proves_decimal_comma(cells):
            first = next(filter(_POINT_GROUPS.fullmatch, cells), "")
            is_ambiguous = bool(first)
        if is_ambiguous:
            raise InputError(
                f"{self.path}, column {column}: '{first}' could be a decimal or have a thousands mark. "
                "Save numbers without such marks."
            )

    def _number(self, cell: str, line: int, column: str) -> float:
        value = as_number(cell, self.decimal_comma)
        if value is None:
            raise InputError(
                f"{self.path}, line {line}, column {column}: '{cell[:40]}' is not a number. Correct or empty the cell."
            )
        return value


def stated_number(sheet: Sheet, cell: str, row: int, name: str) -> float:
    """A fact in a file's header; NaN if it is empty."""
    return float(Table(sheet.path, [name], [[cell]], [row + 1], decimal_comma=True).numbers(0)[0])


def read_table(source: Path | Sheet, is_header: Callable[[list[str]], bool], expected: str) -> Table:
    """Read the rows under the first line that `is_header` accepts; `expected` describes that line."""
    sheet = source if isinstance(source, Sheet) else Sheet(source)
    for index in sheet.filled(0, TITLE_ROWS):
        for separator in [mark for mark in _SEPARATORS if mark in sheet.lines[index]] or [","]:
            sheet.separator = separator
            header, below = sheet.header(index)
            columns = list(map(column_name, header))
            if is_header(columns):
                return replace(table_below(sheet, below, columns), header=tuple(header))
    raise InputError(f"{sheet.path} has no header row with {expected} in its first {TITLE_ROWS} lines.")


def require_size(path: Path, rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{path} has {rows:,} frames or rows; the limit is {MOST_ROWS:,}. Split it.")
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{path} has {rows:,} frames of {columns:,} values; the limit is {MOST_CELLS:,} values in all. Split it."
        )


def table_below(sheet: Sheet, start: int, columns: list[str], stop: int | None = None) -> Table:
    """The rows from line `start` on, without remarks, repeated headers and a last row of totals."""
    require_size(sheet.path, sum(1 for _ in sheet.filled(start, stop)), len(columns))
    rows: list[list[str]] = []
    lines = []
    gaps = []
    for row, line in sheet.rows(start, stop):
        filled = list(filter(None, row))
        if not filled:
            gaps += [len(rows)] if rows and len(row) > 1 else []
            continue
        is_remark = len(filled) == 1 and not re.match(r"[-+.\d]", filled[0]) and len(columns) > 1
        if is_remark or _COMMENT.match(filled[0]) or column_name(row[0]) == (columns[0] or None):
            continue
        if any(row[len(columns) :]):
            raise InputError(
                f"{sheet.path}, line {line} has {len(row)} cells, but the header has {len(columns)}. "
                "If commas are both separator and decimal sign, save it with semicolons."
            )
        if not rows and _is_row_of_units(filled):
            columns = _with_units(columns, row)
            continue
        rows.append(row[: len(columns)])
        lines.append(line)
    if rows and column_name(rows[-1][0]) in _SUMMARY_ROWS:
        del rows[-1], lines[-1]
    has_points = any(re.fullmatch(r"[-+]?[\d,]*\.\d+", cell) for row in rows[:200] for cell in row)
    decimal_comma = not has_points or proves_decimal_comma(chain.from_iterable(rows))
    return Table(sheet.path, columns, rows, lines, decimal_comma, gaps=tuple(gap for gap in gaps if gap < len(rows)))


def _is_row_of_units(filled: list[str]) -> bool:
    return all(cell == "-" or (as_number(cell) is None and not re.search(r"\d|\.\w", cell)) for cell in filled)


def _with_units(columns: list[str], row: list[str]) -> list[str]:
    units = chain(map(column_name, row), [""] * len(columns))
    return [
        f"{name}_{unit}" if unit in _UNITS and not name.endswith(f"_{unit}") else name
        for name, unit in zip(columns, units, strict=False)
    ]


def as_cell(text: str) -> str:
    """Text for a table's cell, which no spreadsheet will take for a formula."""
    return "'" + text if _FORMULA.match(text) and not re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text) else text


def from_cell(cell: str) -> str:
    """The inverse of `as_cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_table(path: Path, rows: Iterable[Sequence[object]], separator: str = ",") -> None:
    """None is an empty cell."""
    with atomic_write(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator, lineterminator="\n").writerows(
            [as_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
        )
