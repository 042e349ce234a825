"""The real window, on a display and with settings of its own."""

import gc
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from PIL import Image, ImageQt
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit, QWidget

from handanim.render.context import prepare_drawing
from handanim.ui.common import theme
from handanim.ui.main_window import MainWindow
from handanim.ui.offscreen import start_qt

_SIZE = (1200, 740)  # small, so that the text can be read in a page of the manual
_PATIENCE_S = 180
_SETTLE_S = 0.5  # docks trail the project by up to a quarter of a second


@cache
def _application() -> QApplication:
    """The X server ends with its last client, which is this process."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp", "-terminate"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    os.environ.update(DISPLAY=f":{server.stdout.readline().strip()}", QT_QPA_PLATFORM="xcb")
    application = start_qt(False)
    theme.apply(application)
    prepare_drawing()
    gc.disable()  # as in the application: only this thread may collect
    return application


class Window:
    def __init__(self) -> None:
        os.environ["HANDANIM_STATE"] = tempfile.mkdtemp(dir=Path.cwd())
        _application()
        self.main = MainWindow(connectors=[])
        self.session = self.main.session
        self._errors: list[str] = []
        self.session.failed.connect(lambda text, detail: self._errors.append(text + detail))
        self.main.resize(*_SIZE)
        self.main.show()

    def until(self, condition: Callable[[], object]) -> None:
        deadline = time.perf_counter() + _PATIENCE_S
        while not condition():
            if self._errors or time.perf_counter() > deadline:
                raise SystemExit(f"The window did not get there. {' '.join(self._errors)}")
            QApplication.processEvents()
            time.sleep(0.02)

    def settle(self) -> None:
        """Twice, because drawing the result of one job may start another."""
        for _ in range(2):
            soonest = time.perf_counter() + _SETTLE_S
            self.until(lambda soonest=soonest: time.perf_counter() > soonest and not self.session.jobs.running)

    def open(self, path: Path, frame: int) -> None:
        self.main.files.open(path)
        self.until(lambda: self.session.loader.pictures)
        self.session.playhead.seek(frame)
        self.until(lambda: self.session.shown_frame == frame and self.session.loader.pictures.original)

    def dock(self, workspace: str, title: str) -> Any:
        self.main.workspaces.switch(workspace)
        self.main.workspaces.show(title)
        self.settle()
        return self.main.workspaces.docks[title].panel

    def press(self, *shortcuts: str) -> None:
        self.main.activateWindow()
        self.until(self.main.isActiveWindow)
        self.main.viewport.setFocus()
        for shortcut in shortcuts:
            QTest.keySequence(self.main.viewport, QKeySequence(shortcut))

    def picture(self, dialog: QWidget | None = None) -> Image.Image:
        shown = dialog or self.main
        self.settle()
        self.main.statusBar().clearMessage()
        fields = [*shown.findChildren(QLineEdit), *shown.findChildren(QLabel)]
        for text in (field.text() for field in fields if field.isVisible()):
            if str(Path.cwd().parent) in text or str(Path.home()) in text:
                raise SystemExit(f"The picture would show a path of this computer: {text}")
        return ImageQt.fromqpixmap(shown.grab()).convert("RGB")

    def close(self) -> None:
        self.main.files.may_discard = lambda: True
        self.main.close()
        self.main.deleteLater()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
