"""The record of one presentation. Every line goes to the disk at once, so an aborted run keeps what it had."""

import csv
import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from handanim.core.errors import InputError
from handanim.core.files import atomic_write, require_writable
from handanim.formats.table import as_cell

FLIP_COLUMNS = ("flip", "time", "trial", "frame", "missed_refreshes", "skipped_frames", "spot", "patch", "trigger")
_EVENT_COLUMNS = {
    "onset": "Seconds from the start of the run to the flip, or to the key's arrival",
    "duration": "Seconds, as measured between flips",
    "trial_type": "stimulus, dimming, response or aborted",
    "trial": "The trial's number, from 1",
    "stim_file": "Relative to the catalog's folder",
    "response_time": "For a dimming: seconds until the first key, if one came within 1.5 s",
    "key": "For a response: the key",
    "value": "The trigger code",
    "skipped_frames": "For a stimulus: how many of its frames were never shown",
}


class RunLog:
    def __init__(self, folder: Path, factors: Sequence[str]) -> None:
        if (folder / "events.tsv").exists():
            raise InputError(f"{folder} holds the log of another run. Choose another folder.")
        require_writable(folder / "events.tsv")
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self._columns = folder, [*_EVENT_COLUMNS, *factors]
        self._events: list[Mapping[str, Any]] = []
        with ExitStack() as opened:
            files = [
                opened.enter_context((folder / name).open("w", newline="", encoding="utf-8", buffering=1))
                for name in ("flips.csv", "events.tsv")
            ]
            self._opened = opened.pop_all()
        self._flips, self._event_file = csv.writer(files[0], lineterminator="\n"), files[1]
        self._flips.writerow(FLIP_COLUMNS)
        self._event_file.write("\t".join(self._columns) + "\n")
        self._write_json("events.json", {name: {"Description": text} for name, text in _EVENT_COLUMNS.items()})

    def flip(self, *cells: object) -> None:
        self._flips.writerow(cells)

    def event(self, **cells: Any) -> None:
        self._events.append(cells)
        self._event_file.write(self._line(cells))

    def _line(self, cells: Mapping[str, Any]) -> str:
        values = (cells.get(name) for name in self._columns)
        texts = (
            "n/a"
            if value in (None, "")
            else f"{value:.4f}"
            if isinstance(value, float)
            else as_cell(" ".join(str(value).split()))
            for value in values
        )
        return "\t".join(texts) + "\n"

    def describe(self, facts: Mapping[str, Any]) -> None:
        self._write_json("run.json", facts)

    def _write_json(self, name: str, content: Mapping[str, Any]) -> None:
        with atomic_write(self.folder / name) as temporary:
            temporary.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")

    def close(self) -> None:
        """Events were written as they ended; now they are put in the order in which they began."""
        self._opened.close()
        with atomic_write(self.folder / "events.tsv") as temporary:
            lines = map(self._line, sorted(self._events, key=lambda cells: cells["onset"]))
            temporary.write_text("\t".join(self._columns) + "\n" + "".join(lines), encoding="utf-8")
