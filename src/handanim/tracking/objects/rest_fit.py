"""Fitting shapes, the places where they rest and the table under them to outlines, all at once.

The cost is the sum of squares, in standard deviations, of: each ray's miss; each shape's unusualness; and with a table,
each resting object's tilt and its foot's height over its support. Misses, tilts and heights are robust (Cauchy).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, cross, length, unit
from handanim.core.least_squares import Damping, levenberg_marquardt
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.families import BALL, Family
from handanim.tracking.objects.outlines import GRAZES, Grazing, Outline, graze

_SIGMA_PIXELS = 0.5  # of an edge's place
_SIGMA_MM = 0.4  # of a real object from a simple shape
_INDEPENDENT_RAYS = 20  # in one view: neighbours err alike
_OUTLIER_SIGMAS = 1.5
_AGREEING_SIGMAS = 3.0
_TILT_SIGMA = np.radians(1.0)
_FOOT_SIGMA_MM = 1.0
_OFF_SUPPORT_SIGMAS = 5.0
_STEP = 1e-3  # of numerical derivatives
_FINE_STEP = 1e-6
_DAMPING = Damping(initial=1e-3, least=1e-6, most=1e3)
_POSE = 6
_HALF_TURNS = np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


@dataclass(frozen=True, eq=False)
class Rest:
    """One place where an object stands still."""

    outline: Outline
    rotation: Floats
    position: Floats
    support: float = 0.0
    """The height over the table of what it stands on, in mm."""

    def moved(self, step: Floats) -> "Rest":
        """By a shift, and a turn about its centre in world axes."""
        return Rest(
            self.outline,
            rotations.from_vector(step[3:]) @ self.rotation if step[3:].any() else self.rotation,
            self.position + step[:3],
            self.support,
        )


@dataclass(frozen=True, eq=False)
class Body:
    family: Family
    parameters: Floats
    rests: tuple[Rest, ...]

    @cached_property
    def shape(self) -> Shape:
        return self.family.shape(self.parameters)

    def half_height(self, rest: Rest, up: Floats) -> float:
        """From its centre down to its support, once it stands level."""
        own_up = up @ rest.rotation
        size = self.shape.size
        return float(length(size * own_up) if self.shape.kind == "sphere" else size[np.argmax(np.abs(own_up))]) / 2

    def foot_gap(self, rest: Rest, table: "Plane") -> float:
        return float(table.height_of(rest.position)) - self.half_height(rest, table.up) - rest.support

    def standing_residuals(self, rest: Rest, table: "Plane") -> Floats:
        """(4,): its tilt, and then its foot's gap."""
        tilt = (self.own_up(rest, table.up) - table.up) / _TILT_SIGMA
        gap = np.array([self.foot_gap(rest, table)]) / _FOOT_SIGMA_MM
        return np.concatenate([softened(tilt, _OFF_SUPPORT_SIGMAS), softened(gap, _OFF_SUPPORT_SIGMAS)])

    def nearest_equivalent(self, rotation: Floats, wanted: Floats) -> Floats:
        """Of the rotations in which it looks the same, the nearest to `wanted`."""
        if self.family is BALL:
            return wanted
        if self.family.is_turned:
            axis = rotation[:, 2]
            is_flipped = self.family.count == 2 and axis @ wanted[:, 2] < 0
            return rotations.between(wanted[:, 2], -axis if is_flipped else axis) @ wanted
        return max(rotation * _HALF_TURNS[:, None], key=lambda each: np.sum(each * wanted))

    def own_up(self, rest: Rest, up: Floats) -> Floats:
        """The direction in the world that would be vertical if it stood level on its nearest face or side."""
        own = up @ rest.rotation
        axis = int(np.argmax(np.abs(own)))
        if self.family is BALL:
            return up
        if self.family.is_turned and abs(own[2]) < np.sqrt(0.5):
            return rest.rotation @ unit(own * [1, 1, 0])
        axis = 2 if self.family.is_turned else axis
        return rest.rotation[:, axis] * np.sign(own[axis])


