"""The newest job's progress, in the status bar."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from handanim.ui.common import widgets
from handanim.ui.jobs import Jobs

_REFRESH_MS = 150  # a job that is over sooner never flashes up


class JobBar(QWidget):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._text = widgets.label()
        self._bar = QProgressBar(textVisible=False, maximum=1000)
        self._bar.setFixedWidth(160)
        self.cancel = widgets.action(self, "Cancel", self._cancel, icon="close-circle-outline", about="Cancel this job")
        self.setLayout(widgets.row(self._text, self._bar, widgets.tool_button(self.cancel)))
        self._stale = QTimer(self, singleShot=True, interval=_REFRESH_MS)
        self._stale.timeout.connect(self._refresh)
        jobs.changed.connect(self._went_stale)
        self.hide()

    def _cancel(self) -> None:
        for job in self._jobs.shown[-1:]:
            self._jobs.cancel(job.name)

    def _went_stale(self) -> None:
        if not self._jobs.shown:
            self.hide()
        elif not self._stale.isActive():
            self._stale.start()

    def _refresh(self) -> None:
        running = self._jobs.shown
        self.setVisible(bool(running))
        if running:
            self._text.setText(running[-1].stage + (f" (and {len(running) - 1} more)" if running[1:] else ""))
            self._bar.setValue(round(1000 * running[-1].fraction))
