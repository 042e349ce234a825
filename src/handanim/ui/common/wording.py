"""Messages are written once for both shells. The window has fields where the command line has flags."""

import re

_FIELDS = {
    "actor": "Actor",
    "calibration": "Calibration",
    "cameras": "Cameras",
    "end": "End",
    "field-of-view": "Field of view",
    "fps": "Frame rate",
    "hand": "Hand",
    "hand-only": "Hand only",
    "layout": "Layout",
    "map": "Markers",
    "offset": "Offset",
    "palm-length": "Palm length",
    "partial": "Partial",
    "points-are": "The points are",
    "radial": "Lens",
    "simultaneous": "Simultaneous",
    "start": "Start",
    "swap-eyes": "Swap eyes",
    "unit": "Unit",
}
_WORDS = {
    "distance": "the viewing distance",
    "greatest-turn": "the greatest turn",
    "help": "the manual",
    "marker": "the choice of a marker in the manual",
    "overlay": "the overlay",
    "pixel-aspect": "the pixels' aspect",
    "reference-frames": "the number of reference frames",
    "scheduler": "a cluster",
    "seconds": "the duration",
    "size": "the pictures' size",
    "table": "“Table from a board”",
    "threshold": "the threshold",
    "width": "the screen's width",
    "workers": "the number of workers",
}
"""For the flags that have no field of one name."""
_FLAG = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)")


def _in_words(flag: re.Match[str]) -> str:
    name = flag[1]
    if name in _FIELDS:
        return f"“{_FIELDS[name]}”"
    words = _WORDS.get(name, flag[0])  # what is no flag of ours may be part of a file's name
    before = flag.string[: flag.start()].rstrip()
    begins_sentence = not before or before.endswith(".")
    return words[0].upper() + words[1:] if begins_sentence else words


def without_flags(text: str) -> str:
    """With the name of its field, or plain words, in place of each flag."""
    return _FLAG.sub(_in_words, text)
