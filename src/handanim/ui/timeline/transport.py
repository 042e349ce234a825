"""Playing and stepping, and jumping between keys and weak frames."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu, QSlider, QSpinBox, QWidget

from handanim.core.arrays import Ints
from handanim.editing.correcting.weak_stretches import weak_stretches
from handanim.project.hands import Quality
from handanim.ui.common import theme, widgets
from handanim.ui.session import Session
from handanim.ui.timeline.playhead import Playhead

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
_SHUTTLE_STEPS = 20


class Transport(QWidget):
    def __init__(self, window: QMainWindow, session: Session) -> None:
        super().__init__()
        self._session = session
        self._playhead = session.playhead
        action = partial(widgets.action, window)
        self.play = action("&Play", lambda: self._playhead.play(), "Space", "play", "Play or stop")
        self.play_back = action(
            "Play &Backward", lambda: self._playhead.play(-1), "Shift+Space", "step-backward", "Play backward or stop"
        )
        self._icons = theme.icon("play"), theme.icon("pause")
        self.next_key = action("Next &Key", partial(self.jump_to_key, 1), ".", "chevron-double-right")
        self.previous_key = action("Previous K&ey", partial(self.jump_to_key, -1), ",", "chevron-double-left")
        self.next_frame = action("&Next Frame", lambda: self._playhead.step(1), "Right", "chevron-right")
        self.previous_frame = action("P&revious Frame", lambda: self._playhead.step(-1), "Left", "chevron-left")
        self._moves = [
            action("&First Frame", lambda: self._playhead.step(-self._playhead.last), "Home", "skip-backward"),
            self.previous_key,
            self.previous_frame,
            self.play_back,
            self.play,
            self.next_frame,
            self.next_key,
            action("&Last Frame", lambda: self._playhead.step(self._playhead.last), "End", "skip-forward"),
        ]
        self.loop = action(
            "L&oop", lambda on: self._playhead.set_loop(*self._playhead.loop, on), "Ctrl+L", "repeat", checked=True
        )
        self.next_weak = action(
            "Next &Weak Frame", self._jump_to_weak, "W", "alert-outline", "Jump to the next stretch of weak frames"
        )
        self._others = [
            action("Shuttle Backward", lambda: self._playhead.shuttle(-1), "J"),
            action("Stop", lambda: self._playhead.run(0.0), "K"),
            action("Shuttle Forward", lambda: self._playhead.shuttle(1), "L"),
            self.loop,
            action(
                "Loop From Here",
                lambda: self._playhead.set_loop(
                    self._playhead.frame, max(self._playhead.loop[1], self._playhead.frame)
                ),
                "I",
            ),
            action(
                "Loop To Here",
                lambda: self._playhead.set_loop(
                    min(self._playhead.loop[0], self._playhead.frame), self._playhead.frame
                ),
                "O",
            ),
            action("Loop the Whole Take", lambda: self._playhead.set_loop(0, self._playhead.last), "Shift+I"),
            self.next_weak,
        ]
        self._frame = widgets.make(
            QSpinBox,
            keyboardTracking=False,
            toolTip="The source frame's number",
            buttonSymbols=QSpinBox.ButtonSymbols.NoButtons,
        )
        self._frame.setFixedWidth(54)
        self._frame.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._frame.valueChanged.connect(
            lambda number: self._playhead.seek(int(np.searchsorted(self._frame_numbers, number)))
        )
        self._frame.editingFinished.connect(self._frame.clearFocus)
        self._time = widgets.label("", "hint")
        self._state = widgets.label("", "problem")
        self._time.setMinimumWidth(self.fontMetrics().horizontalAdvance("00.000 s"))
        self._state.setMinimumWidth(1)
        self._speed = widgets.choice(
            [(f"{speed:g}×", speed) for speed in _SPEEDS],
            lambda speed: self._playhead.set_speed(speed),
            "Playing speed",
        )
        widgets.select(self._speed, 1.0)
        self.shuttle = widgets.make(QSlider, Qt.Orientation.Horizontal, minimum=-_SHUTTLE_STEPS, maximum=_SHUTTLE_STEPS)
        self.shuttle.setToolTip("Shuttle: pull to play either way at any speed (J, K, L)")
        self.shuttle.setFixedWidth(76)
        self.shuttle.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.shuttle.valueChanged.connect(lambda pull: self._playhead.run(4.0 * pull * abs(pull) / _SHUTTLE_STEPS**2))
        self.shuttle.actionTriggered.connect(self._spring_back)
        self.shuttle.sliderReleased.connect(lambda: self.shuttle.setValue(0))
        buttons = widgets.row(*map(widgets.tool_button, self._moves), spacing=0)
        extras = map(widgets.tool_button, (self.loop, self.next_weak))
        self.setLayout(
            widgets.row(
                buttons, self._frame, self._time, self._state, None, self.shuttle, self._speed, *extras, margin=3
            )
        )
        for signal in (self._playhead.moved, self._playhead.changed, session.changed):
            signal.connect(self._refresh)
        self._refresh()

    def add_buttons(self, *commands: QAction) -> None:
        row = self.layout()
        assert row
        for command in commands:
            row.addWidget(widgets.tool_button(command))

    def follow(self, playhead: Playhead) -> None:
        """The take's, or that of a stimulus on view."""
        if playhead is not self._playhead:
            self._playhead.run(0.0)
            self._playhead.moved.disconnect(self._refresh)
            self._playhead.changed.disconnect(self._refresh)
            playhead.set_speed(self._playhead.speed)
            self._playhead = playhead
            playhead.moved.connect(self._refresh)
            playhead.changed.connect(self._refresh)
            widgets.enable(self._is_on_take, self.next_key, self.previous_key, self.next_weak)
            self._frame.setToolTip("The source frame's number" if self._is_on_take else "The stimulus's frame")
            self._refresh()

    @property
    def _is_on_take(self) -> bool:
        return self._playhead is self._session.playhead

    @property
    def _frame_numbers(self) -> Ints:
        return self._session.project.frames if self._is_on_take else np.arange(len(self._playhead.times))

    def fill_menu(self, menu: QMenu) -> None:
        menu.addActions(self._moves)
        menu.addSeparator()
        menu.addActions(self._others)

    def _spring_back(self) -> None:
        if not self.shuttle.isSliderDown():
            self.shuttle.setSliderPosition(0)

    def jump_to_key(self, direction: int) -> None:
        project = self._session.project
        playhead = self._session.playhead
        steps = direction * (project.frame_at(project.animation.key_times) - playhead.frame)
        if (steps > 0).any():
            playhead.step(direction * int(steps[steps > 0].min()))

    def _jump_to_weak(self) -> None:
        playhead = self._session.playhead
        project = self._session.project
        starts = [int(project.frame_at(stretch.start)) for stretch in weak_stretches(project)]
        if starts:
            playhead.step(next((start for start in starts if start > playhead.frame), starts[0]) - playhead.frame)
        else:
            self._session.said.emit("No weak frame is left to correct.")

    def _refresh(self) -> None:
        session = self._session
        playhead = self._playhead
        project = self._session.project
        numbers = self._frame_numbers
        with widgets.quietly(self._frame):
            self._frame.setRange(*np.clip(numbers[[0, -1]], -(2**31), 2**31 - 1).tolist())
            self._frame.setValue(min(int(numbers[playhead.frame]), self._frame.maximum()))
        self.loop.setChecked(playhead.looping)
        self._time.setText(f"{playhead.time:.3f} s")
        self.play.setIcon(self._icons[playhead.rate > 0])
        if not self._is_on_take:
            self._state.clear()
            return
        flag = Quality(project.quality[playhead.frame]) if project.is_measured else Quality.GOOD
        self._state.setText("not keyed" if session.draft_at(playhead.frame) else flag.name.lower() if flag else "")
