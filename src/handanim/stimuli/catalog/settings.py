"""A design's [render] and [display] tables."""

from collections.abc import Callable, Mapping
from typing import Any

from handanim.capture.writer import CODECS
from handanim.core.errors import InputError, unknown_name
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics
from handanim.stimuli.variations.levels import Choice, Number, flag


def _size(value: Any) -> tuple[int, int]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("a width and a height, such as [768, 576]")
    width, height = (round(Number(16, 4096)(side)) for side in value)
    return width, height


_SETTINGS: dict[str, dict[str, Callable[[Any], Any]]] = {
    "render": {
        "size": _size,
        "fps": Number(1, 1000),
        "layout": Choice(tuple(StereoMode)),
        "format": Choice(CODECS),
        "margin_mm": Number(0, 2000),
        "match_luminance": lambda value: value if isinstance(value, bool) else Number(0.005, 0.9)(value),
        "observer": flag,
    },
    "display": {
        "screen_width_mm": Number(30, 20_000),
        "viewing_distance_mm": Number(100, 20_000),
        "eye_separation_mm": Number(0, 200),
    },
}


def parse_settings(sections: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that are given, by name. Those of framing and viewing are gathered as `optics`."""
    values = _checked(sections)
    if ("screen_width_mm" in values) != ("viewing_distance_mm" in values):
        raise InputError("True scale needs both screen_width_mm and viewing_distance_mm.")
    optical = {name: values.pop(name) for name in ("size", "margin_mm", *_SETTINGS["display"]) if name in values}
    return values | {"optics": Optics(**optical)}


def _checked(sections: Mapping[str, Any]) -> dict[str, Any]:
    values = {}
    for section, parsers in _SETTINGS.items():
        for typed, value in sections.get(section, {}).items():
            if (name := typed.lower()) not in parsers:
                raise unknown_name(f"[{section}] setting", typed, parsers)
            try:
                values[name] = parsers[name](value)
            except ValueError as error:
                raise InputError(f"{name} cannot be {value!r}. It must be {error}.") from error
    return values
