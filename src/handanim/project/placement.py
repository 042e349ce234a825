"""Where an object is at each moment."""

from typing import NamedTuple

import numpy as np

from handanim.anatomy.landmarks import grip_centre
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.keyframe.animation import POSITION, ROTATION
from handanim.project.document import Project
from handanim.project.grasps import Grasp


class Placement(NamedTuple):
    rotation: Floats
    """(..., 3, 3): from the object's own axes to the world's."""
    position: Floats
    """(..., 3) in mm: its centre."""


def placement(project: Project, index: int, time: float, pose: Pose | None = None) -> Placement:
    """An object follows its keys. Without any, it turns with the wrist and travels with the grip while it is held.

    `pose` stands in for the first hand's animation at `time`, for a pose that is not keyed yet.
    """
    thing = project.objects[index]
    if thing.keys:
        curves = thing.keys.curves
        return Placement(rotations.from_quaternion(curves[ROTATION](time)), curves[POSITION](time))
    rotation = thing.rotation
    position = thing.position
    for grasp in sorted(project.grasps, key=lambda each: each.hold):
        contact, release = carrying_span(project, grasp)
        if grasp.object != index or time <= contact or release < contact:
            continue
        hand = project.hands[grasp.hand]
        grasped = hand.pose(contact)
        is_drafted = pose is not None and grasp.hand == 0 and time <= release
        now = pose if pose and is_drafted else hand.pose(min(time, release))
        turn = now.rotation @ grasped.rotation.T
        offset = position - grip_centre(hand.shape.landmarks(grasped))
        rotation = turn @ rotation
        position = grip_centre(hand.shape.landmarks(now)) + turn @ offset
    return Placement(rotation, position)


def carrying_span(project: Project, grasp: Grasp) -> tuple[float, float]:
    """When an object without keys follows this grasp, in seconds. Of two hands, it follows the one that came first."""
    contact, release = grasp.hold
    in_order = sorted(project.grasps, key=lambda each: each.hold)
    earlier = in_order[: in_order.index(grasp)]
    return max([contact, *(each.hold[1] for each in earlier if each.shares_object_with(grasp))]), release


def path(project: Project, index: int, times: Floats) -> Placement:
    """An object's placements at (n,) times."""
    keys = project.objects[index].keys
    if keys:
        return Placement(rotations.from_quaternion(keys.curves[ROTATION](times)), keys.curves[POSITION](times))
    turns, places = zip(*(placement(project, index, time) for time in times.tolist()), strict=True)
    return Placement(np.array(turns), np.array(places))
