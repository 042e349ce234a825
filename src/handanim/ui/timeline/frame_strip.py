"""The strip under the viewport: frames, keys, events, weak frames and the loop."""

from itertools import pairwise
from math import ceil

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from handanim.core.arrays import runs
from handanim.kinematics.events import EVENTS
from handanim.project.hands import Quality
from handanim.ui.common import theme, widgets
from handanim.ui.session import Session
from handanim.ui.timeline.time_axis import TimeAxis
from handanim.ui.timeline.time_strip import RULER_HEIGHT, TimeStrip

_HEIGHT = 48
_QUALITY_HEIGHT = 5
_LEAST_LABEL_PX = 36  # a name that is cut shorter says nothing


class Timeline(TimeStrip):
    def __init__(self, session: Session, axis: TimeAxis) -> None:
        super().__init__(session, axis)
        self._loop_from: int | None = None
        self.setFixedHeight(_HEIGHT)
        self.setToolTip(
            widgets.tip(
                "Drag to scrub, Shift+drag to set the loop, wheel to zoom. Diamonds are your keys, dots fitted "
                "ones and rings guessed ones. Violet marks are events. Orange frames are weak, and red ones were not "
                "measured."
            )
        )
        self.unit = widgets.choice([("Frames", False), ("Seconds", True)], axis.count_in_seconds, "What rulers count")
        widgets.select(self.unit, axis.in_seconds)
        whole = widgets.action(self, "Show the Whole Take", axis.show_all, icon="arrow-expand-horizontal")
        corner = widgets.holder(widgets.row(self.unit, widgets.tool_button(whole), margin=6))
        corner.setParent(self)
        corner.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        corner.setGeometry(0, 0, self.left - 8, _HEIGHT)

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
        radius = min(max(self.pixels_per_second / project.fps / 2, 2.5), 3.5)
        self.paint_keys(painter, list(project.animation.curves.values()), _HEIGHT - _QUALITY_HEIGHT - 6, radius)
        self._paint_events(painter)
        painter.fillRect(0, 0, self.left - 8, _HEIGHT, QColor(theme.PANEL))

    def _paint_events(self, painter: QPainter) -> None:
        """Of every grasp; the selected one's are brighter.

        A name with no room before its grasp's next event is written together with that one's. Names that have no room
        before the next grasp are written ahead of their marks.
        """
        places = sorted(
            (float(self.x_of(time)), index, EVENTS.index(name))
            for index, grasp in enumerate(self.session.project.grasps)
            for name, time in grasp.times.items()
        )
        metrics = painter.fontMetrics()
        waiting: list[tuple[float, str]] = []
        written_to = float(self.left)
        for (x, index, event), (following, next_index, _) in pairwise([*places, (self.width(), -1, 0)]):
            colour = theme.faded(theme.EVENT, 1.0 if index == self.session.grasp_index else 0.65)
            painter.setPen(colour)
            painter.fillRect(QRectF(x - 0.75, RULER_HEIGHT - 1, 1.5, 14), colour)
            waiting.append((x, EVENTS[event].replace("_", " ")))
            text = ", ".join(name for _, name in waiting)
            width = metrics.horizontalAdvance(text)
            room = QRectF(x + 4, RULER_HEIGHT - 2, following - x - 6, 15)
            if width > room.width() and next_index == index and room.width() < _LEAST_LABEL_PX:
                continue
            ahead = QRectF(written_to + 6, room.top(), waiting[0][0] - written_to - 10, room.height())
            if width > room.width() and ahead.width() > room.width():
                room = ahead.adjusted(max(ahead.width() - width - 1, 0), 0, 0, 0)
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, ceil(room.width()))
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)
            written_to = max(x, room.left() + metrics.horizontalAdvance(text))
            waiting.clear()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.session.playhead.run(0.0)
        self._loop_from = self.frame_under(event) if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else None
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._loop_from is None:
            self.session.playhead.seek(self.frame_under(event))
        else:
            self.session.playhead.set_loop(self._loop_from, self.frame_under(event))
