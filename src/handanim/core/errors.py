"""The one family of expected failures. Each message names the file, the cause and the remedy."""

import re
from collections.abc import Iterable
from typing import Any


class HandanimError(Exception):
    """An expected failure, with a message fit to show to the user as it is."""


class InputError(HandanimError):
    """A file or a setting cannot be used."""


class UnitError(InputError):
    """The length unit of a calibration is unknown, and must be asked for."""


class CalibrationError(InputError):
    """The points or the footage give no trustworthy cameras."""


class TrackingError(HandanimError):
    """The footage gives no trustworthy hand."""


class DisagreementError(TrackingError):
    """The two views show a hand, but not at the same place."""


class UnmatchedHandsError(DisagreementError):
    """As its parent, with the hands' (views, frames, landmarks, 2) `pixels`, which may tell why."""

    pixels: Any


class SetupError(HandanimError):
    """This computer lacks something: a data pack, OpenGL, a library, room on the disk."""


class CancelledError(HandanimError):
    """Raise this from a progress callback to stop the work."""


def printable(text: str) -> str:
    """Without the control codes that would steer a terminal or break an XML file."""
    return re.sub(r"\x1b\[[\d;]*m|[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    return InputError(f"There is no {kind} called '{name}'. Choose from: {', '.join(known)}.")
