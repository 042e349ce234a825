"""Copies of unsaved work, and finding them again after a crash."""

import json
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from handanim.core.files import atomic_write
from handanim.project.document import Project
from handanim.project.file import storage


def state_folder() -> Path:
    """Where settings and autosaves live."""
    return Path(os.environ.get("HANDANIM_STATE") or platformdirs.user_state_dir("handanim"))


@dataclass(frozen=True)
class Autosave:
    """One window's copy. Beside it lies a note of which file it stands in for."""

    path: Path

    @classmethod
    def new(cls) -> "Autosave":
        return cls(state_folder() / "autosave" / f"{secrets.token_hex(8)}{storage.SUFFIX}")

    @classmethod
    def existing(cls) -> list["Autosave"]:
        """Newest first."""
        paths = (state_folder() / "autosave").glob(f"[!.]*{storage.SUFFIX}")
        return [cls(path) for path in sorted(paths, key=lambda path: -path.stat().st_mtime)]

    def write(self, project: Project, original: Path | None) -> None:
        with atomic_write(self.path.with_suffix(".json")) as temporary:
            temporary.write_text(json.dumps({"original": original and str(original)}), encoding="utf-8")
        storage.save(project, self.path)

    @property
    def original(self) -> Path | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return Path(json.loads(self.path.with_suffix(".json").read_text(encoding="utf-8"))["original"])
        return None

    def discard(self) -> None:
        for path in (self.path, self.path.with_suffix(".json")):
            path.unlink(missing_ok=True)
