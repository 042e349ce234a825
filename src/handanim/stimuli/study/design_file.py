"""Changing a study's design file. Its comments and its order stay as the user wrote them."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from handanim.core.errors import InputError
from handanim.core.files import atomic_write, read_text
from handanim.formats.tables.toml_text import parse_toml
from handanim.stimuli.catalog.design import parse_design
from handanim.stimuli.catalog.sources import relative_name
from handanim.stimuli.variations.recipe import names_file

_STIMULUS_SECTIONS = ("render", "display", "fixed", "factors", "conditions")


def _change(path: Path, change: Callable[[tomlkit.TOMLDocument], object]) -> None:
    """The file is written only if it is then a valid design."""
    try:
        document = tomlkit.parse(read_text(path, 1) if path.exists() else "")
    except TOMLKitError as error:
        raise InputError(f"{path} is not valid TOML ({error}). Mend it in a text editor.") from error
    change(document)
    text = tomlkit.dumps(document)
    parse_design(parse_toml(text), path.parent)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _spelled(table: Mapping[str, Any], name: str) -> str:
    """A design's names may be in any case."""
    return next((typed for typed in table if typed.lower() == name), name)


def _section(document: tomlkit.TOMLDocument, name: str) -> Any:
    return document.setdefault(_spelled(document, name), tomlkit.table())


def add_takes(path: Path, projects: Iterable[Path]) -> None:
    """Each is named after its file. The design is made if there is none."""

    def add(document: tomlkit.TOMLDocument) -> None:
        takes = _section(document, "takes")
        for project in projects:
            if any((path.parent / str(file)).resolve() == project.resolve() for file in takes.values()):
                continue
            names = [project.stem, *(f"{project.stem}-{number + 2}" for number in range(len(takes)))]
            takes[next(name for name in names if name not in takes)] = relative_name(project, path.parent)

    _change(path, add)


def remove_takes(path: Path, names: Iterable[str]) -> None:
    def remove(document: tomlkit.TOMLDocument) -> None:
        takes = _section(document, "takes")
        for name in names:
            takes.pop(name, None)
        if not takes:
            raise InputError("A study needs at least one take. Add another before you remove the last.")

    _change(path, remove)


def set_match(path: Path, name: str, value: float | bool) -> None:
    def change(document: tomlkit.TOMLDocument) -> None:
        match = _section(document, "match")
        if value is False:
            match.pop(_spelled(match, name), None)
        else:
            match[_spelled(match, name)] = value

    _change(path, change)


def set_stimuli(path: Path, tables: Mapping[str, Any], folder: Path) -> None:
    """Take over the factors and the settings of another design, whose files are relative to `folder`."""

    def relocated(value: Any, factor: str = "") -> Any:
        if isinstance(value, Mapping):
            return {name: relocated(part, name.lower()) for name, part in value.items()}
        if isinstance(value, list):
            return [relocated(part, factor) for part in value]
        return relative_name(folder / value, path.parent) if value and names_file(factor, value) else value

    def change(document: tomlkit.TOMLDocument) -> None:
        for name in _STIMULUS_SECTIONS:
            document.pop(_spelled(document, name), None)
            if tables.get(name):
                document[name] = relocated(tables[name])

    _change(path, change)
