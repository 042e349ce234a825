"""The ways in which a movie's name, or its folder's, says which camera filmed it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from handanim.calib.stored import StoredCalibration, as_names

NameParts = tuple[str, ...]
"""A movie's folders below the batch's, and then its own name without the ending."""

# A label is a word of its own: "cleft" holds no "left", but "take1left" and "reachLeft" do.
_BEGINS = r"(?:(?<![^\W_])|(?<=\d)(?=\D)|(?<=[a-z])(?=[A-Z]))"
_ENDS = r"(?:(?![^\W_])|(?<=\D)(?=\d)|(?<=[a-z])(?=[A-Z]))"
_NUMBERED = r"(?:camera|cam|view|port|c)[-_ ]?\d{1,3}"
_SEPARATORS = "-_ ."


@dataclass(frozen=True)
class Labelling:
    words: str
    """How to describe it to the user."""
    pattern: str
    cameras: dict[str, str]
    """The camera's name for each label, as `_plain` spells it."""

    def read(self, parts: NameParts, from_end: bool) -> tuple[str, str] | None:
        """The take's name and the camera's. Of several labels in a name, the last or the first counts."""
        found = _labels(self.pattern, parts)
        if not found:
            return None
        index, label = found[-1 if from_end else 0]
        camera = self.cameras.get(_plain(label[0]))
        rest = [*parts[:index], parts[index][: label.start()], parts[index][label.end() :], *parts[index + 1 :]]
        return None if camera is None else (take_name(rest), camera)


def take_name(parts: Sequence[str]) -> str:
    return "-".join(filter(None, (part.strip(_SEPARATORS) for part in parts)))


def labellings(stored: StoredCalibration, chosen: Sequence[str], movies: Sequence[NameParts]) -> Iterator[Labelling]:
    """The surest first. `chosen` names the cameras that the user chose, if any."""
    names = "|".join(map(re.escape, sorted(filter(None, stored.names), key=len, reverse=True)))
    own = {_plain(name): name for name in stored.names}
    if names and len(own) == len(stored.names):
        yield Labelling("the calibration's camera names", names, own)
    in_order = list(chosen) or (stored.names if stored.in_order else [])
    if len(in_order) < 2:
        return
    for sides in (("left", "right"), ("l", "r")):
        cameras = dict(zip(sides, in_order, strict=False))
        if not set(sides) & set(own):
            yield Labelling(_pairing(cameras), "|".join(sides), cameras)
    labels = {_plain(label[0]) for parts in movies for _, label in _labels(_NUMBERED, parts)}
    for word in sorted({label.rstrip("0123456789") for label in labels}, reverse=True):
        numbers = sorted(int(label[len(word) :]) for label in labels if label.rstrip("0123456789") == word)
        cameras = {f"{word}{number}": name for number, name in _by_number(numbers, stored, chosen, in_order).items()}
        yield Labelling(_pairing(cameras), word + r"[-_ ]?\d{1,3}", cameras)


def chosen_names(stored: StoredCalibration, choice: Sequence[str | int] | None) -> list[str]:
    if choice is None:
        return []
    offered = stored.resolutions_for(choice)[0]
    return [camera.name for camera in offered.chosen(choice, len(as_names(choice)))]


def _by_number(
    numbers: list[int], stored: StoredCalibration, chosen: Sequence[str], in_order: list[str]
) -> dict[int, str]:
    if len(numbers) == len(chosen):
        return dict(zip(numbers, chosen, strict=True))
    numbered = {int(digits[0]): name for name in stored.names if (digits := re.search(r"\d+$", name))}
    if set(numbers) <= set(numbered):
        return {number: numbered[number] for number in numbers}
    if len(numbers) == len(stored.names):
        return dict(zip(numbers, stored.names, strict=True))
    first = min(numbers[0], 1)  # labs count from 0 or from 1
    return {number: in_order[number - first] for number in numbers if number - first < len(in_order)}


def _labels(pattern: str, parts: NameParts) -> list[tuple[int, re.Match[str]]]:
    label = re.compile(f"{_BEGINS}(?i:{pattern}){_ENDS}")
    return [(index, found) for index, part in enumerate(parts) for found in label.finditer(part)]


def _plain(label: str) -> str:
    """So that "Cam_01" is "cam1"."""
    return re.sub(r"[-_ ]|(?<!\d)0+(?=\d)", "", label.lower())


def _pairing(cameras: dict[str, str]) -> str:
    return ", ".join(f"'{label}' for camera '{name}'" for label, name in cameras.items())
