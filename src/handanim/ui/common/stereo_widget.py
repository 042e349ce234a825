"""A widget that shows two eyes in any stereo mode, quad-buffer included."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint
from PySide6.QtGui import QSurfaceFormat
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QWidget

from handanim.core.arrays import Size
from handanim.render.renderer import Renderer
from handanim.render.scene import Eye, Scene
from handanim.render.stereo import StereoMode


class StereoWidget(QOpenGLWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._renderer: Renderer | None = None

    @property
    def pixel_size(self) -> Size:
        ratio = self.devicePixelRatioF()
        return max(round(self.width() * ratio), 1), max(round(self.height() * ratio), 1)

    def quad_buffer_refusal(self) -> str | None:
        """Why shutter glasses cannot be driven, or None if they can."""
        if not QSurfaceFormat.defaultFormat().stereo():
            return (
                "Quad-buffer stereo must be asked for before the window opens, because asking upsets some drivers. "
                "Start it with: handanim gui --quad-buffer"
            )
        # The widget's own format may only repeat what was asked for; the context knows what was granted.
        if self.context() is None or not self.context().format().stereo():
            return (
                "The graphics driver refused quad-buffer stereo. It needs a card that offers it, with stereo turned "
                "on in the driver's settings. Software rendering and remote desktops never do."
            )
        return None

    def initializeGL(self) -> None:
        self._renderer = Renderer()

    def draw(self, scenes: Sequence[Scene | None], eyes: Sequence[Eye], mode: StereoMode, quad_buffer: bool) -> None:
        """Call from `paintGL`, which a stereo context runs once for each buffer: never advance time there."""
        assert self._renderer
        buffer = self.currentTargetBuffer()
        if quad_buffer:
            mode = StereoMode.RIGHT if buffer == QOpenGLWidget.TargetBuffer.RightBuffer else StereoMode.LEFT
        first_row = round(self.mapToGlobal(QPoint(0, 0)).y() * self.devicePixelRatioF())
        self._renderer.draw(scenes, eyes, mode, self.defaultFramebufferObject(buffer), self.pixel_size, first_row)
