"""What the timeline and the dope sheet both draw along the time axis."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QWidget

from handanim.core.arrays import Floats
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.timeline.time_axis import TimeAxis

RULER_HEIGHT = 18
_WHEEL_NOTCH = 120  # Qt counts eighths of a degree, and a notch is 15 degrees
_NOTCHES_PER_WIDTH = 10
_SPAN_PER_NOTCH = 0.8  # zooming in keeps this fraction of the time shown


def diamond(x: float, y: float, radius: float) -> QPolygonF:
    return QPolygonF([QPointF(x - radius, y), QPointF(x, y - radius), QPointF(x + radius, y), QPointF(x, y + radius)])


class TimeStrip(QWidget):
    """A widget along the time axis. Its background is cached, so that playing repaints only the playhead."""

    left = 8

    def __init__(self, session: Session, axis: TimeAxis) -> None:
        super().__init__()
        self.session = session
        self.axis = axis
        self._background: QPixmap | None = None
        self._drawn: tuple[object, ...] = ()
        self._playhead_x = 0
        for signal in (session.changed, session.selected, session.playhead.changed):
            signal.connect(self._redraw_if_stale)
        axis.changed.connect(self.redraw)
        session.playhead.moved.connect(self._playhead_moved)

    def _redraw_if_stale(self) -> None:
        """A drag changes the keys' values many times a second, but seldom what a strip shows."""
        project = self.session.project
        playhead = self.session.playhead
        keys = [(name, curve.times.tobytes()) for name, curve in self.session.curves.items()]
        frames = (project.quality.tobytes(), project.frames.tobytes(), project.is_measured)
        events = [grasp.times for grasp in project.grasps]
        shown = (keys, frames, events, self.session.grasp_index, playhead.loop, playhead.looping)
        if self._drawn != shown:
            self._drawn = shown
            self.redraw()

    def _playhead_moved(self) -> None:
        x = int(np.clip(self.x_of(self.session.playhead.time), -99, self.width() + 99))
        for place in (self._playhead_x, x):
            self.update(place - 8, 0, 17, self.height())

    def redraw(self) -> None:
        self._background = None
        self.update()

    @property
    def pixels_per_second(self) -> float:
        return max(self.width() - self.left - 8, 1) / (self.axis.end - self.axis.start)

    def x_of(self, times: Floats | float) -> Floats:
        return self.left + (np.asarray(times) - self.axis.start) * self.pixels_per_second

    def time_at(self, x: float) -> float:
        return self.axis.start + (x - self.left) / self.pixels_per_second

    def frame_under(self, event: QMouseEvent) -> int:
        return int(self.session.project.frame_at(self.time_at(event.position().x())))

    def paint_keys(self, painter: QPainter, times: Floats, y: float, radius: float) -> None:
        """Diamonds in the painter's pen and brush. One is drawn and then stamped, as a take has thousands."""
        ratio = self.devicePixelRatioF()
        half = int(radius) + 2
        stamp = QPixmap(QSize(2 * half, 2 * half) * ratio)
        stamp.setDevicePixelRatio(ratio)
        stamp.fill(Qt.GlobalColor.transparent)
        with QPainter(stamp) as stamper:
            stamper.setRenderHint(QPainter.RenderHint.Antialiasing)
            stamper.setPen(painter.pen())
            stamper.setBrush(painter.brush())
            stamper.drawPolygon(diamond(half, half, radius))
        xs = np.unique(np.round(self.x_of(times)))
        for x in xs[(xs >= self.left) & (xs <= self.width())].astype(int).tolist():
            painter.drawPixmap(x - half, int(y) - half, stamp)

    def paint_background(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paint_ruler(self, painter: QPainter, bottom: int) -> None:
        project = self.session.project
        frames_per_label = 52 / self.pixels_per_second * project.fps
        step = next(
            size * 10**power for power in range(9) for size in (1, 2, 5) if size * 10**power >= frames_per_label
        )
        xs = self.x_of(project.times)
        labelled = (project.frames % step == 0) & (xs >= self.left) & (xs <= self.width())
        for x, number in zip(xs[labelled].tolist(), project.frames[labelled].tolist(), strict=True):
            painter.setPen(theme.faded(theme.LINE, 0.8))
            painter.drawLine(QPointF(x, RULER_HEIGHT - 4), QPointF(x, bottom))
            painter.setPen(QColor(theme.MUTED))
            painter.drawText(QRectF(x - 30, 0, 60, RULER_HEIGHT - 3), Qt.AlignmentFlag.AlignCenter, str(number))

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._background is None or self._background.size() != self.size() * ratio:
            self._background = QPixmap(self.size() * ratio)
            self._background.setDevicePixelRatio(ratio)
            self._background.fill(QColor(theme.FIELD))
            with QPainter(self._background) as painter:
                font = self.font()
                font.setPointSizeF(0.88 * font.pointSizeF())
                painter.setFont(font)
                self.paint_background(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._background)
            x = float(self.x_of(self.session.playhead.time))
            self._playhead_x = int(np.clip(x, -99, self.width() + 99))
            if x >= self.left:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(QColor(theme.ACCENT), 1.6))
                painter.setBrush(QColor(theme.ACCENT))
                painter.drawLine(QPointF(x, 0), QPointF(x, self.height()))
                painter.drawPolygon(diamond(x, 0, 5))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel zooms round the pointer; sideways or with Shift, it scrolls."""
        axis = self.axis
        delta = event.angleDelta()
        if delta.x() or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            shift = -(delta.x() or delta.y()) / (_NOTCHES_PER_WIDTH * _WHEEL_NOTCH) * (axis.end - axis.start)
            axis.show(axis.start + shift, axis.end + shift)
        else:
            anchor = self.time_at(event.position().x())
            factor = _SPAN_PER_NOTCH ** (delta.y() / _WHEEL_NOTCH)
            axis.show(anchor + (axis.start - anchor) * factor, anchor + (axis.end - anchor) * factor)
