"""Choosing where on an object the thumb and an opposing finger go.

A fit only finds the nearest grip, and none at all when a hidden thumb was put on the fingers' side. So pairs of places
on the whole surface are compared first: how far each digit would have to move, and how well the two oppose.
"""

from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, DIGITS, TIPS
from handanim.core.arrays import Bools, Floats, Ints, length, unit
from handanim.geometry.shapes import Shape
from handanim.ik.obstacles import Obstacle

PAD_MM = 5.0
"""From a fingertip's landmark to what it touches, for a hand of size 1."""
_PLACES = 900
_FINGER_PLACES = 120  # the nearest to each finger, which are all that are paired with the thumb's
_FRICTION_ANGLE = np.radians(25.0)  # a squeeze this far from the surface's normal does not slip on skin
_SLIP_MM = 120.0  # each radian beyond that costs as much as moving a well seen digit this far
_OVERREACH_WEIGHT = 4.0  # a place beyond a digit's reach moves the whole hand
_REACH = 0.97  # of a digit's length
_TABLE_CLEARANCE_MM = 6.0  # about half a fingertip's width
_FAR_MM = 15.0  # more than the tracker errs by for a tip that it sees
_FINGER_COSTS = (0.0, 10.0, 100.0, 300.0)  # in mm²: people oppose the thumb with the index or middle finger


@dataclass(frozen=True, eq=False)
class Grip:
    obstacle: int
    frames: Bools
    """From contact to release."""
    seconds: tuple[float, float]
    """The times of those two."""
    carried: bool = False
    """The object has no path of its own, but goes with the hand."""
    corrected: tuple[int, ...] = ()
    """The landmarks that the user corrected meanwhile. They may slide to where they were put."""
    goals: Floats | None = None
    """(5, 3) in the object's axes: where the tips of the thumb and the opposing finger go. NaN for the others."""
    touching: tuple[int, ...] = ()
    """The digits that lie on the object, beginning with those two."""
    placed: tuple[int, ...] = ()
    """Those of the two that the grip takes far from where they were, so that their approach must be made up too."""

    def __getitem__(self, frames: slice | Ints) -> "Grip":
        return replace(self, frames=self.frames[frames])


def choose_grip(
    grip: Grip, hand: Hand, obstacle: Obstacle, landmarks: Floats, precision: Floats, table: Floats | None
) -> Grip:
    """The grip with its goals. The other arguments cover some of its frames.

    Args:
        landmarks: (frames, 21, 3) as they are now.
        precision: (frames, 21, 3, 3): the cost of moving each, in the world's axes.
        table: (4,): the plane on which up · point = height, as up and height.
    """
    local = np.median(obstacle.to_local(landmarks), axis=0)
    turns = obstacle.rotation[:, None]
    stiffness = np.mean(turns.mT @ precision[:, TIPS] @ turns, axis=0)
    places, normals = _places(obstacle.shape, local[TIPS])
    tips = places + PAD_MM * hand.size * normals
    moves = tips - local[TIPS, None]
    costs = np.sum(moves @ stiffness * moves, axis=-1)
    overreach = length(tips - local[BASES, None]) - _REACH * hand.lengths.sum(axis=1, keepdims=True)
    costs += _OVERREACH_WEIGHT * np.maximum(overreach, 0.0) ** 2
    if table is not None:
        heights = np.min(obstacle.to_world(tips) @ table[:3], axis=0) - table[3]
        costs += (_OVERREACH_WEIGHT * np.maximum(_TABLE_CLEARANCE_MM * hand.size - heights, 0.0)) ** 2
    options = []
    for finger, preference in enumerate(_FINGER_COSTS, start=1):
        near = np.argsort(costs[finger])[:_FINGER_PLACES]
        squeeze = unit(places[near] - places[:, None])
        slips = _slip(-np.sum(squeeze * normals[:, None], axis=-1)) + _slip(np.sum(squeeze * normals[near], axis=-1))
        slips += _slip(-normals @ normals[near].T)
        totals = costs[0, :, None] + costs[finger, near] + slips + preference
        thumb_place, finger_place = np.unravel_index(totals.argmin(), totals.shape)
        options.append((totals.min(), finger, [thumb_place, near[finger_place]]))
    _, finger, chosen = min(options)
    goals = np.full((len(DIGITS), 3), np.nan)
    goals[[0, finger]] = tips[chosen]
    placed = np.flatnonzero(length(goals - local[TIPS]) > _FAR_MM * hand.size)
    return replace(grip, goals=goals, touching=(0, finger), placed=tuple(placed.tolist()))


def _slip(cosines: Floats) -> Floats:
    return (_SLIP_MM * np.maximum(np.arccos(cosines.clip(-1, 1)) - _FRICTION_ANGLE, 0.0)) ** 2


def _places(shape: Shape, tips: Floats) -> tuple[Floats, Floats]:
    """Points all over the surface, among them those nearest to the tips, and their normals."""
    vertices, triangles = shape.solid
    corners = vertices[triangles]
    areas = length(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    random = np.random.default_rng(0)
    chosen = random.choice(len(corners), _PLACES, p=areas / areas.sum())
    points = np.vstack([tips, np.einsum("nk,nki->ni", random.dirichlet(np.ones(3), _PLACES), corners[chosen])])
    for _ in range(2):  # this also brings a cup's inner wall to the outer one
        points = points - shape.distance(points)[:, None] * shape.outward(points)
    return points, shape.outward(points)
