"""The mouse and the keyboard in the graph editor. The keys are Blender's."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QFocusEvent, QKeyEvent, QMouseEvent, QWheelEvent

from handanim.core.arrays import length
from handanim.ui.animate.graph import gestures
from handanim.ui.animate.graph.plot import CurvePlot
from handanim.ui.animate.graph.tracks import Track
from handanim.ui.session import Session
from handanim.ui.timeline.time_axis import TimeAxis
from handanim.ui.timeline.time_strip import RULER_HEIGHT, zoom_factor

_GRAB_PX = 9.0
_CLICK_PX = 3  # a press that moves farther is a drag
_SHIFT = Qt.KeyboardModifier.ShiftModifier
_CONTROL = Qt.KeyboardModifier.ControlModifier


class GraphEditor(CurvePlot):
    def __init__(self, session: Session, axis: TimeAxis) -> None:
        super().__init__(session, axis)
        self.gesture: gestures.Gesture | None = None
        self._is_dragging = False
        self._pointer = QPointF()
        self._cancelled_by_click = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumHeight(90)

    def begin(self, kind: type[gestures.Transform]) -> None:
        """Follow the pointer, with no button held, until a click or Enter."""
        if not self.picked:
            self.session.said.emit("Select some keys first.")
            return
        self.setFocus()
        self.gesture = kind(self, self._pointer)
        self._is_dragging = True
        self.gesture.to(self._pointer)
        self.session.said.emit("X keeps to time and Y to value. Type a number, or click to confirm. Esc cancels.")

    def end(self, keep: bool) -> None:
        gesture = self.gesture
        self.gesture = None
        if gesture is None:
            return
        if not keep:
            gesture.cancel()
        gesture.finish()
        self.caption = ""
        self.measure_ranges()
        self.redraw()

    def _key_under(self, at: QPointF) -> tuple[Track, float] | None:
        nearest = None
        least = _GRAB_PX
        for track in self.tracks:
            times = track.curve(self.session.project).times
            gaps = length(self.places(track, times) - (at.x(), at.y()))
            if gaps.min() < least:
                least = gaps.min()
                nearest = track, float(times[np.argmin(gaps)])
        return nearest

    def _take_hold(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> gestures.Gesture | None:
        if at.y() < RULER_HEIGHT:
            self.session.playhead.run(0.0)
            scrub = gestures.Scrub(self, at)
            scrub.to(at)
            return scrub
        for track, time, ends in self.handles():
            if length(ends - (at.x(), at.y())).min() < _GRAB_PX:
                return gestures.TurnHandle(self, at, track, time)
        key = self._key_under(at)
        if key is None:
            if not modifiers & (_SHIFT | _CONTROL):
                self.pick({})
            return gestures.BoxSelect(self, at, removing=bool(modifiers & _CONTROL))
        track, time = key
        already = self.picked.get(track, np.zeros(0))
        if modifiers & _SHIFT:
            self.pick({**self.picked, track: np.setxor1d(already, [time])})
            return None
        if time not in already:
            self.pick({track: np.array([time])})
        return gestures.Move(self, at)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        button = event.button()
        self._pointer = event.position()
        self._cancelled_by_click = self.gesture is not None
        self.setFocus()
        if self.gesture:
            self.end(keep=button == Qt.MouseButton.LeftButton)
        elif button == Qt.MouseButton.MiddleButton:
            self.gesture = gestures.Pan(self, event.position())
        elif button == Qt.MouseButton.LeftButton:
            self.gesture = self._take_hold(event.position(), event.modifiers())
        self._is_dragging = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        if self.gesture:
            self._is_dragging |= (self._pointer - self.gesture.start).manhattanLength() > _CLICK_PX
            if self._is_dragging:
                self.gesture.to(self._pointer)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        is_click = isinstance(self.gesture, gestures.Move) and not self._is_dragging
        self.end(keep=True)
        key = self._key_under(event.position()) if is_click else None
        if key:
            self.pick({key[0]: np.array([key[1]])})

    def wheelEvent(self, event: QWheelEvent) -> None:
        """With Ctrl, the wheel zooms the values."""
        if event.modifiers() & _CONTROL:
            anchor = self.level_at(event.position().y())
            factor = zoom_factor(event)
            self.show_levels(anchor + (self.low - anchor) * factor, anchor + (self.high - anchor) * factor)
        else:
            super().wheelEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QContextMenuEvent) and self._cancelled_by_click:
            return True
        if event.type() == QEvent.Type.ShortcutOverride and self.gesture:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        gesture = self.gesture
        text = event.text().lower()
        if gesture is None:
            super().keyPressEvent(event)
        elif event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.end(keep=event.key() != Qt.Key.Key_Escape)
        elif isinstance(gesture, gestures.Transform):
            if text in ("x", "y"):
                gesture.only = "" if gesture.only == text else text
            elif event.key() == Qt.Key.Key_Backspace:
                gesture.typed = gesture.typed[:-1]
            elif text and text in "0123456789.-":
                gesture.typed += text
            gesture.to(self._pointer)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.end(keep=False)
