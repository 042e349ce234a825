"""What the timeline, the dope sheet and the curves all draw along the time axis."""

from collections.abc import Sequence
from math import ceil, floor

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QWidget

from handanim.core.arrays import Floats
from handanim.core.origin import Origin
from handanim.keyframe.curve import Curve
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.timeline.time_axis import TimeAxis

RULER_HEIGHT = 18
KEY_COLOURS = {Origin.MEASURED: theme.MUTED, Origin.GUESSED: theme.WEAK, Origin.USER: theme.KEY}
SELECTED = "#ffffff"
GUTTER = 168
"""The room for names on the left. It is the same in every strip, so that a frame is at one place in all of them."""
_RIGHT_MARGIN = 18  # a scroll bar fits into it
_LABEL_PX = 52
_FITTED_SIZE = 0.62  # of a diamond's radius
_WHEEL_NOTCH = 120  # Qt counts eighths of a degree, and a notch is 15 degrees
_NOTCHES_PER_WIDTH = 10
_SPAN_PER_NOTCH = 0.8  # zooming in keeps this fraction of the time shown


def diamond(x: float, y: float, radius: float) -> QPolygonF:
    return QPolygonF([QPointF(x - radius, y), QPointF(x, y - radius), QPointF(x + radius, y), QPointF(x, y + radius)])


def zoom_factor(event: QWheelEvent) -> float:
    return float(_SPAN_PER_NOTCH ** (event.angleDelta().y() / _WHEEL_NOTCH))


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least this."""
    power = 10.0 ** np.floor(np.log10(least))
    return float(next(size * power for size in (1, 2, 5, 10) if size * power >= least))


def draw_key(painter: QPainter, at: QPointF, radius: float, origin: int, colour: str) -> None:
    """The user's key is a diamond, a fitted one a dot, and a guessed one a ring."""
    is_guessed = origin == Origin.GUESSED
    painter.setPen(QPen(QColor(colour), 1.2) if is_guessed else QPen(QColor(theme.FIELD), 0.8))
    painter.setBrush(QColor(theme.FIELD if is_guessed else colour))
    if origin == Origin.USER:
        painter.drawPolygon(diamond(at.x(), at.y(), radius + 1))
    else:
        painter.drawEllipse(at, _FITTED_SIZE * radius, _FITTED_SIZE * radius)


class TimeStrip(QWidget):
    """A widget along the time axis. Its background is cached, so that playing repaints only the playhead."""

    left = GUTTER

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
        keys = [(name, curve.times.tobytes(), curve.origins.tobytes()) for name, curve in self.session.curves.items()]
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
    def outer_width(self) -> int:
        """With its scroll bar, if it has one."""
        return self.width()

    @property
    def pixels_per_second(self) -> float:
        return max(self.outer_width - self.left - _RIGHT_MARGIN, 1) / (self.axis.end - self.axis.start)

    def x_of(self, times: Floats | float) -> Floats:
        return self.left + (np.asarray(times) - self.axis.start) * self.pixels_per_second

    def time_at(self, x: float) -> float:
        return self.axis.start + (x - self.left) / self.pixels_per_second

    def frame_under(self, event: QMouseEvent) -> int:
        return int(self.session.project.frame_at(self.time_at(event.position().x())))

    def paint_keys(
        self, painter: QPainter, curves: Sequence[Curve], y: float, radius: float, selected: bool = False
    ) -> None:
        """The keys of several curves in one row. Where they coincide, the user's shows, and else a guessed one."""
        xs = np.round(self.x_of(np.concatenate([np.zeros(0), *(curve.times for curve in curves)])))
        origins = np.concatenate([np.zeros(0), *(curve.origins for curve in curves)])
        for origin, colour in KEY_COLOURS.items():
            own = np.setdiff1d(xs[origins == origin], xs[origins > origin])
            places = np.column_stack([own, np.full(len(own), y)])
            self.stamp_keys(painter, places, radius, origin, SELECTED if selected else colour)

    def stamp_keys(self, painter: QPainter, places: Floats, radius: float, origin: Origin, colour: str) -> None:
        """One is drawn and then stamped at the (keys, 2) `places`, as a take has thousands."""
        places = places[(places[:, 0] >= self.left) & (places[:, 0] <= self.width())]
        if not len(places):
            return
        ratio = self.devicePixelRatioF()
        half = 2 * (int(radius) // 2 + 2)  # even, so that it is a whole number of pixels at 150% too
        stamp = QPixmap(QSize(2 * half, 2 * half) * ratio)
        stamp.setDevicePixelRatio(ratio)
        stamp.fill(Qt.GlobalColor.transparent)
        with QPainter(stamp) as stamper:
            stamper.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_key(stamper, QPointF(half, half), radius, origin, colour)
        for x, y in (places - half).tolist():
            painter.drawPixmap(QPointF(x, y), stamp)

    def paint_background(self, painter: QPainter) -> None:
        raise NotImplementedError

    def ruler_labels(self) -> list[tuple[float, str]]:
        """Each one's time and text."""
        project = self.session.project
        axis = self.axis
        seconds_per_label = _LABEL_PX / self.pixels_per_second
        if axis.in_seconds:
            step = round_step(seconds_per_label)
            counts = range(ceil(axis.start / step), floor(axis.end / step) + 1)
            return [(count * step, f"{count * step:g} s") for count in counts]
        frames = round(round_step(max(seconds_per_label * project.fps, 1.0)))
        labelled = (project.frames % frames == 0) & (project.times >= axis.start) & (project.times <= axis.end)
        return list(zip(project.times[labelled].tolist(), map(str, project.frames[labelled].tolist()), strict=True))

    def paint_ruler(self, painter: QPainter, bottom: int) -> None:
        for time, text in self.ruler_labels():
            x = float(self.x_of(time))
            painter.setPen(theme.faded(theme.LINE, 0.8))
            painter.drawLine(QPointF(x, RULER_HEIGHT - 4), QPointF(x, bottom))
            painter.setPen(QColor(theme.MUTED))
            painter.drawText(QRectF(x - 30, 0, 60, RULER_HEIGHT - 3), Qt.AlignmentFlag.AlignCenter, text)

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
            factor = zoom_factor(event)
            axis.show(anchor + (axis.start - anchor) * factor, anchor + (axis.end - anchor) * factor)
