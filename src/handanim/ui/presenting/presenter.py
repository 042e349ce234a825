"""Showing stimuli to a subject: full screen, from memory, one frame for each refresh of the display."""

import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QInputEvent, QKeyEvent, QKeySequence, QMouseEvent, QScreen
from wakepy import keep

from handanim.core.arrays import Floats, Image, Size
from handanim.core.errors import HandanimError, InputError
from handanim.presentation.clip_cache import ClipCache
from handanim.presentation.display_setup import ROUNDING_PX
from handanim.presentation.event_clock import event_time
from handanim.presentation.freshness import Freshness, check_stimuli
from handanim.presentation.refresh import WARM_UP_FLIPS, Refresh, detect_refresh
from handanim.presentation.run import Presentation, Screen
from handanim.presentation.run_log import RunLog
from handanim.presentation.showing import Showing
from handanim.presentation.subject_task import Prompt
from handanim.presentation.trials import Protocol, make_trials
from handanim.render import marks
from handanim.render.scene import Eye
from handanim.ui.common.stereo_widget import quad_buffer_refusal
from handanim.ui.presenting.cards import Card
from handanim.ui.presenting.stereo_window import StereoWindow, screen_name, screen_pixels, setup_of
from handanim.ui.presenting.task_screens import instruction_screen, prompt_screens

_BLACK = (0.0, 0.0, 0.0)
_UNITS_ACROSS = 150  # marks are sized in units, the fixation spot's radius: this many span the screen's shorter side
_DIMMED = 0.45  # the spot's grey level while it is dim
_MAY_SLEEP = "The screen could not be kept awake. Turn off the screen saver and the display's sleep for the run."
_UNSTAMPED = "Some keys came without the system's time, so theirs is when they were handled, up to a refresh late."


