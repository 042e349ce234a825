"""When a key was pressed. Its event may wait a whole refresh before it is handled, but it carries the system's time."""

import ctypes
import sys
import time

_WRAP_MS = 2**32  # X11, Wayland and Windows count milliseconds in 32 bits
_OLDEST_MS = 5000  # an event that seems older than this was stamped by some other clock


def system_ms() -> int:
    """Now, by the clock that stamps input: the tick count on Windows, and the monotonic clock elsewhere."""
    if sys.platform == "win32":
        return int(ctypes.windll.kernel32.GetTickCount())
    if sys.platform == "darwin":
        return int(1000 * time.clock_gettime(time.CLOCK_UPTIME_RAW))
    return int(1000 * time.clock_gettime(time.CLOCK_MONOTONIC))


def event_time(stamp_ms: int) -> float | None:
    """An event's time by `time.perf_counter`, or None if its stamp is not by the system's clock."""
    now = time.perf_counter()
    age_ms = (system_ms() - stamp_ms) % _WRAP_MS
    return now - age_ms / 1000 if age_ms < _OLDEST_MS else None
