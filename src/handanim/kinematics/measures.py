"""The figures of a stretch of movement. The catalog, the report and the window all take them from here."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from handanim.core.arrays import Floats, length
from handanim.kinematics.events import OPENED_MM, widest_grip
from handanim.kinematics.movements import CUT_SHORT_FRACTION
from handanim.kinematics.shape import path_shape

_SAME_TIME_S = 1e-6
_PEAK_PROMINENCE = 0.05  # of the peak speed: a lower hump is no submovement
_WIDER_MM = 2.0  # a smaller difference of aperture is within the tracker's noise


@dataclass(frozen=True)
class Span:
    """A stretch to be measured, in seconds. Its ends may lie between samples."""

    kind: str
    start: float
    end: float
    grasp: int | None = None
    """The number of the grasp whose events bound it, from 1."""
    peak_aperture: float | None = None
    """That grasp's event. Without one, the peak is looked for."""
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Curves:
    """Filtered, with a row for each time, and NaN where unknown."""

    times: Floats
    position: Floats
    speed: Floats
    jerk: Floats
    aperture: Floats

    def within(self, span: Span) -> "Curves":
        """The samples inside, and both ends by linear interpolation."""
        inside = (self.times > span.start + _SAME_TIME_S) & (self.times < span.end - _SAME_TIME_S)
        times = np.concatenate([[span.start], self.times[inside], [span.end]])

        def resampled(values: Floats) -> Floats:
            return np.interp(times, self.times, values)

        position = np.column_stack([resampled(axis) for axis in self.position.T])
        return Curves(times, position, resampled(self.speed), resampled(self.jerk), resampled(self.aperture))

    def aperture_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.aperture))

    def widest_time(self) -> float:
        """NaN if the grip is never known."""
        known = np.isfinite(self.aperture)
        return float(self.times[known][widest_grip(self.aperture[known])]) if known.any() else np.nan


def figures_of(curves: Curves, span: Span) -> dict[str, float]:
    """As docs/measures.md defines them. What cannot be measured is NaN."""
    part = curves.within(span)
    duration = span.end - span.start
    travelled = length(np.diff(part.position, axis=0)).sum()
    shape = path_shape(part.position)
    widest = part.widest_time() if span.peak_aperture is None else span.peak_aperture
    roughness = np.trapezoid(part.jerk**2, part.times) * duration**5 / travelled**2 if travelled else np.nan
    return {
        "start_s": span.start,
        "end_s": span.end,
        "movement_time_s": duration,
        "peak_speed_mm_s": part.speed.max(),
        "time_to_peak_speed_s": part.times[np.argmax(part.speed)] - span.start,
        "peak_aperture_mm": curves.aperture_at(widest),
        "time_to_peak_aperture_s": widest - span.start,
        "path_length_mm": travelled,
        "distance_mm": float(length(part.position[-1] - part.position[0])),
        "log_dimensionless_jerk": -np.log(roughness) if roughness else np.nan,
        "plane_sd_mm": shape.plane_sd,
        "axis_ratio": shape.axis_ratio,
    }


def speed_peaks(curves: Curves, span: Span) -> int:
    speed = curves.within(span).speed
    return len(find_peaks(np.pad(speed, 1), prominence=_PEAK_PROMINENCE * speed.max())[0])


def reach_doubts(curves: Curves, span: Span) -> list[str]:
    """Where a reach's figures do not mean what their names say."""
    part = curves.within(span)
    doubts = []
    is_fast = part.speed > CUT_SHORT_FRACTION * part.speed.max()
    if is_fast[0] and span.start < curves.times[1]:
        doubts.append("The reach is under way in the first frame.")
    if is_fast[-1] and span.grasp is None and span.end > curves.times[-2]:
        doubts.append("The reach is still under way in the last frame.")
    widest = part.widest_time()
    if np.isnan(widest):
        return doubts
    peak = curves.aperture_at(widest)
    if peak - np.nanmin(part.aperture[part.times <= widest]) < OPENED_MM:
        doubts.append("The grip does not open during the reach, so its peak aperture is no true peak.")
    if span.peak_aperture is not None:
        missed = peak - curves.aperture_at(span.peak_aperture)
        if not span.start <= span.peak_aperture <= span.end:
            doubts.append("The peak aperture's event lies outside the reach.")
        elif missed > _WIDER_MM:
            doubts.append(f"The grip is {missed:.0f} mm wider at {widest:.2f} s than at the peak aperture's event.")
    return doubts
