"""Numbers and lists as they stand in a sentence."""

from collections.abc import Iterable, Sequence

import numpy as np


def figure(value: float, digits: int = 3) -> str:
    """With this many significant digits, but whole numbers keep all of theirs."""
    if abs(value) >= 10**digits:
        return f"{value:.0f}"
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def span(values: Iterable[float], digits: int = 3) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(figure(end, digits) for end in (ordered[0], ordered[-1])))


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if count == 1 else f"{count} {plural or noun + 's'}"
