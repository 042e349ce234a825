"""Messages are written once for both shells. The window has fields where the command line has flags."""

import re

_FIELDS = {
    "actor": "Actor",
    "calibration": "Calibration",
    "cameras": "Camera",
    "field-of-view": "Field of view",
    "fps": "Frame rate",
    "hand": "Hand",
    "hand-only": "Hand only",
    "layout": "Layout",
    "offset": "Offset",
    "palm-length": "Palm length",
    "partial": "Partial",
    "simultaneous": "Simultaneous",
    "swap-eyes": "Swap eyes",
    "unit": "Unit",
}
_FLAG = re.compile(r"(?<!\S)--([a-z][a-z-]*)")


def without_flags(text: str) -> str:
    """With the name of its field in place of each flag that has one."""
    return _FLAG.sub(lambda flag: f"“{_FIELDS[flag[1]]}”" if flag[1] in _FIELDS else flag[0], text)
