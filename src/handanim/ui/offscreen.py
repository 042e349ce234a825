"""Starting Qt with OpenGL 3.3, and a context with no window for systems without EGL (see `render.context`)."""

import os
import sys

from PySide6.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext, QSurfaceFormat
from PySide6.QtWidgets import QApplication

from handanim.core.errors import SetupError


def surface_format() -> QSurfaceFormat:
    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setVersion(3, 3)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    return wanted


def start_qt(stereo: bool = False) -> QApplication:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise SetupError("There is no display for the window. Only gui and present need one: see --help.")
    wanted = surface_format()
    wanted.setStereo(stereo)  # Qt heeds this only in the default format, before any window exists
    QSurfaceFormat.setDefaultFormat(wanted)
    return QApplication(["handanim"])


class QtContext:
    # Windows makes surfaces only on the main thread, so the window prepares one for its jobs.
    shared_surface: QOffscreenSurface | None = None

    def __init__(self) -> None:
        self._application = QGuiApplication.instance() or QApplication([])
        self._surface = self.shared_surface or self.new_surface()
        self._context = QOpenGLContext()
        self._context.setFormat(surface_format())
        if not self._context.create() or self._context.format().version() < (3, 3):
            raise SetupError("The graphics driver offers no OpenGL 3.3. Update it.")

    @staticmethod
    def new_surface() -> QOffscreenSurface:
        surface = QOffscreenSurface()
        surface.setFormat(surface_format())
        surface.create()
        return surface

    def make_current(self) -> None:
        if not self._context.makeCurrent(self._surface):
            raise SetupError("The graphics driver refuses to draw without a window. Update it.")

    def close(self) -> None:
        self._context.doneCurrent()
        del self._context
