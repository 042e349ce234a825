"""The kinematics of one recording: its curves over time, and the figures of each movement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.signal import find_peaks

from handanim.core.arrays import Floats, length, present
from handanim.kinematics.filters import Trajectory
from handanim.kinematics.movements import Movement, find_movements
from handanim.kinematics.shape import path_shape

LABELS = {
    "speed_mm_s": "Speed (mm/s)",
    "acceleration_mm_s2": "Acceleration (mm/s²)",
    "jerk_mm_s3": "Jerk (mm/s³)",
    "aperture_mm": "Aperture (mm)",
    **{f"{axis}_mm": f"{axis} (mm)" for axis in "xyz"},
}


def label_of(quantity: str) -> str:
    return LABELS.get(quantity) or quantity.removesuffix("_deg").replace("_", " ").capitalize() + " (°)"


@dataclass(frozen=True, eq=False)
class Analysis:
    name: str
    marker: str
    """The point whose path is measured."""
    markers: tuple[str, ...]
    """Those that could have been."""
    path: Trajectory
    grip: tuple[Trajectory, Trajectory] | None
    cutoff_hz: float
    max_gap_s: float
    angles_deg: Mapping[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def times(self) -> Floats:
        return self.path.times

    @cached_property
    def series(self) -> dict[str, Floats]:
        """Each quantity at each time, NaN where unknown. Acceleration is tangential; jerk is a magnitude."""
        velocity, acceleration, jerk = map(self.path.derivative, (1, 2, 3))
        speed = length(velocity)
        curves = {
            "speed_mm_s": speed,
            "acceleration_mm_s2": np.sum(velocity * acceleration, axis=1) / np.maximum(speed, 1e-9),
            "jerk_mm_s3": length(jerk),
        }
        if self.grip:
            curves["aperture_mm"] = length(self.grip[0].position - self.grip[1].position)
        curves |= {f"{axis}_mm": values for axis, values in zip("xyz", self.path.position.T, strict=True)}
        return curves | {f"{name}_deg": values for name, values in self.angles_deg.items()}

    @cached_property
    def spans(self) -> list[Movement]:
        return find_movements(self.path.position, self.series["speed_mm_s"])

    @cached_property
    def movements(self) -> list[dict[str, Any]]:
        """The figures of every movement, in order."""
        return [self._figures(span) for span in self.spans]

    @property
    def reaches(self) -> list[dict[str, Any]]:
        return [figures for figures in self.movements if figures["kind"] == "reach"]

    def _figures(self, span: Movement) -> dict[str, Any]:
        part = slice(span.start, span.end + 1)
        start = self.times[span.start]
        times = self.times[part] - start
        points = self.path.position[part]
        speed = self.series["speed_mm_s"][part]
        travelled = length(np.diff(points, axis=0)).sum()
        shape = path_shape(points)
        roughness = np.trapezoid(self.series["jerk_mm_s3"][part] ** 2, times) * times[-1] ** 5 / travelled**2
        aperture = self.series.get("aperture_mm", np.full(len(self.times), np.nan))[part]
        widest = int(np.nanargmax(aperture)) if np.isfinite(aperture).any() else None
        figures = {
            "start_s": start,
            "end_s": self.times[span.end],
            "movement_time_s": times[-1],
            "peak_speed_mm_s": speed.max(),
            "time_to_peak_speed_s": times[np.argmax(speed)],
            "peak_aperture_mm": np.nan if widest is None else aperture[widest],
            "time_to_peak_aperture_s": np.nan if widest is None else times[widest],
            "path_length_mm": travelled,
            "distance_mm": length(points[-1] - points[0]),
            "log_dimensionless_jerk": -np.log(max(roughness, 1e-12)),
            "plane_sd_mm": shape.plane_sd,
            "axis_ratio": shape.axis_ratio,
            "bridged_share": self.path.bridged[part].mean(),
            "aperture_missing_share": np.isnan(aperture).mean(),
        }
        peaks = len(find_peaks(np.pad(speed, 1), prominence=0.05 * speed.max())[0])
        return {"kind": span.kind, **{name: _plain(value) for name, value in figures.items()}, "speed_peaks": peaks}

    def summary(self) -> dict[str, Any]:
        """Ready for JSON."""
        shape = path_shape(self.path.position)
        return {
            "name": self.name,
            "marker": self.marker,
            "frames": len(self.times),
            "fps": _plain(1 / (self.times[1] - self.times[0])),
            "cutoff_hz": _plain(self.cutoff_hz),
            "max_gap_s": self.max_gap_s,
            "occluded_share": _plain(self.path.occluded.mean()),
            "missing_share": _plain(1 - present(self.path.position).mean()),
            "bounding_box_mm": [list(map(_plain, corner)) for corner in (shape.low, shape.high)],
            "plane_normal": list(map(_plain, shape.axes[2])),
            "plane_sd_mm": _plain(shape.plane_sd),
            "axis_ratio": _plain(shape.axis_ratio),
            "reaches": self.reaches,
            "other_movements": [figures for figures in self.movements if figures["kind"] != "reach"],
            "warnings": list(self.warnings),
        }


def _plain(value: Any) -> float | None:
    return round(float(value), 4) if np.isfinite(value) else None
