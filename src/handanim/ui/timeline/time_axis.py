"""The stretch of time that the timeline and the dope sheet show."""

from PySide6.QtCore import QObject, Signal

from handanim.ui.session import Session


class TimeAxis(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        session.retimed.connect(self.show_all)
        self.show_all()

    def _whole(self) -> tuple[float, float]:
        project = self._session.project
        return float(project.times[0] - 1 / project.fps), float(project.times[-1] + 1 / project.fps)

    def show_all(self) -> None:
        self.start, self.end = self._whole()
        self.changed.emit()

    def show(self, start: float, end: float) -> None:
        first, last = self._whole()
        span = min(max(end - start, 6 / self._session.project.fps), last - first)
        self.start = min(max(start, first), last - span)
        self.end = self.start + span
        self.changed.emit()
