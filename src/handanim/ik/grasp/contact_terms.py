"""The costs that objects add to a whole-take fit. All are in mm² for each frame.

    w_depth · Σ min(dᵢ, 0)²             for each point of the skin, at the distance dᵢ from an object or the table
    w_touch · Σ (d_pad + press)²        for each gripping digit, where d_pad is the soft minimum over its pad
    Σ ‖τ · velocity‖²                   for each landmark in the axes of the object that is held
    ‖τ₁ · ċ‖² + ‖τ₂² · c̈‖²              for the change c from the given motion

Each term is built at some poses, has a `cost`, and can add its Gauss-Newton model to the normal equations.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.special import logsumexp, softmax

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import LANDMARKS, TIPS
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, PosedSkeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, cross, runs, smoothstep
from handanim.effectors.touch import TouchSurface
from handanim.ik.banded import TakeSystem, TemporalCost
from handanim.ik.grasp.grip_choice import Grip
from handanim.ik.obstacles import Obstacle
from handanim.ik.priors import curvature_stencil

_SOFTNESS_MM = 0.4  # of the minimum over a pad, so that it rolls from point to point without a kink
_PRESS_MM = 0.9  # the soft minimum lies about 0.5 mm below the true one, and flesh gives a little
# People open the grip about 20 mm wider than the object, and close it in the last fifth of a second.
_CLEARANCE_MM = 10.0
_CLOSING_S = 0.2
_CLEARANCE_WEIGHT = 0.5
# The τ of sliding: quicker movement on the object is taken for error. Set by eye on the real takes.
_PAD_SLIDE_S = 0.5
_HAND_SLIDE_S = 0.1
_CARRIED_SLIDE_S = 0.5  # such an object stays on its path only if the whole hand keeps its place on it
# The τ₁ and τ₂ of the change, which spread it over about the last third of a reach.
_CHANGE_SPEED_S = 0.09
_CHANGE_ACCELERATION_S = 0.08
_CHANGE_LEVERS = (2.0, 150.0, 50.0)  # mm for each mm of the wrist's shift, radian of its turn, and radian of a hinge
_GRIPPING_THUMB = {"thumb_mcp": 18.0, "thumb_ip": 18.0}  # degrees, set by eye
_THUMB_LEVER_MM = 50.0


class TakeTerm(Protocol):
    cost: float

    def add_to(self, system: TakeSystem) -> None: ...


class _SkinTerm:
    """Residuals, each of which grows as one point of the skin moves along a normal."""

    def __init__(self, surface: TouchSurface, posed: PosedSkeleton, weight: float, residuals: Floats) -> None:
        self._surface = surface
        self._posed = posed
        self._weight = weight
        self._residuals = residuals
        self.cost = weight * float(residuals @ residuals)

    def _add(self, system: TakeSystem, frames: Ints, indices: Ints, points: Floats, normals: Floats) -> None:
        """For each residual: its frame, in ascending order; which point it is; and point and normal in the world."""
        twists = self._posed.twists()
        wrenches = np.hstack([normals, cross(points, normals)])
        bounds = np.searchsorted(frames, np.arange(len(twists) + 1))
        for frame in np.unique(frames):
            own = slice(bounds[frame], bounds[frame + 1])
            rows = wrenches[own] @ twists[frame] * self._surface.carried[indices[own]]
            system.bands[0][frame] += self._weight * rows.T @ rows
            system.gradient[frame] += self._weight * self._residuals[own] @ rows


class _ObjectTerm(_SkinTerm):
    _frames: Ints
    _indices: Ints
    _local: Floats
    _obstacle: Obstacle

    def add_to(self, system: TakeSystem) -> None:
        if len(self._frames):
            placed = self._obstacle[self._frames]
            normals = rotations.apply(placed.rotation, placed.shape.outward(self._local))
            self._add(system, self._frames, self._indices, placed.to_world(self._local[:, None])[:, 0], normals)


class DepthTerm(_ObjectTerm):
    """Keeps the skin out of an object. `skin` is in the object's axes."""

    def __init__(
        self, surface: TouchSurface, posed: PosedSkeleton, weight: float, obstacle: Obstacle, skin: Floats
    ) -> None:
        distances = obstacle.distances(skin)
        self._obstacle = obstacle
        self._frames, self._indices = np.nonzero(distances < 0)
        self._local = skin[self._frames, self._indices]
        super().__init__(surface, posed, weight, distances[self._frames, self._indices])


class ClearanceTerm(_ObjectTerm):
    """Keeps some of the digits off an object until just before contact, and from just after release."""

    def __init__(
        self,
        surface: TouchSurface,
        posed: PosedSkeleton,
        times: Floats,
        obstacle: Obstacle,
        skin: Floats,
        grip: Grip,
    ) -> None:
        contact, release = grip.seconds
        apart = np.maximum(contact - times, times - release)
        margins = _CLEARANCE_MM * smoothstep(0.0, _CLOSING_S, apart) * smoothstep(3 * _CLOSING_S, _CLOSING_S, apart)
        frames = np.flatnonzero(margins)
        points = np.concatenate([surface.ends[digit] for digit in grip.placed])
        ends = skin[frames[:, None], points]
        lacking = obstacle.distances(ends, _CLEARANCE_MM) - margins[frames, None]
        rows, columns = np.nonzero(lacking < 0)
        self._obstacle = obstacle
        self._frames = frames[rows]
        self._indices = points[columns]
        self._local = ends[rows, columns]
        super().__init__(surface, posed, _CLEARANCE_WEIGHT, lacking[rows, columns])


