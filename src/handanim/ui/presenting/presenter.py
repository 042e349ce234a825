"""Showing stimuli to a subject: full screen, from memory, one frame for each refresh of the display."""

import time
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeyEvent, QKeySequence, QMouseEvent

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Image, Size
from handanim.core.errors import HandanimError, InputError
from handanim.presentation.clip_cache import ClipCache
from handanim.presentation.freshness import Freshness, check_stimuli
from handanim.presentation.refresh import WARM_UP_FLIPS, detect_refresh
from handanim.presentation.run import Presentation, Screen
from handanim.presentation.run_log import RunLog
from handanim.presentation.trials import Protocol, make_trials, read_clips
from handanim.render import marks
from handanim.render.scene import Eye, Framing
from handanim.render.stereo import QUAD_BUFFER, StereoMode
from handanim.ui.common.stereo_widget import StereoWidget

_BLACK = (0.0, 0.0, 0.0)
_UNITS_ACROSS = 150  # marks are sized in units, the fixation spot's radius: this many span the screen's shorter side
_DIMMED = 0.45  # the spot's grey level while it is dim


class Presenter(StereoWidget):
    """Use it on the UI thread only. Its ClipCache loads the stimuli in the background."""

    ended = Signal()

    def __init__(
        self,
        source: Path,
        protocol: Protocol,
        mode: str | None = None,
        log: Path | None = None,
        layout: str | None = None,
        wait: bool = True,
        freshness: Freshness | None = None,
    ) -> None:
        super().__init__()
        clips = read_clips(source, layout)
        self._protocol = protocol
        self._trials = make_trials(clips, protocol)
        self._quad_buffer = mode == QUAD_BUFFER
        packed = StereoMode(clips[0].layout)
        # A movie that is mixed already is shown as it is, pixel for pixel.
        self._as_is = packed.is_mixed
        self._mode = (
            StereoMode.LEFT
            if self._quad_buffer or self._as_is or (mode is None and len(packed.eyes) == 1)
            else StereoMode.named(mode or packed)
        )
        if self._as_is and mode not in (None, packed):
            raise InputError(
                f"{source} was rendered as {packed}, and cannot be shown as {mode}. Render it side by side."
            )
        freshness = freshness or check_stimuli(source)
        self._trigger = protocol.open_trigger()
        folder = log or (source if source.is_dir() else source.parent) / "runs" / f"{datetime.now():%Y%m%d-%H%M%S}"
        try:
            self._log = RunLog(folder, [name for name, _ in clips[0].levels])
        except BaseException:
            self._close_trigger()
            raise
        self._cache = ClipCache()
        self.presentation: Presentation | None = None
        self.report: dict[str, Any] = {"completed": False, "source": str(source), "log": str(folder), "warnings": []}
        self.report["warnings"] += freshness.warnings
        self.report["stimuli"] = freshness.facts
        self.error: HandanimError | None = None
        self._early_volumes = list[float]()
        self._waiting = wait
        self._open = True
        self._warm_up = list[float]()
        self._period = self._due = 0.0
        self._start: float | None = None
        self._pacer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._pacer.timeout.connect(self.update)
        self._cameras: dict[Size, Camera] = {}
        self.setWindowTitle("handanim presenter")
        self.setCursor(Qt.CursorShape.BlankCursor)
        self.frameSwapped.connect(self._flipped)

    def _flipped(self) -> None:
        now = time.perf_counter()
        if not self._open:
            return
        try:
            if self.presentation:
                self.presentation.flipped(now)
                if self.presentation.screen.trial < len(self._trials) and not self.presentation.screen.patch:
                    self._is_loaded(self.presentation.screen.trial)
            else:
                self._prepare(now)
        except (HandanimError, OSError) as error:
            self.error = (
                error if isinstance(error, HandanimError) else InputError(f"The log could not be written: {error}.")
            )
        except BaseException:
            self._close_trigger()
            raise
        if self.error or (self.presentation and self.presentation.finished):
            QTimer.singleShot(0, self.close)
        elif self._period:  # the driver does not wait for the display, so a timer must
            self._due = max(self._due + self._period, now)
            self._pacer.start(round(1000 * (self._due - now)))
        else:
            self.update()

    def _is_loaded(self, trial: int) -> bool:
        return self._cache.get(self._trials[trial].clip) is not None

    def _prepare(self, now: float) -> None:
        """Measure the display's rate while the first stimulus loads, and until the subject is ready."""
        refusal = self.quad_buffer_refusal() if self._quad_buffer else None
        if refusal:
            raise InputError(refusal)
        self._warm_up = [*self._warm_up[-WARM_UP_FLIPS:], now] if self._is_loaded(0) else []
        if self._waiting or len(self._warm_up) <= WARM_UP_FLIPS:
            return
        refresh = detect_refresh(self._warm_up, self.screen().refreshRate())
        if not refresh.locked:
            self._period = 1 / refresh.hz
        self.report["warnings"] += refresh.warnings(trial.clip.fps for trial in self._trials)
        self.report |= {
            "locked_to_refresh": refresh.locked,
            "screen_px": list(self.pixel_size),
            "started": datetime.now().isoformat(),
        }
        self._log.describe(self.report)
        send = self._trigger.send if self._trigger else lambda code: None
        start = now if self._start is None else self._start
        self.presentation = Presentation(
            self._trials, self._protocol, refresh.hz, start, self._log, self._is_loaded, send
        )
        for clock in self._early_volumes:
            self.presentation.respond(clock, str(self._protocol.scanner_key))

    def paintGL(self) -> None:
        screen = self.presentation.screen if self.presentation else Screen(0)
        size = self._mode.eye_size(self.pixel_size)
        frames = self._cache.get(self._trials[screen.trial].clip) if screen.frame is not None and self._open else None
        pictures = frames[screen.frame or 0] if frames else (None, None)
        drawn = self._marks(screen, size)
        self.draw(
            [None, None],
            [Eye(self._view(picture, size), picture, _BLACK, marks=drawn) for picture in pictures],
            self._mode,
            self._quad_buffer,
        )

    def _view(self, picture: Image | None, size: Size) -> Framing:
        width, height = size if picture is None else picture.shape[1::-1]
        camera = self._cameras.setdefault(
            (width, height), Camera("", (width, height), np.diag([float(width), float(width), 1.0]))
        )
        if not self._as_is:
            return Framing.fitted(camera, size)
        left = (width - size[0]) // 2 - 0.5
        top = (height - size[1]) // 4 * 2 - 0.5  # an even row, or interlaced eyes would swap
        return Framing(camera, size, (left, top, left + size[0], top + size[1]))

    def _marks(self, screen: Screen, size: Size) -> Floats:
        centre = np.array(size) / 2
        unit = min(size) / _UNITS_ACROSS
        drawn = []
        if self.presentation is None:  # a ring says: press a key to begin
            drawn.append(marks.rings(centre, 3 * unit, unit / 2, (1, 1, 1, 0.7)))
        elif self._protocol.fixation:
            drawn += [
                marks.dots(centre, 1.4 * unit, (0, 0, 0, 1)),
                marks.dots(centre, unit, (*[_DIMMED if screen.dim else 1.0] * 3, 1)),
            ]
        if self._protocol.photodiode:
            corner = np.array([[0.0, size[1] - 5 * unit], [10 * unit, size[1] - 5 * unit]])
            side = 10 * unit
            drawn.append(marks.polyline(corner, side, (*[float(screen.patch)] * 3, 1)))
        return marks.joined(drawn)

    def _respond(self, key: str) -> None:
        if self.presentation:
            self.presentation.respond(time.perf_counter(), key)
        elif self._protocol.scanner_key in (None, key):
            clock = time.perf_counter()
            if self._protocol.scanner_key:
                self._early_volumes.append(clock)
            if self._waiting:  # a scanner's first pulse is time 0, however long the first stimulus takes to load
                self._waiting = False
                self._start = clock

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride:  # or the main window would take a scanner's "5"
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.close()
        elif not event.isAutoRepeat():
            self._respond(QKeySequence(event.key()).toString().lower())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._respond("mouse")

    def _close_trigger(self) -> None:
        if self._trigger:
            self._trigger.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._open:
            return
        self._open = False
        self._close_trigger()  # first, since writing the log may fail
        self.report["warnings"] += self.presentation.key_warnings() if self.presentation else []
        self.report |= self.presentation.close() if self.presentation else {}
        self._log.describe(self.report)
        self._log.close()
        self._cache.close()
        self.ended.emit()
