"""The main window."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QFileDialog, QMainWindow, QSlider

from handanim.core.errors import HandanimError
from handanim.pipeline.demo_take import authored_take
from handanim.project import storage
from handanim.project.summary import describe
from handanim.ui import widgets
from handanim.ui.session import Session
from handanim.ui.viewport import Viewport


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.session = Session(authored_take(), self)
        self.viewport, self._slider = Viewport(self.session), QSlider(Qt.Orientation.Horizontal)
        playhead = self.session.playhead
        self.play = widgets.action(self, "Play", playhead.play, "Space", "play-pause")
        self.menuBar().addMenu("&File").addAction(
            widgets.action(self, "&Open…", self._ask, "Ctrl+O", "folder-open-outline")
        )
        transport = widgets.row(widgets.tool_button(self.play), self._slider, margin=6)
        self.setCentralWidget(widgets.holder(widgets.column(self.viewport, transport)))
        self._slider.valueChanged.connect(playhead.seek)
        playhead.moved.connect(self._refresh)
        self.session.loader.changed.connect(self._refresh)
        self._refresh()
        self.resize(1280, 640)

    def open(self, path: Path) -> None:
        try:
            self.session.open(storage.load(path), path)
        except HandanimError as error:
            widgets.message_box(self, str(error)).open()

    def _ask(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open", filter="Projects (*.handanim)")[0]:
            self.open(Path(name))

    def _refresh(self) -> None:
        session = self.session
        with widgets.quietly(self._slider):
            self._slider.setMaximum(session.playhead.last)
            self._slider.setValue(session.playhead.frame)
        self.setWindowTitle(f"{session.path.name if session.path else 'Synthetic demo take'} – handanim")
        if not session.playhead.rate:
            self.statusBar().showMessage(session.loader.problem or describe(session.project)[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        self.session.close()
