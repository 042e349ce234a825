"""Effectors that keep the movement and drop the form: point lights, scrambled ones, and a ball."""

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import PALM, TIPS
from handanim.anatomy.skeleton import PosedSkeleton
from handanim.core.arrays import Floats, unit
from handanim.geometry import solids
from handanim.geometry.mesh import Colour, Material, Mesh, Surface

_LIGHT_RADIUS_MM = 3.6
_BALL_RADIUS_MM = 34.0
_SCRAMBLE_MM = 65.0  # the largest offset along each axis: about a third of a hand's length


class PointLights:
    """A light at each landmark. With a seed, each keeps its own movement but is moved by a fixed random offset."""

    hand_shaped = False

    def __init__(self, hand: Hand, seed: int | None = None) -> None:
        self._hand = hand
        self._offsets = np.zeros((21, 3))
        if seed is not None:
            self._offsets = np.random.default_rng(seed).uniform(-_SCRAMBLE_MM, _SCRAMBLE_MM, (21, 3)) * hand.size
            self._offsets -= self._offsets.mean(axis=0)
        ball = solids.capsule(np.zeros(3), np.zeros(3), _LIGHT_RADIUS_MM, _LIGHT_RADIUS_MM, around=12)
        vertices, triangles = solids.joined([ball] * 21)
        self._rest = Surface.plain(triangles, (1.0, 1.0, 1.0), Material(glow=1.0)).shaped(vertices)

    def positions(self, posed: PosedSkeleton) -> Floats:
        return posed.points(self._hand.sites) + self._offsets

    def meshes(self, posed: PosedSkeleton, arm: Arm) -> list[Mesh]:
        vertices = self._rest.vertices.reshape(21, -1, 3) + self.positions(posed)[:, None]
        return [Mesh(self._rest.surface, vertices.reshape(-1, 3), self._rest.normals)]


class Ball:
    """It rides just behind the grip, so that it comes up against the object."""

    hand_shaped = False

    def __init__(self, hand: Hand, colour: Colour) -> None:
        self._hand = hand
        arc = np.linspace(1e-3, np.pi - 1e-3, 32)
        vertices, triangles = solids.lathe(np.sin(arc), -np.cos(arc), around=48)
        self._rest = Surface.plain(triangles, colour, Material(0.1, 24.0)).shaped(
            vertices * _BALL_RADIUS_MM * hand.size
        )

    def meshes(self, posed: PosedSkeleton, arm: Arm) -> list[Mesh]:
        points = posed.points(self._hand.sites)
        grip = points[TIPS[:2]].mean(axis=0)
        behind = 1.5 * _BALL_RADIUS_MM * self._hand.size * unit(points[PALM].mean(axis=0) - grip)
        return [self._rest.moved(np.eye(3), grip + behind)]
