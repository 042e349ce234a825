from typing import Annotated

import typer

import handanim
from handanim.cli import common


def rectify(
    project: common.ProjectArgument,
    output: common.MovieOutput,
    convergence: Annotated[
        float | None, typer.Option(metavar="MM", help="The distance that lies in the screen; by default the hand's.")
    ] = None,
    layout: common.StereoOption = "side-by-side",
    size: common.EyeSizeOption = None,
    movie_format: common.MovieFormatOption = "h264",
) -> None:
    """Write a project's real footage as a level, parallel stereo pair."""
    common.check_output(output, [project])
    loaded = handanim.load(project)
    pixels = common.parse_size(size) if size else None
    with common.progress_bars() as progress:
        warnings = handanim.rectify(
            loaded, output, convergence=convergence, layout=layout, size=pixels, format=movie_format, progress=progress
        )
    print(*warnings, f"Wrote {output}", sep="\n")
