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
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            lines += [name, *_lines({str(number): item for number, item in enumerate(value, 1)}, "  ")]
        else:
            lines.append(f"{indent}{name:<{width}}  {_text(value)}")
    return lines


def _text(value: Any, nested: bool = False) -> str:
    if isinstance(value, dict):
        pairs = "; ".join(f"{name} {_text(part, nested=isinstance(part, dict))}" for name, part in value.items())
        return f"({pairs})" if nested else pairs
    if isinstance(value, list):
        listed = ", ".join(_text(item, nested=True) for item in value)
        return f"({listed})" if nested else listed or "none"
    return {None: "none", True: "yes", False: "no"}[value] if value is None or isinstance(value, bool) else str(value)
