"""Delimited tables of numbers, as people and spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import read_text
from handanim.core.units import MM_PER_UNIT

LIMIT_MB = 200
_SEPARATORS = ",;\t| "
_UNITS = (*MM_PER_UNIT, "s", "ms")
_TITLE_ROWS = 50
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # not a spreadsheet's #DIV/0!
_THOUSANDS = re.compile(r"[-+]?[1-9]\d?[.,]\d{3}")
_SPACES = re.compile(r"[\s'’]")
_COMMA_DECIMAL = re.compile(r"[-+]?(\d{1,3}(\.\d{3})+|\d*),\d*(e[-+]?\d+)?")
_COMMA_GROUPS = re.compile(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?")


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

    def numbers(self, column: str) -> Floats:
        """A column's values, NaN where a cell is empty."""
        if self.columns.count(column) > 1:
            raise InputError(f"{self.path} has two columns called {column}. Remove or rename one.")
        index = self.columns.index(column)
        cells = [row[index] if index < len(row) else "" for row in self.rows]
        self._refuse_ambiguous(cells, column)
        with suppress(ValueError):  # most columns are plain, and this is ten times quicker
            if not np.isinf(values := np.array([cell or "nan" for cell in cells], dtype=float)).any():
                return values
        return np.array([self._number(cell, line, column) for cell, line in zip(cells, self.lines, strict=True)])

    def _refuse_ambiguous(self, cells: list[str], column: str) -> None:
        """Among 285 and 830, the number 1.185 may well mean 1185."""
        marked = (cell.strip() for cell in cells if "." in cell or "," in cell)
        first = next(marked, "")
        if (
            _THOUSANDS.fullmatch(first)
            and all(map(_THOUSANDS.fullmatch, marked))
            and any(re.fullmatch(r"-?\d{3}", cell.strip()) for cell in cells)
        ):
            raise InputError(
                f"{self.path}, column {column}: '{first}' could be a decimal or have a thousands mark. "
                "Save numbers without such marks."
            )

    def _number(self, cell: str, line: int, column: str) -> float:
        text = _plain(cell)
        if text in _MISSING:
            return np.nan
        if self.decimal_comma and _COMMA_DECIMAL.fullmatch(text):
            text = text.replace(".", "").replace(",", ".")
        elif _COMMA_GROUPS.fullmatch(text):
            text = text.replace(",", "")
        try:
            value = float(text)
        except ValueError:
            value = np.inf
        if np.isinf(value):
            raise InputError(
                f"{self.path}, line {line}, column {column}: '{cell[:40]}' is not a number. Correct or empty the cell."
            )
        return value


def read_table(path: Path, is_header: Callable[[list[str]], bool], expected: str) -> Table:
    """Read the rows under the first line that `is_header` accepts; `expected` describes that line."""
    text = read_text(path, LIMIT_MB)
    for skipped, line in enumerate(islice(io.StringIO(text), _TITLE_ROWS)):
        for separator in _SEPARATORS:
            try:
                header = tuple(next(_reader(line, separator), []))
                if is_header(columns := [_column_name(cell) for cell in header]):
                    rest = text.split("\n", skipped + 1)[skipped + 1 :]
                    return replace(_body(path, rest, separator, columns, skipped + 1), header=header)
            except csv.Error as error:
                raise InputError(f"{path} is not a readable table ({error}). Save it as CSV again.") from error
    raise InputError(f"{path} has no header row with {expected} in its first {_TITLE_ROWS} lines.")