@dataclass(frozen=True, eq=False)
class Plane:
    up: Floats
    point: Floats
    """(3,) in mm: a point of it, near the objects."""

    def height_of(self, points: Floats) -> Floats:
        return (points - self.point) @ self.up

    def moved(self, step: Floats) -> "Plane":
        """Tilted by two angles, and raised."""
        across = rotations.perpendicular(self.up)
        up = unit(self.up + step[0] * across + step[1] * cross(self.up, across))
        return Plane(up, self.point + step[2] * self.up)


PlaneEvidence = Callable[[Plane], Floats]
"""Whatever else is known of the table, as residuals in standard deviations."""


@dataclass(frozen=True, eq=False)
class Arrangement:
    bodies: tuple[Body, ...]
    table: Plane | None = None
    evidence: PlaneEvidence | None = None
    blur: float = 1.0
    """Makes misses this many times as forgivable, so that a fit can begin from far away."""

    @cached_property
    def grazings(self) -> list[list[Grazing]]:
        return [
            [graze(rest.outline, body.shape, rest.rotation, rest.position) for rest in body.rests]
            for body in self.bodies
        ]

    @cached_property
    def cost(self) -> float:
        total = float(np.sum(self._table_residuals() ** 2))
        for body, grazings in zip(self.bodies, self.grazings, strict=True):
            total += float(np.sum((body.family.prior @ body.parameters) ** 2))
            for rest, grazing in zip(body.rests, grazings, strict=True):
                total += float(np.sum(ray_costs(rest.outline, grazing.misses, self.blur)[0]))
        return total

    def standing_residuals(self) -> Floats:
        """How far from level, and from its support, each rest is."""
        if self.table is None:
            return np.zeros(0)
        return np.concatenate(
            [body.standing_residuals(rest, self.table) for body in self.bodies for rest in body.rests]
        )

    def _table_residuals(self) -> Floats:
        return np.append(self.standing_residuals(), self.evidence(self.table) if self.evidence and self.table else [])

    @property
    def variables(self) -> int:
        """For each body, its parameters and then each rest's shift and turn; last, the table's tilt and height."""
        return sum(body.family.count + _POSE * len(body.rests) for body in self.bodies) + 3 * bool(self.table)

    def stepped(self, step: Floats) -> "Arrangement":
        bodies = []
        for body in self.bodies:
            own, step = np.split(step, [body.family.count + _POSE * len(body.rests)])
            moves = own[body.family.count :].reshape(-1, _POSE)
            rests = tuple(rest.moved(move) for rest, move in zip(body.rests, moves, strict=True))
            bodies.append(Body(body.family, body.parameters + own[: body.family.count], rests))
        return replace(self, bodies=tuple(bodies), table=self.table and self.table.moved(step))

    def normal_equations(self) -> tuple[Floats, Floats]:
        """JᵀJ and Jᵀr."""
        count = self.variables
        curvature = np.zeros((count, count))
        gradient = np.zeros(count)
        first = 0
        for body, grazings in zip(self.bodies, self.grazings, strict=True):
            own = first + np.arange(body.family.count)
            prior = body.family.prior
            curvature[np.ix_(own, own)] += prior.T @ prior
            gradient[own] += prior.T @ prior @ body.parameters
            first += len(own)
            nudged = [body.family.shape(body.parameters + step) for step in _STEP * np.eye(len(own))]
            for rest, grazing in zip(body.rests, grazings, strict=True):
                by_shape = [(shape.distance(grazing.points) - grazing.distances) / _STEP for shape in nudged]
                jacobian = np.column_stack([*by_shape, grazing.pose_jacobian(rest.rotation)])
                weights = ray_costs(rest.outline, grazing.misses, self.blur)[1] * (grazing.misses != 0)
                columns = np.append(own, first + np.arange(_POSE))
                curvature[np.ix_(columns, columns)] += jacobian.T @ (weights[:, None] * jacobian)
                gradient[columns] += jacobian.T @ (weights * grazing.misses)
                first += _POSE
        if self.table:
            residuals = self._table_residuals()
            jacobian = self._table_jacobian(self.table, residuals)
            curvature += jacobian.T @ jacobian
            gradient += jacobian.T @ residuals
        return curvature, gradient

    def _table_jacobian(self, table: Plane, residuals: Floats) -> Floats:
        """By forward differences, each of only the residuals that its variable changes."""
        jacobian = np.zeros((len(residuals), self.variables))
        column = 0
        row = 0
        for body in self.bodies:
            count = body.family.count
            resized = [replace(body, parameters=body.parameters + step) for step in _FINE_STEP * np.eye(count)]
            own = range(column, column + count)
            column += count
            for rest in body.rests:
                changed = [each.standing_residuals(rest, table) for each in resized]
                changed += [body.standing_residuals(rest.moved(move), table) for move in _FINE_STEP * np.eye(_POSE)]
                rows = slice(row, row + len(changed[0]))
                jacobian[rows, [*own, *range(column, column + _POSE)]] = (changed - residuals[rows]).T
                column += _POSE
                row = rows.stop
        for axis, step in enumerate(_FINE_STEP * np.eye(3)):
            jacobian[:, column + axis] = replace(self, table=table.moved(step))._table_residuals() - residuals
        return jacobian / _FINE_STEP

    def covariance(self) -> Floats:
        """Of the variables. Those that change nothing, such as a ball's turn, get a large one."""
        return np.asarray(np.linalg.inv(self.normal_equations()[0] + 1e-4 * np.eye(self.variables)))