class Presenter(StereoWindow):
    """Use it on the UI thread only. Its ClipCache loads the stimuli in the background."""

    ended = Signal()
    warned = Signal(str)
    """For each fault of the display, as soon as it is known."""

    def __init__(
        self,
        source: Path,
        protocol: Protocol,
        mode: str | None = None,
        log: Path | None = None,
        layout: str | None = None,
        wait: bool = True,
        freshness: Freshness | None = None,
        screen: QScreen | None = None,
        true_scale: bool = True,
    ) -> None:
        super().__init__()
        self._target = screen or QGuiApplication.primaryScreen()
        self._screen_name = screen_name(self._target)
        self._screen_px = screen_pixels(self._target)
        self._stated_hz = self._target.refreshRate()
        self._showing = Showing(source, mode, layout, setup_of(self._target), true_scale)
        clips = self._showing.clips
        self._protocol = protocol
        self._trials = make_trials(clips, protocol)
        freshness = freshness or check_stimuli(source)
        self._trigger = protocol.open_trigger()
        folder = log or (source if source.is_dir() else source.parent) / "runs" / f"{datetime.now():%Y%m%d-%H%M%S}"
        try:
            self._log = RunLog(folder, [name for name, _ in clips[0].levels], protocol.paradigm)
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
        self._refresh: Refresh | None = None
        self._period = self._due = 0.0
        self._start: float | None = None
        self._awake = ExitStack()
        self._notice: Image | None = None
        self._instructing = bool(protocol.paradigm.instructions)
        self._instructions: Image | None = None
        self._prompts: dict[Prompt, Image] = {}
        self.setTitle("handanim presenter")
        self.setCursor(Qt.CursorShape.BlankCursor)
        self.flipped.connect(self._flipped)

    def begin(self) -> None:
        """Say what is wrong with the display, and fill it."""
        for warning in self._showing.warnings(self._screen_px, self._stated_hz):
            self._warn(warning)
        if not self._awake.enter_context(keep.presenting(on_fail="pass")).active:
            self._warn(_MAY_SLEEP)
        self.show_on(self._target)

    def _warn(self, warning: str) -> None:
        if warning not in self.report["warnings"]:
            self.report["warnings"].append(warning)
            self.warned.emit(warning)

    def _flipped(self, now: float) -> None:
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
            self.draw_next(self._due - now)
        else:
            self.draw_next()

    def _is_loaded(self, trial: int) -> bool:
        return self._cache.get(self._trials[trial].clip) is not None

    def _prepare(self, now: float) -> None:
        """Measure the display's rate while the first stimulus loads, and until the subject is ready."""
        refusal = quad_buffer_refusal(self.context()) if self._showing.quad_buffer else None
        if refusal:
            raise InputError(refusal)
        if self._refresh is None:
            self._warm_up = [*self._warm_up, now] if self._is_loaded(0) else []
            if len(self._warm_up) > WARM_UP_FLIPS:
                self._check_display()
                self._draw_words()
        refresh = self._refresh
        if self._waiting or self._instructing or refresh is None:
            return
        setup = self._showing.setup
        self.report |= {
            "locked_to_refresh": refresh.locked,
            "screen_px": list(self.pixel_size),
            "screen": self._screen_name,
            "display_setup": setup.as_data() if setup else None,
            "true_scale": self._showing.true_scale,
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

    def _check_display(self) -> None:
        """What only the flips can tell is also written under the ring, since the operator may see no other window."""
        self._refresh = detect_refresh(self._warm_up, self._stated_hz)
        if not self._refresh.locked:
            self._period = 1 / self._refresh.hz
        measured = self._refresh.warnings([])
        if np.abs(np.subtract(self.pixel_size, self._screen_px)).max() > ROUNDING_PX:
            measured.append("The window does not fill its screen, so sizes may be wrong.")
        for warning in measured:
            self._warn(warning)
        if _MAY_SLEEP in self.report["warnings"]:
            measured.append(_MAY_SLEEP)
        if measured and self._waiting:
            card = Card(self._showing.placement(self.pixel_size).eye_px, (1, 1))
            card.write("\n".join(measured), 0.7)
            self._notice = card.pixels()

    def _draw_words(self) -> None:
        paradigm = self._protocol.paradigm
        placement = self._showing.placement(self.pixel_size)
        self._prompts = prompt_screens(paradigm, self._trials[-1].block, placement)
        if paradigm.instructions:
            self._instructions = instruction_screen(paradigm.instructions, placement)

    def _words(self, screen: Screen) -> Image | None:
        if self.presentation:
            return self._prompts[screen.prompt] if screen.prompt else None
        return self._instructions if self._instructing else self._notice

    def paintGL(self) -> None:
        screen = self.presentation.screen if self.presentation else Screen(0)
        blank = self._showing.placement(self.pixel_size).blank()
        drawn = self._marks(screen, blank.size)
        eyes = [Eye(blank, self._words(screen), _BLACK, marks=drawn)] * 2
        if screen.frame is not None and self._open:
            clip = self._trials[screen.trial].clip
            frames = self._cache.get(clip)
            if frames:
                placed = self._showing.pictures(clip, frames[screen.frame], self.pixel_size)
                eyes = [Eye(framing, picture, _BLACK, marks=drawn) for framing, picture in placed]
        self.draw(eyes, self._showing.mode, self._showing.quad_buffer)

    def _marks(self, screen: Screen, size: Size) -> Floats:
        centre = np.array(size) / 2
        unit = min(size) / _UNITS_ACROSS
        drawn = []
        if self.presentation is None and not self._instructing:  # a ring says: press a key to begin
            drawn.append(marks.rings(centre, 3 * unit, unit / 2, (1, 1, 1, 0.7)))
        elif self.presentation and self._protocol.fixation and not screen.prompt:
            drawn += [
                marks.dots(centre, 1.4 * unit, (0, 0, 0, 1)),
                marks.dots(centre, unit, (*[_DIMMED if screen.dim else 1.0] * 3, 1)),
            ]
        if self._protocol.photodiode:
            corner = np.array([[0.0, size[1] - 5 * unit], [10 * unit, size[1] - 5 * unit]])
            side = 10 * unit
            drawn.append(marks.polyline(corner, side, (*[float(screen.patch)] * 3, 1)))
        return marks.joined(drawn)

    def _respond(self, key: str, event: QInputEvent) -> None:
        clock = event_time(event.timestamp())
        if clock is None:
            clock = time.perf_counter()
            self._warn(_UNSTAMPED)
        if self.presentation:
            self.presentation.respond(clock, key)
        elif self._instructing and key != self._protocol.scanner_key:
            self._instructing = self._instructions is None  # a key cannot dismiss what is not shown yet
        elif self._protocol.scanner_key in (None, key):
            self._instructing = False  # a scanner does not wait for the reader
            if self._protocol.scanner_key:
                self._early_volumes.append(clock)
            if self._waiting:  # a scanner's first pulse is time 0, however long the first stimulus takes to load
                self._waiting = False
                self._start = clock

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.close()
        elif not event.isAutoRepeat():
            self._respond(QKeySequence(event.key()).toString().lower(), event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._respond("mouse", event)

    def _close_trigger(self) -> None:
        if self._trigger:
            self._trigger.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._open:
            return
        self._open = False
        self._close_trigger()  # first, since writing the log may fail
        self._awake.close()
        self.report["warnings"] += self.presentation.key_warnings() if self.presentation else []
        self.report |= self.presentation.close() if self.presentation else {}
        self._log.describe(self.report)
        self._log.close()
        self._cache.close()
        self.ended.emit()
