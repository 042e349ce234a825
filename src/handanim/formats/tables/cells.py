"""What one cell of a table means, however a person or a spreadsheet spelled it."""

import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_SPACES = re.compile(r"[\s'’]")
_COMMA_DECIMAL = re.compile(r"[-+]?(\d{1,3}(\.\d{3})+|\d*),\d*(e[-+]?\d+)?")
_COMMA_GROUPS = re.compile(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?")


def as_number(cell: str, decimal_comma: bool = True) -> float | None:
    """NaN for a cell that stands for a missing value, and None for one that is no finite number."""
    text = _plain(cell)
    if text in _MISSING:
        return math.nan
    if decimal_comma and _COMMA_DECIMAL.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    elif _COMMA_GROUPS.fullmatch(text):
        text = text.replace(",", "")
    try:
        value = float(text)
    except ValueError:
        return None
    return None if math.isinf(value) else value


def proves_decimal_comma(cells: Iterable[str]) -> bool:
    """1,234 alone could be either; any comma that cannot be grouping thousands settles it."""
    with_comma = (_plain(cell) for cell in cells if "," in cell)
    return any(_COMMA_DECIMAL.fullmatch(cell) and not _COMMA_GROUPS.fullmatch(cell) for cell in with_comma)


def column_name(cell: str) -> str:
    """In lower case, with underscores between words."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell)
    return "_".join(re.findall(r"[^\W_]+", words.lower()))


def _plain(cell: str) -> str:
    return _SPACES.sub("", unicodedata.normalize("NFKC", cell)).replace("−", "-").lower()
