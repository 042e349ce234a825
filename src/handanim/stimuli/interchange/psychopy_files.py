"""A conditions file that PsychoPy loads, and a script that runs the catalog."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from handanim.core.assets import asset
from handanim.core.files import atomic_write
from handanim.formats.tables.table import as_cell
from handanim.stimuli.variations.recipe import as_text

CONDITIONS = "conditions.csv"
SCRIPT = "run_psychopy.py"
# pandas, which reads the file for PsychoPy, takes these for missing values or for truth values.
_RESERVED = {"NA", "N/A", "n/a", "<NA>", "#NA", "#N/A", "#N/A N/A", "NULL", "null", "None"}
_RESERVED |= {"true", "True", "TRUE", "false", "False", "FALSE"}


def write_psychopy_files(folder: Path, rows: Sequence[Mapping[str, Any]], factors: Sequence[str]) -> None:
    """`rows` are those of catalog.csv. A script that is there stays, since a lab may have edited it."""
    columns = {}
    numbers = {}
    for name in ("stim_file", *factors, "duration_s", "contact_frame"):
        levels = [row[name] for row in rows]
        has_words = not all(level is None or isinstance(level, int | float) for level in levels)
        columns[name] = [_word(level) if has_words else _plain(level) for level in levels]
        if has_words and any(map(_is_number, levels)):
            numbers[f"{name}_number"] = [_plain(level) if _is_number(level) else "" for level in levels]
    columns |= numbers
    with atomic_write(folder / CONDITIONS) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    if not (folder / SCRIPT).exists():
        with atomic_write(folder / SCRIPT) as temporary:
            temporary.write_bytes(asset(SCRIPT).read_bytes())


def _is_number(level: Any) -> bool:
    return isinstance(level, int | float) and not isinstance(level, bool)


def _plain(level: Any) -> str:
    return "" if level is None else as_text(level)


def _word(level: Any) -> str:
    """A cell of a column of words. PsychoPy evaluates square brackets, and fails on a number among words."""
    text = _plain(level).replace("[", "(").replace("]", ")")
    is_reserved = isinstance(level, str) and text in _RESERVED
    return f"'{text}" if is_reserved or _reads_as_number(text) else as_cell(text)


def _reads_as_number(text: str) -> bool:
    try:
        float(text.replace(",", "."))
    except ValueError:
        return False
    return True
