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
_IDLE_WORDS = ("l", "r", "lh", "rh", "left", "right", "finger", "hand", "marker", "led", "pos", "position")
_NO_PLACE = re.compile(r"\((bone|rigid body)\)$|[\W_](rot|rotation|euler|orientation|vel|velocity)$", re.IGNORECASE)
_TRACKERS_STEM = re.compile(r"hand|landmark|joint|keypoint", re.IGNORECASE)
NEARLY_WHOLE_HAND = 16
"""Of the 21 landmarks: a hand that lacks a digit and the wrist still has this many."""
# Headsets name a joint after the bone that begins there. Each scheme lists a digit's joints from its base.
_FINGER_SCHEMES = (
    ("proximal", "intermediate", "distal", "tip"),  # WebXR, OpenXR
    ("knuckle", "intermediate base", "intermediate tip", "tip"),  # ARKit
)
_THUMB_SCHEME = ("metacarpal", "proximal", "distal", "tip")


def guess_places(labels: Sequence[str]) -> dict[str, Guess]:
    """As `guess_place` for each, and what the names tell only together."""
    guesses = {label: guess_place(label) for label in labels}
    counted = _counted(labels) | _named_after_bones(labels)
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
        if _is_numbered_hand(stem, set(members)):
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


def _is_numbered_hand(stem: str, numbers: set[int]) -> bool:
    """Some may be missing. Markers are numbered from 1 too, so without a 0 the name must speak of a tracker."""
    is_nearly_whole = len(numbers) >= NEARLY_WHOLE_HAND and max(numbers) == len(LANDMARKS) - 1
    return is_nearly_whole and (0 in numbers or bool(_TRACKERS_STEM.search(stem)))


def _named_after_bones(labels: Sequence[str]) -> dict[str, Guess]:
    """As WebXR's `index-finger-phalanx-proximal`. Alone, `index_proximal` may be a marker amid that bone."""
    parsed = {}
    for label in labels:
        words = [word for word in _words(label) if word not in (*_IDLE_WORDS, "phalanx", "xr", "joint", "ext")]
        digit = _meaning(_DIGIT_WORDS, words[:1])
        if digit:
            parsed[label] = (digit, " ".join(words[1:]))
    bones = {bone for _, bone in parsed.values()}
    if not {"intermediate", "intermediate base"} & bones:
        return {}
    finger_scheme = _FINGER_SCHEMES["intermediate base" in bones]
    has_three_phalanges = (DIGITS[0], finger_scheme[1]) in parsed.values()  # some name the thumb like a finger
    guesses: dict[str, Guess] = {}
    for label, (digit, bone) in parsed.items():
        scheme = _THUMB_SCHEME if digit == DIGITS[0] and not has_three_phalanges else finger_scheme
        if bone in scheme:
            guesses[label] = (LANDMARKS[1 + 4 * DIGITS.index(digit) + scheme.index(bone)], guess_place(label)[1])
    return guesses


def _is_bare_digit(label: str) -> bool:
    words = [word for word in _words(label) if word not in _IDLE_WORDS]
    return len(words) == 1 and _meaning(_DIGIT_WORDS, words) is not None


def _words(label: str) -> list[str]:
    label = label.rsplit(":", 1)[-1]
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=^[LRlr])(?=[A-Z][a-z])", " ", label).lower()
    words = re.findall(r"[a-z]+\d*|\d+", re.sub(r"^media ?pipe", "", spaced))
    if words and words[0][0] in "lr" and not _place_of(words) and _place_of([words[0][1:], *words[1:]]):
        words = [words[0][0], words[0][1:], *words[1:]]  # RWRA, LTHUMB
    return words


def guess_place(label: str) -> Guess:
    """What one name plainly states. A prefix such as `Subject:` is ignored."""
    if _NO_PLACE.search(label):
        return None, None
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