class TouchTerm(_ObjectTerm):
    """Lays the gripping pads on an object. `skin` is in the object's axes."""

    def __init__(
        self, surface: TouchSurface, posed: PosedSkeleton, weight: float, obstacle: Obstacle, skin: Floats, grip: Grip
    ) -> None:
        frames = np.flatnonzero(grip.frames)
        gaps = []
        nearest = []
        for digit in grip.touching:
            pad = skin[frames[:, None], surface.pads[digit]]
            closeness = -obstacle.shape.distance(pad) / _SOFTNESS_MM
            gaps.append(-_SOFTNESS_MM * logsumexp(closeness, axis=1))
            nearest.append(np.einsum("fp,fpi->fi", softmax(closeness, axis=1), pad))
        self._obstacle = obstacle
        self._frames = np.repeat(frames, len(grip.touching))
        self._indices = np.tile([surface.pads[digit][0] for digit in grip.touching], len(frames))
        self._local = np.stack(nearest, axis=1).reshape(-1, 3)
        super().__init__(surface, posed, weight, np.stack(gaps, axis=1).ravel() + _PRESS_MM)


class TableTerm(_SkinTerm):
    """Keeps the skin above the (frames,) `heights` along `up`."""

    def __init__(self, surface: TouchSurface, posed: PosedSkeleton, weight: float, up: Floats, heights: Floats) -> None:
        skin = surface.in_world(posed)
        above = skin @ up - heights[:, None]
        self._up = up
        self._frames, self._indices = np.nonzero(above < 0)
        self._points = skin[self._frames, self._indices]
        super().__init__(surface, posed, weight, above[self._frames, self._indices])

    def add_to(self, system: TakeSystem) -> None:
        self._add(system, self._frames, self._indices, self._points, np.broadcast_to(self._up, self._points.shape))


class SlideTerm:
    """Keeps the hand, and above all its gripping tips, in one place on the object."""

    def __init__(self, hand: Hand, posed: PosedSkeleton, times: Floats, obstacle: Obstacle, grip: Grip) -> None:
        ((start, stop),) = runs(grip.frames)
        self._span = slice(start, stop)
        self._hand = hand
        self._poses = posed.pose[self._span]
        self._placed = obstacle[self._span]
        seconds = np.full(len(LANDMARKS), _CARRIED_SLIDE_S if grip.carried else _HAND_SLIDE_S)
        seconds[TIPS[list(grip.touching)]] = _PAD_SLIDE_S
        seconds[list(grip.corrected)] = 0.0
        self._seconds = seconds[:, None]
        self._speed = TemporalCost(stop - start, [_speed_stencil(times[self._span], 1.0)])
        local = self._seconds * self._placed.to_local(posed.points(hand.sites)[self._span])
        local -= local[0]
        self._gradient = self._speed.gradient(local)
        self.cost = float(np.sum(self._gradient * local))

    def add_to(self, system: TakeSystem) -> None:
        jacobian = self._hand.skeleton.posed(self._poses).jacobian(self._hand.sites)
        rows = self._seconds[..., None] * (self._placed.rotation.mT[:, None] @ jacobian)
        rows = rows.reshape(len(rows), -1, rows.shape[-1])
        system.gradient[self._span] += (self._gradient.reshape(len(rows), 1, -1) @ rows)[:, 0]
        for gap, weights in enumerate(self._speed.diagonals[:2]):
            blocks = weights[:, None, None] * (rows[gap:].mT @ rows[: len(weights)])
            system.bands[gap][self._span.start : self._span.stop - gap] += blocks


class ThumbTerm:
    """Gives a thumb whose place was made up the gentle curve of a gripping one."""

    def __init__(self, hand: Hand, poses: Pose, grip: Grip) -> None:
        hinges = np.array([hand.skeleton.dof_index(name) for name in _GRIPPING_THUMB])
        self._frames = np.flatnonzero(grip.frames)[:, None]
        self._columns = ROOT_DOFS + hinges
        self._misses = poses.angles[self._frames, hinges] - np.radians(list(_GRIPPING_THUMB.values()))
        self.cost = _THUMB_LEVER_MM**2 * float(np.sum(self._misses**2))

    def add_to(self, system: TakeSystem) -> None:
        system.gradient[self._frames, self._columns] += _THUMB_LEVER_MM**2 * self._misses
        system.bands[0][self._frames, self._columns, self._columns] += _THUMB_LEVER_MM**2


class ChangeTerm:
    """Makes the change from the `given` poses gradual, so that the hand prepares for a grip during its reach."""

    def __init__(self, poses: Pose, given: Pose, times: Floats) -> None:
        stencils: Sequence[Floats] = [
            _speed_stencil(times, _CHANGE_SPEED_S),
            curvature_stencil(times, _CHANGE_ACCELERATION_S),
        ]
        self._roughness = TemporalCost(len(times), stencils)
        change = poses.step_from(given)
        self._weights = np.repeat(_CHANGE_LEVERS, [3, 3, poses.angles.shape[-1]]) ** 2
        self._gradient = self._weights * self._roughness.gradient(change)
        self.cost = float(np.sum(self._gradient * change))

    def add_to(self, system: TakeSystem) -> None:
        system.gradient[:] += self._gradient
        diagonal = np.arange(len(self._weights))
        for band, weights in zip(system.bands, self._roughness.diagonals, strict=True):
            band[:, diagonal, diagonal] += weights[:, None] * self._weights


def _speed_stencil(times: Floats, seconds: float) -> Floats:
    return np.outer(seconds / np.diff(times), [-1.0, 1.0])
