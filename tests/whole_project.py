"""A synthetic project with every part of the document in use."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.origin import Origin
from handanim.geometry.shapes import Shape
from handanim.keyframe.animation import POSITION, ROTATION, Animation
from handanim.keyframe.curve import Curve
from handanim.project.grasps import Grasp
from handanim.project.objects import SceneObject
from handanim.project.views import MovieFile, View

BLOCK_PATH = np.array([[-330.0, 200.0, 20.0], [-330.0, 200.0, 20.0], [-330.0, 180.0, 110.0]])


def whole_project(take, folder=Path("/movies")):
    """Three views, two hands, two objects and three grasps. The jar is carried; the block has keys of its own."""
    right = take.hands[0]
    flip = np.diag([-1.0, 1.0, 1.0])
    poses = take.pose()
    mirrored = Pose(poses.position @ flip - [370, 0, 0], flip @ poses.rotation @ flip, poses.angles)
    shape = replace(right.shape, side="left")
    animation = Animation.through(shape.skeleton, take.times[::6], mirrored[::6])
    left = replace(right, shape=shape, animation=animation, shoulder=right.shoulder @ flip - [370, 0, 0])
    key_times = np.array([0.0, 1.6, 2.5])
    turns = rotations.to_quaternion(rotations.from_vector(np.outer([0, 0, 0.5], [0, 0, 1.0])))
    keys = Animation({POSITION: Curve.through(key_times, BLOCK_PATH), ROTATION: Curve.through(key_times, turns)})
    block = SceneObject(Shape("box", np.array([60.0, 30, 40])), BLOCK_PATH[0], colour=(0.9, 0.1, 0.1), name="block é")
    block = replace(block, origin=Origin.MEASURED, quality=take.frames % 3).with_keys(keys.with_origin(Origin.MEASURED))
    cameras = [*take.cameras, replace(take.cameras[0], name="above")]
    views = [
        View(camera, MovieFile(folder / f"{index}.mp4", f"print {index}"), 0.01 * index)
        for index, camera in enumerate(cameras)
    ]
    grasps = (
        Grasp.at({"contact": 1.4, "release": 1.9}, Origin.USER, object=0),
        Grasp.at({"onset": 0.3, "contact": 1.5, "lift": 1.6}, Origin.MEASURED, hand=1, object=1),
        Grasp.at({"contact": 2.2}, Origin.GUESSED, object=0),
    )
    return replace(take, views=tuple(views), hands=(right, left), objects=(take.objects[0], block), grasps=grasps)


def with_carried_block(take):
    """Its only object is a measured block, which rests on the table until 1 s and again from 2 s."""
    times = np.array([0.0, 1.0, 1.5, 2.0, take.times[-1]])
    places = np.array([[0, 250, 20], [0, 250, 20], [50, 250, 90], [100, 250, 20], [100, 250, 20.0]])
    turns = rotations.to_quaternion(rotations.from_vector(np.outer([0, 0, 0.2, 0.5, 0.5], [0, 0, 1.0])))
    keys = Animation({POSITION: Curve.through(times, places), ROTATION: Curve.through(times, turns)})
    block = SceneObject(Shape("box", np.array([60.0, 30, 40])), places[0], name="block", origin=Origin.MEASURED)
    grasp = Grasp.at({"contact": 0.9, "lift": 1.0, "set_down": 2.0}, Origin.MEASURED, object=0)
    return replace(take, objects=(block.with_keys(keys.with_origin(Origin.MEASURED)),), grasps=(grasp,))
