"""Reading a stimulus's record, and the fingerprints that tie it to its take and its files."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.views import View
from handanim.stimuli.catalog.releases import Release
from handanim.stimuli.skin_choice import as_released

Record = dict[str, Any]


def shown_part(project: Project) -> Project:
    """Without what shows in no stimulus."""
    hands = [
        replace(hand, tracks=None, measured=None, locked=frozenset(), rest_weights={}, accepted=())
        for hand in project.hands
    ]
    return replace(project, hands=tuple(hands), markers=(), notes=(), design="")


@dataclass(frozen=True)
class TakeFingerprints:
    """Of whatever in a project shows in a stimulus."""

    portable: str
    zipped: str
    """What the first release used. It differs between operating systems, as their zip files do."""

    @classmethod
    def of(cls, project: Project) -> Self:
        # A viewpoint counts only for the stimuli that are seen from it.
        shown = replace(shown_part(as_released(project)), viewpoints=())
        # A movie counts by its content, so that moving it redoes nothing.
        footage = shown.footage and (
            shown.footage.fingerprints,
            replace(shown.footage.source, paths=(Path(),) * len(shown.footage.fingerprints)),
        )
        without_movies = replace(shown, views=tuple(View(view.camera, light=view.light) for view in shown.views))
        neutral = repr(footage).replace("WindowsPath", "PosixPath")
        return cls(storage.portable_digest(without_movies, neutral), storage.digest(without_movies, repr(footage)))


def read_record(path: Path) -> Record | None:
    """None if it is missing or damaged."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        Release.of(record)
        is_whole = all(isinstance(record[name], dict) for name in ("recipe", "render", "measures"))
        return record if is_whole and record["fingerprint"] and record["bytes"][0] else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None


def _files(path: Path) -> list[Path]:
    """A movie, or the pictures of a folder without what a file manager hides among them."""
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if not file.name.startswith(".") and file.name != "Thumbs.db")


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in _files(path))


def checksum_of(path: Path) -> str:
    digest = hashlib.sha256()
    for file in _files(path):
        with file.open("rb") as content:
            while block := content.read(2**20):
                digest.update(block)
    return digest.hexdigest()


def is_as_recorded(stimulus: Path, record: Record) -> bool:
    """The first release recorded only the size."""
    if not stimulus.exists() or size_of(stimulus) != record["bytes"][0]:
        return False
    return "stim_sha256" not in record or record["stim_sha256"] == checksum_of(stimulus)
