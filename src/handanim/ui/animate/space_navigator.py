"""What the SpaceMouse does in the window."""

import json
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict

import numpy as np
from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from handanim.core.arrays import Floats
from handanim.devices.spacemouse import Connector, Response, SpaceMouse
from handanim.ui.viewport.controls import Mover, new_mover, to_world
from handanim.ui.viewport.viewport import Viewport

_TICK_MS = 12
_LONGEST_STEP_S = 0.1  # after a stall, the hand must not leap
# Steering the view, in the millimetres that the cap would move the wrist. They set only how fast it feels.
_PAN_MM = 300  # pans by the picture's height
_ZOOM_MM = 200  # magnifies e times


class SpaceNavigator(QObject):
    """From leaving the dead zone to coming back is one gesture, and one undo step."""

    def __init__(self, viewport: Viewport, commands: Mapping[str, QAction], connectors: Sequence[Connector]) -> None:
        super().__init__(viewport)
        self._viewport = viewport
        self._session = viewport.session
        self.commands = commands
        self.response = Response()
        self.moves_view = False
        self.buttons = ["Set key", "Next key", "", ""]
        with suppress(ValueError, TypeError, KeyError, IndexError):  # unreadable settings leave the defaults
            stored = json.loads(str(self._session.settings.value("spacemouse", "{}")))
            response = Response(**stored["response"])
            response.velocity(np.zeros(6))
            self.response = response
            self.buttons = [str(stored["buttons"][index]) for index in range(4)]
        self.device = SpaceMouse(connectors, delay_s=0.6)  # loading its driver would hold up the first picture
        self._mover: Mover | None = None
        self._clock = time.perf_counter()
        self._state = self._session.history.state
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        self._steered = (viewport.tool, self._session.object_index)

    def configure(self, response: Response, buttons: list[str]) -> None:
        self.response = response
        self.buttons = buttons
        self._session.settings.setValue("spacemouse", json.dumps({"response": asdict(response), "buttons": buttons}))

    def close(self) -> None:
        self._timer.stop()
        self.device.close()

    def _tick(self) -> None:
        now = time.perf_counter()
        elapsed = min(now - self._clock, _LONGEST_STEP_S)
        self._clock = now
        presses = self.device.take_presses()
        deflection = self.device.deflection
        # The daemon tells every program, so the cap may be steering another one.
        listening = self._viewport.isActiveWindow() and QApplication.activeModalWidget() is None
        for button in presses if listening else ():
            if 0 <= button < len(self.buttons) and self.buttons[button] in self.commands:
                self.commands[self.buttons[button]].trigger()
        deflected = listening and deflection.any()
        motion = self.response.velocity(deflection) * elapsed if deflected else np.zeros(6)
        if not motion.any():
            self._mover = None
        elif self.moves_view:
            self._move_view(motion)
        else:
            self._move(motion)

    def _move(self, motion: Floats) -> None:
        session = self._session
        steered = (self._viewport.tool, session.object_index)
        if (
            self._mover is None
            or self._steered != steered
            or self._mover.frame != session.playhead.frame
            or self._state is not session.history.state
        ):
            self._mover = new_mover(self._viewport)
        self._steered = steered
        self._mover.move_by(*to_world(self._viewport, motion))
        self._state = session.history.state

    def _move_view(self, motion: Floats) -> None:
        """The scene moves as if it were the cap."""
        display = self._viewport.display
        views = [sight.framing for sight in self._viewport.sights()]
        eye = display.active_eye
        display.pan(motion[:2] * [1, -1] * views[eye].size[1] / _PAN_MM, views, eye)
        views = [sight.framing for sight in self._viewport.sights()]
        display.zoom_by(float(np.exp(motion[2] / _ZOOM_MM)), views, eye, np.array(views[eye].size) / 2)
        if display.free:
            display.turn(-motion[4], motion[3])
