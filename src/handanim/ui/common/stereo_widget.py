"""A widget that shows two eyes in any stereo mode, quad-buffer included."""

from collections.abc import Sequence
from fractions import Fraction

from PySide6.QtCore import QEvent, QObject, QPoint, QTimer
from PySide6.QtGui import QOpenGLContext, QSurfaceFormat
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QWidget

from handanim.core.arrays import Size
from handanim.render.renderer import Renderer
from handanim.render.scene import Eye, Scene
from handanim.render.stereo import StereoMode
from handanim.ui.common.device_pixels import device_size, scaled, top_row

_WATCH_MS = 200  # between looks at where an interleaved view is: Qt reports no move that it rounds away
_FINEST_SCALING = 20  # desktops scale in steps of 5% or more


def quad_buffer_refusal(context: QOpenGLContext | None) -> str | None:
    """Why shutter glasses cannot be driven, or None if they can."""
    if not QSurfaceFormat.defaultFormat().stereo():
        return (
            "Quad-buffer stereo must be asked for before the window opens, because asking upsets some drivers. "
            "Once it has been chosen among the viewport's stereo modes, the next start of handanim asks for it."
        )
    # A window's own format may only repeat what was asked for; the context knows what was granted.
    if context is None or not context.format().stereo():
        return (
            "The graphics driver refused quad-buffer stereo. It needs a card that offers it, with stereo turned "
            "on in the driver's settings. Software rendering and remote desktops never do."
        )
    return None


class StereoWidget(QOpenGLWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._renderer: Renderer | None = None
        self._window_rows = _WindowRows(self)
        self._drawn_rows = (0.0, 1.0)
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self._follow_rows)

    @property
    def pixel_size(self) -> Size:
        ratio = self.devicePixelRatioF()
        return max(scaled(self.width(), ratio), 1), max(scaled(self.height(), ratio), 1)

    def quad_buffer_refusal(self) -> str | None:
        return quad_buffer_refusal(self.context())

    def initializeGL(self) -> None:
        self._renderer = Renderer()

    def _screen_rows(self) -> tuple[float, float]:
        """The monitor's row at the top edge, and its rows for each of ours.

        Qt composes a window at its rounded size, and stretches that by a row if the true size is another.
        """
        window = self.window()
        ratio = self.devicePixelRatioF()
        pitch = self._window_rows.count() / scaled(window.height(), ratio)
        within = scaled(self.mapTo(window, QPoint(0, 0)).y(), ratio)
        return top_row(window.windowHandle()) + within * pitch, pitch

    def _follow_rows(self) -> None:
        if not self.isVisible():
            return
        # Qt resamples a widget that is not a whole number of rows high, which would mix the eyes.
        step = Fraction(self.devicePixelRatioF()).limit_denominator(_FINEST_SCALING).denominator
        self.resize(self.width(), self.height() - self.height() % step)
        if self._screen_rows() != self._drawn_rows:
            self.update()

    def draw(self, scenes: Sequence[Scene | None], eyes: Sequence[Eye], mode: StereoMode, quad_buffer: bool) -> None:
        """Call from `paintGL`, which a stereo context runs once for each buffer: never advance time there."""
        assert self._renderer
        buffer = self.currentTargetBuffer()
        if quad_buffer:
            mode = StereoMode.RIGHT if buffer == QOpenGLWidget.TargetBuffer.RightBuffer else StereoMode.LEFT
        if mode is StereoMode.INTERLEAVED and self.isVisible():
            self._drawn_rows = self._screen_rows()
            if not self._watch.isActive():
                self._watch.start()
        else:
            self._watch.stop()
        framebuffer = self.defaultFramebufferObject(buffer)
        self._renderer.draw(scenes, eyes, mode, framebuffer, self.pixel_size, *self._drawn_rows)

    def draw_grid(self, scenes: Sequence[Scene | None], eyes: Sequence[Eye], corners: Sequence[Size]) -> None:
        """As `draw`, for any number of pictures that are not seen in stereo."""
        assert self._renderer
        self._watch.stop()
        framebuffer = self.defaultFramebufferObject(self.currentTargetBuffer())
        self._renderer.draw_grid(scenes, eyes, corners, framebuffer, self.pixel_size)


class _WindowRows(QObject):
    """The true height of the window that holds a widget, measured again only when it may have changed."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self._widget = widget
        self._count = 0

    def count(self) -> int:
        if not self._count:
            handle = self._widget.window().windowHandle()
            handle.installEventFilter(self)
            self._count = device_size(handle)[1]
        return self._count

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Expose, QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self._count = 0
        return False
