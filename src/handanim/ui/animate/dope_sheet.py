"""The dope sheet: every key in its row, to select, move and copy."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPoint, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QMenu, QRubberBand

from handanim.editing import key_edits
from handanim.keyframe.curve import Curve
from handanim.ui.animate.editor_keys import EditorKeys
from handanim.ui.animate.key_commands import move_selected
from handanim.ui.animate.pose import joint_title
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.timeline.time_strip import RULER_HEIGHT, TimeStrip
from handanim.ui.workbench import Workbench

ROW_HEIGHT = 17
_GRAB_PX = 6


@dataclass(frozen=True)
class _Row:
    title: str
    channels: list[str]
    depth: int


class Sheet(TimeStrip):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.session, bench.time_axis)
        self._bench = bench
        self._open = set[str]()
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, self)
        self._pressed = QPoint()
        self._base: key_edits.Selection = {}
        self._action = ""
        self._gesture = object()
        self._frames = 0
        self.session.selected.connect(self.redraw)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        add = EditorKeys(self).add
        self._framing = [
            add("Frame &All", self.axis.show_all, "Home"),
            add("&Frame Selected", self._frame_selected, "F; Num+."),
        ]
        self.setToolTip(
            widgets.tip(
                "Drag keys to move them, with Ctrl to copy."
                " Drag elsewhere to select, with Shift to add. Ctrl+wheel zooms."
            )
        )

    @property
    def rows(self) -> list[_Row]:
        curves = self.session.curves
        rows = [_Row("All", list(curves), 0)]
        for title, names in self.session.channel_groups.items():
            keyed = [name for name in names if name in curves]
            rows.append(_Row(title, keyed, 1))
            if title in self._open:
                rows += [_Row(joint_title(name), [name], 2) for name in keyed]
        return rows

    @property
    def outer_width(self) -> int:
        holder = self.parentWidget()
        while holder is not None and not isinstance(holder, DockPanel):
            holder = holder.parentWidget()
        return (holder or self).width()

    def _curves(self, row: _Row, curves: Mapping[str, Curve]) -> list[Curve]:
        return [curves[name] for name in row.channels if name in curves]

    def paint_background(self, painter: QPainter) -> None:
        rows = self.rows
        self.setMinimumHeight(RULER_HEIGHT + ROW_HEIGHT * len(rows))
        for index in range(0, len(rows), 2):
            painter.fillRect(
                QRectF(0, RULER_HEIGHT + index * ROW_HEIGHT, self.width(), ROW_HEIGHT), QColor(theme.WINDOW)
            )
        self.paint_ruler(painter, self.height())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        radius = min(max(self.pixels_per_second / self.session.project.fps / 1.6, 3.0), 5.0)
        curves = self.session.curves
        selected = key_edits.copy(self.session.project, self.session.keys)
        for index, row in enumerate(rows):
            top = RULER_HEIGHT + index * ROW_HEIGHT
            painter.setPen(QColor(theme.MUTED if row.depth == 2 else theme.TEXT))
            painter.drawText(
                QRectF(18 + 10 * (row.depth == 2), top, self.left, ROW_HEIGHT), Qt.AlignmentFlag.AlignVCenter, row.title
            )
            if row.depth == 1 and len(row.channels) > 1:
                theme.icon("chevron-down" if row.title in self._open else "chevron-right", theme.MUTED).paint(
                    painter, QRect(2, top + 1, 15, 15)
                )
            self.paint_keys(painter, self._curves(row, curves), top + ROW_HEIGHT // 2, radius)
            self.paint_keys(painter, self._curves(row, selected), top + ROW_HEIGHT // 2, radius, selected=True)

    def _frame_selected(self) -> None:
        times = np.concatenate([np.zeros(0), *self.session.keys.values()])
        self.axis.frame(times if len(times) else self.session.project.times)

    def _keys_in(self, box: QRect) -> key_edits.Selection:
        first, last = ((y - RULER_HEIGHT) // ROW_HEIGHT for y in (box.top(), box.bottom()))
        channels = {name for row in self.rows[max(first, 0) : max(last + 1, 0)] for name in row.channels}
        return key_edits.select(self.session.project, self.time_at(box.left()), self.time_at(box.right()), channels)

    def _key_under(self, at: QPoint) -> key_edits.Selection:
        near = self._keys_in(QRect(at.x() - _GRAB_PX, at.y(), 2 * _GRAB_PX + 1, 1))
        if not near:
            return {}
        times = np.concatenate(list(near.values()))
        time = float(times[np.argmin(np.abs(times - self.time_at(at.x())))])
        return key_edits.select(self.session.project, time, time, near)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        session = self.session
        at = event.position().toPoint()
        adding = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._pressed = at
        self._gesture = object()
        self._frames = 0
        self._action = ""
        if at.x() < self.left:
            self._click_title(at)
        elif at.y() < RULER_HEIGHT:
            self._action = "scrub"
            self.mouseMoveEvent(event)
        elif hit := self._key_under(at):
            if not all(np.isin(times, session.keys.get(name, [])).all() for name, times in hit.items()):
                session.select_keys(key_edits.union(session.keys, hit) if adding else hit)
            self._action = "move"
            self._base = session.keys
        elif event.button() == Qt.MouseButton.LeftButton:
            self._action = "select"
            self._base = session.keys if adding else {}
            session.select_keys(self._base)

    def _click_title(self, at: QPoint) -> None:
        index = (at.y() - RULER_HEIGHT) // ROW_HEIGHT
        rows = self.rows
        if 0 <= index < len(rows) and len(rows[index].channels) > 1 and rows[index].depth and at.x() < 18:
            self._open ^= {rows[index].title}
            self.redraw()
        elif 0 <= index < len(rows):
            self.session.select_keys(key_edits.select(self.session.project, -np.inf, np.inf, rows[index].channels))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        session = self.session
        at = event.position().toPoint()
        if self._action == "scrub":
            session.playhead.seek(self.frame_under(event))
        elif self._action == "select":
            self._band.setGeometry(QRect(self._pressed, at).normalized())
            self._band.show()
            session.select_keys(key_edits.union(self._base, self._keys_in(self._band.geometry())))
        elif self._action == "move":
            frames = round((at.x() - self._pressed.x()) / self.pixels_per_second * session.project.fps)
            if frames != self._frames:
                self._frames = frames
                copy = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
                move_selected(session, self._base, frames, copy, self._gesture)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._action = ""
        self._band.hide()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.position().x() >= self.left:
            self.session.playhead.seek(self.frame_under(event))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() or event.angleDelta().x():
            super().wheelEvent(event)
        else:
            event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._action = ""
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._bench.keys.fill_menu(menu)
        menu.addSeparator()
        menu.addActions(self._framing)
        menu.popup(event.globalPos())


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.sheet = Sheet(bench)
        self.setLayout(widgets.column(widgets.scrolling(widgets.column(self.sheet))))

    def refresh(self) -> None:
        self.sheet.redraw()
