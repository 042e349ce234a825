"""Objects as a fit of the hand meets them: moving solids that keep its skin out, and hide it from cameras."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from handanim.anatomy.skeleton import PosedSkeleton
from handanim.core.arrays import Floats, Ints, length, smoothstep, unit
from handanim.effectors.touch import TouchSurface
from handanim.geometry.shapes import Shape

_RAY_SAMPLES = 24
_OUTLINE_MM = (2.0, -5.0)  # a ray that misses by the first is clear, and one that cuts in by the second is blocked


@dataclass(frozen=True, eq=False)
class Obstacle:
    shape: Shape
    rotation: Floats
    """(frames, 3, 3): from its own axes to the world's."""
    position: Floats
    """(frames, 3) in mm."""

    def __getitem__(self, frames: slice | Ints) -> "Obstacle":
        return Obstacle(self.shape, self.rotation[frames], self.position[frames])

    def to_local(self, points: Floats) -> Floats:
        """Of (frames, n, 3) points in the world."""
        return (points - self.position[:, None]) @ self.rotation

    def to_world(self, points: Floats) -> Floats:
        return points @ self.rotation.mT + self.position[:, None]

    def skin(self, surface: TouchSurface, posed: PosedSkeleton) -> Floats:
        """(frames, points, 3) in its own axes."""
        return surface.points(posed, self.rotation, self.position)

    def distances(self, local: Floats, within: float = 0.0) -> Floats:
        """Signed, of (..., 3) points in its own axes. Those beyond `within` mm of its bounding box get infinity."""
        half = self.shape.size / 2 + within
        near = np.logical_and.reduce([np.abs(local[..., axis]) < half[axis] for axis in range(3)])
        distances = np.full(near.shape, np.inf)
        if near.any():
            distances[near] = self.shape.distance(local[near])
        return distances


def hidden_from(eye: Floats, points: Floats, obstacles: Sequence[Obstacle]) -> Floats:
    """(frames, n): 1 where an obstacle lies between the (3,) `eye` and (frames, n, 3) points, and 0 where none does.

    A point that a poor fit puts inside an obstacle counts as hidden only in the far half.
    """
    hidden = np.zeros(points.shape[:-1])
    for obstacle in obstacles:
        local = obstacle.to_local(points)
        toward_eye = unit(eye - points) @ obstacle.rotation
        middle = -np.sum(local * toward_eye, axis=-1)
        radius = length(obstacle.shape.size) / 2
        passing = length(local + middle[..., None] * toward_eye) < radius
        along = middle[passing, None] + np.linspace(-radius, radius, _RAY_SAMPLES)
        samples = local[passing, None] + along[..., None] * toward_eye[passing, None]
        blocked = smoothstep(*_OUTLINE_MM, obstacle.distances(samples, _OUTLINE_MM[0]))
        in_front = np.sum(blocked * along, axis=1) > 0
        hidden[passing] = np.maximum(hidden[passing], blocked.max(axis=1) * in_front)
    return hidden
