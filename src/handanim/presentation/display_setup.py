"""What was measured about each of this computer's screens."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from handanim.core.arrays import Size
from handanim.core.errors import InputError, SetupError
from handanim.core.files import atomic_write, read_text
from handanim.project.file.autosave import state_folder
from handanim.render.stereo import StereoMode

WIDTH_LIMITS_MM = (30.0, 20_000.0)
DISTANCE_LIMITS_MM = (100.0, 20_000.0)
ROUNDING_PX = 2  # by which a screen's size may seem to change with the desktop's scaling


@dataclass(frozen=True)
class DisplaySetup:
    screen_px: Size
    screen_width_mm: float
    viewing_distance_mm: float
    swapped: tuple[str, ...] = ()
    """The stereo modes in which this display gives each eye the other's picture."""
    stretches: bool = False
    """It spreads each half of a side-by-side or top-bottom frame over the whole screen, as a 3D television does."""

    def __post_init__(self) -> None:
        for name, value, (least, most) in (
            ("screen's width", self.screen_width_mm, WIDTH_LIMITS_MM),
            ("viewing distance", self.viewing_distance_mm, DISTANCE_LIMITS_MM),
        ):
            if not least <= value <= most:
                raise InputError(f"The {name} must be from {least:g} to {most:g} mm, and is {value:g}.")

    def stretch(self, mode: StereoMode) -> Size:
        """How many of the screen's pixels, across and down, one pixel of an eye's picture comes to cover."""
        return mode.tiles if self.stretches else (1, 1)

    def as_data(self) -> dict[str, Any]:
        """As JSON gives it back."""
        return asdict(self) | {"screen_px": list(self.screen_px), "swapped": list(self.swapped)}

    def __str__(self) -> str:
        parts = [f"{self.screen_width_mm:.1f} mm wide, seen from {self.viewing_distance_mm:g} mm"]
        if self.stretches:
            parts.append("it stretches each half")
        if self.swapped:
            parts.append(f"eyes swapped in {', '.join(self.swapped)}")
        return "; ".join(parts)


def _path() -> Path:
    return state_folder() / "displays.json"


def _damaged(error: Exception) -> SetupError:
    return SetupError(f"{_path()} is damaged ({error}). Delete it, and set the display up again.")


def _read_all() -> dict[str, Any]:
    try:
        return dict(json.loads(read_text(_path(), limit_mb=1))) if _path().exists() else {}
    except (ValueError, TypeError) as error:
        raise _damaged(error) from error


def load_setup(screen: str, screen_px: Size) -> DisplaySetup | None:
    """None if there is none, or if it was made at another resolution, at which the picture may have another width."""
    saved = _read_all().get(screen)
    if saved is None:
        return None
    try:
        setup = DisplaySetup(**saved | {name: tuple(saved[name]) for name in ("screen_px", "swapped")})
        change = max(abs(then - now) for then, now in zip(setup.screen_px, screen_px, strict=True))
    except (ValueError, TypeError, KeyError, InputError) as error:
        raise _damaged(error) from error
    return setup if change <= ROUNDING_PX else None


def save_setup(screen: str, setup: DisplaySetup) -> None:
    everything = _read_all() | {screen: setup.as_data()}
    _path().parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(_path()) as temporary:
        temporary.write_text(json.dumps(everything, indent=1) + "\n", encoding="utf-8")
