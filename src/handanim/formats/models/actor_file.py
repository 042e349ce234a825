"""An actor's measured hand, as a small TOML file that their other takes can use."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from handanim.anatomy.hand import FLESH, PLAUSIBLE_PALM_MM, Hand
from handanim.anatomy.landmarks import DIGITS
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.formats.tables.toml_text import read_toml

SUFFIX = ".actor"
_VERSION = 1
_LIMIT_MB = 0.1
_MOST_FLESH_MM = 30.0
_REMEDY = f"Export the actor again from one of their projects, as a file that ends in {SUFFIX}."


def write_actor(path: Path, hand: Hand) -> None:
    digits = {
        digit: {"base_mm": base.tolist(), "bones_mm": bones.tolist(), "twist_deg": float(np.degrees(twist))}
        for digit, base, bones, twist in zip(DIGITS, hand.bases, hand.lengths, hand.twists, strict=True)
    }
    flesh = dict(zip(FLESH, hand.flesh.tolist(), strict=True))
    text = tomli_w.dumps({"actor_format": _VERSION, **digits, "flesh_mm": flesh})
    with atomic_write(path) as temporary:
        temporary.write_text(f"# A hand with a palm of {hand.palm_length:.1f} mm.\n{text}", encoding="utf-8")


def read_actor(path: Path) -> Hand:
    """As a right hand. The same numbers serve for the actor's left."""
    document = read_toml(path, _LIMIT_MB)
    version = str(document.get("actor_format", "")).strip().removesuffix(".0")
    if version != str(_VERSION):
        is_newer = version.isdecimal() and version != "0"
        newer = "is from a newer handanim. Update handanim to use it."
        raise InputError(f"{path} {newer}" if is_newer else f"{path} holds no actor. {_REMEDY}")
    bases = np.array([_numbers(path, document, digit, "base_mm", (3,)) for digit in DIGITS])
    bones = np.array([_numbers(path, document, digit, "bones_mm", (3,)) for digit in DIGITS])
    twists = np.array([_numbers(path, document, digit, "twist_deg") for digit in DIGITS])
    flesh = np.array([_numbers(path, document, "flesh_mm", name) for name in FLESH])
    try:
        hand = Hand("right", bases, bones, np.radians(twists), flesh)
    except InputError as error:
        raise InputError(f"{path} has a value that no hand can have ({error}). {_REMEDY}") from error
    least, most = PLAUSIBLE_PALM_MM
    if not least <= hand.palm_length <= most or bones.max() > hand.palm_length or np.abs(flesh).max() > _MOST_FLESH_MM:
        raise InputError(f"{path} has a palm of {hand.palm_length:.0f} mm, bones or flesh that no hand has. {_REMEDY}")
    return hand


def _numbers(path: Path, document: dict[str, Any], table: str, key: str, shape: tuple[int, ...] = ()) -> Floats:
    if not isinstance(document.get(table), dict):
        raise InputError(f"{path} lacks '{table}'. {_REMEDY}")
    if key not in document[table]:
        raise InputError(f"{path} lacks '{key}' under [{table}]. {_REMEDY}")
    value = document[table][key]
    with suppress(TypeError, ValueError, OverflowError):
        numbers = np.array(value, dtype=float)
        if numbers.shape == shape and np.isfinite(numbers).all() and not isinstance(value, bool):
            return numbers
    wanted = f"{shape[0]} numbers" if shape else "a number"
    raise InputError(f"{path}: '{key}' under [{table}] must be {wanted}, not {value!r:.60}. {_REMEDY}")
