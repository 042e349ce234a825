"""How well a rig measures, from markers whose movement is known."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from handanim.calib.stored import CameraChoice
from handanim.core.arrays import Floats, length, present
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.editing.marker_edits import by_frame
from handanim.kinematics.wheel import fit_wheel
from handanim.pipeline.markers.marker_files import MarkerFiles, as_paths, read_markers
from handanim.project.document import Project
from handanim.project.file.storage import load

Paths = Mapping[str, Floats]
_STILL_MM = 5.0
_FEWEST_FRAMES = 5
# What an optoelectronic rig reached with a 392 mm wheel at 3 m and 100 Hz.
_REFERENCE = {"median_diameter_error_mm": 0.6, "plane_sd_mm": 1.1, "axis_ratio": 1.03, "sd_mm": 1.0}


def check_rig(
    source: Project | MarkerFiles,
    *,
    still: Iterable[str] | None = None,
    lengths: Iterable[tuple[str, str, float]] = (),
    wheel: str | None = None,
    diameter: float | None = None,
    unit: str | None = None,
    fps: float | None = None,
    calibration: PathLike | None = None,
    cameras: CameraChoice = None,
) -> dict[str, Any]:
    """Measure a rig's errors from markers whose movement is known.

    Args:
        source: A project with placed markers, its file, or marker files as for `fit`.
        still: The names of markers that did not move. By default they are those with an SD under 5 mm.
        lengths: Known distances, each as two markers' names and the mm between them.
        wheel: The name of a marker that turns on a circle. It may be left out if only one marker moves.
        diameter: That circle's true diameter, in mm.
        unit: The file's length unit: "mm", "cm" or "m". By default it is the one that the file states, or else is
            inferred.
        fps: Frames per second, for a file without times.
        calibration: The cameras' calibration file, for 2D tracks.
        cameras: Which of its cameras the tracks are from, by name or number from 0. By default they are the first.

    Returns:
        The figures in mm under `still`, `lengths` and `wheel`, and the same in sentences under `report`.
    """
    paths, warnings = marker_paths(source, unit, fps, calibration, cameras)
    spreads = {name: _spread(points) for name, points in paths.items() if present(points).sum() >= _FEWEST_FRAMES}
    resting = [name for name, spread in spreads.items() if spread["sd_mm"] < _STILL_MM]
    if isinstance(still, str):
        still = [still]
    chosen = resting if still is None else list(still)
    for name in chosen:
        _path(paths, name)
        if name not in spreads:
            raise InputError(f"'{name}' is seen in fewer than {_FEWEST_FRAMES} frames, too few for a spread.")
    if wheel is None and diameter is not None:
        moving = [name for name in spreads if name not in resting]
        if len(moving) != 1:
            raise InputError(f"{len(moving)} markers move, so name the one on the wheel: {', '.join(paths)}.")
        wheel = moving[0]
    result: dict[str, Any] = {
        "still": {name: spreads[name] for name in chosen},
        "lengths": [_known_length(paths, *known) for known in lengths],
        "wheel": None if wheel is None else _wheel(paths, wheel, diameter),
    }
    if not any(result.values()):
        raise InputError(
            f"There is nothing to check: no marker stays within {_STILL_MM:g} mm for {_FEWEST_FRAMES} frames. "
            "Name a still marker, a known length, or a wheel and its diameter."
        )
    return result | {"report": [*_report(result), *warnings]}


def marker_paths(
    source: Project | MarkerFiles,
    unit: str | None,
    fps: float | None,
    calibration: PathLike | None,
    cameras: CameraChoice,
) -> tuple[Paths, tuple[str, ...]]:
    """Each marker's path, and the warnings from reading a file."""
    if not isinstance(source, Project):
        files = as_paths(source)
        if len(files) > 1 or files[0].suffix.lower() != ".handanim":
            table = read_markers(source, unit=unit, fps=fps, calibration=calibration, cameras=cameras)
            return dict(zip(table.names, table.points.swapaxes(0, 1), strict=True)), table.warnings
        source = load(files[0])
    if calibration is not None or cameras is not None:
        raise InputError("A project has its own cameras. Leave out --calibration and --cameras.")
    if unit is not None or fps is not None:
        raise InputError("A project has its own unit and frame rate. --unit and --fps are for a marker file.")
    if not any(marker.is_placed for marker in source.markers):
        raise InputError("The project has no placed markers. Track them first.")
    return {marker.name: by_frame(source, marker)[1] for marker in source.markers}, ()


