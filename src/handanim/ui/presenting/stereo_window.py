"""A full-screen window that shows two eyes in any stereo mode, quad-buffer included."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent
from PySide6.QtGui import QScreen

from handanim.core.arrays import Size
from handanim.presentation.display_setup import DisplaySetup, load_setup
from handanim.render.gl import GL
from handanim.render.renderer import Renderer
from handanim.render.scene import Eye
from handanim.render.stereo import StereoMode
from handanim.ui.common.device_pixels import device_size, scaled, top_row
from handanim.ui.presenting.flips import FlipWindow


def screen_name(screen: QScreen) -> str:
    """It tells apart two monitors of one make, and two that take turns on one socket."""
    return " ".join(filter(None, (screen.name(), screen.manufacturer(), screen.model(), screen.serialNumber())))


def screen_pixels(screen: QScreen) -> Size:
    size = screen.size()
    return scaled(size.width(), screen.devicePixelRatio()), scaled(size.height(), screen.devicePixelRatio())


def setup_of(screen: QScreen) -> DisplaySetup | None:
    return load_setup(screen_name(screen), screen_pixels(screen))


class StereoWindow(FlipWindow):
    def __init__(self) -> None:
        self._pixel_size: Size | None = None
        super().__init__()

    @property
    def pixel_size(self) -> Size:
        self._pixel_size = self._pixel_size or device_size(self)
        return self._pixel_size

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Expose, QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self._pixel_size = None
        if event.type() == QEvent.Type.ShortcutOverride:  # or the main window would take a scanner's "5"
            event.accept()
            return True
        return super().event(event)

    def initializeGL(self) -> None:
        super().initializeGL()
        self._renderer = Renderer()

    def draw(self, eyes: Sequence[Eye], mode: StereoMode, quad_buffer: bool) -> None:
        """Call it from `paintGL`."""
        place = (self.defaultFramebufferObject(), self.pixel_size, top_row(self))
        if not (quad_buffer and self.context().format().stereo()):
            self._renderer.draw([None, None], eyes, mode, *place)
            return
        for buffer, eye in ((GL.GL_BACK_LEFT, StereoMode.LEFT), (GL.GL_BACK_RIGHT, StereoMode.RIGHT)):
            GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.defaultFramebufferObject())
            GL.glDrawBuffer(buffer)
            self._renderer.draw([None, None], eyes, eye, *place)
        GL.glDrawBuffer(GL.GL_BACK)
