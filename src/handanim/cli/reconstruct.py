from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common


def reconstruct(
    movies: common.MoviesArgument,
    output: common.ProjectOutput,
    calibration: Annotated[
        Path | None,
        typer.Option(
            help="The cameras, from handanim, Anipose, Caliscope, Pose2Sim, OpenCV, Kalibr, ZED or DLTdv. "
            "One camera's movie can do without."
        ),
    ] = None,
    layout: common.LayoutOption = None,
    cameras: common.CamerasOption = None,
    hand: Annotated[
        str | None, typer.Option(metavar="left|right|both", help="The hand. One is inferred if not given.")
    ] = None,
    unit: common.UnitOption = None,
    palm_length: Annotated[
        float | None, typer.Option(metavar="MM", help="Wrist to middle knuckle; sets the scale.")
    ] = None,
    actor: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The actor's hand, exported from another take as .actor.")
    ] = None,
    field_of_view: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="Of one uncalibrated camera, along the longer side.")
    ] = None,
    hand_only: Annotated[bool, typer.Option("--hand-only", help="Do not look for objects.")] = False,
    table: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="A picture or movie of a board on the table, which sets 'up'. Once for each camera."
        ),
    ] = None,
    board: Annotated[str | None, typer.Option(metavar="SPEC", help="That board, if not the one that we print.")] = None,
    board_thickness: Annotated[float, typer.Option(metavar="MM", help="That board's thickness.")] = 0.0,
    fps: common.FolderFpsOption = None,
    swap_eyes: common.SwapOption = False,
    simultaneous: common.SimultaneousOption = False,
    partial: common.PartialOption = False,
    offset: common.OffsetOption = None,
    start: common.StartOption = None,
    end: common.EndOption = None,
) -> None:
    """Track a take's movies, and fit a key-framed hand and the objects that it grasps."""
    common.check_output(output, [*movies, *([calibration] if calibration else ()), *(table or ())])
    with common.progress_bars() as progress:
        project = handanim.reconstruct(
            movies,
            calibration,
            layout=layout,
            hand=hand,
            unit=unit,
            palm_length=palm_length,
            actor=actor,
            field_of_view=field_of_view,
            hand_only=hand_only,
            table=table or None,
            board=board,
            board_thickness=board_thickness,
            fps=fps,
            swap_eyes=swap_eyes,
            simultaneous=simultaneous,
            partial=partial,
            cameras=cameras.split(",") if cameras else None,
            offset=offset,
            start=start,
            end=end,
            progress=progress,
        )
    common.save_and_describe(project, output)
