"""The kinematics of one recording: its curves over time, and the figures of each movement."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from handanim.core.arrays import Floats, length, nearest_index, present
from handanim.kinematics.filters import Trajectory
from handanim.kinematics.measures import Curves, Span, figures_of, reach_doubts, speed_peaks
from handanim.kinematics.movements import find_movements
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
    depth_is_estimated: bool = field(default=False, kw_only=True)
    """One camera filmed the take."""
    grasp_reaches: tuple[Span, ...] = ()
    """Those that events bound. They take the place of what the speed alone would tell."""
    doubts_between: Callable[[float, float], list[str]] | None = None
    """What was not well seen from one time to another."""
    as_recorded: "Analysis | None" = None
    """For a stimulus: the same movement at the recording's frames, which gives the figures."""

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
    def curves(self) -> Curves:
        aperture = self.series.get("aperture_mm", np.full(len(self.times), np.nan))
        return Curves(self.times, self.path.position, self.series["speed_mm_s"], self.series["jerk_mm_s3"], aperture)

    @cached_property
    def spans(self) -> list[Span]:
        """Of every movement, in order."""
        if self.as_recorded:
            return self.as_recorded.spans
        reaches = [span for span in self.grasp_reaches if present(self.curves.within(span).position).all()]
        spans = list(reaches)
        for movement in find_movements(self.path.position, self.curves.speed):
            start, peak, end = self.times[[movement.start, movement.peak, movement.end]].tolist()
            if any(reach.start <= peak <= reach.end for reach in reaches):
                continue
            doubts = self.doubts_between(start, end) if self.doubts_between else []
            spans.append(Span(movement.kind, start, end, doubts=tuple(doubts)))
        return sorted(spans, key=lambda span: span.start)

    @cached_property
    def movements(self) -> list[dict[str, Any]]:
        """The figures of every movement, in order."""
        return self.as_recorded.movements if self.as_recorded else [self._figures(span) for span in self.spans]

    @property
    def reaches(self) -> list[dict[str, Any]]:
        return [figures for figures in self.movements if figures["kind"] == "reach"]

    def _figures(self, span: Span) -> dict[str, Any]:
        first, last = nearest_index(self.times, np.array([span.start, span.end]))
        bridged = self.path.bridged[first : last + 1].mean()
        missing = np.isnan(self.curves.aperture[first : last + 1]).mean()
        figures = figures_of(self.curves, span) | {"bridged_share": bridged, "aperture_missing_share": missing}
        doubts = list(span.doubts)
        if bridged:
            doubts.append(f"{bridged:.0%} of the path is bridged.")
        if self.grip:
            unseen = (self.grip[0].occluded | self.grip[1].occluded)[first : last + 1].mean()
            doubts += [f"The grip is unseen for {unseen:.0%} of the time."] if unseen else []
        if span.kind == "reach":
            doubts += reach_doubts(self.curves, span)
        return {
            "kind": span.kind,
            **{name: _plain(value) for name, value in figures.items()},
            "speed_peaks": speed_peaks(self.curves, span),
            "grasp": span.grasp,
            "doubts": " ".join(doubts),
        }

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
