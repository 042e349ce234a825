"""Reaches made by IK, for the observer to learn from.

They are those of an average right hand, in the table's frame: x to the right, y ahead and z up, with
the origin on the table below the wrist's start.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, length, smoothstep
from handanim.kinematics.profiles import minimum_jerk

POSES = 20
PHASES = np.linspace(0.0, 1.0, POSES)
TARGETS_MM = np.array([[-400.0, 0.0, 20.0], [400.0, 600.0, 150.0]])
"""The corners of the box that the targets fill."""
LONGEST_S = 1.6
_GRASP = np.radians([[61, 46, 11, 6], [29, -4, 22, 8], [27, -1, 28, 25], [35, 4, 33, 14], [24, -4, 28, 16]]).ravel()
_OPENING = np.radians([[-3, 8, -6, -6], [-15, 2, -7, -4], [-15, 0, -7, -4], [-14, -2, -7, -4], [-10, -4, -6, -3]])
_BEARINGS = np.radians([-110.0, 70.0, 34.0, -5.0])  # of the thumb and three fingers, round the object
_STIFFNESS = np.array([0.01] * 3 + [150.0] * 3 + [25.0] * 20) ** 2  # the wrist travels freely, but turns reluctantly
_IK_STEPS = 4
# A reach's duration grows with its distance, so that one of 330 mm takes a second.
_SHORTEST_S = 0.7
_MM_PER_EXTRA_S = 1100.0


@dataclass(frozen=True, eq=False)
class Reaches:
    poses: Pose
    """(reaches, POSES), evenly spaced in time."""
    points: Floats
    """(reaches, POSES, 21, 3): their landmarks."""
    targets: Floats
    durations: Floats


@cache
def model_hand() -> Hand:
    return Hand.average("right")


def grip_point(points: Floats) -> Floats:
    """Midway between the tips of thumb and index finger. A reach brings this to its target."""
    return points[..., TIPS[:2], :].mean(axis=-2)


def usual_duration(distance: Floats) -> Floats:
    return _SHORTEST_S + distance / _MM_PER_EXTRA_S


def resting_start() -> Pose:
    hand = model_hand()
    pose = Pose(np.zeros(3), _orientation(np.radians([13.0, 7.0, 0.0])), hand.skeleton.rest)
    return Pose(np.array([0.0, 0.0, -_clearance(hand.landmarks(pose))]), pose.rotation, pose.angles)


def make_reaches(count: int, random: np.random.Generator) -> Reaches:
    hand = model_hand()
    starts = _starts(count, random)
    targets = random.uniform(TARGETS_MM[0], TARGETS_MM[1], (count, 3))
    poses = hand.skeleton.clamp(_between(starts, _grasps(targets, random), random))
    points = hand.landmarks(poses)
    # A finger that would brush the table on the way lifts the hand.
    lift = np.maximum(-_clearance(points[:, 1:-1]), 0.0)
    poses.position[:, 1:-1, 2] += lift
    points[:, 1:-1, :, 2] += lift[..., None]
    durations = usual_duration(length(targets - grip_point(points[:, 0]))) * random.uniform(0.7, 1.3, count)
    return Reaches(poses, points, targets, np.minimum(durations, LONGEST_S))


def _clearance(points: Floats) -> Floats:
    return np.min(points[..., 2] - model_hand().radii, axis=-1)


def _orientation(pitch_roll_heading: Floats) -> Floats:
    pitch, roll, heading = (rotations.from_vector(pitch_roll_heading * axis) for axis in np.eye(3))
    return heading @ pitch @ roll


def _starts(count: int, random: np.random.Generator) -> Pose:
    """Flat to nearly closed hands; half lie on the table and half are in the air."""
    hand = model_hand()
    skeleton = hand.skeleton
    angles = skeleton.rest * random.uniform(0.3, 1.7, (count, 1)) + random.normal(0, 0.1, (count, len(skeleton.rest)))
    rotation = _orientation(np.radians(random.normal([10, 12, 5], [12, 18, 22], (count, 3))))
    pose = skeleton.clamp(Pose(np.zeros((count, 3)), rotation, angles))
    pose.position[:, 2] = np.maximum(random.uniform(-200, 200, count), 0) - _clearance(hand.landmarks(pose))
    return pose


def _grasps(targets: Floats, random: np.random.Generator) -> Pose:
    """Lay four fingertips round an upright object at each target, by damped least squares on all at once."""
    hand = model_hand()
    count = len(targets)
    skeleton = hand.skeleton
    tips = hand.sites[TIPS[:4]]
    turns = np.radians(random.normal([4, 12, 12], [7, 9, 9], (count, 3)))
    turns[:, 2] -= np.arctan2(targets[:, 0], targets[:, 1] + 350.0)  # the forearm points away from the body
    bearings = _BEARINGS + turns[:, 2:]
    around = np.stack([np.cos(bearings), np.sin(bearings), np.zeros_like(bearings)], axis=-1)
    goals = targets[:, None] + around * random.uniform(22, 45, (count, 1, 1))
    pose = Pose(targets, _orientation(turns), _GRASP + random.normal(0, 0.06, (count, len(_GRASP))))
    for _ in range(_IK_STEPS):
        posed = skeleton.posed(pose)
        jacobian = posed.jacobian(tips).reshape(count, -1, len(_STIFFNESS))
        misses = (goals - posed.points(tips)).reshape(count, -1, 1)
        weighted_transpose = (jacobian / _STIFFNESS).mT
        step = weighted_transpose @ np.linalg.solve(jacobian @ weighted_transpose + np.eye(misses.shape[1]), misses)
        pose = skeleton.clamp(pose.stepped(step[..., 0]))
    return pose


def _between(starts: Pose, ends: Pose, random: np.random.Generator) -> Pose:
    def uniform(low: float, high: float) -> Floats:
        return random.uniform(low, high, (len(starts.position), 1, 1))

    phase = PHASES[:, None]
    warped = phase ** uniform(0.7, 1.15)  # the speed peaks between a third and just over half of the way through
    fraction = minimum_jerk(warped)
    chord = (ends.position - starts.position)[:, None]
    up = np.array([0.0, 0.0, 1.0])
    bow = up * length(chord)[..., None] * uniform(0.03, 0.22) + np.cross(chord, up) * uniform(-0.1, 0.1)
    position = starts.position[:, None] + fraction * chord + np.sin(np.pi * fraction ** uniform(0.85, 1.3)) * bow
    turn = rotations.to_vector(ends.rotation @ starts.rotation.mT)[:, None]
    rotation = rotations.from_vector(fraction ** uniform(0.7, 1.4) * turn) @ starts.rotation[:, None]
    widest = uniform(0.58, 0.78)
    opened = ends.angles[:, None] + _OPENING.ravel() * uniform(0.4, 1.5)
    angles = starts.angles[:, None] + smoothstep(0, 1, phase / widest) * (opened - starts.angles[:, None])
    angles += smoothstep(0, 1, (phase - widest) / (1 - widest)) * (ends.angles[:, None] - opened)
    return Pose(position, rotation, angles)
