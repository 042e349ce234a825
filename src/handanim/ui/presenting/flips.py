"""A full-screen window that knows when each of its pictures reached the display."""

import sys
import time

import shiboken6
from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QScreen, QSurfaceFormat
from PySide6.QtOpenGL import QOpenGLWindow

from handanim.core.errors import InputError, SetupError
from handanim.render.gl import GL, Geometry, Programs, bind_framebuffer
from handanim.ui.offscreen import start_qt, surface_format

_PATIENCE_MS = 10_000  # for one flip; the first includes opening the window


def screen_numbered(number: int) -> QScreen:
    screens = QGuiApplication.screens()
    if not 0 <= number < len(screens):
        raise InputError(f"There is no screen {number}. This computer has 0 to {len(screens) - 1}.")
    return screens[number]


class FlipWindow(QOpenGLWindow):
    """It draws straight into the display's buffers, where a QOpenGLWidget's picture is first copied by Qt."""

    flipped = Signal(float)
    """With the flip's time by `time.perf_counter`."""

    def __init__(self) -> None:
        super().__init__()
        wanted = surface_format()
        wanted.setStereo(QSurfaceFormat.defaultFormat().stereo())
        wanted.setSwapBehavior(QSurfaceFormat.SwapBehavior.DoubleBuffer)
        wanted.setSwapInterval(1)
        self.setFormat(wanted)
        self._pacer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._pacer.timeout.connect(self._draw_now)
        self.frameSwapped.connect(self._await_flip)

    def show_on(self, screen: QScreen) -> None:
        self.setScreen(screen)
        self.setGeometry(screen.geometry())
        self.showFullScreen()
        self.requestActivate()

    def dispose(self) -> None:
        """Qt makes a window's context current to delete it. Left to the collector, that may spoil another's drawing."""
        shiboken6.delete(self)

    def draw_next(self, delay_s: float = 0.0) -> None:
        """Draw another picture, once the keys that are waiting have been handled."""
        self._pacer.start(round(1000 * delay_s))

    def _draw_now(self) -> None:
        self.update()
        # Qt would idle for up to 5 ms of the refresh first. On macOS it waits for the display instead, as it must.
        if sys.platform != "darwin":
            QCoreApplication.sendEvent(self, QEvent(QEvent.Type.UpdateRequest))

    def initializeGL(self) -> None:
        self._programs = Programs()
        self._square = Geometry.square()

    def paintGL(self) -> None:
        GL.glClearColor(0.0, 0.0, 0.0, 1.0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)

    def _await_flip(self) -> None:
        """A driver may only queue the swap. Drawing after it cannot finish before the flip, as PsychoPy has it."""
        bind_framebuffer(self.defaultFramebufferObject(), (1, 1))
        self._programs.get("square.vert", "flip.frag").use()
        self._square.draw()
        GL.glFinish()
        self.flipped.emit(time.perf_counter())


def measure_flips(count: int, screen: int = 0) -> list[float]:
    """The times in seconds of `count` successive flips of a black full-screen window. Call it on the main thread."""
    application = QGuiApplication.instance() or start_qt()
    target = screen_numbered(screen)
    window = FlipWindow()
    loop = QEventLoop(application)
    patience = QTimer(window, singleShot=True, interval=_PATIENCE_MS)
    patience.timeout.connect(loop.quit)
    times: list[float] = []

    def note(now: float) -> None:
        times.append(now)
        if len(times) < count:
            patience.start()
            window.draw_next()
        else:
            loop.quit()

    window.flipped.connect(note)
    window.show_on(target)
    patience.start()
    loop.exec()
    window.flipped.disconnect(note)
    window.close()
    window.dispose()
    if len(times) < count:
        raise SetupError(f"Screen {screen} stopped after {len(times)} of {count} flips. Leave its window in front.")
    return times[:count]
