"""The shapes that an object can have, each with its mesh and its signed distance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from handanim.core.arrays import Floats, Ints, unit
from handanim.core.errors import InputError, unknown_name
from handanim.geometry import solids
from handanim.geometry.distance import SampledSurface, box_distance, ellipsoid_distance, turned_distance

SHAPES = ("box", "cylinder", "sphere", "turned", "mesh")
"""A sphere of unequal sizes is an ellipsoid."""
_EDGE_MM = 2.5  # real things have no sharp edges, and a rounded one catches the light
_WALL_MM = 2.0
_RINGS = 24
_AROUND = 48
_STEP_MM = 0.05  # of the numerical gradient


@dataclass(frozen=True, eq=False)
class Shape:
    """Round the centre of its bounding box. Its z axis is its height."""

    kind: str
    size: Floats
    """Width, depth and height in mm."""
    profile: Floats | None = None
    """For `turned`: its width, as a fraction of the greatest, at evenly spaced heights from bottom to top."""
    hollow: bool = False
    """For `turned`: it is open at the top, like a cup. For touching, it counts as filled."""
    model: tuple[Floats, Ints] | None = None
    """For `mesh`: vertices within a centred cube of side 1, and triangles."""

    def __post_init__(self) -> None:
        if self.kind not in SHAPES:
            raise unknown_name("kind of object", self.kind, SHAPES)
        if self.size.shape != (3,) or not (np.isfinite(self.size).all() and self.size.min() > 0):
            raise InputError("An object needs three positive sizes.")
        if (self.kind == "mesh") != (self.model is not None):
            raise InputError("An object has a model exactly when its kind is 'mesh'.")
        if (self.kind == "turned") != (self.profile is not None):
            raise InputError("An object has a profile exactly when its kind is 'turned'.")
        if self.profile is not None:
            has_widths = self.profile.ndim == 1 and len(self.profile) >= 2 and self.profile.min() > 0
            if not (has_widths and abs(self.profile.max() - 1) < 1e-6):
                raise InputError("A profile is two or more positive fractions, of which the greatest is 1.")

    @cached_property
    def _edge(self) -> float:
        narrowest = self.size.min() if self.profile is None else min(self.size[0] * self.profile.min(), self.size[2])
        return min(_EDGE_MM, 0.2 * narrowest)

    def distance(self, points: Floats) -> Floats:
        """In mm, negative inside, for (..., 3) points in its own frame."""
        match self.kind:
            case "box":
                return box_distance(points, self.size, self._edge)
            case "sphere":
                return ellipsoid_distance(points, self.size)
            case "mesh":
                return self._sampled.distances(points)[0]
        profile = np.ones(2) if self.profile is None else self.profile
        return turned_distance(points, self.size, profile, self._edge)

    def outward(self, points: Floats) -> Floats:
        """(..., 3): the unit vectors along which `distance` grows."""
        if self.kind == "mesh":
            return self._sampled.distances(points)[1]
        steps = _STEP_MM * np.eye(3)
        return unit(self.distance(points[..., None, :] + steps) - self.distance(points[..., None, :] - steps))

    @cached_property
    def _sampled(self) -> SampledSurface:
        return SampledSurface(*self.solid)

    @cached_property
    def solid(self) -> solids.Solid:
        """Its closed mesh."""
        width, depth, height = self.size
        if self.model is not None:
            return self.model[0] * self.size, self.model[1]
        if self.kind == "box":
            return solids.rounded_box(self.size, self._edge)
        if self.kind == "sphere":
            arc = np.linspace(1e-3, np.pi - 1e-3, 28)
            vertices, triangles = solids.lathe(np.sin(arc) / 2, -np.cos(arc) / 2, _AROUND)
            return vertices * self.size, triangles
        if self.profile is None:
            vertices, triangles = solids.rounded_cylinder(width / 2, height, self._edge)
        else:
            vertices, triangles = solids.lathe(*self._section(self.profile), _AROUND)
        return vertices * [1.0, depth / width, 1.0], triangles

    def _section(self, profile: Floats) -> tuple[Floats, Floats]:
        """The radii and heights of a turned shape: out along its foot, up its side, and in over its top."""
        half = self.size[2] / 2
        edge = self._edge
        knots = np.linspace(-half, half, len(profile))
        arc = np.linspace(0, np.pi / 2, 5)
        flat = np.array([1e-4, 0.35, 0.7, 0.96])

        def radius_at(heights: Floats) -> Floats:
            return np.interp(heights, knots, profile) * self.size[0] / 2

        # The top's rim and face, from the side to the axis.
        rim_heights = np.concatenate([half - edge + edge * np.sin(arc), np.full(len(flat), half)])
        insets = np.concatenate([edge - edge * np.cos(arc), np.full(len(flat), edge)])
        toward_axis = np.concatenate([np.ones(len(arc)), flat[::-1]])
        side = np.linspace(-half + edge, half - edge, _RINGS)[1:-1]
        radii = [((radius_at(-rim_heights) - insets) * toward_axis)[::-1], radius_at(side)]
        heights = [-rim_heights[::-1], side]
        if not self.hollow:
            radii += [(radius_at(rim_heights) - insets) * toward_axis]
            return np.concatenate(radii), np.concatenate([*heights, rim_heights])
        wall = min(_WALL_MM, edge)
        over = np.linspace(0, np.pi, 7)
        lip = half - wall / 2 + wall / 2 * np.sin(over)
        inside = side[::-1]
        floor = np.full(len(flat), inside[-1] - edge / 2)
        radii += [radius_at(lip) - wall / 2 * (1 - np.cos(over)), radius_at(inside) - wall]
        radii += [(radius_at(floor) - wall) * flat[::-1]]
        return np.concatenate(radii), np.concatenate([*heights, lip, inside, floor])
