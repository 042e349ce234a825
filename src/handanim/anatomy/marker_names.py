"""What markers' names say about their places on the hand."""

import re
from collections import defaultdict
from collections.abc import Sequence

from handanim.anatomy.landmarks import DIGITS, LANDMARKS, Side
from handanim.anatomy.marker_places import PLACES

Guess = tuple[str | None, Side | None]
"""A place and a side, as far as they are stated."""

_DIGIT_WORDS = {
    "thumb": "thumb thu thb thm th d1 f1 digit1 finger1",
    "index": "index forefinger ind idx ix d2 f2 digit2 finger2",
    "middle": "middle mid d3 f3 digit3 finger3",
    "ring": "ring rng d4 f4 digit4 finger4",
    "little": "little pinky pinkie small lit d5 f5 digit5 finger5",
}
_JOINT_WORDS = {
    "tip": "tip nail end fingertip",
    "dip": "dip",
    "pip": "pip ip middle mid",
    "mcp": "mcp mp hm knuckle base",
    "cmc": "cmc",
}
_PLUG_IN_GAIT = {"wra": "wrist_radial", "wrb": "wrist_ulnar", "fin": "index_mcp"}
_PALM_WORDS = {
    "wrist_radial": "stylr radial radius rad rsp",
    "wrist_ulnar": "stylu ulnar ulna uln usp",
    "wrist": "wrist wri wrst wst",
    "hand": "hand dorsum",
}
_IDLE_WORDS = ("l", "r", "lh", "rh", "left", "right", "finger", "hand", "marker", "led")


def guess_places(labels: Sequence[str]) -> dict[str, Guess]:
    """As `guess_place` for each, and what the names tell only together."""
    guesses = {label: guess_place(label) for label in labels}
    counted = _counted(labels)
    stated = {guess for label, guess in (guesses | counted).items() if not _is_bare_digit(label)}
    # Beside "index_tip", a bare "index" is some other point: in MediaPipe's body, a knuckle.
    others = {label: (None, None) for label in labels if _is_bare_digit(label) and guesses[label] in stated}
    return guesses | others | counted


def _counted(labels: Sequence[str]) -> dict[str, Guess]:
    """Points numbered as trackers do: 0 to 20 through the hand, or 1 to 4 along each digit."""
    series: dict[str, dict[int, str]] = defaultdict(dict)
    for label in labels:
        found = re.fullmatch(r"(.*?)[\s_.-]?(\d{1,4})", label)
        if found:
            series[found[1]][int(found[2])] = label
    hands: dict[str, Guess] = {}
    digits: dict[str, Guess] = {}
    for stem, members in series.items():
        place, side = guess_place(stem)
        if sorted(members) == list(range(len(LANDMARKS))):
            hands |= {label: (LANDMARKS[number], side) for number, label in members.items()}
        elif place and _is_bare_digit(stem):
            lacking = {1, 2, 3} - set(members)
            if stem in labels and len(lacking) == 1:  # Pose2Sim leaves one unnumbered
                members[lacking.pop()] = stem
            if sorted(members) == [1, 2, 3, 4]:
                before = LANDMARKS.index(place) - 4
                digits |= {label: (LANDMARKS[before + number], side) for number, label in members.items()}
    # One digit alone may be a cluster on something else, such as RTH1 to RTH4 on a thigh.
    return hands | (digits if len({place for place, _ in digits.values()}) > 4 else {})


def _is_bare_digit(label: str) -> bool:
    words = [word for word in _words(label) if word not in _IDLE_WORDS]
    return len(words) == 1 and _meaning(_DIGIT_WORDS, words) is not None


def _words(label: str) -> list[str]:
    label = label.rsplit(":", 1)[-1]
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=^[LRlr])(?=[A-Z][a-z])", " ", label).lower()
    words = re.findall(r"[a-z]+\d*|\d+", spaced)
    if words and words[0][0] in "lr" and not _place_of(words) and _place_of([words[0][1:], *words[1:]]):
        words = [words[0][0], words[0][1:], *words[1:]]  # RWRA, LTHUMB
    return words


def guess_place(label: str) -> Guess:
    """What one name plainly states. A prefix such as `Subject:` is ignored."""
    words = _words(label)
    side: Side | None = None
    # In "hand_left" the word tells where on the hand, not which hand.
    for word in words[:1] if "hand" in words else words:
        side = "left" if word in ("l", "left", "lh") else "right" if word in ("r", "right", "rh") else side
    return _place_of(words), side


def _meaning(vocabulary: dict[str, str], among: Sequence[str]) -> str | None:
    return next((name for name, known in vocabulary.items() if set(known.split()) & set(among)), None)


def _place_of(words: Sequence[str]) -> str | None:
    telling = [word for word in words if word not in _IDLE_WORDS]
    found = re.fullmatch(r"(cmc|mcp|hm|pip|dip|tip)([1-5])", telling[0]) if len(telling) == 1 else None
    if found:  # the joint, then the digit's number
        words = [DIGITS[int(found[2]) - 1], found[1]]
    words = [part for word in words for part in re.split(r"(?<=[a-z]{3})(?=(?:finger)?tip$)", word)]
    for position, word in enumerate(words):
        digit = _meaning(_DIGIT_WORDS, [word])
        if digit:
            rest = [each for each in (*words[:position], *words[position + 1 :]) if each not in _IDLE_WORDS]
            joint = _meaning(_JOINT_WORDS, rest) if rest else "tip"
            if not joint:
                return None
            name = f"{digit}_{'ip' if digit == DIGITS[0] and joint in ('pip', 'dip') else joint}"
            return name if name in PLACES else None
    plain = [word.rstrip("0123456789") for word in words if word not in _IDLE_WORDS or word == "hand"]
    if len(plain) == 1 and plain[0] in _PLUG_IN_GAIT:
        return _PLUG_IN_GAIT[plain[0]]
    place = _meaning(_PALM_WORDS, plain)
    return place if place == "hand" or all(not word or _meaning(_PALM_WORDS, [word]) for word in plain) else None
