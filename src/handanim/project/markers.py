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


def _in_views(pixels: Floats, views: int) -> Floats:
    """(..., views, 2): cut short, or filled up with NaN."""
    fitted = np.full((*pixels.shape[:-2], views, 2), np.nan)
    fitted[..., : pixels.shape[-2], :] = pixels[..., :views, :]
    return fitted


@dataclass(frozen=True, eq=False)
class Marker:
    name: str
    goal: HandPoint | None = None
    """The point of the hand that constrained mode draws to this marker."""
    times: Floats = field(default_factory=lambda: np.zeros(0))
    pixels: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))
    """(placements, view, 2) for at least the first two views; NaN for a view that was not clicked."""
    points: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """(placements, 3); NaN until two views are clicked."""

    def __post_init__(self) -> None:
        count = len(self.times)
        fits = self.pixels.ndim == 3 and self.pixels.shape[::2] == (count, 2) and self.pixels.shape[1] >= 2
        if not fits or self.points.shape != (count, 3) or not (np.diff(self.times) > 0).all():
            raise InputError(f"Marker '{self.name}' needs pixels and a point for each of its times, in order.")

    @cached_property
    def path(self) -> Path3D:
        return spline_through(self.times, self.points)

    @property
    def is_placed(self) -> bool:
        return bool(present(self.points).any())

    def spans(self, time: float, margin: float) -> bool:
        """Whether this time lies from its first place to its last, give or take `margin` seconds."""
        placed = self.times[present(self.points)]
        return bool(len(placed) and placed[0] - margin <= time <= placed[-1] + margin)

    def pixels_in(self, views: int) -> Floats:
        """(placements, views, 2) in the first so many views."""
        return _in_views(self.pixels, views)

    def pixels_at(self, time: float, views: int = 2) -> Floats:
        """(views, 2) as clicked at this time, else NaN."""
        here = np.abs(self.times - time) < SAME_TIME
        return _in_views(self.pixels[here][0], views) if here.any() else np.full((views, 2), np.nan)

    def without(self, time: float) -> "Marker":
        kept = np.abs(self.times - time) >= SAME_TIME
        return replace(self, times=self.times[kept], pixels=self.pixels[kept], points=self.points[kept])

    def placed(self, time: float, pixels: Floats, point: Floats) -> "Marker":
        rest = self.without(time)
        index = int(np.searchsorted(rest.times, time))
        views = max(self.pixels.shape[1], len(pixels))
        return replace(
            self,
            times=np.insert(rest.times, index, time),
            pixels=np.insert(rest.pixels_in(views), index, _in_views(pixels, views), axis=0),
            points=np.insert(rest.points, index, point, axis=0),
        )

    def merged(self, times: Floats, pixels: Floats, points: Floats) -> "Marker":
        """With many more placements, in order of time. They replace any at the same times."""
        if not len(times):
            return self
        kept = np.abs(times[nearest_index(times, self.times)] - self.times) >= SAME_TIME
        order = np.argsort(np.concatenate([self.times[kept], times]))
        views = max(self.pixels.shape[1], pixels.shape[1])
        pixels = _in_views(pixels, views)
        times, pixels, points = (
            np.concatenate([old[kept], new])[order]
            for old, new in ((self.times, times), (self.pixels_in(views), pixels), (self.points, points))
        )
        return replace(self, times=times, pixels=pixels, points=points)
