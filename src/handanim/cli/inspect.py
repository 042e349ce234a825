import json
from pathlib import Path
from typing import Annotated, Any

import typer

import handanim
from handanim.cli import common
from handanim.core.errors import printable


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Any file or image folder that handanim reads.")],
    as_json: common.JsonOption = False,
    fps: common.FolderFpsOption = None,
) -> None:
    """Say what handanim understands of a file."""
    facts = handanim.inspect(file, fps=fps)
    print(json.dumps(facts) if as_json else printable("\n".join(_lines(facts))))


def _lines(facts: dict[str, Any], indent: str = "") -> list[str]:
    lines = []
    width = max(map(len, facts), default=0)
    for name, value in facts.items():
        if isinstance(value, dict) and not indent:
            lines += [name, *_lines(value, "  ")]
        else:
            lines.append(f"{indent}{name:<{width}}  {_text(value)}")
    return lines


def _text(value: Any, nested: bool = False) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name} {_text(part)}" for name, part in value.items())
    if isinstance(value, list):
        listed = ", ".join(_text(item, nested=True) for item in value)
        return f"({listed})" if nested else listed or "none"
    return {None: "none", True: "yes", False: "no"}[value] if value is None or isinstance(value, bool) else str(value)
