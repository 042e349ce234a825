import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from handanim.cli import common
from handanim.core.errors import InputError


def head(
    movie: Annotated[str, typer.Argument(metavar="MOVIE", help="A movie, or a camera's number or device.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="A .bap body animation, or a .csv table.")],
    reference_frames: Annotated[
        int | None,
        typer.Option(help="How many first frames show the empty scene. By default 150 of a camera, none of a movie."),
    ] = None,
    threshold: Annotated[float, typer.Option(help="Standard deviations from the background.")] = 4.0,
    neutral: Annotated[
        float | None, typer.Option(help="A time in seconds when the head is upright and faces the camera.")
    ] = None,
    greatest_turn: Annotated[
        float | None, typer.Option(help="The furthest that the person turned, in degrees. It scales the turn.")
    ] = None,
    mirrored: Annotated[bool, typer.Option("--mirrored", help="The picture is a mirror image.")] = False,
    seconds: Annotated[float | None, typer.Option(help="How long. Without it, to the end or until Ctrl+C.")] = None,
    fps: Annotated[float | None, typer.Option(help="The rate at which it was filmed, or to ask a camera for.")] = None,
) -> None:
    """Measure a head's roll and turn with one camera."""
    from handanim.formats.models.bap import write_bap
    from handanim.pipeline.head import describe_head, head_body_motion, track_head, write_head_table

    suffix = output.suffix.lower()
    if suffix not in (".bap", ".csv"):
        raise InputError(f"{output} must end in .bap or .csv.")
    common.check_output(output, [Path(movie)])
    with common.progress_bars() as progress:
        motion = track_head(
            movie,
            reference_frames=reference_frames,
            threshold=threshold,
            neutral=neutral,
            greatest_turn=None if greatest_turn is None else math.radians(greatest_turn),
            mirrored=mirrored,
            seconds=seconds,
            fps=fps,
            progress=progress,
        )
    if suffix == ".csv":
        write_head_table(output, motion)
    else:
        body = head_body_motion(motion)
        write_bap(output, body)
        for warning in body.warnings:
            print(warning, file=sys.stderr)
    print(describe_head(motion))
