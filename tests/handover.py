"""An authored take: the right hand lifts a bar and hands it to the left, which sets it down elsewhere."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core.origin import Origin
from handanim.geometry.shapes import Shape
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import Curve
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.hands import AnimatedHand
from handanim.project.objects import SceneObject
from handanim.project.placement import Placement
from handanim.stimuli.variations.motion import with_path

GIVING = {"onset": 0.2, "peak_aperture": 0.7, "contact": 1.0, "lift": 1.2, "release": 2.4}
TAKING = {"onset": 1.2, "peak_aperture": 1.7, "contact": 2.0, "set_down": 3.2, "release": 3.4}
_TIMES = np.arange(81) / 20
_START = np.array([90.0, 250.0, 23.0])
_END = np.array([-110.0, 260.0, 23.0])
_BAR = {1.15: _START, 1.9: [15.0, 200, 130], 2.5: [-15.0, 200, 130], 3.2: _END}
_GRIP_FROM_MIDDLE = np.array([85.0, 0.0, 0.0])
_FLIP = np.diag([-1.0, 1.0, 1.0])


def _eased(keys):
    return Curve.through(np.array(list(keys)), np.array(list(keys.values())))(_TIMES)


def _hand(take, side, events, place_at):
    """The demo's grip on one end of the bar, approached and left from above."""
    grip = take.pose(take.events["contact"])
    opened = take.pose(1.02).angles
    flip = _FLIP if side == "left" else np.eye(3)
    contact = events["contact"]
    release = events["release"]
    away = np.array([70.0, -130.0, 40.0]) @ flip
    above = np.array([10.0, -10.0, 45.0]) @ flip
    at = np.zeros(3)
    off = _eased({events["onset"]: away, contact - 0.3: above, contact: at, release: at, release + 0.35: above * 1.6})
    bar = place_at(np.clip(_TIMES, contact, release))
    wrist = bar + (grip.position - take.objects[0].position + _GRIP_FROM_MIDDLE) @ flip + off
    closed = grip.angles
    angles = {events["onset"]: closed, contact - 0.3: opened, contact: closed, release: closed, release + 0.2: opened}
    poses = Pose(wrist, np.tile(flip @ grip.rotation @ flip, (len(_TIMES), 1, 1)), _eased(angles))
    shape = replace(take.hand, side=side)
    animation = Animation.through(shape.skeleton, _TIMES, poses).with_origin(Origin.MEASURED)
    return AnimatedHand(shape, animation, np.zeros(len(_TIMES), dtype=int), np.array([185.0, -300.0, 330.0]) @ flip)


def handover(take):
    """`take` is the demo's."""
    place_at = Curve.through(np.array(list(_BAR)), np.array(list(_BAR.values())))
    bar = SceneObject(Shape("box", np.array([220.0, 50.0, 46.0])), _START, name="bar", origin=Origin.MEASURED)
    bar = with_path(bar, _TIMES, Placement(np.tile(np.eye(3), (len(_TIMES), 1, 1)), place_at(_TIMES)))
    hands = (_hand(take, "right", GIVING, place_at), _hand(take, "left", TAKING, place_at))
    grasps = tuple(Grasp.at(each, Origin.MEASURED, hand, 0) for hand, each in enumerate((GIVING, TAKING)))
    return Project(_TIMES, np.arange(len(_TIMES)), hands, take.stage, objects=(bar,), grasps=grasps, synthetic=True)
