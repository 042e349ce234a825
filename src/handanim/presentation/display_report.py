"""What a check of the display found, and those of its tests that need no window."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from handanim.core.files import atomic_write
from handanim.devices.trigger import SerialTrigger
from handanim.presentation.reference_frames import Finding
from handanim.presentation.refresh import WARM_UP_FLIPS, detect_refresh

_MOST_MISSED = 0.01  # of the refreshes, with nothing to draw: a rule of thumb
_TEST_CODES = (1, 2, 4, 8, 16, 32, 64, 128)  # each line by itself
_CODE_GAP_S = 0.1
_NOT_CHECKED = (
    "Not checked: when the light leaves the screen, which needs a photodiode; which eye sees which picture through "
    "your glasses; quad-buffer stereo; and whether the recorder received any trigger codes."
)


@dataclass(frozen=True)
class DisplayReport:
    path: Path
    facts: dict[str, str]
    """About the computer and the screen."""
    findings: list[Finding]

    @property
    def passed(self) -> bool:
        return all(finding.passed for finding in self.findings)

    def __str__(self) -> str:
        failures = sum(not finding.passed for finding in self.findings)
        verdict = f"{failures} of {len(self.findings)} checks FAILED." if failures else "All checks passed."
        facts = [f"{name}: {value}" for name, value in self.facts.items()]
        return "\n".join([verdict, "", *facts, "", *map(str, self.findings), "", _NOT_CHECKED])

    def write(self) -> None:
        with atomic_write(self.path) as temporary:
            temporary.write_text(f"{self}\n", encoding="utf-8")


def judge_flips(times: Sequence[float], stated_hz: float) -> Finding:
    """The first WARM_UP_FLIPS are left out, since the window is still opening."""
    settled = times[WARM_UP_FLIPS:]
    refresh = detect_refresh(settled, stated_hz)
    intervals = np.diff(settled)
    milliseconds = 1000 * intervals
    timing = (
        f"{len(intervals)} intervals: median {np.median(milliseconds):.2f} ms, "
        f"SD {milliseconds.std():.2f} ms, longest {milliseconds.max():.2f} ms"
    )
    if not refresh.locked:
        remedy = "Turn vertical sync on and variable refresh off, and use no remote desktop."
        return Finding("Flips", False, f"they are not locked to the display's {refresh.hz:g} Hz; {timing}. {remedy}")
    missed = int(np.maximum(np.round(intervals * refresh.hz) - 1, 0).sum())
    passed = missed <= _MOST_MISSED * len(intervals)
    remedy = "" if passed else ". Close other programs, and turn power saving off."
    return Finding("Flips", passed, f"locked to {refresh.hz:g} Hz, with {missed} refreshes missed; {timing}{remedy}")


def try_trigger(port: str, baud: int, pulse_ms: float | None, refresh_hz: float) -> Finding:
    slowest = 0.0
    pulse_s = pulse_ms / 1000 if pulse_ms else 1 / refresh_hz
    with closing(SerialTrigger(port, baud, pulse_ms)) as trigger:
        for code in _TEST_CODES:
            time.sleep(_CODE_GAP_S)
            start = time.perf_counter()
            trigger.send(code)
            slowest = max(slowest, time.perf_counter() - start)
            time.sleep(pulse_s)
            trigger.send(0)
    detail = (
        f"{port} took the codes {', '.join(map(str, _TEST_CODES))} at {baud} baud, each for {1000 * pulse_s:.0f} ms. "
        f"The slowest write took {1000 * slowest:.2f} ms. See that your recorder shows all of them, in this order."
    )
    return Finding("Triggers", True, detail)
