"""Setting up a screen: a ruler to match with a real one, the viewing distance, and which eye sees what."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QKeyEvent, QScreen

from handanim.core.errors import HandanimError, InputError
from handanim.presentation.display_setup import DISTANCE_LIMITS_MM, WIDTH_LIMITS_MM, DisplaySetup, save_setup
from handanim.presentation.placement import Placement
from handanim.render.scene import Eye
from handanim.render.stereo import QUAD_BUFFER, STEREO_CHOICES, StereoMode
from handanim.ui.common.stereo_widget import quad_buffer_refusal
from handanim.ui.offscreen import start_qt
from handanim.ui.presenting.cards import Card
from handanim.ui.presenting.flips import screen_numbered
from handanim.ui.presenting.present import closed_on_interrupt
from handanim.ui.presenting.stereo_window import StereoWindow, screen_name, screen_pixels, setup_of

_USUAL_DISTANCE_MM = 700.0
_RULER_STEP = 1.001  # a tenth of the 1% that true scale promises
_DISTANCE_STEP_MM = 5.0
_SHIFT_STEPS = 20
_INSTRUCTIONS = """\
Left, Right: make the centimetres match a real ruler. The screen is then {setup.screen_width_mm:.1f} mm wide.
Up, Down: the eyes are {setup.viewing_distance_mm:g} mm from the screen. Shift takes larger steps.
1 to 7: the stereo mode is {mode}.
X: swap the eyes ({swapped}). Close one eye: you should read only the open eye's word.
H: the display stretches each half of the frame over the whole screen ({stretches}).
Enter saves, and Esc cancels."""


def _first_guess(screen: QScreen) -> DisplaySetup:
    """A monitor's own word for its size is often rough, and a projector's means nothing."""
    width_mm = float(np.clip(screen.physicalSize().width(), *WIDTH_LIMITS_MM))
    return DisplaySetup(screen_pixels(screen), width_mm, _USUAL_DISTANCE_MM)


class SetupWindow(StereoWindow):
    ended = Signal()

    def __init__(self, screen: QScreen, mode: str | None) -> None:
        super().__init__()
        self.mode = mode if mode == QUAD_BUFFER else str(StereoMode.named(mode or StereoMode.SIDE_BY_SIDE))
        self.setup = setup_of(screen) or _first_guess(screen)
        self.saved = False
        self._name = screen_name(screen)
        self._problem = ""
        self.setTitle("handanim display set-up")

    def paintGL(self) -> None:
        quad_buffer = self.mode == QUAD_BUFFER
        mode = StereoMode.LEFT if quad_buffer else StereoMode(self.mode)
        placement = Placement(self.pixel_size, mode, self.setup)
        swapped = self.mode in self.setup.swapped
        text = _INSTRUCTIONS.format(
            setup=self.setup,
            mode=self.mode,
            swapped="swapped" if swapped else "not swapped",
            stretches="yes" if self.setup.stretches else "no",
        )
        refusal = quad_buffer_refusal(self.context()) if quad_buffer else None
        eyes = []
        for eye in (1, 0) if swapped else (0, 1):
            card = Card(placement.eye_px, self.setup.stretch(mode))
            card.write(("LEFT", "RIGHT")[eye], 0.12, (eye / 2, (eye + 1) / 2), units=4)
            card.ruler(self.setup.screen_width_mm / self.pixel_size[0])
            card.write(f"{text}\n\n{refusal or self._problem}", 0.6)
            eyes.append(Eye(placement.blank(), card.pixels()))
        self.draw(eyes, mode, quad_buffer)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        setup = self.setup
        steps = _SHIFT_STEPS if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):  # a longer ruler means a narrower screen
            width = setup.screen_width_mm * _RULER_STEP ** (steps if key == Qt.Key.Key_Left else -steps)
            self.setup = replace(setup, screen_width_mm=float(np.clip(width, *WIDTH_LIMITS_MM)))
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            distance = setup.viewing_distance_mm + _DISTANCE_STEP_MM * (steps if key == Qt.Key.Key_Up else -steps)
            self.setup = replace(setup, viewing_distance_mm=float(np.clip(distance, *DISTANCE_LIMITS_MM)))
        elif 0 <= key - Qt.Key.Key_1 < len(STEREO_CHOICES):
            self.mode = str(STEREO_CHOICES[key - Qt.Key.Key_1])
        elif key == Qt.Key.Key_X and self.mode not in (StereoMode.LEFT, StereoMode.RIGHT):
            self.setup = replace(setup, swapped=tuple(sorted(set(setup.swapped) ^ {self.mode})))
        elif key == Qt.Key.Key_H:
            self.setup = replace(setup, stretches=not setup.stretches)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._save()
        elif key == Qt.Key.Key_Escape:
            self.close()
        self.update()

    def _save(self) -> None:
        try:
            save_setup(self._name, self.setup)
        except (HandanimError, OSError) as error:
            self._problem = f"It could not be saved: {error}"
        else:
            self.saved = True
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.ended.emit()


def set_up_display(
    number: int, mode: str | None, width_mm: float | None, distance_mm: float | None
) -> DisplaySetup | None:
    """Save a screen's set-up and return it, or None if that was cancelled. With both lengths no window opens."""
    if (width_mm is None) != (distance_mm is None):
        raise InputError("Give both --width and --distance, or neither to measure on the screen.")
    application = QGuiApplication.instance() or start_qt(stereo=mode == QUAD_BUFFER)
    screen = screen_numbered(number)
    if width_mm is not None and distance_mm is not None:
        before = setup_of(screen) or _first_guess(screen)
        setup = replace(before, screen_width_mm=width_mm, viewing_distance_mm=distance_mm)
        save_setup(screen_name(screen), setup)
        return setup
    window = SetupWindow(screen, mode)
    loop = QEventLoop(application)
    window.ended.connect(loop.quit)
    with closed_on_interrupt(window):
        window.show_on(screen)
        loop.exec()
    window.dispose()
    return window.setup if window.saved else None
