"""A scanner that types a key at each volume."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from handanim.core.errors import InputError

_KEY_NAME = r"\S|f\d\d?|space|return|enter|tab"
# Rules of thumb: a person who taps in time varies by tens of milliseconds, and a key's delivery by a few.
_FEWEST_PULSES = 8
_JITTER_S = 0.02
_REGULAR_FRACTION = 0.9


def key_name(typed: str) -> str:
    """As the log names it."""
    if not re.fullmatch(_KEY_NAME, typed.lower()):
        raise InputError(f"The scanner's key cannot be '{typed}'. Give the character that it types, such as 5 or t.")
    return typed.lower()


def scanner_warnings(scanner_key: str | None, key_times: Mapping[str, Sequence[float]]) -> list[str]:
    """`key_times` holds when each key of a run came, in seconds."""
    warnings = [
        f"The key '{key}' came as regularly as a scanner's, but was logged as responses and may have counted as "
        "detections. If it is a scanner's, name it as the scanner's key."
        for key, times in key_times.items()
        if key != scanner_key and _is_clockwork(times)
    ]
    if scanner_key and not key_times.get(scanner_key):
        warnings.append(f"The scanner's key '{scanner_key}' never came, so no volume was logged.")
    return warnings


def _is_clockwork(times: Sequence[float]) -> bool:
    if len(times) < _FEWEST_PULSES:
        return False
    intervals = np.diff(times)
    return bool(np.mean(np.abs(intervals - np.median(intervals)) < _JITTER_S) >= _REGULAR_FRACTION)
