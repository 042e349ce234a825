"""Following a head in live pictures, on the thread that reads them."""

import time
from dataclasses import dataclass

from handanim.capture.live import LiveFeed, LiveSource, Shot
from handanim.core.arrays import Bools, Image
from handanim.core.errors import InputError
from handanim.core.progress import Progress
from handanim.tracking.head.background import THRESHOLD, Background, shrunk
from handanim.tracking.head.outline import Outline, find_outline

_POLL_S = 0.02


@dataclass(frozen=True, eq=False)
class Glimpse:
    picture: Image
    mask: Bools | None
    """None until there is a background."""
    outline: Outline | None


class HeadWatcher:
    """Its settings may be replaced from any thread, and hold from the next picture."""

    def __init__(self, source: LiveSource) -> None:
        self.background: Background | None = None
        self.threshold = THRESHOLD
        self.latest: Glimpse | None = None
        self.log: list[tuple[float, Outline | None]] | None = None
        """While it is a list, each picture's time and outline are added to it."""
        self._gathered: list[Image] | None = None
        self.feed = LiveFeed(source)
        self.feed.sink = self._look

    def gather(self, count: int, progress: Progress) -> list[Image]:
        """Wait for the next `count` pictures."""
        pictures: list[Image] = []
        self._gathered = pictures
        try:
            while len(pictures) < count:
                progress("Learning the background", len(pictures), count)
                if not self.feed.running:
                    raise self.feed.error or InputError(f"{self.feed.source.name} stopped too soon.")
                time.sleep(_POLL_S)
        finally:
            if self._gathered is pictures:
                self._gathered = None
        return pictures[:count]

    def _look(self, shot: Shot) -> None:
        picture = shrunk(shot.picture)
        background = self.background
        mask = background.foreground(picture, self.threshold) if background else None
        outline = None if mask is None else find_outline(mask, picture)
        self.latest = Glimpse(picture, mask, outline)
        gathered = self._gathered  # read once, like the log: another thread may replace it
        if gathered is not None:
            gathered.append(picture)
        log = self.log
        if log is not None:
            log.append((shot.time, outline))
