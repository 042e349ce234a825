"""A catalog's design: how to render, and which factors to cross."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from handanim.capture.playback import playback_warnings
from handanim.capture.writer import CODECS
from handanim.core.arrays import Size
from handanim.core.errors import InputError, unknown_name
from handanim.formats.tables.toml_text import read_toml
from handanim.observer import training
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics
from handanim.stimuli.catalog.settings import parse_settings
from handanim.stimuli.study.match import TAKE, Match, parse_match, parse_takes
from handanim.stimuli.variations.recipe import RESHAPING, Recipe, factor_name, parse_level

MOST_STIMULI = 5000
_SECTIONS = ("takes", "match", "render", "display", "fixed", "factors", "conditions")


@dataclass(frozen=True)
class Output:
    optics: Optics = Optics()  # noqa: RUF009  (frozen)
    fps: float = 50.0
    layout: str = str(StereoMode.SIDE_BY_SIDE)
    format: str = CODECS[0]
    match_luminance: bool | float = False
    """True matches the first stimulus; a number is a mean relative luminance."""

    @property
    def frame_size(self) -> Size:
        return StereoMode(self.layout).frame_size(self.optics.size)

    @property
    def warnings(self) -> list[str]:
        """About playing the movies."""
        return playback_warnings(self.format, self.frame_size, StereoMode(self.layout).is_mixed)


@dataclass(frozen=True)
class Design:
    output: Output
    columns: tuple[str, ...]
    """The factors that it names. In a study the first is `take`, which is no part of a recipe: see `Job.level`."""
    recipes: tuple[Recipe, ...]
    observed: bool = False
    """Report how the model observer reads each stimulus. It changes no picture, so it is no part of `output`."""
    takes: Mapping[str, Path] = field(default_factory=dict)
    """A study's projects by their names. Each is crossed with all the recipes."""
    match: Match = field(default_factory=Match)


def read_design(path: Path) -> Design:
    document = read_toml(path, limit_mb=1)
    try:
        return parse_design(document, path.absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def parse_design(document: Mapping[str, Any], folder: Path) -> Design:
    """Other files are named relative to `folder`."""
    sections = _sections(document)
    fixed = _by_factor(sections.get("fixed", {}))
    extra = [_by_factor(table) for table in sections["conditions"]]
    factors = {name: listed_levels(name, levels) for name, levels in _by_factor(sections.get("factors", {})).items()}
    takes = parse_takes(sections["takes"], folder) if "takes" in sections else {}
    if "match" in sections and not takes:
        raise InputError("[match] makes several takes alike, and the design has none. List them under [takes].")
    count = (math.prod(map(len, factors.values())) + len(extra)) * max(len(takes), 1)
    if count > MOST_STIMULI:
        raise InputError(f"The design has {count:,} stimuli; the limit is {MOST_STIMULI:,}.")
    cells = list(product(*factors.values())) if factors or not extra else []
    crossed = [dict(zip(factors, levels, strict=True)) for levels in cells]
    columns = tuple(dict.fromkeys([*factors, *(name for table in extra for name in table), *fixed]))
    # If some hands must be laid on the object anew, all are, so that only the named factor differs.
    shared = {"snap": any(name in RESHAPING for name in columns)} | fixed
    recipes = (Recipe.of(shared | cell) for cell in (*crossed, *extra))
    located = (each.with_files(lambda name: str(folder / name)) for each in recipes)
    settings = parse_settings(sections)
    if observed := settings.pop("observer", False):
        training.load()  # fails now, and not after the rendering
    match, luminance = parse_match(sections.get("match", {}))
    if luminance and settings.setdefault("match_luminance", luminance) != luminance:
        raise InputError("luminance under [match] and match_luminance under [render] differ. Give only one of them.")
    columns = (TAKE, *columns) if takes else columns
    return Design(Output(**settings), columns, tuple(dict.fromkeys(located)), observed, takes, match)


def _sections(document: Mapping[str, Any]) -> dict[str, Any]:
    """The tables by their names in lower case. `conditions` is always a list of them."""
    sections: dict[str, Any] = {"conditions": []} | {name.lower(): content for name, content in document.items()}
    if not isinstance(sections["conditions"], list):
        sections["conditions"] = [sections["conditions"]]
    for name, content in sections.items():
        if name not in _SECTIONS:
            raise unknown_name("section", name, _SECTIONS)
        if not all(isinstance(table, Mapping) for table in (content if name == "conditions" else [content])):
            raise InputError(f"{name} must be a table.")
    return sections


def _by_factor(table: Mapping[str, Any]) -> dict[str, Any]:
    return {factor_name(name): value for name, value in table.items()}


def listed_levels(name: str, levels: Any) -> list[Any]:
    if levels in ([], ()):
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
