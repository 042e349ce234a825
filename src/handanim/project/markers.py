"""Markers: points placed in a few frames, joined by a spline, which can be goals for the hand."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import LANDMARKS
from handanim.anatomy.skeleton import Sites
from handanim.core.arrays import Floats, nearest_index, present
from handanim.core.errors import InputError, unknown_name
from handanim.keyframe.curve import SAME_TIME
from handanim.kinematics.spline import Path3D, spline_through


@dataclass(frozen=True)
class HandPoint:
    """Any point on the hand: a landmark, plus an offset in mm in the frame of the bone that carries it."""

    landmark: str
    offset: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        if self.landmark not in LANDMARKS:
            raise unknown_name("landmark", self.landmark, LANDMARKS)


def sites_of(hand: Hand, points: list[HandPoint]) -> Sites:
    sites = hand.sites[[LANDMARKS.index(point.landmark) for point in points]]
    return Sites(sites.joints, sites.offsets + np.reshape([point.offset for point in points], (-1, 3)))


@dataclass(frozen=True, eq=False)
class Marker:
    name: str
    goal: HandPoint | None = None
    """The point of the hand that constrained mode draws to this marker."""
    times: Floats = field(default_factory=lambda: np.zeros(0))
    pixels: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))
    """(placements, view, 2); NaN for a view that was not clicked."""
    points: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """(placements, 3); NaN until both views are clicked."""

    def __post_init__(self) -> None:
        count = len(self.times)
        if self.pixels.shape != (count, 2, 2) or self.points.shape != (count, 3) or not (np.diff(self.times) > 0).all():
            raise InputError(f"Marker '{self.name}' needs pixels and a point for each of its times, in order.")

    @cached_property
    def path(self) -> Path3D:
        return spline_through(self.times, self.points)

    @property
    def is_placed(self) -> bool:
        return bool(present(self.points).any())

    def pixels_at(self, time: float) -> Floats:
        """(view, 2) as clicked at this time, else NaN."""
        here = np.abs(self.times - time) < SAME_TIME
        return self.pixels[here][0] if here.any() else np.full((2, 2), np.nan)

    def without(self, time: float) -> "Marker":
        kept = np.abs(self.times - time) >= SAME_TIME
        return replace(self, times=self.times[kept], pixels=self.pixels[kept], points=self.points[kept])

    def placed(self, time: float, pixels: Floats, point: Floats) -> "Marker":
        rest = self.without(time)
        index = int(np.searchsorted(rest.times, time))
        return replace(
            self,
            times=np.insert(rest.times, index, time),
            pixels=np.insert(rest.pixels, index, pixels, axis=0),
            points=np.insert(rest.points, index, point, axis=0),
        )

    def merged(self, times: Floats, pixels: Floats, points: Floats) -> "Marker":
        """With many more placements, in order of time. They replace any at the same times."""
        if not len(times):
            return self
        kept = np.abs(times[nearest_index(times, self.times)] - self.times) >= SAME_TIME
        order = np.argsort(np.concatenate([self.times[kept], times]))
        times, pixels, points = (
            np.concatenate([old[kept], new])[order]
            for old, new in ((self.times, times), (self.pixels, pixels), (self.points, points))
        )
        return replace(self, times=times, pixels=pixels, points=points)
