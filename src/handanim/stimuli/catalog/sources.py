"""Where the project and the design of a catalog are, so that presenting can compare the stimuli with them."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from handanim.core.errors import HandanimError
from handanim.core.files import atomic_write
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.stimuli.catalog.records import TakeFingerprints

SOURCES = "sources.json"
_MOST_SEARCHED = 50  # projects in a folder, so that a search stays within seconds


@dataclass(frozen=True)
class Sources:
    project: Path | None = None
    design: Path | None = None
    design_in_project: bool = False
    takes: Mapping[str, Path] = field(default_factory=dict)
    """A study's projects, by their names."""

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Nothing is known of a catalog whose file is missing or damaged."""
        try:
            stored = json.loads((folder / SOURCES).read_text(encoding="utf-8"))
            project, design = (stored[name] and (folder / stored[name]).resolve() for name in ("project", "design"))
            takes = {name: (folder / path).resolve() for name, path in stored.get("takes", {}).items()}
            return cls(project or None, design or None, bool(stored["design_in_project"]), takes)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return cls()

    def write(self, folder: Path) -> None:
        stored: dict[str, object] = {
            "project": self.project and relative_name(self.project, folder),
            "design": self.design and relative_name(self.design, folder),
            "design_in_project": self.design_in_project,
        }
        if self.takes:
            stored["takes"] = {name: relative_name(path, folder) for name, path in self.takes.items()}
        with atomic_write(folder / SOURCES) as temporary:
            temporary.write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")


def relative_name(path: Path, folder: Path) -> str:
    """So that a study can move as a whole."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()


def projects_in(folder: Path) -> Iterator[tuple[Path, Project]]:
    """Those that open."""
    for path in sorted(folder.glob(f"*{storage.SUFFIX}"))[:_MOST_SEARCHED]:
        try:
            yield path, storage.load(path)
        except HandanimError:
            continue


def file_of(project: Project, folders: Iterable[Path]) -> Path | None:
    """A project in memory does not know its file, so look for one that holds the same take."""
    wanted = TakeFingerprints.of(project)
    candidates = (each for folder in dict.fromkeys(folders) for each in projects_in(folder))
    return next((path for path, candidate in candidates if TakeFingerprints.of(candidate) == wanted), None)
