"""A window in the monitor's own pixels. Qt's coordinates are rounded, which at 125% or 150% loses a row."""

import math

from PySide6.QtCore import QPointF
from PySide6.QtGui import QGuiApplication, QScreen, QWindow

from handanim.core.arrays import Size


def scaled(length: int, ratio: float) -> int:
    """In device pixels, as Qt has it: halves go up, where Python's `round` goes to the even number."""
    return math.floor(length * ratio + 0.5)


def _screen_of(window: QWindow) -> QScreen:
    """After `window.screen()`, PySide would take the screen for deleted as soon as the window is."""
    return QGuiApplication.screenAt(window.geometry().center()) or QGuiApplication.primaryScreen()


def top_row(window: QWindow) -> int:
    """The row of its own monitor, from 0, on which a window's content begins."""
    below_top = window.mapToGlobal(QPointF(0, 0)).y() - _screen_of(window).geometry().top()
    return round(below_top * window.devicePixelRatio())


def device_size(window: QWindow) -> Size:
    """The true size of a window. It can take milliseconds, so keep it until the window is exposed anew."""
    ratio = window.devicePixelRatio()
    width = scaled(window.width(), ratio)
    height = scaled(window.height(), ratio)
    if not ratio.is_integer() and window.isExposed():
        # Qt does not tell it, but it copies a row or a column of a window in true pixels. Wayland copies nothing.
        screen = _screen_of(window)
        width = screen.grabWindow(window.winId(), 0, 0, -1, 1).width() or width
        height = screen.grabWindow(window.winId(), 0, 0, 1, -1).height() or height
    return max(width, 1), max(height, 1)
