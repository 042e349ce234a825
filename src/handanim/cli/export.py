from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common


def export(
    project: common.ProjectArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", help=".csv, .c3d, .trc, .glb, .bvh, .wrl, .bap, .bdp, .actor or .toml.")
    ],
    hand: Annotated[
        str | None, typer.Option(metavar="left|right", help="Which of two hands has the plain names.")
    ] = None,
) -> None:
    """Write a project's movement for other programs."""
    common.check_output(output, [project])
    for warning in handanim.export(handanim.load(project), output, hand=hand):
        print(f"Warning: {warning}")
    print(f"Wrote {output}")
