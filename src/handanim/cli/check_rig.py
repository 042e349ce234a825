import csv
import json
from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common
from handanim.core.errors import InputError


def check_rig(
    file: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="A project with markers, a marker file, or 2D tracks.")
    ],
    still: Annotated[
        list[str] | None, typer.Option(metavar="MARKER", help="A still marker. Repeatable; found if not given.")
    ] = None,
    length: Annotated[
        list[str] | None, typer.Option(metavar="A,B,MM", help="Two markers and their true distance. Repeatable.")
    ] = None,
    wheel: Annotated[
        str | None, typer.Option(metavar="MARKER", help="The marker on a spinning wheel, if several move.")
    ] = None,
    diameter: Annotated[float | None, typer.Option(metavar="MM", help="The true diameter of its circle.")] = None,
    unit: common.UnitOption = None,
    fps: common.TableFpsOption = None,
    calibration: common.TracksCalibrationOption = None,
    cameras: common.TracksCamerasOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Measure a rig's errors from still markers, known lengths or a spinning wheel."""
    lengths = [_parse_length(text) for text in length or ()]
    result = handanim.check_rig(
        file,
        still=still or None,
        lengths=lengths,
        wheel=wheel,
        diameter=diameter,
        unit=unit,
        fps=fps,
        calibration=calibration,
        cameras=cameras,
    )
    print(json.dumps(result) if as_json else "\n".join(result["report"]))


def _parse_length(text: str) -> tuple[str, str, float]:
    try:
        first, second, mm = next(csv.reader([text], skipinitialspace=True))
        return first.strip(), second.strip(), float(mm)
    except (ValueError, csv.Error):
        raise InputError(f"'{text}' is not a known length. Write two markers and mm, like tip,base,250.") from None
