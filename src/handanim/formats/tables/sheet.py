"""A delimited text file or a workbook, read once, in which a format's reader looks for its header rows."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from handanim.core.errors import InputError
from handanim.core.files import read_text_and_warnings, require_file, split_lines
from handanim.formats.tables.workbook import read_workbook
from handanim.formats.unread import first_bytes, refuse_unread

LIMIT_MB = 200
MOST_COLUMNS = 10_000
TITLE_ROWS = 50
"""A header must lie within this many lines of the top."""


class Sheet:
    def __init__(self, path: Path, limit_mb: float = LIMIT_MB) -> None:
        self.path = path
        require_file(path, limit_mb)
        refuse_unread(path)
        read = read_workbook if first_bytes(path).startswith(b"PK\3\4") else read_text_and_warnings
        text, self.warnings = read(path, limit_mb)
        self.lines = split_lines(path, text)
        self.separator = ""

    def mentions(self, pattern: str) -> bool:
        return any(re.search(pattern, line, re.IGNORECASE) for line in self.lines[:TITLE_ROWS])

    def find(self, name: str, start: int = 0) -> int | None:
        """The first row with a cell such as `data_rate`, in any case and spacing. It settles the separator."""
        cell = re.compile(rf'(?:^|([,;\t|])) *+"?{name.replace("_", "[ _]?")}[ "#]*+(?:([,;\t|])|$)', re.IGNORECASE)
        for index, line in enumerate(self.lines[start : start + TITLE_ROWS], start):
            found = cell.search(line)
            separator = (found[2] or found[1]) if found else None
            if separator:
                self.separator = self.separator or separator
                return index
        return None

    def rows(self, start: int, stop: int | None = None) -> Iterator[tuple[list[str], int]]:
        """Each row's trimmed cells, and the number of its last line, which is the index of the next."""
        lines = (line + "\n" for line in islice(self.lines, start, stop))
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        try:
            for cells in reader:
                if len(cells) > MOST_COLUMNS and any(cells[MOST_COLUMNS:]):
                    raise InputError(f"{self.path} has over {MOST_COLUMNS:,} columns, which is the limit. Remove some.")
                yield list(map(str.strip, cells[:MOST_COLUMNS])), start + reader.line_num
        except csv.Error as error:
            raise InputError(
                f"{self.path}, line {start + reader.line_num} is not a row of a table ({error}). Save it as CSV again."
            ) from error

    def header(self, index: int) -> tuple[list[str], int]:
        """One of `rows`. A quoted name may hold line breaks, but a title's stray quote must not swallow the file."""
        if index < len(self.lines) and self.lines[index].count('"') % 2:
            later = enumerate(self.lines[index + 1 : index + TITLE_ROWS], index + 1)
            stop = max((row for row, line in later if line.count('"') % 2), default=index) + 1
        else:
            stop = index + 1
        return next(self.rows(index, stop), ([], stop))

    def row(self, index: int) -> list[str]:
        return self.header(index)[0]

    def after(self, index: int) -> int:
        """The next row that is not empty."""
        return next(self.filled(self.header(index)[1]), len(self.lines))

    def filled(self, start: int, stop: int | None = None) -> Iterator[int]:
        """The lines that hold more than separators."""
        content = re.compile(r'[^\s,;|"]').search
        return (index for index, line in enumerate(islice(self.lines, start, stop), start) if content(line))
