"""The strip under the viewport: frames, keys, events, weak frames and the loop."""

from itertools import pairwise
from math import inf

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from handanim.core.arrays import runs
from handanim.project.hands import Quality
from handanim.ui.common import theme, widgets
from handanim.ui.session import Session
from handanim.ui.timeline.time_axis import TimeAxis
from handanim.ui.timeline.time_strip import RULER_HEIGHT, TimeStrip

_HEIGHT = 48
_QUALITY_HEIGHT = 5


class Timeline(TimeStrip):
    def __init__(self, session: Session, axis: TimeAxis) -> None:
        super().__init__(session, axis)
        self._loop_from: int | None = None
        self.setFixedHeight(_HEIGHT)
        self.setToolTip(
            widgets.tip(
                "Drag to scrub, Shift+drag to set the loop, wheel to zoom. Yellow marks are keys and violet ones "
                "events. Orange frames are weak, and red ones were not measured."
            )
        )

    def _span(self, first: int, last: int, top: float, height: float) -> QRectF:
        project = self.session.project
        start, end = self.x_of(project.times[[first, last]] + [-0.5 / project.fps, 0.5 / project.fps])
        return QRectF(start, top, max(end - start, 1.5), height)

    def paint_background(self, painter: QPainter) -> None:
        project = self.session.project
        playhead = self.session.playhead
        if playhead.looping and playhead.loop != (0, playhead.last):
            painter.fillRect(self._span(*playhead.loop, 0, _HEIGHT), theme.faded(theme.ACCENT, 0.16))
        self.paint_ruler(painter, RULER_HEIGHT)
        if project.is_measured:
            colours = {
                Quality.GOOD: theme.faded(theme.GOOD, 0.35),
                Quality.WEAK: QColor(theme.WEAK),
                Quality.UNSEEN: QColor(theme.UNSEEN),
            }
            for flag, colour in colours.items():
                for start, stop in runs(project.quality == flag):
                    painter.fillRect(self._span(start, stop - 1, _HEIGHT - _QUALITY_HEIGHT, _QUALITY_HEIGHT), colour)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.faded(theme.KEY, 0.9))
        radius = min(max(self.pixels_per_second / project.fps / 2, 2.0), 4.0)
        self.paint_keys(painter, project.animation.key_times, _HEIGHT - _QUALITY_HEIGHT - 6, radius)
        self._paint_events(painter)

    def _paint_events(self, painter: QPainter) -> None:
        """A name with no room before the next event is written together with that one's."""
        events = self.session.project.events
        names = []
        places = sorted((float(self.x_of(time)), name.replace("_", " ")) for name, time in events.items())
        painter.setPen(QColor(theme.EVENT))
        for (x, name), (following, _) in pairwise([*places, (inf, "")]):
            painter.fillRect(QRectF(x - 0.75, RULER_HEIGHT - 1, 1.5, 14), QColor(theme.EVENT))
            names.append(name)
            text = ", ".join(names)
            width = painter.fontMetrics().horizontalAdvance(text)
            if x + width + 6 < following:
                painter.drawText(QRectF(x + 4, RULER_HEIGHT - 2, width + 2, 15), Qt.AlignmentFlag.AlignVCenter, text)
                names.clear()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.session.playhead.run(0.0)
        self._loop_from = self.frame_under(event) if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else None
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._loop_from is None:
            self.session.playhead.seek(self.frame_under(event))
        else:
            self.session.playhead.set_loop(self._loop_from, self.frame_under(event))
