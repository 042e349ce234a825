"""What all docks share: the open project, its playhead, its pictures and the running jobs."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from handanim.project.document import Project
from handanim.ui.frame_loader import FrameLoader
from handanim.ui.jobs import Jobs
from handanim.ui.playhead import Playhead


class Session(QObject):
    opened = Signal()

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.playhead, self.loader, self.jobs = Playhead(self), FrameLoader(self), Jobs(self)
        self.playhead.moved.connect(self._load_frame)
        self.open(project, None)

    def open(self, project: Project, path: Path | None) -> None:
        self.project, self.path = project, path
        self.playhead.reset(project.times)
        self._load_frame()
        self.opened.emit()
        self.playhead.moved.emit()

    def close(self) -> None:
        self.playhead.run(0.0)
        self.jobs.close()
        self.loader.close()

    def _load_frame(self) -> None:
        self.loader.request(self.project.footage, self.playhead.frame)
