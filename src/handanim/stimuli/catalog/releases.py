"""Which handanim drew a stimulus, and what to say when that is not the same for all of a catalog."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Self

DRAWING_REVISION = 3
"""Raise it whenever the same take and design give other pixels. It is recorded and reported, and renders nothing."""
FIRST_VERSION = "0.1.0"
"""With drawing revision 1, it made the records that name no release."""


@dataclass(frozen=True)
class Release:
    version: str
    drawing_revision: int

    @classmethod
    def running(cls) -> Self:
        return cls(version("handanim"), DRAWING_REVISION)

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        return cls(str(record.get("handanim_version", FIRST_VERSION)), int(record.get("drawing_revision", 1)))

    def as_record(self) -> dict[str, Any]:
        return {"handanim_version": self.version, "drawing_revision": self.drawing_revision}

    def __str__(self) -> str:
        return f"handanim {self.version} (drawing revision {self.drawing_revision})"


def mixture_warnings(records: Iterable[Mapping[str, Any]]) -> list[str]:
    counts = Counter(map(Release.of, records))
    if len(counts) < 2:
        return []
    parts = ", ".join(f"{count} by {release}" for release, count in counts.items())
    return [
        f"The catalog mixes stimuli that may differ in look, since they were drawn by different releases: {parts}. "
        "Render into a new folder to have them all alike."
    ]


def release_warnings(kept: list[dict[str, Any]], replaced: list[dict[str, Any]]) -> list[str]:
    """About the stimuli of other releases that a rendering leaves, and those that it overwrites."""
    running = Release.running()
    warnings = [
        f"{count} of the stimuli were drawn by {release}, and are kept as they are. This is {running}."
        for release, count in Counter(map(Release.of, kept)).items()
        if release != running
    ]
    return warnings + [
        f"{count} of the stimuli were drawn by {release}, but no longer fitted the project, the design or their "
        f"records. They were rendered again by {running}, and may differ in look too."
        for release, count in Counter(map(Release.of, replaced)).items()
        if release != running
    ]
