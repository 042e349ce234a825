from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common
from handanim.core.errors import InputError


def model(
    file: Annotated[str, typer.Argument(metavar="MODEL", help="A VRML, X3D, glTF or BDP file; or 'actor'.")],
    output: common.ProjectOutput,
    take: Annotated[Path | None, typer.Option(metavar="PROJECT", help="A take for it to perform.")] = None,
    bap: Annotated[Path | None, typer.Option(help="MPEG-4 body animation for it to play.")] = None,
    dialect: Annotated[str | None, typer.Option(help="The BAP file's; guessed if not given.")] = None,
) -> None:
    """Make a project in which a jointed model performs a take or plays body animation."""
    if dialect and not bap:
        raise InputError("--dialect describes a BAP file. Give that with --bap.")
    common.check_output(output, [Path(file), *filter(None, [bap])])
    project = handanim.load(take) if take else handanim.blank_project(seconds=0.1 if bap else 3.0)
    project = handanim.with_model(project, file)
    project = handanim.with_body_animation(project, bap, dialect=dialect) if bap else project
    common.save_and_describe(project, output)
