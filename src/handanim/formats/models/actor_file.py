"""An actor's measured hand, as a small TOML file that their other takes can use."""

from pathlib import Path

import numpy as np
import tomli_w

from handanim.anatomy.hand import FLESH, PLAUSIBLE_PALM_MM, Hand
from handanim.anatomy.landmarks import DIGITS
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.formats.tables.toml_text import read_toml

SUFFIX = ".actor"
_VERSION = 1
_LIMIT_MB = 0.1
_MOST_FLESH_MM = 30.0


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
    remedy = f"Export the actor again from one of their projects, as a file that ends in {SUFFIX}."
    if document.get("actor_format") != _VERSION:
        is_newer = isinstance(document.get("actor_format"), int)
        raise InputError(f"{path} is from a newer handanim." if is_newer else f"{path} holds no actor. {remedy}")
    try:
        bases, bones, twists = (
            np.array([document[digit][part] for digit in DIGITS], dtype=float)
            for part in ("base_mm", "bones_mm", "twist_deg")
        )
        flesh = np.array([document["flesh_mm"][name] for name in FLESH], dtype=float)
        hand = Hand("right", bases, bones, np.radians(twists), flesh)
    except KeyError as error:
        raise InputError(f"{path} lacks {error}. {remedy}") from error
    except (TypeError, ValueError, InputError) as error:
        raise InputError(f"{path} has a value that no hand can have ({error}). {remedy}") from error
    least, most = PLAUSIBLE_PALM_MM
    if not least <= hand.palm_length <= most or bones.max() > hand.palm_length or np.abs(flesh).max() > _MOST_FLESH_MM:
        raise InputError(f"{path} has a palm of {hand.palm_length:.0f} mm, bones or flesh that no hand has. {remedy}")
    return hand
