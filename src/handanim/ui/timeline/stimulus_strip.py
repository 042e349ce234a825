"""The timeline while a stimulus is on view: its own length and events, in seconds."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from handanim.core.arrays import nearest_index
from handanim.ui.common import theme, widgets
from handanim.ui.timeline.playhead import Playhead
from handanim.ui.timeline.time_strip import RULER_HEIGHT, diamond

_LEFT = 76  # room for its name
_RIGHT = 18
_LABEL_PX = 56
_STEPS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 60, 600)
_EVENT_ROW_PX = 14


class StimulusStrip(QWidget):
    """It covers the take's strip, so that the viewport keeps its size."""

    def __init__(self, timeline: QWidget, playhead: Playhead) -> None:
        super().__init__(timeline)
        self._playhead = playhead
        self._loop_from: int | None = None
        self.events: dict[str, float] = {}
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setToolTip("Drag to scrub the stimulus, and Shift+drag to set the loop. Violet marks are its events.")
        layout = timeline.layout() or widgets.row()
        timeline.setLayout(layout)
        layout.addWidget(self)
        self.hide()
        playhead.moved.connect(self.update)
        playhead.changed.connect(self.update)

    @property
    def _pixels_per_second(self) -> float:
        return max(self.width() - _LEFT - _RIGHT, 1) / max(float(self._playhead.times[-1]), _STEPS_S[0])

    def x_of(self, time: float) -> float:
        return _LEFT + time * self._pixels_per_second

    def _frame_under(self, event: QMouseEvent) -> int:
        return int(nearest_index(self._playhead.times, (event.position().x() - _LEFT) / self._pixels_per_second))

    def paintEvent(self, event: QPaintEvent) -> None:
        playhead = self._playhead
        with QPainter(self) as painter:
            font = self.font()
            font.setPointSizeF(0.88 * font.pointSizeF())
            painter.setFont(font)
            painter.fillRect(self.rect(), QColor(theme.FIELD))
            if playhead.looping and playhead.loop != (0, playhead.last):
                start, end = (self.x_of(playhead.times[frame]) for frame in playhead.loop)
                painter.fillRect(QRectF(start, 0, end - start, self.height()), theme.faded(theme.ACCENT, 0.16))
            self._paint_ruler(painter)
            self._paint_events(painter)
            x = self.x_of(playhead.time)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.ACCENT), 1.6))
            painter.setBrush(QColor(theme.ACCENT))
            painter.drawLine(QPointF(x, 0), QPointF(x, self.height()))
            painter.drawPolygon(diamond(x, 0, 5))

    def _paint_ruler(self, painter: QPainter) -> None:
        length = float(self._playhead.times[-1])
        step = next((step for step in _STEPS_S if step * self._pixels_per_second >= _LABEL_PX), length)
        painter.setPen(QColor(theme.MUTED))
        painter.drawText(QRectF(0, 0, _LEFT - 12, self.height()), Qt.AlignmentFlag.AlignCenter, "Stimulus")
        for time in (step * np.arange(length // step + 1)).tolist():
            x = self.x_of(time)
            painter.fillRect(QRectF(x, RULER_HEIGHT - 4, 1, 4), QColor(theme.LINE))
            painter.drawText(QRectF(x - 30, 0, 60, RULER_HEIGHT - 3), Qt.AlignmentFlag.AlignCenter, f"{time:g} s")

    def _paint_events(self, painter: QPainter) -> None:
        """In two rows, so that the names of close events do not meet."""
        painter.setPen(QColor(theme.EVENT))
        written_to = [0.0, 0.0]
        for name, time in sorted(self.events.items(), key=lambda event: event[1]):
            x = self.x_of(time)
            text = name.replace("_", " ")
            width = painter.fontMetrics().horizontalAdvance(text)
            left = x + 4 if x + 4 + width < self.width() else x - 4 - width
            row = 0 if written_to[0] < left else int(np.argmin(written_to))
            top = RULER_HEIGHT + row * _EVENT_ROW_PX
            left = max(left, written_to[row])
            painter.fillRect(QRectF(x - 0.75, top, 1.5, _EVENT_ROW_PX), QColor(theme.EVENT))
            painter.drawText(QRectF(left, top, width + 2, _EVENT_ROW_PX), Qt.AlignmentFlag.AlignVCenter, text)
            written_to[row] = left + width + 6

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._playhead.run(0.0)
        self._loop_from = self._frame_under(event) if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else None
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._loop_from is None:
            self._playhead.seek(self._frame_under(event))
        else:
            self._playhead.set_loop(self._loop_from, self._frame_under(event))
