"""A design as the window edits it: the TOML that a project carries."""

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
