"""Starting the window."""

import gc
import sys
import traceback
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from handanim.core.errors import HandanimError
from handanim.devices.spacemouse import CONNECTORS, Connector
from handanim.render.context import prepare_drawing
from handanim.render.stereo import QUAD_BUFFER
from handanim.ui import recovery
from handanim.ui.common import theme
from handanim.ui.main_window import MainWindow
from handanim.ui.offscreen import start_qt
from handanim.ui.session import user_settings
from handanim.ui.warm_up import warm_up

_SWITCH_S = 0.0002
_COLLECT_GARBAGE_MS = 2000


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


def _warm_up(window: MainWindow) -> None:
    """What it loads is frozen, because the collector would otherwise search all of it every time."""
    work = partial(warm_up, [dock.module for dock in window.workspaces.docks.values()])
    window.session.jobs.start("Warming up", work, lambda _: gc.freeze(), quiet=True)


def open_window(quad_buffer: bool = False, connectors: Sequence[Connector] = CONNECTORS) -> MainWindow:
    application = start_qt(quad_buffer)
    theme.apply(application)
    prepare_drawing()
    window = MainWindow(connectors)
    window.show()
    window.viewport.frameSwapped.connect(partial(_warm_up, window), Qt.ConnectionType.SingleShotConnection)
    # A frame gives up the interpreter at each of its hundreds of OpenGL and numpy calls. While a job runs Python,
    # getting it back takes this long each time, and 5 ms by default.
    sys.setswitchinterval(_SWITCH_S)
    # A collection that starts on a worker thread could destroy Qt objects there, which crashes.
    gc.freeze()
    gc.disable()
    collector = QTimer(application, interval=_COLLECT_GARBAGE_MS)
    collector.timeout.connect(gc.collect)
    collector.start()
    return window


def take_wish_for_quad_buffer() -> bool:
    """It holds for one start, so that a driver that it upsets cannot keep the window from ever opening again."""
    settings = user_settings()
    wanted = bool(settings.value("quad_buffer_next_start", False, bool))
    settings.remove("quad_buffer_next_start")
    settings.sync()
    return wanted


def run(project: Path | None, quad_buffer: bool = False) -> int:
    quad_buffer = take_wish_for_quad_buffer() or quad_buffer
    window = open_window(quad_buffer)
    sys.excepthook = partial(_report, window)
    if project:
        window.files.open_dropped([project])
    if recovery.abandoned():
        window.workspaces.show("Start")
    if quad_buffer:
        QTimer.singleShot(0, partial(window.controls.choose_stereo, QUAD_BUFFER))
    return QApplication.exec()
