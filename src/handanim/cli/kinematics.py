import json
from pathlib import Path
from typing import Annotated, Any

import typer

from handanim.cli import common

_COLUMNS = {
    "start_s": "start s",
    "movement_time_s": "time s",
    "peak_speed_mm_s": "peak mm/s",
    "time_to_peak_speed_s": "at s",
    "peak_aperture_mm": "grip mm",
    "time_to_peak_aperture_s": "at s",
    "path_length_mm": "path mm",
    "log_dimensionless_jerk": "smoothness",
}


def kinematics(
    sources: Annotated[list[Path], typer.Argument(metavar="PROJECT|MARKERS ...", help="Several are overlaid.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv, .json, .svg, .png or .pdf; or a folder for all.")
    ] = None,
    as_json: common.JsonOption = False,
    marker: Annotated[str | None, typer.Option(help="The point to follow; by default the wrist.")] = None,
    cutoff: Annotated[float | None, typer.Option(metavar="HZ", help="The low-pass filter's; 0 for none.")] = None,
    max_gap: Annotated[float, typer.Option(metavar="SECONDS", help="The longest gap to bridge.")] = 0.1,
    hand: common.HandOption = None,
    unit: common.UnitOption = None,
    fps: common.TableFpsOption = None,
    calibration: common.TracksCalibrationOption = None,
    cameras: common.TracksCamerasOption = None,
    mapping: common.MapOption = None,
) -> None:
    """Measure the reaches of a take or a marker file."""
    from handanim.pipeline.exports.kinematics_report import save_report, summary_of
    from handanim.pipeline.kinematics import analyse_each_hand

    if output:
        common.check_output(output if output.suffix and not output.is_dir() else output / "movements.csv", sources)
    settings: dict[str, Any] = {"marker": marker, "cutoff_hz": cutoff, "max_gap_s": max_gap, "hand": hand}
    settings |= {"unit": unit, "fps": fps, "calibration": calibration, "cameras": cameras, "mapping": mapping}
    takes = [sources] if calibration else [[source] for source in sources]  # 2D files are one take's cameras
    analyses = [each for take in takes for each in analyse_each_hand(take, **settings)]
    if output:
        save_report(analyses, output)
    if as_json:
        print(json.dumps(summary_of(analyses)))
        return
    for each in analyses:
        print(f"{each.name}: {len(each.reaches)} reach(es) of {each.marker}, low-passed at {each.cutoff_hz:.3g} Hz.")
        print(*(f"{title:>10}" for title in _COLUMNS.values()))
        for reach in each.reaches:
            print(*(f"{'-':>10}" if reach[key] is None else f"{reach[key]:10.2f}" for key in _COLUMNS))
        for number, reach in enumerate(each.reaches, 1):
            if reach["doubts"]:
                print(f"Reach {number}: {reach['doubts']}")
        for warning in each.warnings:
            print(f"Warning: {warning}")
    if output:
        print(f"Wrote {output}")