class Sheet:
    """A table under a header of several rows, each known by its first cell."""

    def __init__(self, path: Path) -> None:
        self.path, self._lines = path, read_text(path, LIMIT_MB).split("\n")
        self.separator = ""

    def find(self, *first_cells: str) -> int | None:
        """The first row that begins with one of these, spelled as `Table.columns` are. It settles the separator."""
        for index, line in enumerate(self._lines[:_TITLE_ROWS]):
            found = re.match(r'\s*"?([^,;\t|"]+)"?([,;\t|])', line)
            if found and _column_name(found[1]) in first_cells:
                self.separator = self.separator or found[2]
                return index
        return None

    def row(self, index: int) -> list[str]:
        try:
            return [cell.strip() for cell in next(_reader("".join(self._lines[index : index + 1]), self.separator), [])]
        except csv.Error as error:
            raise InputError(f"{self.path}, line {index + 1} is not readable ({error}).") from error

    def after(self, index: int) -> int:
        """The next row that is not empty."""
        return next((later for later in range(index + 1, len(self._lines)) if any(self.row(later))), len(self._lines))

    def number(self, cell: str, index: int, name: str) -> float:
        return float(Table(self.path, [name], [[cell]], [index + 1], decimal_comma=True).numbers(name)[0])

    def body(self, below: int, columns: list[str]) -> Table:
        """The rows from the first one under `below` that begins with a number."""
        starts = (
            index for index in range(below + 1, len(self._lines)) if re.match(r'[ "]*[-+−]?\d', self._lines[index])
        )
        first = next(starts, len(self._lines))
        try:
            return _body(self.path, ["\n".join(self._lines[first:])], self.separator, columns, first)
        except csv.Error as error:
            raise InputError(f"{self.path} is not a readable table ({error}). Export it again.") from error


def as_cell(text: str) -> str:
    """Text for a table's cell, which no spreadsheet will take for a formula."""
    is_number = re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text)
    return "'" + text if text[:1] in ("=", "+", "-", "@", "\t", "\r") and not is_number else text


def read_bare_numbers(path: Path, limit_mb: float) -> Floats:
    """A table of numbers that needs no header. Lines above the first number are passed over."""
    lines = read_text(path, limit_mb).split("\n")
    first = next((index for index, line in enumerate(lines) if re.match(r'[\s"]*[-+−]?\.?\d', line)), None)
    if first is None:
        raise InputError(f"{path} holds no numbers.")
    separator = next((mark for mark in ";\t|," if mark in lines[first]), " ")
    try:
        columns = [f"c{index + 1}" for index, cell in enumerate(next(_reader(lines[first], separator))) if cell.strip()]
        table = _body(path, ["\n".join(lines[first:])], separator, columns, first)
    except csv.Error as error:
        raise InputError(f"{path} is not a readable table ({error}). Save it as CSV again.") from error
    return np.column_stack([table.numbers(column) for column in columns])


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _body(path: Path, rest: list[str], separator: str, columns: list[str], header_line: int) -> Table:
    reader = _reader("".join(rest), separator)
    rows: list[list[str]] = []
    lines = []
    needed = max(index for index, name in enumerate(columns) if name) + 1
    for row in reader:
        filled = [cell.strip() for cell in row if cell.strip()]
        is_remark = len(filled) == 1 and not re.match(r"[-+.\d]", filled[0])
        if not filled or is_remark or _COMMENT.match(filled[0]) or _column_name(row[0]) == (columns[0] or None):
            continue
        line = header_line + reader.line_num
        if any(cell.strip() for cell in row[len(columns) :]):
            raise InputError(
                f"{path}, line {line} has {len(row)} cells, but the header has {needed}. "
                "If commas are both separator and decimal sign, save it with semicolons."
            )
        if not rows and all(not re.search(r"\d", cell) and _plain(cell) not in _MISSING - {"-"} for cell in filled):
            units = [_column_name(cell) for cell in row] + [""] * len(columns)  # a row of units under the header
            columns = [f"{name}_{unit}" if unit in _UNITS else name for name, unit in zip(columns, units, strict=False)]
            continue
        rows.append(row)
        lines.append(line)
    # 1,234 alone could be either; any comma that cannot be grouping thousands settles it for the file.
    with_comma = [_plain(cell) for row in rows for cell in row if "," in cell]
    settled = any(_COMMA_DECIMAL.fullmatch(cell) and not _COMMA_GROUPS.fullmatch(cell) for cell in with_comma)
    has_points = any(re.fullmatch(r"[-+]?[\d,]*\.\d+", cell.strip()) for row in rows[:200] for cell in row)
    return Table(path, columns, rows, lines, decimal_comma=settled or not has_points)


def _plain(cell: str) -> str:
    return _SPACES.sub("", unicodedata.normalize("NFKC", cell)).replace("−", "-").lower()


def _column_name(cell: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell)
    return "_".join(re.findall(r"[^\W_]+", words.lower()))
