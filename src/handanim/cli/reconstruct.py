from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common


def reconstruct(
    movies: Annotated[
        list[Path],
        typer.Argument(metavar="MOVIE [MOVIE]", help="Left and right movie or image folder, or one with both."),
    ],
    calibration: Annotated[Path, typer.Option(help="The cameras, as aniposelib TOML.")],
    output: common.ProjectOutput,
    layout: Annotated[
        str | None, typer.Option(help="How one movie holds both eyes: side-by-side, top-bottom, fields or alternating.")
    ] = None,
    hand: common.HandOption = None,
    unit: common.UnitOption = None,
    palm_length: Annotated[
        float | None, typer.Option(metavar="MM", help="Wrist to middle knuckle; sets the scale.")
    ] = None,
    fps: common.FolderFpsOption = None,
    swap_eyes: Annotated[bool, typer.Option("--swap-eyes", help="The right eye comes first.")] = False,
    simultaneous: Annotated[
        bool, typer.Option("--simultaneous", help="Fields or alternating frames were exposed together.")
    ] = False,
    partial: Annotated[bool, typer.Option("--partial", help="Use what there is of a cut-off movie.")] = False,
) -> None:
    """Track a stereo movie and fit a key-framed hand."""
    common.check_output(output, [*movies, calibration])
    with common.progress_bars() as progress:
        project = handanim.reconstruct(
            movies,
            calibration,
            layout=layout,
            hand=hand,
            unit=unit,
            palm_length=palm_length,
            fps=fps,
            swap_eyes=swap_eyes,
            simultaneous=simultaneous,
            partial=partial,
            progress=progress,
        )
    common.save_and_describe(project, output)
