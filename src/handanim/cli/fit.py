from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common


def fit(
    markers: Annotated[Path, typer.Argument(metavar="MARKERS", help="A landmark table.")],
    output: common.ProjectOutput,
    hand: common.HandOption = None,
    unit: common.UnitOption = None,
    fps: Annotated[float | None, typer.Option(help="The frame rate of a table without times.")] = None,
) -> None:
    """Fit a key-framed hand to measured 3D points."""
    common.check_output(output, [markers])
    with common.progress_bars() as progress:
        project = handanim.fit(markers, hand=hand, unit=unit, fps=fps, progress=progress)
    common.save_and_describe(project, output)
