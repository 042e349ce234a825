import threading

import pytest
from PySide6.QtGui import QSurfaceFormat
from PySide6.QtWidgets import QApplication

from handanim.ui import theme
from handanim.ui.main_window import MainWindow
from handanim.ui.offscreen import surface_format


@pytest.fixture(scope="session")
def qapp(display):
    QSurfaceFormat.setDefaultFormat(surface_format())
    application = QApplication(["handanim"])
    theme.apply(application)
    return application


@pytest.fixture
def window(qtbot, tracked):
    before = set(threading.enumerate())
    made = MainWindow()
    with qtbot.waitExposed(made):
        made.show()
    yield made
    made.close()
    made.deleteLater()
    assert set(threading.enumerate()) <= before, "the window left a thread running"
