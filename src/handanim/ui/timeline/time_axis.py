"""The stretch of time that the timeline, the dope sheet and the curves show."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from handanim.core.arrays import Floats
from handanim.ui.session import Session

_ROOM = 1.15
_LEAST_FRAMED = 20  # frames: one key is seen with its neighbours


class TimeAxis(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.in_seconds = session.settings.value("time_unit") == "seconds"
        session.retimed.connect(self.show_all)
        self.show_all()

    def count_in_seconds(self, wanted: bool) -> None:
        self.in_seconds = wanted
        self._session.settings.setValue("time_unit", "seconds" if wanted else "frames")
        self.changed.emit()

    def _whole(self) -> tuple[float, float]:
        project = self._session.project
        return float(project.times[0] - 1 / project.fps), float(project.times[-1] + 1 / project.fps)

    def show_all(self) -> None:
        self.start, self.end = self._whole()
        self.changed.emit()

    def frame(self, times: Floats) -> None:
        """Show these times in the middle, with a little room on both sides."""
        middle = (times.min() + times.max()) / 2
        half = max(_ROOM * float(np.ptp(times)), _LEAST_FRAMED / self._session.project.fps) / 2
        self.show(middle - half, middle + half)

    def show(self, start: float, end: float) -> None:
        first, last = self._whole()
        for curve in self._session.curves.values():  # keys may have been moved out of the take
            first = min(first, curve.times[0] - 1 / self._session.project.fps)
            last = max(last, curve.times[-1] + 1 / self._session.project.fps)
        span = min(max(end - start, 6 / self._session.project.fps), last - first)
        self.start = min(max(start, first), last - span)
        self.end = self.start + span
        self.changed.emit()
