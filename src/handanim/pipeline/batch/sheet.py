"""What a batch ends with: a table and a page of its takes, and a study design of the good ones."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote

import tomli_w

from handanim.core.assets import asset
from handanim.core.errors import printable
from handanim.core.files import atomic_write
from handanim.formats.tables.table import write_table
from handanim.pipeline.batch.ledger import Entry
from handanim.pipeline.batch.review import FAILED, GOOD, LOOK, Take

TABLE = "takes.csv"
PAGE = "takes.html"
DESIGN = "study.toml"
_SPARE_DESIGN = "study-new.toml"
_FIGURES = {
    "hand": "hand",
    "palm_mm": "palm, mm",
    "first_frame": "first frame",
    "last_frame": "last frame",
    "grasps": "grasps",
    "object": "object",
    "reach_s": "reach, s",
    "weak_frames": "weak frames",
    "unseen_frames": "unseen frames",
    "uncertainty_mm": "error to expect, mm",
    "movies": "movies",
}
_DESIGN_TEXT = """\
# A study of the good takes. {page} says why others need a look; remove the # before one to use it.

[takes]
{takes}
# [match]
# reach_seconds = 1.0

[factors]
effector = ["human"]
"""


@dataclass(frozen=True)
class Batch:
    rows: list[dict[str, Any]]
    """Those of takes.csv."""
    made: int
    """How many recordings were reconstructed, or takes cut, in this run; the others were there already."""
    warnings: list[str]
    sheet: Path
    """The page."""

    @property
    def tally(self) -> str:
        return _tally([row["status"] for row in self.rows])


def write_sheet(folder: Path, takes: Sequence[Take], made: int, warnings: Sequence[str]) -> Batch:
    warnings = [*warnings, *_write_design(folder, takes)]
    rows = [_row(take) for take in takes]
    cells = [[_text(cell) if isinstance(cell, str) else cell for cell in row.values()] for row in rows]
    write_table(folder / TABLE, [list(rows[0]), *cells])
    worst_first = sorted(takes, key=lambda take: (FAILED, LOOK, GOOD).index(take.status))
    page = Template(asset("batch_sheet.html").read_text(encoding="utf-8")).substitute(
        title=escape(folder.name),
        tally=_tally([take.status for take in takes]),
        warnings=_items(warnings, "why"),
        cards="\n".join(_card(take, folder) for take in worst_first),
    )
    with atomic_write(folder / PAGE) as temporary:
        temporary.write_text(_text(page), encoding="utf-8")
    return Batch(rows, made, warnings, folder / PAGE)


def _text(text: str) -> str:
    """A file's name may hold control codes, or bytes that are no text."""
    return printable(text).encode(errors="replace").decode()


def _tally(statuses: Sequence[str]) -> str:
    counts = Counter(statuses)
    noun = "take" if len(statuses) == 1 else "takes"
    return f"{len(statuses)} {noun}: {counts[GOOD]} good, {counts[LOOK]} to look at, {counts[FAILED]} failed."


def _row(take: Take) -> dict[str, Any]:
    return {
        "take": take.name,
        "status": take.status,
        "why": " ".join(take.reasons),
        "project": take.file and take.file.name,
        **{name: take.figures.get(name) for name in _FIGURES},
        "notes": " ".join(take.notes),
    }


def _items(sentences: Sequence[str], style: str) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return f'<ul class="{style}">{items}</ul>' if items else ""


def _card(take: Take, folder: Path) -> str:
    heading = f'<h2>{escape(take.name)} <span class="{take.status.split()[-1]}">{take.status}</span></h2>'
    picture = ""
    if take.picture:
        address = quote(take.picture.relative_to(folder).as_posix(), errors="surrogateescape")
        picture = f'<img src="{address}" alt="The fitted hand over the movie" loading="lazy">'
    facts = "".join(
        f"<div><dt>{words}</dt><dd>{escape(str(take.figures[name]))}</dd></div>"
        for name, words in _FIGURES.items()
        if take.figures.get(name) is not None
    )
    notes = _items(take.notes, "notes")
    return f"<section>{heading}{_items(take.reasons, 'why')}{picture}<dl>{facts}</dl>{notes}</section>"


def _write_design(folder: Path, takes: Sequence[Take]) -> list[str]:
    lines = []
    levels = set[str]()
    for take in takes:
        if take.file:
            # A level becomes part of the stimuli's file names, and a cell that other programs read.
            level = re.sub(r"[^\w-]+", "_", take.name).strip("_-") or "take"
            while level.casefold() in levels:
                level += "_2"
            levels.add(level.casefold())
            lines.append("# " * (take.status != GOOD) + tomli_w.dumps({level: take.file.name}))
    content = _DESIGN_TEXT.format(page=PAGE, takes="".join(lines)).encode(errors="replace")
    if Entry(folder / DESIGN).write(content, {}):
        return []
    is_written = Entry(folder / _SPARE_DESIGN).write(content, {})
    return [f"{DESIGN} is yours, so it was kept." + f" Today's good takes are in {_SPARE_DESIGN}." * is_written]
