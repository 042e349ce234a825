"""Starting the window."""

import gc
import sys
import traceback
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from handanim.core.errors import HandanimError
from handanim.render.stereo import QUAD_BUFFER
from handanim.ui import recovery, theme
from handanim.ui.main_window import MainWindow
from handanim.ui.offscreen import QtContext, start_qt


def _report(window: MainWindow, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """The window goes on after any failure, and keeps a copy of the work in case it cannot."""
    if issubclass(kind, KeyboardInterrupt):
        window.close()
        return
    expected = isinstance(error, HandanimError)
    detail = "" if expected else "".join(traceback.format_exception(error))
    print(detail, end="", file=sys.stderr)
    if QApplication.activeModalWidget() is None:  # a fault in painting would otherwise open boxes without end
        window.files.autosaver.write()
        window.session.failed.emit(str(error) if expected else f"Something went wrong in handanim: {error}", detail)


def run(project: Path | None, quad_buffer: bool = False) -> int:
    application = start_qt(quad_buffer)
    theme.apply(application)
    QtContext.shared_surface = QtContext.new_surface()
    window = MainWindow()
    window.show()
    sys.excepthook = partial(_report, window)
    if project:
        window.files.open_dropped([project])
    if recovery.abandoned():
        window.workspaces.show("Start")
    if quad_buffer:
        QTimer.singleShot(0, partial(window.controls.choose_stereo, QUAD_BUFFER))
    # A collection that starts on a worker thread could destroy Qt objects there, which crashes.
    gc.freeze()
    gc.disable()
    collector = QTimer(application, interval=2000)
    collector.timeout.connect(gc.collect)
    collector.start()
    return application.exec()
