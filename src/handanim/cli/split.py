from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import handanim
from handanim.cli import common
from handanim.core.errors import printable

if TYPE_CHECKING:
    from handanim.pipeline.batch.sheet import Batch


def split(
    project: common.ProjectArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write the takes into.")],
    name: Annotated[str, typer.Option(help="How the takes' names begin, if not as the project's does.")] = "",
) -> None:
    """Split a long recording into a take for each grasp."""
    with common.progress_bars() as progress:
        made = handanim.split(project, output, name=name, progress=progress)
    print_batch(made)


def print_batch(made: "Batch") -> None:
    lines = [f"{row['take']}: {row['status']}. {row['why']}".rstrip() for row in made.rows]
    lines += [f"Warning: {warning}" for warning in made.warnings]
    print(printable("\n".join([*lines, f"{made.tally} See {made.sheet}"])))
