"""A design's [takes] and [match] tables."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from handanim.core.errors import InputError, unknown_name
from handanim.stimuli.variations.levels import Number

TAKE = "take"
"""The column of catalog.csv that names a stimulus's take."""
LUMINANCE = "luminance"
RANGES = {
    "reach_seconds": Number(0.05, 60),
    "onset_seconds": Number(0, 60),
    "total_seconds": Number(0.05, 600),
    "start_height_mm": Number(0, 1000),
    "target_distance_mm": Number(20, 2000),
    LUMINANCE: Number(0.005, 0.9),
}


@dataclass(frozen=True)
class Match:
    """What is made equal in all takes. None leaves it as recorded, and True takes its value from the takes."""

    reach_seconds: float | bool | None = None
    """From onset to contact."""
    onset_seconds: float | bool | None = None
    total_seconds: float | bool | None = None
    start_height_mm: float | bool | None = None
    """Of the wrist over the table, at the onset."""
    target_distance_mm: float | bool | None = None
    """Along the table, from the wrist at the onset to the target's centre."""

    @property
    def asked(self) -> dict[str, float | bool]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def changes_time(self) -> bool:
        return any(name.endswith("_seconds") for name in self.asked)

    @property
    def changes_space(self) -> bool:
        return any(name.endswith("_mm") for name in self.asked)


def parse_takes(table: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    if not table:
        raise InputError('[takes] is empty. List each take with its project, such as small = "small.handanim".')
    for name, file in table.items():
        if not name.strip():
            raise InputError("Each take in [takes] needs a name.")
        if not isinstance(file, str | Path) or not str(file).strip():
            raise InputError(
                f"The take '{name}' cannot be {file!r}. It must be a project's file, in quotes. "
                "A name with a full stop in it needs quotes too."
            )
    return {name: folder / file for name, file in table.items()}


def parse_match(table: Mapping[str, Any]) -> tuple[Match, float | bool]:
    """Also the luminance, which is matched in the pictures and not in the takes."""
    values: dict[str, float | bool] = {}
    for typed, value in table.items():
        name = typed.lower()
        if name not in RANGES:
            raise unknown_name("[match] setting", typed, RANGES)
        try:
            if value is not False:
                values[name] = value is True or RANGES[name](value)
        except ValueError as error:
            raise InputError(f"{name} cannot be {value!r}. It must be true, false or {error}.") from error
    luminance = values.pop(LUMINANCE, False)
    return Match(**values), luminance
