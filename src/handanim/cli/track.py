from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import handanim
from handanim.cli import common
from handanim.core.errors import InputError

if TYPE_CHECKING:
    from handanim.pipeline.reconstruction.rig_setup import MovieOptions


def track(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="PROJECT | MOVIE...", help="A .handanim file, or the cameras' movies.")
    ],
    output: common.ProjectOutput,
    calibration: Annotated[Path | None, typer.Option(help="The cameras of a movie.")] = None,
    colour: Annotated[
        str, typer.Option(help="bright, coloured, red, orange, yellow, green, cyan, blue or magenta.")
    ] = "bright",
    count: Annotated[int | None, typer.Option(help="How many markers there are. Found if not given.")] = None,
    size: Annotated[
        int | None, typer.Option(metavar="PX", help="The widest marker (30), or the patch to follow (21).")
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(help="A marker's least contrast, out of 255. Found if not given.")
    ] = None,
    tolerance: Annotated[float, typer.Option(metavar="PX", help="How far the two eyes may disagree.")] = 2.5,
    follow: Annotated[
        list[str] | None,
        typer.Option(metavar="MARKER", help="Instead, follow this marker between its placed frames. Repeatable."),
    ] = None,
    layout: common.LayoutOption = None,
    cameras: common.CamerasOption = None,
    unit: Annotated[str | None, typer.Option(metavar="mm|cm|m", help="The calibration's length unit.")] = None,
    fps: common.FolderFpsOption = None,
    swap_eyes: common.SwapOption = False,
    simultaneous: common.SimultaneousOption = False,
    partial: common.PartialOption = False,
    offset: common.OffsetOption = None,
    start: common.StartOption = None,
    end: common.EndOption = None,
) -> None:
    """Track bright or coloured markers in the movies of two or more cameras."""
    from handanim.pipeline.markers.track_markers import describe_markers

    options: MovieOptions = {
        "layout": layout,
        "fps": fps,
        "swap_eyes": swap_eyes,
        "simultaneous": simultaneous,
        "partial": partial,
        "offset": offset,
        "start": start,
        "end": end,
    }
    if follow and (colour, count, threshold, tolerance) != ("bright", None, None, 2.5):
        raise InputError("--follow matches a patch, and has no use for --colour, --count, --threshold or --tolerance.")
    if inputs[0].suffix.lower() == ".handanim":
        given = [calibration, cameras, unit, *options.values(), *inputs[1:]]
        if any(value is not None and value is not False for value in given):
            raise InputError("A project has its own movie and cameras. Give it alone, without the options for movies.")
        project = handanim.load(inputs[0])
        common.check_output(output, [*inputs, *(project.footage.source.paths if project.footage else ())])
    elif calibration is None:
        raise InputError("A movie needs its cameras: give --calibration.")
    else:
        common.check_output(output, [*inputs, calibration])
        pair = cameras.split(",") if cameras else None
        project = handanim.untracked_project(inputs, calibration, cameras=pair, unit=unit, **options)
    sized = {} if size is None else {"size": size}
    with common.progress_bars() as progress:
        for name in follow or ():
            project = handanim.follow_marker(project, name, progress=progress, **sized)
        if not follow:
            project = handanim.track_markers(
                project,
                colour=colour,
                count=count,
                threshold=threshold,
                tolerance=tolerance,
                progress=progress,
                **sized,
            )
    handanim.save(project, output)
    print(*describe_markers(project), f"Wrote {output}", sep="\n")
