"""The stretch of time that the timeline, the dope sheet and the curves show."""

from PySide6.QtCore import QObject, Signal

from handanim.ui.session import Session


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

    def show(self, start: float, end: float) -> None:
        first, last = self._whole()
        for curve in self._session.curves.values():  # keys may have been moved out of the take
            first = min(first, curve.times[0] - 1 / self._session.project.fps)
            last = max(last, curve.times[-1] + 1 / self._session.project.fps)
        span = min(max(end - start, 6 / self._session.project.fps), last - first)
        self.start = min(max(start, first), last - span)
        self.end = self.start + span
        self.changed.emit()
