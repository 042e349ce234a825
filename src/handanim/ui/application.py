"""Starting the window."""

import gc
import os
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QSurfaceFormat
from PySide6.QtWidgets import QApplication

from handanim.core.errors import SetupError
from handanim.ui import theme
from handanim.ui.main_window import MainWindow
from handanim.ui.offscreen import QtContext, surface_format


def run(project: Path | None) -> int:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise SetupError("There is no display for the window. Every other command works without one: see --help.")
    QSurfaceFormat.setDefaultFormat(surface_format())
    application = QApplication(["handanim"])
    theme.apply(application)
    QtContext.shared_surface = QtContext.new_surface()
    window = MainWindow()
    window.show()
    if project:
        window.open(project)
    # A collection that starts on a worker thread could destroy Qt objects there, which crashes.
    gc.freeze()
    gc.disable()
    collector = QTimer(application, interval=2000)
    collector.timeout.connect(gc.collect)
    collector.start()
    return application.exec()
