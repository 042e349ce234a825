"""A right hand's whole action, frame by frame: it reaches, grips, moves the object and perhaps withdraws."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.object_takes.grips import HAND, cleared, gripping, opened, orientation
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.keyframe.curve import Curve
from handanim.kinematics.profiles import minimum_jerk
from handanim.project.objects import SceneObject
from handanim.project.placement import Placement


class Handling(NamedTuple):
    """What is done with one object, and in which frames."""

    contact: int
    start: int
    stop: int
    release: int | None
    shift: tuple[float, float, float]
    """Of the object, in mm."""
    arc_mm: float = 0.0
    turn: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Pitch, roll and heading, in degrees."""


ACTIONS = {
    "hold": (52, [Handling(25, 29, 46, None, (5, -20, 85), turn=(9, 5, 0))]),
    "carry": (68, [Handling(22, 25, 47, 50, (-105, 15, 0), 55.0, (0, 0, 14))]),
    "put back": (68, [Handling(22, 25, 47, 50, (0, 0, 0), 70.0)]),
    "two": (70, [Handling(18, 20, 36, 38, (-70, 40, 0), 45.0), Handling(55, 57, 68, None, (0, -15, 65))]),
}
"""The number of frames, and a handling for each object."""
_ONSET = 3
_STILL_AT_END = 3
_WIDEST_AT = 0.6  # of a reach


def perform(action: str, things: list[SceneObject], grip: str) -> tuple[Pose, list[Placement]]:
    """The hand's pose and each object's placement, in every frame."""
    count, handlings = ACTIONS[action]
    # The hand comes in along this, so that the open fingers pass either side of the object.
    approach = np.array([60.0, -40.0, 10.0] if grip == "whole-hand" else [0.0, -15.0, 75.0])
    holds = [gripping(thing, grip) for thing in things]
    poses = [cleared(_resting(holds[0], grip), things[0])] * (_ONSET + 1)
    paths = []
    left_behind = None
    for thing, hold, handling in zip(things, holds, handlings, strict=True):
        steps = handling.contact + 1 - len(poses)
        leaving = approach if left_behind else np.array([0.0, 20.0, 30.0])
        reach = _travel(poses[-1], hold, steps, leaving, approach, opened(hold, grip))
        poses += [cleared(pose, thing) for pose in reach[:-1]] + [hold]
        path = _path(thing, handling, count)
        paths.append(path)
        for frame in range(len(poses), handling.release or count):
            turn = path.rotation[frame] @ thing.rotation.T
            wrist = path.position[frame] + turn @ (hold.position - thing.position)
            poses.append(Pose(wrist, turn @ hold.rotation, hold.angles))
        left_behind = replace(thing, position=path.position[-1], rotation=path.rotation[-1])
    if len(poses) < count:
        last = poses[-1]
        away = Pose(last.position + approach * [1, 1, 0.6] + [35, -85, 0], last.rotation, 0.85 * HAND.skeleton.rest)
        retreat = _travel(away, last, count - _STILL_AT_END - len(poses), np.zeros(3), approach, opened(last, grip))
        poses += [cleared(pose, left_behind) for pose in [*retreat[::-1], *[away] * _STILL_AT_END]]
    parts = (np.array([getattr(pose, part) for pose in poses]) for part in ("position", "rotation", "angles"))
    return Pose(*parts), paths


def _resting(hold: Pose, grip: str) -> Pose:
    x, y, _ = hold.position
    posture = 0.85 * HAND.skeleton.rest
    if grip == "whole-hand":
        return Pose(np.array([x + 70.0, y - 150.0, 50.0]), orientation(13.0, 40.0, 14.0), posture)
    return Pose(np.array([x + 55.0, y - 150.0, 33.0]), orientation(13.0, 7.0, 14.0), posture)


def _travel(start: Pose, end: Pose, steps: int, leaving: Floats, approach: Floats, widest: Pose) -> list[Pose]:
    """A minimum-jerk movement along a Bézier curve. It leaves out `start`."""
    phases = np.arange(1, steps + 1) / steps
    done = minimum_jerk(phases[:, None])
    controls = np.array([start.position, start.position + leaving, end.position + approach, end.position])
    positions = np.hstack([(1 - done) ** 3, 3 * done * (1 - done) ** 2, 3 * done**2 * (1 - done), done**3]) @ controls
    turns = rotations.from_vector(done * rotations.to_vector(end.rotation @ start.rotation.T)) @ start.rotation
    shaping = Curve.through(np.array([0.0, _WIDEST_AT, 1.0]), np.array([start.angles, widest.angles, end.angles]))
    return [Pose(*parts) for parts in zip(positions, turns, shaping(phases), strict=True)]


def _path(thing: SceneObject, handling: Handling, count: int) -> Placement:
    phases = np.clip((np.arange(count) - handling.start) / (handling.stop - handling.start), 0.0, 1.0)[:, None]
    done = minimum_jerk(phases)
    rise = np.sin(np.pi * phases) ** 2 * [0.0, 0.0, handling.arc_mm]
    turns = rotations.from_vector(done * rotations.to_vector(orientation(*handling.turn)))
    return Placement(turns @ thing.rotation, thing.position + done * handling.shift + rise)
