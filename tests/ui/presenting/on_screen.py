"""It presents and saves the screen's pixels. It is a program of its own because Qt's scaling is fixed at the start."""

import ctypes
import gc
import json
import sys
from pathlib import Path

import numpy as np
from PySide6.QtGui import QGuiApplication, QImage, QScreen
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QVBoxLayout, QWidget

import handanim
from handanim.calib.camera import Camera
from handanim.presentation.display_setup import DisplaySetup, save_setup
from handanim.presentation.run import Presentation
from handanim.render.scene import Eye, Framing
from handanim.render.stereo import StereoMode
from handanim.ui.common.stereo_widget import StereoWidget
from handanim.ui.offscreen import start_qt
from handanim.ui.presenting import presenter
from handanim.ui.presenting.stereo_window import screen_name, screen_pixels


def screen_picture():
    image = QGuiApplication.primaryScreen().grabWindow(0).toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].copy()


def presented(log, source, setup=None, **options):
    screen = QGuiApplication.primaryScreen()
    if setup:
        save_setup(screen_name(screen), DisplaySetup(screen_pixels(screen), **setup))
    pictures = []
    usual = Presentation.flipped

    def flipped(self, clock):
        if self.screen.patch and not pictures:
            pictures.append(screen_picture())
        usual(self, clock)

    Presentation.flipped = flipped
    handanim.present(source, interval=(0, 0), fixation=False, log=log, **options)
    Presentation.flipped = usual
    return pictures[0]


class RedAndBlue(StereoWidget):
    def paintGL(self):  # noqa: N802
        gc.collect()  # a presenter that is left for the collector would take the context away here
        framing = Framing.whole(Camera("", self.pixel_size, np.eye(3)))
        eyes = [Eye(framing, None, colour) for colour in ((1, 0, 0), (0, 0, 1))]
        self.draw([None, None], eyes, StereoMode.INTERLEAVED, False)


def in_a_window(top, height, monitor_top):
    """The window is placed in true pixels, as a user's drag places it."""
    usual = QScreen.geometry
    QScreen.geometry = lambda screen: usual(screen).translated(0, monitor_top)
    window = QWidget()
    layout = QVBoxLayout(window)
    layout.setContentsMargins(0, 7, 0, 4)
    layout.addWidget(RedAndBlue())
    window.resize(60, 60)
    window.show()
    QTest.qWaitForWindowExposed(window)
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XOpenDisplay.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xlib.XOpenDisplay(None))
    xlib.XMoveResizeWindow(connection, ctypes.c_ulong(window.winId()), 0, top, 90, height)
    xlib.XCloseDisplay(connection)
    for _ in range(10):  # in steps, so that a stalled machine cannot use up the wait at once
        QTest.qWait(50)
    picture = screen_picture()
    window.close()
    QScreen.geometry = usual
    return picture


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    application = start_qt()
    gc.freeze()
    gc.disable()
    presenter.WARM_UP_FLIPS = 8
    for name, case in json.loads(sys.argv[2]).items():
        np.save(folder / name, presented(folder / name, **case) if "source" in case else in_a_window(**case))
