"""A design as the window edits it: the TOML that a project carries, and one level on one line."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import tomli_w

from handanim.formats.tables.toml_text import parse_toml
from handanim.project.document import Project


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
