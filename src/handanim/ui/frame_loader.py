"""Decoding off the UI thread. The newest request wins, and a take that fits is preloaded into memory."""

import os
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, Signal

from handanim.capture.preload import Preload, fitting_scale, needed_mb
from handanim.capture.stereo import TakeMovies
from handanim.core.arrays import Image
from handanim.core.errors import HandanimError
from handanim.project.views import Footage

DEFAULT_BUDGET_MB = 1000
_READ_AHEAD = 8  # frames, when the take streams from the disk
_NICENESS = 5  # decoding would otherwise take the cores from a software renderer, and stall the window
_SETTLE_S = 0.15  # after this long on one frame, the preloaded copy gives way to the original
_STREAMING_FRACTION = 0.1  # of the budget, for the cache of originals beside a preloaded take


@dataclass(frozen=True, eq=False)
class Pictures:
    """Every view's pictures, with what they are pictures of: the hand is drawn for this frame, not the playhead's."""

    number: int
    images: tuple[Image, ...]
    times: tuple[float, ...]
    original: bool


@dataclass(frozen=True)
class _ReaderSettings:
    """What to keep open: a change of any of it starts afresh."""

    footage: Footage
    numbers: tuple[int, int]
    budget_mb: float
    scale: float | None


class _Reader:
    """Owns one open movie, and a second decoder that preloads it meanwhile.

    The loader's thread makes it, calls `original` and closes it. Any thread may use `preloaded` and `status`.
    """

    def __init__(self, settings: _ReaderSettings) -> None:
        self.settings = settings
        self._stop = threading.Event()
        with settings.footage.open(cache_mb=0) as probe:
            self._frames = range(probe.index_of(settings.numbers[0]), probe.index_of(settings.numbers[1]) + 1)
            scale = fitting_scale(
                probe, len(self._frames), (1 - _STREAMING_FRACTION) * settings.budget_mb, settings.scale
            )
            self._whole_mb = needed_mb(probe, len(self._frames), settings.scale or 1.0)
        self.movie: TakeMovies = settings.footage.open(settings.budget_mb * (_STREAMING_FRACTION if scale else 1.0))
        self.preload = Preload(scale) if scale else None
        self._thread = threading.Thread(target=self._fill, name="preloader", daemon=True)
        self._thread.start()

    def _fill(self) -> None:
        if self.preload is not None:
            try:
                with self.settings.footage.open(cache_mb=0) as movie:
                    any(self._stop.is_set() for _ in self.preload.fill(movie, self._frames))
            except (HandanimError, OSError):
                return  # reported if the playhead gets there

    @property
    def status(self) -> str:
        if self.preload is None:
            return f"It would need {self._whole_mb:,.0f} MB, so it streams from the disk."
        loaded = f"{len(self.preload)} of {len(self._frames)} frames"
        return f"{loaded} are in memory at {self.preload.scale:.0%} size: {self.preload.megabytes:,.0f} MB."

    def preloaded(self, number: int) -> Pictures | None:
        """Quick, and safe on any thread."""
        frame = self.movie.index_of(number)
        images = None if self.preload is None else self.preload.pictures(frame)
        return Pictures(number, images, self._times(frame), original=False) if images else None

    def original(self, number: int) -> Pictures:
        frame = self.movie.index_of(number)
        return Pictures(number, tuple(self.movie.pictures(frame)), self._times(frame), original=True)

    def _times(self, frame: int) -> tuple[float, ...]:
        return tuple(self.movie.view_times[:, frame].tolist())

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self.movie.close()


class FrameLoader(QObject):
    """Call its methods and read its attributes on the UI thread, where `changed` is emitted too.

    Only `_serve`, and what that calls, runs on the loader's thread. It hands pictures back by a queued signal.
    """

    changed = Signal()
    _delivered = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.pictures: Pictures | None = None
        self.problem = ""
        """Why the movie cannot be shown, if it cannot."""
        self.budget_mb: float = DEFAULT_BUDGET_MB
        self.scale: float | None = None
        """The size at which to preload; None takes the largest that fits."""
        self._reader: _Reader | None = None
        self._request: tuple[_ReaderSettings | None, int, bool, bool] = (None, 0, False, False)
        """The settings, the frame's number, whether it is playing, and whether a preloaded copy is shown already."""
        self._stopping = False
        self._wake = threading.Event()
        self._delivered.connect(self._accept, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._serve, name="frame loader", daemon=True)
        self._thread.start()

    @property
    def status(self) -> str:
        reader = self._reader  # read once, since the loader's thread may replace it
        return reader.status if reader else ""

    def request(self, footage: Footage | None, numbers: tuple[int, int], number: int, playing: bool) -> None:
        """Ask for one frame of a take that runs from one frame number to another."""
        last = self._request[0]
        settings = _ReaderSettings(footage, numbers, self.budget_mb, self.scale) if footage else None
        if (footage and footage.source.paths) != (last and last.footage.source.paths):
            self._show(None, "")
        if self._request[:3] != (settings, number, playing):
            # What is in memory is shown at once, so that it reaches the screen together with the playhead.
            reader = self._reader
            ready = reader.preloaded(number) if reader and reader.settings == settings else None
            self._request = (settings, number, playing, ready is not None)
            self._wake.set()
            if ready:
                self._show(ready, "")

    def close(self) -> None:
        self._stopping = True
        self._wake.set()
        self._thread.join()

    def _accept(self, settings: _ReaderSettings, result: Pictures | str) -> None:
        wanted, number, _, shown = self._request
        if settings == wanted and isinstance(result, str):
            self._show(None, result)
        elif settings == wanted and isinstance(result, Pictures) and (result.number == number or not shown):
            self._show(result, "")

    def _show(self, pictures: Pictures | None, problem: str) -> None:
        self.pictures = pictures
        self.problem = problem
        self.changed.emit()

    def _serve(self) -> None:
        if sys.platform == "linux":  # where it holds for this thread and the decoders that it starts, not the process
            with suppress(OSError):
                os.nice(_NICENESS)
        opened: _ReaderSettings | None = None
        while self._wake.wait() and not self._stopping:
            self._wake.clear()
            settings, number, playing, shown = self._request
            try:
                if settings != opened:
                    self._close_reader()
                    opened = settings
                    self._reader = _Reader(settings) if settings else None
                if self._reader:
                    self._deliver(self._reader, number, playing, shown)
            except (HandanimError, OSError) as error:
                self._delivered.emit(settings, str(error))
        self._close_reader()

    def _deliver(self, reader: _Reader, number: int, playing: bool, shown: bool) -> None:
        if not shown or not (playing or self._wake.wait(_SETTLE_S)):
            self._delivered.emit(reader.settings, reader.original(number))
        for ahead in range(number + 1, number + _READ_AHEAD) if reader.preload is None else ():
            if self._wake.is_set():
                return
            with suppress(HandanimError):  # reported if the playhead gets there
                reader.original(ahead)

    def _close_reader(self) -> None:
        reader = self._reader
        self._reader = None
        if reader:
            reader.close()
