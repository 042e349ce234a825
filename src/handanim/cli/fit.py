from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common


def fit(
    markers: Annotated[
        list[Path], typer.Argument(metavar="MARKERS", help="C3D, TRC, CSV, TSV, XLSX or NPY; or 2D tracks.")
    ],
    output: common.ProjectOutput,
    hand: Annotated[str | None, typer.Option(metavar="left|right|both", help="Inferred if not given.")] = None,
    unit: common.UnitOption = None,
    fps: common.TableFpsOption = None,
    calibration: common.TracksCalibrationOption = None,
    cameras: common.TracksCamerasOption = None,
    mapping: common.MapOption = None,
    points_are: Annotated[
        str | None, typer.Option(help="joints, as trackers give them, or skin, for markers. By default it is inferred.")
    ] = None,
    actor: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The actor's hand, exported from another take as .actor.")
    ] = None,
) -> None:
    """Fit a key-framed hand to measured points."""
    common.check_output(output, [*markers, *filter(None, (calibration, mapping, actor))])
    with common.progress_bars() as progress:
        project = handanim.fit(
            markers,
            hand=hand,
            unit=unit,
            fps=fps,
            calibration=calibration,
            cameras=cameras,
            mapping=mapping,
            points_are=points_are,
            actor=actor,
            progress=progress,
        )
    common.save_and_describe(project, output)
