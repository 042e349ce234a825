"""Playing and stepping, and jumping between keys and weak frames."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu, QSlider, QSpinBox, QWidget

from handanim.editing.correcting.weak_stretches import weak_stretches
from handanim.project.hands import Quality
from handanim.ui.common import theme, widgets
from handanim.ui.session import Session

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
_SHUTTLE_STEPS = 20


class Transport(QWidget):
    def __init__(self, window: QMainWindow, session: Session) -> None:
        super().__init__()
        self._session = session
        playhead = session.playhead
        action = partial(widgets.action, window)
        self.play = action(
            "&Play", lambda: (session.guest_playhead or playhead).play(), "Space", "play", "Play or stop"
        )
        self.play_back = action(
            "Play &Backward", partial(playhead.play, -1), "Shift+Space", "step-backward", "Play backward or stop"
        )
        self._icons = theme.icon("play"), theme.icon("pause")
        self.next_key = action("Next &Key", partial(self.jump_to_key, 1), ".", "chevron-double-right")
        self.previous_key = action("Previous K&ey", partial(self.jump_to_key, -1), ",", "chevron-double-left")
        self.next_frame = action("&Next Frame", partial(playhead.step, 1), "Right", "chevron-right")
        self.previous_frame = action("P&revious Frame", partial(playhead.step, -1), "Left", "chevron-left")
        self._moves = [
            action("&First Frame", lambda: playhead.step(-playhead.last), "Home", "skip-backward"),
            self.previous_key,
            self.previous_frame,
            self.play_back,
            self.play,
            self.next_frame,
            self.next_key,
            action("&Last Frame", lambda: playhead.step(playhead.last), "End", "skip-forward"),
        ]
        self.loop = action("L&oop", lambda on: playhead.set_loop(*playhead.loop, on), "Ctrl+L", "repeat", checked=True)
        self.next_weak = action(
            "Next &Weak Frame", self._jump_to_weak, "W", "alert-outline", "Jump to the next stretch of weak frames"
        )
        self._others = [
            action("Shuttle Backward", partial(playhead.shuttle, -1), "J"),
            action("Stop", partial(playhead.run, 0.0), "K"),
            action("Shuttle Forward", partial(playhead.shuttle, 1), "L"),
            self.loop,
            action(
                "Loop From Here", lambda: playhead.set_loop(playhead.frame, max(playhead.loop[1], playhead.frame)), "I"
            ),
            action(
                "Loop To Here", lambda: playhead.set_loop(min(playhead.loop[0], playhead.frame), playhead.frame), "O"
            ),
            action("Loop the Whole Take", lambda: playhead.set_loop(0, playhead.last), "Shift+I"),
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
            lambda number: playhead.seek(int(np.searchsorted(session.project.frames, number)))
        )
        self._frame.editingFinished.connect(self._frame.clearFocus)
        self._time = widgets.label("", "hint")
        self._state = widgets.label("", "problem")
        self._time.setMinimumWidth(self.fontMetrics().horizontalAdvance("00.000 s"))
        self._state.setMinimumWidth(1)
        self._speed = widgets.choice([(f"{speed:g}×", speed) for speed in _SPEEDS], playhead.set_speed, "Playing speed")
        widgets.select(self._speed, 1.0)
        self.shuttle = widgets.make(QSlider, Qt.Orientation.Horizontal, minimum=-_SHUTTLE_STEPS, maximum=_SHUTTLE_STEPS)
        self.shuttle.setToolTip("Shuttle: pull to play either way at any speed (J, K, L)")
        self.shuttle.setFixedWidth(76)
        self.shuttle.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.shuttle.valueChanged.connect(lambda pull: playhead.run(4.0 * pull * abs(pull) / _SHUTTLE_STEPS**2))
        self.shuttle.actionTriggered.connect(self._spring_back)
        self.shuttle.sliderReleased.connect(lambda: self.shuttle.setValue(0))
        buttons = widgets.row(*map(widgets.tool_button, self._moves), spacing=0)
        extras = map(widgets.tool_button, (self.loop, self.next_weak))
        self.setLayout(
            widgets.row(
                buttons, self._frame, self._time, self._state, None, self.shuttle, self._speed, *extras, margin=3
            )
        )
        for signal in (playhead.moved, playhead.changed, session.changed):
            signal.connect(self._refresh)
        self._refresh()

    def add_buttons(self, *commands: QAction) -> None:
        row = self.layout()
        assert row
        for command in commands:
            row.addWidget(widgets.tool_button(command))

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
        playhead = self._session.playhead
        project = self._session.project
        with widgets.quietly(self._frame):
            self._frame.setRange(*np.clip(project.frames[[0, -1]], -(2**31), 2**31 - 1).tolist())
            self._frame.setValue(min(int(project.frames[playhead.frame]), self._frame.maximum()))
        self.loop.setChecked(playhead.looping)
        self._time.setText(f"{playhead.time:.3f} s")
        self.play.setIcon(self._icons[playhead.rate > 0])
        flag = Quality(project.quality[playhead.frame]) if project.is_measured else Quality.GOOD
        self._state.setText("not keyed" if session.draft_at(playhead.frame) else flag.name.lower() if flag else "")
