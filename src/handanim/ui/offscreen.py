"""Starting Qt with OpenGL 3.3, and a context with no window for systems without EGL (see `render.context`)."""

import atexit
import os
import sys
import threading
from queue import Empty, SimpleQueue
from typing import ClassVar

from PySide6.QtCore import QCoreApplication
from PySide6.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext, QSurfaceFormat
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

from handanim.core.errors import SetupError

_SPARE_SURFACES = 4  # for the window's other jobs, while a catalog takes one for each core


def surface_format() -> QSurfaceFormat:
    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setVersion(3, 3)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    return wanted


def _has_display() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def start_qt(stereo: bool = False) -> QApplication:
    if not _has_display():
        raise SetupError("There is no display for the window. Only gui and present need one: see --help.")
    wanted = surface_format()
    wanted.setStereo(stereo)  # Qt heeds this only in the default format, before any window exists
    QSurfaceFormat.setDefaultFormat(wanted)
    return QApplication(["handanim"])


class QtContext:
    """Any thread may make one, and must then use and close it itself.

    Qt's application and surfaces must begin and end on the main thread, so `prepare` makes them ahead. Each
    context borrows a surface of its own, because not every system lets two threads draw on one.
    """

    _application: ClassVar[QCoreApplication | None] = None
    _surfaces: ClassVar[list[QOffscreenSurface]] = []  # held here, so that no other thread's collector ends them
    _free_surfaces: ClassVar[SimpleQueue[QOffscreenSurface]] = SimpleQueue()

    @classmethod
    def prepare(cls, threads: int = 0) -> None:
        """Make surfaces for so many threads. Off the main thread, only check that this was done."""
        if QGuiApplication.instance() is None and not _has_display():
            raise SetupError("HANDANIM_OPENGL=qt needs a display. Unset it to draw without one.")
        if threading.current_thread() is not threading.main_thread():
            if not cls._surfaces:
                raise SetupError(
                    "On this system, drawing must start on the main thread. "
                    "Call handanim.prepare_drawing() there before you render on other threads."
                )
            return
        if cls._application is None:
            cls._application = QGuiApplication.instance() or start_qt()
            atexit.register(cls._destroy_surfaces)  # this runs before PySide ends the application
        while len(cls._surfaces) < max(threads, os.cpu_count() or 1) + _SPARE_SURFACES:
            surface = QOffscreenSurface()
            surface.setFormat(surface_format())
            surface.create()
            cls._surfaces.append(surface)
            cls._free_surfaces.put(surface)

    @classmethod
    def _destroy_surfaces(cls) -> None:
        while not cls._free_surfaces.empty():
            surface = cls._free_surfaces.get()
            if isValid(surface):
                surface.destroy()

    def __init__(self) -> None:
        in_use = len(self._surfaces) - self._free_surfaces.qsize()
        self.prepare(in_use if self._free_surfaces.empty() else 0)
        self._context = QOpenGLContext()
        self._context.setFormat(surface_format())
        if not self._context.create() or self._context.format().version() < (3, 3):
            raise SetupError("The graphics driver offers no OpenGL 3.3. Update it.")
        try:
            self._surface = self._free_surfaces.get_nowait()
        except Empty:
            raise SetupError(
                f"Only {len(self._surfaces)} movies can be rendered at once. Wait for one to end. "
                "A script may ask for more, with handanim.prepare_drawing(threads) on the main thread."
            ) from None

    def make_current(self) -> None:
        if not self._context.makeCurrent(self._surface):
            raise SetupError("The graphics driver refuses to draw without a window. Update it.")

    def close(self) -> None:
        self._context.doneCurrent()
        del self._context
        self._free_surfaces.put(self._surface)
