"""A catalog's design: how to render, and which factors to cross."""

import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import tomli_w

from handanim.capture.writer import CODECS
from handanim.core.errors import InputError, unknown_name
from handanim.formats.toml_text import parse_toml, read_toml
from handanim.mirror import observer
from handanim.project.document import Project
from handanim.render.stereo import StereoMode
from handanim.stimuli.recipe import RESHAPING, Choice, Number, Recipe, factor_name, flag, parse_level
from handanim.stimuli.shooting import Optics

MOST_STIMULI = 5000
_SECTIONS = ("render", "display", "fixed", "factors", "conditions")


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


@dataclass(frozen=True)
class Output:
    optics: Optics = Optics()  # noqa: RUF009  (frozen)
    fps: float = 50.0
    layout: str = str(StereoMode.SIDE_BY_SIDE)
    format: str = CODECS[0]
    match_luminance: bool | float = False
    """True matches the first stimulus; a number is a mean relative luminance."""


@dataclass(frozen=True)
class Design:
    output: Output
    columns: tuple[str, ...]
    """The factors that it names."""
    recipes: tuple[Recipe, ...]
    observed: bool = False
    """Report how the model observer reads each stimulus. It changes no picture, so it is no part of `output`."""


def read_design(path: Path) -> Design:
    document = read_toml(path, limit_mb=1)
    try:
        return parse_design(document, path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def parse_design(document: Mapping[str, Any], folder: Path) -> Design:
    """Other files are named relative to `folder`."""
    sections = {name.lower(): content for name, content in document.items()}
    for name, content in sections.items():
        if name not in _SECTIONS:
            raise unknown_name("section", name, _SECTIONS)
        if not all(
            isinstance(table, Mapping)
            for table in (content if name == "conditions" and isinstance(content, list) else [content])
        ):
            raise InputError(f"{name} must be a table.")
    conditions = sections.get("conditions", [])
    fixed, *extra = (
        {factor_name(name): value for name, value in table.items()}
        for table in (sections.get("fixed", {}), *(conditions if isinstance(conditions, list) else [conditions]))
    )
    factors = {
        factor_name(name): _levels(factor_name(name), levels) for name, levels in sections.get("factors", {}).items()
    }
    if (count := math.prod(map(len, factors.values())) + len(extra)) > MOST_STIMULI:
        raise InputError(f"The design has {count:,} stimuli; the limit is {MOST_STIMULI:,}.")
    crossed = (
        [dict(zip(factors, levels, strict=True)) for levels in product(*factors.values())]
        if factors or not extra
        else []
    )
    columns = tuple(dict.fromkeys([*factors, *(name for table in extra for name in table), *fixed]))
    # If some hands must be laid on the object anew, all are, so that only the named factor differs.
    shared = {"snap": any(name in RESHAPING for name in columns)} | fixed
    recipes = (Recipe.of(shared | cell) for cell in (*crossed, *extra))
    located = (each.with_files(lambda name: str(folder / name)) for each in recipes)
    settings = _settings(sections)
    if observed := settings.pop("observer", False):
        observer.load()  # fails now, and not after the rendering
    return Design(_output(settings), columns, tuple(dict.fromkeys(located)), observed)


def _levels(name: str, levels: Any) -> list[Any]:
    if levels == []:
        raise InputError(f"{name} has no levels.")
    if isinstance(levels, list | tuple):
        try:
            for level in levels:
                parse_level(name, level)
        except InputError as error:
            try:  # perhaps it is one level that is itself a list
                parse_level(name, levels)
            except InputError:
                raise error from None
        else:
            return list(levels)
    return [levels]


def _settings(sections: Mapping[str, Any]) -> dict[str, Any]:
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


def _output(values: dict[str, Any]) -> Output:
    if ("screen_width_mm" in values) != ("viewing_distance_mm" in values):
        raise InputError("True scale needs both screen_width_mm and viewing_distance_mm.")
    optics = Optics(
        **{name: values.pop(name) for name in ("size", "margin_mm", *_SETTINGS["display"]) if name in values}
    )
    return Output(optics, **values)


def design_tables(project: Project) -> dict[str, Any]:
    """The design that a project carries, as tables to change and give to `with_tables`."""
    return {"factors": {}} | {name.lower(): table for name, table in parse_toml(project.design).items()}


def with_tables(project: Project, tables: Mapping[str, Any]) -> Project:
    return replace(project, design=tomli_w.dumps(tables))


def level_text(value: Any) -> str:
    """A value on one line, as TOML."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name} = {level_text(part)}" for name, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(level_text, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def parse_level_text(text: str) -> Any:
    """The inverse of `level_text`. In a plain list, words need no quotes."""
    if re.fullmatch(r"\[[\w\s,.%#-]*\]", text):
        text = re.sub(
            r"[^\[\],\s][^\[\],]*",
            lambda word: word[0] if re.fullmatch(r"(true|false|-?[\d.]+)\s*", word[0]) else f'"{word[0].strip()}"',
            text,
        )
    return parse_toml(f"value = {text}")["value"]
