"""Where on the hand a marker may sit, and what its name says about that."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import unknown_name
from handanim.rig.hand import Hand
from handanim.rig.landmarks import BASES, DIGITS, LANDMARKS, TIPS, WRIST, Side

_STALK_MM = 4.0  # from the skin to a small marker's centre
_ON_PALM = {  # the usual offset from the wrist's centre and its SD, in mm on an average right hand
    "wrist": ((0, 0, 20), (8, 10, 4)),
    "wrist_radial": ((-30, 0, 8), (5, 8, 6)),
    "wrist_ulnar": ((30, 0, 8), (5, 8, 6)),
    "hand": ((0, 40, 24), (30, 30, 10)),
}
PLACES = (*_ON_PALM, *LANDMARKS[1:])

_DIGIT_WORDS = {
    "thumb": "thumb thu thb thm th d1 f1 digit1 finger1",
    "index": "index ind idx ix d2 f2 digit2 finger2",
    "middle": "middle mid d3 f3 digit3 finger3",
    "ring": "ring rng d4 f4 digit4 finger4",
    "little": "little pinky pinkie small lit d5 f5 digit5 finger5",
}
_JOINT_WORDS = {
    "tip": "tip nail end fingertip",
    "dip": "dip",
    "pip": "pip ip middle mid",
    "mcp": "mcp mp knuckle base",
    "cmc": "cmc",
}
_PLUG_IN_GAIT = {"wra": "wrist_radial", "wrb": "wrist_ulnar", "fin": "index_mcp"}
_PALM_WORDS = {
    "wrist_radial": "stylr radial radius rad rsp",
    "wrist_ulnar": "stylu ulnar ulna uln usp",
    "wrist": "wrist wri wrst wst",
    "hand": "hand dorsum",
}


@dataclass(frozen=True)
class Place:
    name: str
    offset_mm: tuple[float, float, float] | None = None
    """From the landmark, in its bone's frame on a right hand. None lets the fit estimate it."""

    def __post_init__(self) -> None:
        if self.name not in PLACES:
            raise unknown_name("place on the hand", self.name, PLACES)

    @property
    def landmark(self) -> int:
        return WRIST if self.name in _ON_PALM else LANDMARKS.index(self.name)

    @property
    def joint(self) -> int:
        """The joint whose bone carries it. A marker over a joint goes with the bone that ends there."""
        digit, step = divmod(self.landmark - 1, 4)
        return 0 if self.landmark in (WRIST, *BASES) else 3 * digit + step

    def expected(self, hand: Hand) -> tuple[Floats, Floats]:
        """The offset's usual value and SD. A fingertip's marker counts as the fingertip, as grip studies have it."""
        if self.offset_mm is not None or self.landmark in TIPS:
            return np.array(self.offset_mm or (0.0, 0.0, 0.0)), np.full(3, 0.01)
        mean, sigma = _ON_PALM.get(self.name, ((0, 0, hand.radii[self.landmark] + _STALK_MM), (4, 8, 3)))
        return np.array(mean, dtype=float), np.array(sigma, dtype=float)


def guess_place(label: str) -> tuple[str | None, Side | None]:
    """The place and the side that a marker's name plainly states. A prefix such as `Subject:` is ignored."""
    label = label.rsplit(":", 1)[-1]
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=^[LRlr])(?=[A-Z][a-z])", " ", label).lower()
    words = re.findall(r"[a-z]+\d*|\d+", spaced)
    side: Side | None = None
    if words and words[0][0] in "lr" and not _place_of(words) and _place_of([words[0][1:], *words[1:]]):
        words = [words[0][0], words[0][1:], *words[1:]]  # RWRA, LTHUMB
    # In "hand_left" the word tells where on the hand, not which hand.
    for word in words[:1] if "hand" in words else words:
        side = "left" if word in ("l", "left", "lh") else "right" if word in ("r", "right", "rh") else side
    return _place_of(words), side


def _place_of(words: Sequence[str]) -> str | None:
    def meaning(vocabulary: dict[str, str], among: Sequence[str]) -> str | None:
        return next((name for name, known in vocabulary.items() if set(known.split()) & set(among)), None)

    words = [part for word in words for part in re.split(r"(?<=[a-z]{3})(?=(?:finger)?tip$)", word)]
    for position, word in enumerate(words):
        if digit := meaning(_DIGIT_WORDS, [word]):
            rest = [each for each in (*words[:position], *words[position + 1 :]) if each not in _IDLE_WORDS]
            if not (joint := meaning(_JOINT_WORDS, rest) if rest else "tip"):
                return None
            name = f"{digit}_{'ip' if digit == DIGITS[0] and joint in ('pip', 'dip') else joint}"
            return name if name in PLACES else None
    plain = [word.rstrip("0123456789") for word in words if word not in _IDLE_WORDS or word == "hand"]
    if len(plain) == 1 and plain[0] in _PLUG_IN_GAIT:
        return _PLUG_IN_GAIT[plain[0]]
    place = meaning(_PALM_WORDS, plain)
    return place if place == "hand" or all(not word or meaning(_PALM_WORDS, [word]) for word in plain) else None


_IDLE_WORDS = ("l", "r", "lh", "rh", "left", "right", "finger", "hand", "marker", "led")
