"""The one playhead that all docks share."""

import time

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from handanim.core.arrays import Floats, nearest_index

_TICK_MS = 4


class Playhead(QObject):
    """It rests on a source frame. Playing follows the clock, and skips frames rather than slow down."""

    moved = Signal()
    changed = Signal()
    """The rate, speed or loop changed."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.times: Floats = np.zeros(1)
        self.frame = 0
        self.rate = 0.0
        """Seconds of the take for each second of the clock; negative plays backward."""
        self.speed = 1.0
        self.looping = True
        self.loop = (0, 0)
        self._position = 0.0
        self._clock = 0.0
        self._timer = QTimer(self, interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    @property
    def time(self) -> float:
        return float(self.times[self.frame])

    @property
    def last(self) -> int:
        return len(self.times) - 1

    def reset(self, times: Floats, frame: int = 0) -> None:
        """Take on another project's frames. Whoever calls this announces the move."""
        self.times = times
        self.frame = min(frame, len(times) - 1)
        self.loop = (0, len(times) - 1)
        self.run(0.0)

    def seek(self, frame: int) -> None:
        self._show(int(np.clip(frame, 0, self.last)))
        self._position = self.time

    def seek_time(self, moment: float) -> None:
        self.seek(int(nearest_index(self.times, moment)))

    def step(self, frames: int) -> None:
        self.run(0.0)
        self.seek(self.frame + frames)

    def play(self, direction: int = 1) -> None:
        """Start at the chosen speed, or stop if already going that way."""
        self.run(0.0 if self.rate * direction > 0 else direction * self.speed)

    def shuttle(self, direction: int) -> None:
        """Each call the same way doubles the rate."""
        self.run(float(np.clip(2 * self.rate, -8, 8)) if self.rate * direction > 0 else direction * self.speed)

    def run(self, rate: float) -> None:
        if rate and not self.rate:
            first, last = self._bounds()
            if not (first <= self.frame < last if rate > 0 else first < self.frame <= last):
                self.seek(first if rate > 0 else last)
            self._position = self.time
            self._clock = time.perf_counter()
            self._timer.start()
        elif not rate:
            self._timer.stop()
        self.rate = rate
        self.changed.emit()

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        self.run(float(np.sign(self.rate)) * speed)

    def set_loop(self, first: int, last: int, looping: bool = True) -> None:
        self.loop = (max(min(first, last), 0), min(max(first, last), self.last))
        self.looping = looping
        self.changed.emit()

    def _bounds(self) -> tuple[int, int]:
        return self.loop if self.looping else (0, self.last)

    def _tick(self) -> None:
        now = time.perf_counter()
        self._position = self._position + (now - self._clock) * self.rate
        self._clock = now
        first, last = self._bounds()
        half_frame = (self.times[last] - self.times[first]) / max(last - first, 1) / 2
        start = self.times[first] - half_frame
        end = self.times[last] + half_frame
        if not start <= self._position <= end:
            if self.looping and end > start:
                self._position = start + (self._position - start) % (end - start)
            else:
                self.run(0.0)
        self._show(int(np.clip(nearest_index(self.times, self._position), first, last)))

    def _show(self, frame: int) -> None:
        if frame != self.frame:
            self.frame = frame
            self.moved.emit()
