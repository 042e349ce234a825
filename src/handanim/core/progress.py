"""Progress reports and cancelling."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

Progress = Callable[[str, int, int], None]
"""Called with (stage, done, total). It cancels the work by raising `CancelledError`."""


def silent(stage: str, done: int, total: int) -> None:
    """The callback that reports nothing and never cancels."""


def counted(items: Sequence[Item], stage: str, progress: Progress) -> Iterator[Item]:
    for done, item in enumerate(items):
        progress(stage, done, len(items))
        yield item
    progress(stage, len(items), len(items))


def renamed(progress: Progress, old: str, new: str) -> Progress:
    """Report one stage under another name."""
    return lambda stage, done, total: progress(new if stage == old else stage, done, total)
