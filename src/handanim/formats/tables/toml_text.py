"""TOML as people type it."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from handanim.core.errors import InputError
from handanim.core.files import read_text

_ENDLESS_KEY = re.compile(r"^[^=#.\n]*+(\.[^=#.,\n]*+){100}", re.MULTILINE)  # the parser's memory grows with its square


def parse_toml(text: str) -> dict[str, Any]:
    if _ENDLESS_KEY.search(text):
        raise InputError("This TOML has a name of over 100 parts, which is the limit.")
    with suppress(ValueError, RecursionError):  # as it is, since curly quotes may be part of a name
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.replace("“", '"').replace("”", '"'))
    except (ValueError, RecursionError) as error:
        remedy = "Write paths with /, not \\." if "\\" in text else "Words need quotes, and decimals a point."
        raise InputError(f"This is not valid TOML ({error}). {remedy}") from error


def read_toml(path: Path, limit_mb: float) -> dict[str, Any]:
    text = read_text(path, limit_mb)
    try:
        return parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
