import gc
import threading

import pytest
from driver import Driver
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtGui import QSurfaceFormat
from PySide6.QtWidgets import QApplication

from handanim.devices.spacenavd import Spacenavd
from handanim.ui.common import theme
from handanim.ui.main_window import MainWindow
from handanim.ui.offscreen import QtContext, surface_format


@pytest.fixture(scope="session")
def qapp(display, tracked):
    """`tracked` is made first, because rendering without a window cannot share a thread with one."""
    QSurfaceFormat.setDefaultFormat(surface_format())
    application = QApplication(["handanim"])
    theme.apply(application)
    QtContext.prepare()
    gc.collect()
    gc.freeze()  # as in the application; or each test's collection would search all that earlier tests keep
    return application


@pytest.fixture
def new_window(qtbot):
    threads, drivers = set(threading.enumerate()), []
    gc.disable()  # as in the application: only the UI thread may collect

    def opened(path=None):
        window = MainWindow(connectors=[Spacenavd])
        window.resize(1366, 740)
        if path:  # before it shows, which saves drawing the sample take
            window.files.open(path)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        drivers.append(Driver(window, qtbot))
        return drivers[-1]

    yield opened
    for driver in drivers:
        driver.window.files.may_discard = lambda: True
        driver.window.close()
        driver.window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    gc.collect()
    assert set(threading.enumerate()) <= threads, "the window left a thread running"
    assert not [error for driver in drivers for error in driver.errors], "an error was shown that no test expected"


@pytest.fixture
def ui(new_window):
    return new_window()


@pytest.fixture
def filmed(new_window, demo_folder):
    """The window with the tracked demo take open."""
    ui = new_window(demo_folder / "demo.handanim")
    ui.seek(30)
    return ui