def softened(residuals: Floats, scale: float) -> Floats:
    """Shortened so that their sum of squares is its Cauchy cost."""
    squared = max(float(residuals @ residuals), 1e-12) / scale**2
    return residuals * np.sqrt(np.log1p(squared) / squared)


def ray_sigmas(outline: Outline) -> Floats:
    return np.hypot(_SIGMA_PIXELS * outline.pixel_mm, _SIGMA_MM)


def agreement(outline: Outline, grazing: Grazing) -> float:
    """The fraction of the outline that the shape lies on, in the view where that is least."""
    return min(agreements(outline, grazing).values())


def agreements(outline: Outline, grazing: Grazing) -> dict[int, float]:
    """By view, the fraction of the outline that the shape lies on."""
    close = np.abs(grazing.misses) < _AGREEING_SIGMAS * ray_sigmas(outline)
    edges = {view: (outline.kinds == GRAZES) & (outline.views == view) for view in np.unique(outline.views).tolist()}
    return {view: float(close[own].sum() / max(own.sum(), 1)) for view, own in edges.items()}


def ray_costs(outline: Outline, misses: Floats, blur: float, counts: Ints | None = None) -> tuple[Floats, Floats]:
    """Each ray's cost, and its weight in the normal equations. `counts` is how many rays its picture has."""
    counts = np.bincount(outline.views)[outline.views] if counts is None else counts
    independence = np.minimum(_INDEPENDENT_RAYS / counts, 1.0)
    sigmas = ray_sigmas(outline)
    scale = _OUTLIER_SIGMAS * blur
    ratios = (misses / sigmas / scale) ** 2
    return independence * scale**2 * np.log1p(ratios), independence / sigmas**2 / (1 + ratios)


def refined(start: Arrangement, blurs: Sequence[float] = (1.0,), iterations: int = 12) -> Arrangement:
    """The nearest good fit, found with each of the `blurs` in turn."""

    def linearise(state: Arrangement) -> Callable[[float], Arrangement]:
        curvature, gradient = state.normal_equations()
        scale = np.diag(curvature) + _least_curvatures(state)
        return lambda damping: state.stepped(-np.linalg.solve(curvature + np.diag(damping * scale), gradient))

    for blur in blurs:
        start = levenberg_marquardt(
            replace(start, blur=blur), linearise, _DAMPING, iterations=iterations, tolerance=5e-3
        )
    return start


def _least_curvatures(state: Arrangement) -> Floats:
    """So that damping also holds the variables that the outlines leave free."""
    pose = np.repeat([1.0, 1e3], 3)
    parts = [np.append(np.full(body.family.count, 1e3), np.tile(pose, len(body.rests))) for body in state.bodies]
    return np.concatenate([*parts, [1e3, 1e3, 1.0] if state.table else []])
