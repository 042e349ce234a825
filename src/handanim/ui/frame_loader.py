"""Decoding off the UI thread. The newest request wins."""

import threading
from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, Signal

from handanim.capture.stereo import StereoMovie
from handanim.core.arrays import Image
from handanim.core.errors import HandanimError
from handanim.project.document import Footage

_READ_AHEAD = 24


@dataclass(frozen=True, eq=False)
class Pictures:
    """Both eyes' pictures, with what they are pictures of: the hand is drawn for this frame, not the playhead's."""

    frame: int
    images: tuple[Image, Image]
    times: tuple[float, float]


class FrameLoader(QObject):
    changed = Signal()
    _delivered = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.pictures: Pictures | None = None
        self.problem = ""
        """Why the movie cannot be shown, if it cannot."""
        self._footage: Footage | None = None
        self._request: tuple[Footage | None, int] = (None, 0)
        self._stopping, self._wake = False, threading.Event()
        self._delivered.connect(self._accept, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._serve, name="frame loader", daemon=True)
        self._thread.start()

    def request(self, footage: Footage | None, frame: int) -> None:
        if footage != self._footage:
            self._footage, self.pictures, self.problem = footage, None, ""
            self.changed.emit()
        self._request = (footage, frame)
        self._wake.set()

    def close(self) -> None:
        self._stopping = True
        self._wake.set()
        self._thread.join()

    def _accept(self, footage: Footage, result: Pictures | str) -> None:
        if footage == self._footage:
            self.pictures, self.problem = (None, result) if isinstance(result, str) else (result, "")
            self.changed.emit()

    def _serve(self) -> None:
        opened: Footage | None = None
        movie: StereoMovie | None = None
        shown = -1
        while self._wake.wait() and not self._stopping:
            self._wake.clear()
            footage, frame = self._request
            try:
                if footage != opened:
                    if movie is not None:
                        movie.close()
                    opened, movie, shown = footage, None, -1
                    movie = footage.open() if footage else None
                if movie is not None and frame != shown:
                    shown, frame = frame, min(frame, len(movie) - 1)
                    left, right = movie.eye_times[:, frame].tolist()
                    self._delivered.emit(footage, Pictures(frame, movie.pair(frame), (left, right)))
                    self._read_ahead(movie, frame)
            except (HandanimError, OSError) as error:
                self._delivered.emit(footage, str(error))
        if movie is not None:
            movie.close()

    def _read_ahead(self, movie: StereoMovie, frame: int) -> None:
        for ahead in range(frame + 1, min(frame + _READ_AHEAD, len(movie))):
            if self._wake.is_set():
                return
            try:
                movie.pair(ahead)
            except HandanimError:
                return  # reported if the playhead gets there
