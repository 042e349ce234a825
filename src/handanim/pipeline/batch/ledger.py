"""What a batch wrote into its folder, so that a later run can tell its own files from those that the user changed."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from handanim.core.errors import InputError
from handanim.core.files import atomic_write

RECORDS = "batch-records"


@dataclass(frozen=True)
class Entry:
    """A file in a batch's folder, and the record of each content that a batch gave it."""

    path: Path

    @property
    def _record_file(self) -> Path:
        return self.path.parent / RECORDS / f"{self.path.name}.json"

    @property
    def picture(self) -> Path:
        return self.path.parent / RECORDS / f"{self.path.stem}.jpg"

    def _record(self) -> dict[str, dict[str, Any]]:
        """A record that is lost or damaged vouches for nothing, so its file is left alone."""
        try:
            record = json.loads(self._record_file.read_bytes())
            return {content: dict(origin) for content, origin in record.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}

    def _content(self) -> str:
        try:
            return digest(self.path.read_bytes())
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}. Move it out of the folder.") from error

    @property
    def is_users(self) -> bool:
        return self.path.exists() and self._content() not in self._record()

    @property
    def origin(self) -> dict[str, Any]:
        """What the file was made from. It is empty if there is no file, or no batch made it."""
        if not self.path.exists():
            return {}
        record = self._record()
        return record.get(self._content()) or next(reversed(record.values()), {})

    def write(self, content: bytes, origin: dict[str, Any]) -> bool:
        """False if the file is the user's, and stays. The record goes first, so that a kill leaves the two agreeing."""
        if self.is_users:
            return False
        present = self._content() if self.path.exists() else None
        record = {present: self.origin} if present else {}
        record[digest(content)] = origin
        with atomic_write(self._record_file) as temporary:
            temporary.write_text(json.dumps(record, indent=1), encoding="utf-8")
        if present != digest(content):
            with atomic_write(self.path) as temporary:
                temporary.write_bytes(content)
        return True


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
