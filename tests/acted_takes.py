"""Takes whose events are known because they were scripted."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.origin import Origin
from handanim.editing.posing import grips
from handanim.geometry.shapes import Shape
from handanim.keyframe.animation import POSITION, ROTATION, Animation
from handanim.keyframe.curve import Curve
from handanim.kinematics.profiles import minimum_jerk
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.objects import SceneObject
from handanim.project.stage import Stage

FPS = 30
HOME = (0, 0, 110)
EVENTS = (
    {"onset": 0.3, "contact": 1.3, "lift": 1.5, "set_down": 2.3, "release": 2.6},
    {"onset": 2.9, "contact": 3.8, "lift": 4.0, "set_down": 4.8, "release": 5.1},
)


def _eased(times, keys):
    values = np.tile(np.array(keys[0][1], float), (len(times), 1))
    for (start, before), (end, after) in pairwise(keys):
        values += np.outer(minimum_jerk(np.clip((times - start) / (end - start), 0, 1)), np.subtract(after, before))
    return values


def acted(places, postures, rotation=None):
    """From (time, wrist position) and (time, grip) keys, over a table at z = 0."""
    hand = Hand.average("right")
    times = np.arange(round(places[-1][0] * FPS) + 1) / FPS
    angles = _eased(times, [(time, grips()[grip]) for time, grip in postures])
    turns = np.tile(np.eye(3) if rotation is None else rotation, (len(times), 1, 1))
    animation = Animation.through(hand.skeleton, times, Pose(_eased(times, places), turns, angles))
    hands = (AnimatedHand(hand, animation, np.full(len(times), Quality.GOOD), np.array([150.0, -370.0, 330.0])),)
    return Project(times, np.arange(len(times)), hands, Stage(np.eye(3)[2], 0.0, np.eye(3)[1]))


def two_grasps():
    """It moves two things, as `EVENTS` says, and goes back to rest with its fingers closed."""
    places = [(0, HOME), (0.3, HOME)]
    postures = [(0, "relaxed"), (0.3, "relaxed")]
    for events, taken, put in zip(EVENTS, ((0, 250), (-150, 300)), ((200, 250), (50, 400)), strict=True):
        places += [(events[name], (*taken, 100)) for name in ("contact", "lift")]
        places += [(events["set_down"], (*put, 100)), (events["release"] + 0.3, (*put, 100))]
        postures += [(events["contact"] - 0.35, "flat"), (events["contact"], "sphere"), (events["release"], "sphere")]
        postures += [(events["release"] + 0.3, "flat")]
    return acted([*places, (6.2, HOME), (6.8, HOME)], [*postures, (6.2, "pinch")])


def with_followed_objects(project, nudge_mm=0.0):
    """As if both things had been found in the pictures. The first may be nudged from 1.1 s on."""
    times = project.times
    for index, events in enumerate(EVENTS):
        tips = project.landmarks(np.clip(times, events["lift"], events["set_down"]))[:, TIPS[:2]]
        width = np.linalg.norm(tips[0, 1] - tips[0, 0]) - project.hand.radii[TIPS[:2]].sum()
        path = tips.mean(axis=1) + np.outer(np.clip((times - 1.1) / 0.1, 0, 1), [0, nudge_mm * (index == 0), 0])
        still = np.tile(rotations.to_quaternion(np.eye(3)), (len(times), 1))
        keys = Animation({POSITION: Curve.through(times, path), ROTATION: Curve.through(times, still)})
        ball = Shape("sphere", np.full(3, width))
        quality = np.full(len(times), Quality.GOOD)
        thing = SceneObject(ball, path[0], name=f"ball {index + 1}", origin=Origin.MEASURED, keys=keys, quality=quality)
        seen = Grasp.at({name: events[name] for name in ("lift", "set_down")}, Origin.MEASURED, object=index)
        project = replace(project, objects=(*project.objects, thing), grasps=(*project.grasps, seen))
    return project
