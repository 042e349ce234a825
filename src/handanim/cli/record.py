from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common
from handanim.core.errors import InputError


def record(
    cameras: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CAMERA...", help="Two (left, right) to eight, or one with --layout: a number, a device or a movie."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="NAME gives NAME-left.mkv and so on, NAME-cam0.mkv and so on, or NAME.mkv."
        ),
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="How long. Without it, until Ctrl+C.")] = None,
    layout: Annotated[
        str | None, typer.Option(help="How one camera delivers both eyes: side-by-side, top-bottom or fields.")
    ] = None,
    codec: Annotated[str, typer.Option(help="mjpeg, h264 or lossless.")] = "mjpeg",
    size: Annotated[str | None, typer.Option(metavar="WxH", help="The picture size to ask each camera for.")] = None,
    fps: Annotated[float | None, typer.Option(help="The frame rate to ask for.")] = None,
    show: Annotated[bool, typer.Option("--list", help="List the cameras, and stop.")] = False,
) -> None:
    """Record a movie from each camera."""
    from handanim.capture.cameras import list_cameras
    from handanim.pipeline.record import describe_recording

    if show:
        print("\n".join(f"{number}: {name}" for number, name in list_cameras().items()) or "No camera was found.")
        return
    if not cameras or output is None:
        raise InputError("Give the cameras and a name, as in: handanim record 0 2 -o take. --list shows the cameras.")
    pixels = common.parse_size(size) if size else None
    with common.progress_bars() as progress:
        recording = handanim.record(
            cameras, output, seconds=seconds, layout=layout, codec=codec, size=pixels, fps=fps, progress=progress
        )
    print(describe_recording(recording))