def _path(paths: Paths, name: str) -> Floats:
    if name not in paths:
        raise unknown_name("marker", name, paths)
    return paths[name]


def _require_mm(value: float | None, what: str) -> float:
    if value is None or not 0 < value < np.inf:
        raise InputError(f"Give {what} as a positive number of mm.")
    return float(value)


def _spread(points: Floats) -> dict[str, Any]:
    points = points[present(points)]
    offsets = length(points - points.mean(axis=0))
    return {
        "frames": len(points),
        "sd_mm": float(length(points.std(axis=0, ddof=1))),
        "sd_xyz_mm": points.std(axis=0, ddof=1).tolist(),
        "worst_mm": float(offsets.max()),
    }


def _known_length(paths: Paths, first: str, second: str, mm: float) -> dict[str, Any]:
    mm = _require_mm(mm, f"the length from '{first}' to '{second}'")
    measured = _path(paths, first)
    if first == second:
        raise InputError(f"A length needs two markers, not '{first}' twice.")
    errors = length(measured - _path(paths, second)) - mm
    errors = errors[np.isfinite(errors)]
    if not len(errors):
        raise InputError(f"'{first}' and '{second}' are never seen in the same frame, so they give no length.")
    return {
        "markers": [first, second],
        "true_mm": mm,
        "frames": len(errors),
        "mean_error_mm": float(errors.mean()),
        "sd_mm": float(errors.std()),
        "worst_mm": float(np.abs(errors).max()),
    }


def _wheel(paths: Paths, name: str, diameter: float | None) -> dict[str, Any]:
    points = _path(paths, name)
    diameter = _require_mm(diameter, "the diameter of the wheel marker's circle")
    try:
        fit = fit_wheel(points)
    except InputError as error:
        raise InputError(f"'{name}' cannot be tested as a wheel: {error}.") from error
    return {
        "marker": name,
        "true_diameter_mm": diameter,
        "frames": len(fit.diameters),
        "arc_degrees": float(np.degrees(fit.arc)),
        "diameter_mm": float(np.median(fit.diameters)),
        "median_diameter_error_mm": float(np.median(np.abs(fit.diameters - diameter))),
        "plane_sd_mm": fit.plane_sd,
        "axis_ratio": fit.axis_ratio,
    }


def _against(figures: dict[str, Any], key: str) -> str:
    verdict = "better than" if figures[key] < _REFERENCE[key] else "worse than"
    return f"{verdict} the reference of {_REFERENCE[key]:g}{' mm' * key.endswith('_mm')}"


def _report(result: dict[str, Any]) -> list[str]:
    lines = [
        f"Still marker '{name}' has an SD of {spread['sd_mm']:.2f} mm over {spread['frames']} frames, "
        f"{_against(spread, 'sd_mm')}. It strays by {spread['worst_mm']:.2f} mm at most."
        for name, spread in result["still"].items()
    ]
    for known in result["lengths"]:
        first, second = known["markers"]
        error = known["mean_error_mm"]
        lines.append(
            f"The {known['true_mm']:g} mm from '{first}' to '{second}' measure {abs(error):.2f} mm "
            f"({abs(error) / known['true_mm']:.2%}) too {'long' if error > 0 else 'short'} on average, with an SD of "
            f"{known['sd_mm']:.2f} mm over {known['frames']} frames. The worst error is {known['worst_mm']:.2f} mm."
        )
    wheel = result["wheel"]
    if wheel:
        lines += [
            f"Wheel marker '{wheel['marker']}' traces a circle of {wheel['diameter_mm']:.2f} mm for a true "
            f"{wheel['true_diameter_mm']:g} mm, over {wheel['frames']} frames and {wheel['arc_degrees']:.0f}° of rim.",
            f"  Its median diameter error is {wheel['median_diameter_error_mm']:.2f} mm, "
            f"{_against(wheel, 'median_diameter_error_mm')}.",
            f"  Its SD from the plane is {wheel['plane_sd_mm']:.2f} mm, {_against(wheel, 'plane_sd_mm')}.",
            f"  Its axis ratio is {wheel['axis_ratio']:.4f}, {_against(wheel, 'axis_ratio')}.",
        ]
    if wheel or result["still"]:
        lines.append("The reference is an optoelectronic rig filming a 392 mm wheel from 3 m at 100 Hz.")
    return lines
