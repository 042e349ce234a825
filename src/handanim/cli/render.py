from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common


def render(
    project: common.ProjectArgument,
    output: common.MovieOutput,
    overlay: Annotated[
        bool, typer.Option("--overlay", help="Draw over the project's movie, not in the studio.")
    ] = False,
    layout: common.StereoOption = "side-by-side",
    view: Annotated[
        str | None,
        typer.Option(help="third-person (the default), first-person, side, whole-actor, cameras or a saved viewpoint."),
    ] = None,
    size: common.EyeSizeOption = None,
    effector: Annotated[
        str | None, typer.Option(help="human, mannequin, robot, pliers, point-light, scrambled, ball, actor or model.")
    ] = None,
    model: Annotated[Path | None, typer.Option(help="A VRML, X3D or glTF model to perform the take.")] = None,
    opacity: Annotated[float, typer.Option(help="Of the hand in an overlay, from 0 to 1.")] = 0.75,
    movie_format: common.MovieFormatOption = "h264",
    table: Annotated[str, typer.Option(help="wood, grey, white, black-cloth or green-cloth.")] = "wood",
    lighting: Annotated[str, typer.Option(help="window, overhead, frontal or lamp.")] = "window",
    head: Annotated[str, typer.Option(help="The actor's: on, off, or auto, for where its lack would show.")] = "auto",
) -> None:
    """Render the virtual hand to a stereo movie."""
    common.check_output(output, [project])
    loaded = handanim.load(project)
    pixels = common.parse_size(size) if size else None
    if model:
        loaded = handanim.edit.set_following(handanim.with_model(loaded, model), True)
    with common.progress_bars() as progress:
        warnings = handanim.render_movie(
            loaded,
            output,
            overlay=overlay,
            layout=layout,
            view=view,
            size=pixels,
            effector=effector,
            opacity=opacity,
            table=table,
            lighting=lighting,
            head=head,
            format=movie_format,
            progress=progress,
        )
    for warning in warnings:
        print(f"Warning: {warning}")
    print(f"Wrote {output}")
