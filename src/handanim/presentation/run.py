"""A run, one display refresh at a time. It knows no window, so its timing can be tested exactly."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from handanim.presentation.code_queue import CodeQueue
from handanim.presentation.run_log import RunLog
from handanim.presentation.scanner import scanner_warnings
from handanim.presentation.subject_task import Prompt, SubjectTask
from handanim.presentation.trials import DIM_S, RESPONSE_WINDOW_S, Protocol, Trial, dimming_gaps

DIM_CODE = 251
RESPONSE_CODE = 252
END_CODE = 253
CATCH_CODE = 254
_ROUNDING_FRAMES = 1e-3  # so that rounding error cannot hold back a frame that is due exactly


@dataclass(frozen=True)
class Screen:
    """What the next flip should show."""

    trial: int
    frame: int | None = None
    """None between stimuli."""
    dim: bool = False
    prompt: Prompt | None = None
    """It takes the place of the fixation spot. A rest belongs to the trial after it."""

    @property
    def patch(self) -> bool:
        return self.frame is not None


class Presentation:
    """Frames advance by counted refreshes. After a late flip it skips ahead, so a stimulus keeps its duration."""

    def __init__(
        self,
        trials: list[Trial],
        protocol: Protocol,
        refresh_hz: float,
        start: float,
        log: RunLog,
        is_loaded: Callable[[int], bool],
        trigger: Callable[[int], object],
    ) -> None:
        """`start` is the clock's reading at the log's time 0."""
        self._trials = trials
        self._protocol = protocol
        self._hz = refresh_hz
        self._log = log
        self._is_loaded = is_loaded
        self._trigger = trigger
        self.screen = Screen(0)
        self.finished = False
        self._shown: Screen | None = None
        self._start = start
        self._last = self._onset = self._waiting_since = 0.0
        self._flips = self._refreshes = self._skipped = 0
        self._gaps = dimming_gaps(protocol)
        self._codes = CodeQueue(protocol, refresh_hz)
        self._task = SubjectTask(trials, protocol.paradigm, log)
        self._key_times: dict[str, list[float]] = {}
        self._next_dim = next(self._gaps) if protocol.fixation else float("inf")
        self._dimming: dict[str, Any] | None = None
        self.figures = {"trials_shown": 0, "missed_refreshes": 0, "skipped_frames": 0, "dimmings": 0, "detected": 0}

    def flipped(self, clock: float) -> None:
        """`screen` went to the display at this time. Work out the next."""
        screen = self.screen
        before = self._shown or self.screen
        now = clock - self._start
        missed = max(round((now - self._last) * self._hz) - 1, 0) if self._shown else 0
        skipped = screen.frame - before.frame - 1 if screen.frame and before.frame is not None else 0
        if screen.patch and not before.patch:
            self._onset = now
            self._refreshes = 0
            self._skipped = 0
            self._task.begin_stimulus(screen.trial, now)
            self._codes.add(_code_of(self._trials[screen.trial]), urgent=True)
        elif before.frame is not None:
            # Flips that are not locked to the display come early too, which must not speed the movie up.
            self._refreshes = min(self._refreshes + 1 + missed, round((now - self._onset) * self._hz) + 1)
            self.figures["missed_refreshes"] += missed
            if not screen.patch:
                skipped = self._trials[before.trial].clip.frames - 1 - before.frame
        self._skipped += max(skipped, 0)
        if before.patch and not screen.patch:
            self._end_stimulus(before.trial, now)
            self._codes.add(END_CODE, urgent=True)
        self._track_prompt(screen, before, now)
        self._track_dimming(screen, before, now)
        code = self._codes.take(self._flips_to_change(screen, now))
        self._trigger(code)
        spot = ("dim" if screen.dim else "bright") if self._protocol.fixation and not screen.prompt else ""
        self._log.flip(
            self._flips,
            f"{now:.6f}",
            screen.trial + 1,
            screen.frame,
            missed,
            max(skipped, 0),
            spot,
            int(screen.patch and self._protocol.photodiode),
            code or "",
        )
        self._shown = screen
        self._last = now
        self._flips += 1
        self.screen = self._following(screen, now + 1 / self._hz)

    def _flips_to_change(self, screen: Screen, now: float) -> float:
        """Until a stimulus is due to begin or to end. One that is overdue waits for the trigger lines instead."""
        if screen.trial == len(self._trials) or screen.prompt:
            return math.inf
        trial = self._trials[screen.trial]
        if screen.patch:
            return math.ceil((trial.clip.frames - _ROUNDING_FRAMES) * self._hz / trial.clip.fps) - self._refreshes
        flips = round((self._waiting_since + trial.interval_s - now) * self._hz)
        return flips if flips > 0 else math.inf

    def _following(self, screen: Screen, when: float) -> Screen:
        if screen.prompt:
            if not self._task.is_prompt_over(when + 0.5 / self._hz):
                return screen
            return self._after_trial(screen.trial, False) if screen.prompt is Prompt.QUESTION else Screen(screen.trial)
        dim = self._next_dim <= when < self._next_dim + DIM_S
        if screen.patch:
            clip = self._trials[screen.trial].clip
            frame = int((self._refreshes + 1) * clip.fps / self._hz + _ROUNDING_FRAMES)
            if frame < clip.frames:
                return Screen(screen.trial, frame, dim)
            if self._task.asks_after(screen.trial):
                return Screen(screen.trial, prompt=Prompt.QUESTION)
            return self._after_trial(screen.trial, dim)
        if screen.trial == len(self._trials):
            awaits_key = self._dimming is not None or self._task.awaits_catch_key(when)
            self.finished = self._codes.is_finished and not awaits_key
            return Screen(screen.trial, None, dim and screen.dim)
        due = when - self._waiting_since >= self._trials[screen.trial].interval_s - 0.5 / self._hz
        is_ready = due and self._is_loaded(screen.trial) and self._codes.is_clear
        return Screen(screen.trial, 0 if is_ready else None, dim)

    def _after_trial(self, trial: int, dim: bool) -> Screen:
        return Screen(trial + 1, prompt=Prompt.REST) if self._task.rests_after(trial) else Screen(trial + 1, None, dim)

    def _track_prompt(self, screen: Screen, before: Screen, now: float) -> None:
        if screen.prompt == before.prompt:
            return
        self._task.end_prompt(now)
        self._waiting_since = now
        if screen.prompt:
            self._task.begin_prompt(screen.prompt, screen.trial, now)

    def _end_stimulus(self, trial: int, now: float) -> None:
        self._waiting_since = now
        event = {
            "onset": self._onset,
            "duration": now - self._onset,
            "trial_type": "stimulus",
            "value": _code_of(self._trials[trial]),
            "skipped_frames": self._skipped,
        }
        self._task.end_stimulus(event | self._task.facts(trial))
        self.figures["trials_shown"] += 1
        self.figures["skipped_frames"] += self._skipped

    def _track_dimming(self, screen: Screen, before: Screen, now: float) -> None:
        if screen.dim and not before.dim:
            self._dimming = {"onset": now, "trial_type": "dimming", "value": DIM_CODE}
            self._codes.add(DIM_CODE)
        elif before.dim and not screen.dim and self._dimming:
            self._dimming["duration"] = now - self._dimming["onset"]
        if screen.prompt and not self._dimming:  # the spot is hidden, so its clock stands still
            self._next_dim += now - self._last
        elif before.prompt and self._dimming:  # one that the prompt cut short must not begin again
            self._next_dim = min(self._next_dim, now - DIM_S)
        if now > self._next_dim + RESPONSE_WINDOW_S:
            self._next_dim += next(self._gaps)
            self._end_dimming()

    def _end_dimming(self) -> None:
        dimming = self._dimming
        if dimming:
            self._log.event(**dimming)
            self.figures["dimmings"] += 1
            self.figures["detected"] += "response_time" in dimming
        self._dimming = None

    def respond(self, clock: float, key: str) -> None:
        now = clock - self._start
        self._key_times.setdefault(key, []).append(now)
        if key == self._protocol.scanner_key:
            self._log.event(onset=now, duration=0.0, trial_type="volume", key=key)
            return
        self._log.event(
            onset=now,
            duration=0.0,
            trial_type="response",
            key=key,
            value=RESPONSE_CODE,
            trial=min(self.screen.trial + 1, len(self._trials)),
        )
        self._codes.add(RESPONSE_CODE)
        self._task.respond(now, key)
        if self._task.is_answer_key(key):
            return
        if self._dimming and now >= self._dimming["onset"]:  # a key may be handled after a flip that it preceded
            self._dimming.setdefault("response_time", now - self._dimming["onset"])

    def key_warnings(self) -> list[str]:
        return scanner_warnings(self._protocol.scanner_key, self._key_times)

    def close(self) -> dict[str, Any]:
        """End the run, finished or not, and return its figures."""
        if self._shown and self._shown.patch:
            self._end_stimulus(self._shown.trial, self._last)
        self._end_dimming()
        if not self.finished:
            self._log.event(onset=self._last, duration=0.0, trial_type="aborted")
        return {
            "completed": self.finished,
            "trials": len(self._trials),
            **self.figures,
            **self._task.close(self._last),
            "volumes": len(self._key_times.get(self._protocol.scanner_key or "", ())),
            "refresh_hz": round(self._hz, 3),
            "protocol": asdict(self._protocol),
        }


def _code_of(trial: Trial) -> int:
    return CATCH_CODE if trial.is_catch else trial.clip.code


def describe_run(report: dict[str, Any]) -> str:
    """A run's report as a few sentences."""
    if "trials" not in report:
        return "The run was aborted before it began."
    lines = [
        f"{'Finished' if report['completed'] else 'Aborted'}: "
        f"{report['trials_shown']} of {report['trials']} trials at {report['refresh_hz']:g} Hz.",
        f"{report['missed_refreshes']} refreshes were missed and {report['skipped_frames']} frames skipped.",
        f"{report['detected']} of {report['dimmings']} dimmings were detected.",
    ]
    if report.get("questions"):
        lines.append(f"{report['answered']} of {report['questions']} questions were answered.")
    if report.get("catch_trials"):
        lines.append(f"{report['caught']} of {report['catch_trials']} catch trials were detected.")
    if report.get("volumes"):
        lines.append(f"{report['volumes']} volumes were logged.")
    return "\n".join([*lines, *report["warnings"], f"The log is in {report['log']}"])
