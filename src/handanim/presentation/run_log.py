"""The record of one presentation. Every line goes to the disk at once, so an aborted run keeps what it had."""

import csv
import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

from handanim.core.errors import InputError
from handanim.core.files import atomic_write, require_writable
from handanim.formats.tables.table import as_cell
from handanim.presentation.paradigm import Paradigm
from handanim.stimuli.study.match import TAKE
from handanim.stimuli.variations.recipe import FACTORS

FLIP_COLUMNS = ("flip", "time", "trial", "frame", "missed_refreshes", "skipped_frames", "spot", "patch", "trigger")
_EVENT_COLUMNS: dict[str, dict[str, Any]] = {
    "onset": {"Description": "From the start of the run to the flip, or to the key's press", "Units": "s"},
    "duration": {"Description": "As measured between flips", "Units": "s"},
    "trial_type": {
        "Description": "What happened",
        "Levels": {
            "stimulus": "A movie was shown",
            "catch": "The movie of the trial before was shown again",
            "question": "The question was on the screen",
            "rest": "The subject rested between two blocks",
            "dimming": "The fixation spot dimmed",
            "response": "A key or a mouse button was pressed",
            "volume": "The scanner's key marked a volume",
            "aborted": "The run was ended early",
        },
    },
    "trial": {"Description": "The trial's number, from 1"},
    "stim_file": {"Description": "Relative to the catalog's stimuli folder"},
    "response_time": {
        "Description": "From the onset of a dimming or a catch trial to the key that detected it, "
        "or from the onset of a question to its answer",
        "Units": "s",
    },
    "key": {"Description": "The key that was pressed"},
    "value": {"Description": "The trigger code"},
    "skipped_frames": {"Description": "For a stimulus: how many of its frames were never shown"},
}


def _added_columns(factors: Sequence[str], paradigm: Paradigm) -> dict[str, dict[str, Any]]:
    about = {}
    if paradigm.blocks:
        about["block"] = "The block's number, from 1"
    if paradigm.question:
        about["response"] = f"The answer to the question: {paradigm.question}"
    for name in factors:
        about[name] = "The take that the stimulus shows" if name == TAKE else FACTORS[name].metadata["about"]
    return {name: {"Description": text} for name, text in about.items()}


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4f}"
    text = "" if value is None else " ".join(str(value).split())
    return as_cell(text) or "n/a"


def _tsv(file: TextIO) -> Any:
    """It quotes a cell with a quotation mark in it, which would otherwise swallow the lines that follow."""
    return csv.writer(file, delimiter="\t", lineterminator="\n")


class RunLog:
    def __init__(self, folder: Path, factors: Sequence[str], paradigm: Paradigm | None = None) -> None:
        if (folder / "events.tsv").exists():
            raise InputError(f"{folder} holds the log of another run. Choose another folder.")
        require_writable(folder / "events.tsv")
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._columns = _EVENT_COLUMNS | _added_columns(factors, paradigm or Paradigm())
        self._events: list[Mapping[str, Any]] = []
        with ExitStack() as opened:
            files = [
                opened.enter_context((folder / name).open("w", newline="", encoding="utf-8", buffering=1))
                for name in ("flips.csv", "events.tsv")
            ]
            self._opened = opened.pop_all()
        self._flips = csv.writer(files[0], lineterminator="\n")
        self._event_rows = _tsv(files[1])
        self._flips.writerow(FLIP_COLUMNS)
        self._event_rows.writerow(self._columns)
        self._write_json("events.json", self._columns | {"StimulusPresentation": {"SoftwareName": "handanim"}})

    def flip(self, *cells: object) -> None:
        self._flips.writerow(cells)

    def event(self, **cells: Any) -> None:
        self._events.append(cells)
        self._event_rows.writerow(self._row(cells))

    def _row(self, cells: Mapping[str, Any]) -> list[str]:
        return [_cell(cells.get(name)) for name in self._columns]

    def describe(self, facts: Mapping[str, Any]) -> None:
        self._write_json("run.json", facts)

    def _write_json(self, name: str, content: Mapping[str, Any]) -> None:
        with atomic_write(self._folder / name) as temporary:
            temporary.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")

    def close(self) -> None:
        """Events were written as they ended; now they are put in the order in which they began."""
        self._opened.close()
        rows = map(self._row, sorted(self._events, key=lambda cells: cells["onset"]))
        with (
            atomic_write(self._folder / "events.tsv") as temporary,
            temporary.open("w", newline="", encoding="utf-8") as file,
        ):
            _tsv(file).writerows([self._columns, *rows])
