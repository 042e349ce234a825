"""Measuring how well poses hold their objects."""

from dataclasses import dataclass

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Bools, Floats, Ints
from handanim.effectors.touch import TouchSurface
from handanim.ik.grasp.grasp_fit import GraspTask, sampled
from handanim.ik.grasp.grip_choice import Grip
from handanim.ik.take_fit import WINDOW

_OPPOSED_COSINE = np.cos(np.radians(100.0))  # between the surface's normals under the thumb and under a finger
_TOUCHING_MM = 2.0
_FLESH_MM = 4.0  # no skin is deep inside a thin rod that pierces the hand, so the flesh this far under it is tried too


@dataclass(frozen=True, eq=False)
class Faults:
    """In mm, and zero where all is well."""

    gaps: Floats
    """(grips, frames): from the object to the thumb or to the nearest finger, whichever is farther."""
    opposed: Bools
    """(grips,): whether, in most frames, a finger touches the side that is opposite the thumb's."""
    depths: Floats
    """(obstacles, frames)."""
    under_table: Floats
    """(frames,), also where the hand was taken to be beyond the table's edge."""


def faults_of(task: GraspTask, poses: Pose) -> Faults:
    count = len(task.times)
    gaps = np.zeros((len(task.grips), count))
    depths = np.zeros((len(task.obstacles), count))
    for grip, own in zip(task.grips, gaps, strict=True):
        for frames in _batches(np.flatnonzero(grip.frames)):
            digits = task.pad_gaps(grip, poses, frames)
            own[frames] = np.maximum(digits[:, 0], digits[:, 1:].min(axis=1)).clip(min=0.0)
    for frames in _batches(np.arange(count)):
        posed = task.hand.skeleton.posed(poses[frames])
        for obstacle, own in zip(task.obstacles, depths, strict=True):
            placed = obstacle[frames]
            for beneath in (0.0, _FLESH_MM * task.hand.size):
                distances = placed.distances(task.surface.points(posed, placed.rotation, placed.position, beneath))
                deepest = distances.min(axis=1)
                own[frames] = np.maximum(own[frames], np.where(deepest < 0, beneath - deepest, 0.0))
    under_table = task.table.max() - skin_heights(task.hand, task.surface, poses, task.up)
    opposed = np.array([_is_opposed(task, grip, poses) for grip in task.grips], dtype=bool)
    return Faults(gaps, opposed, depths, under_table.clip(min=0.0))


def skin_heights(hand: Hand, surface: TouchSurface, poses: Pose, up: Floats) -> Floats:
    """(frames,): the lowest skin along `up`, in mm."""
    batches = _batches(np.arange(len(poses.position)))
    return np.concatenate([np.min(surface.in_world(hand.skeleton.posed(poses[each])) @ up, axis=1) for each in batches])


def _batches(frames: Ints) -> list[Ints]:
    """Few enough at a time to bound the memory."""
    return [frames[first : first + WINDOW] for first in range(0, len(frames), WINDOW)]


def _is_opposed(task: GraspTask, grip: Grip, poses: Pose) -> bool:
    frames = sampled(grip.frames)
    obstacle = task.obstacles[grip.obstacle][frames]
    skin = obstacle.skin(task.surface, task.hand.skeleton.posed(poses[frames]))
    nearest = [pad[obstacle.shape.distance(skin[:, pad]).argmin(axis=1)] for pad in task.surface.pads]
    points = skin[np.arange(len(frames)), np.array(nearest)]
    normals = obstacle.shape.outward(points)
    opposite = np.sum(normals[0] * normals[1:], axis=-1) < _OPPOSED_COSINE
    touching = obstacle.shape.distance(points[1:]) < _TOUCHING_MM
    return bool(np.any(opposite & touching, axis=0).mean() > 0.5)
