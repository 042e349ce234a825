"""An Excel workbook, as the text table that it would be saved as."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from handanim.core.errors import InputError

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
LIMIT_UNPACKED_MB = 100
MOST_CELLS = 3_000_000  # about what that much XML holds; far-flung cells count with the empty ones between
_SHEETS_TRIED = 10
_TABLE = re.compile(r"\d\t+[-+−]?\d")  # numbers side by side, which a sheet of notes lacks
_XML_PER_TEXT = 10  # a cell takes up to this many times the bytes in XML that it takes in CSV


def read_workbook(path: Path, limit_mb: float) -> tuple[str, list[str]]:
    """The first visible sheet that holds a table, with tabs between the cells; and warnings.

    `limit_mb` is the limit for the same table as text.
    """
    import openpyxl

    try:
        _require_unpacked_size(path, min(LIMIT_UNPACKED_MB, max(1.0, _XML_PER_TEXT * limit_mb)))
        with (
            warnings.catch_warnings(action="ignore"),  # of styles and extensions that it does not know
            path.open("rb") as file,
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book,
        ):
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in sheets[:_SHEETS_TRIED]:
                sheet.reset_dimensions()  # some programs state them wrongly
                text = _as_text(path, sheet.iter_rows(values_only=True))
                if _TABLE.search(text):
                    notes = [f"Of the workbook's {len(sheets)} sheets, only '{sheet.title}' was read."]
                    return text, notes if len(sheets) > 1 else []
    except InputError:
        raise
    except Exception as error:  # a damaged file can trip the library anywhere
        raise InputError(
            f"{path} is not a text file or a readable Excel workbook ({str(error)[:120]}). Save it as .xlsx or CSV."
        ) from error
    raise InputError(f"{path} has no rows of numbers in its first {_SHEETS_TRIED} sheets. Put the table first.")


def _require_unpacked_size(path: Path, limit_mb: float) -> None:
    with zipfile.ZipFile(path) as archive:
        size_mb = sum(member.file_size for member in archive.infolist()) / 1e6
    if size_mb > limit_mb:
        raise InputError(f"{path} has {size_mb:.0f} MB unpacked; the limit is {limit_mb:g} MB. Save it as CSV.")


def _as_text(path: Path, rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    count = 0
    for row in rows:
        cells = [cell.total_seconds() if isinstance(cell, timedelta) else cell for cell in row]
        cells += [None] * (2 - len(cells))  # an empty row is one of empty cells, and so may be a lost frame
        count += len(cells)
        if count > MOST_CELLS:
            raise InputError(f"{path} has over {MOST_CELLS:,} cells, which is the limit. Save it as CSV.")
        writer.writerow(cells)
    return text.getvalue()
