"""The filmed scene without the actor, as a background for virtual hands."""

from functools import lru_cache

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Bools, Floats, Image, present
from handanim.core.opencv import cv2
from handanim.project.document import Project
from handanim.project.placement import placement

_SAMPLES = 15
_BRIGHT_QUANTILE = 0.7
_AROUND_HAND_MM = 38.0
_AROUND_ARM_MM = 70.0
_AROUND_OBJECT_MM = 25.0


@lru_cache(maxsize=2)
def clean_plates(project: Project) -> tuple[Image, Image]:
    """Each pixel from the frames in which the hand, arm and object do not cover it; the rest is painted in."""
    assert project.footage
    assert project.cameras
    frames = np.unique(np.linspace(0, len(project.times) - 1, _SAMPLES).astype(int))
    balls = [_balls(project, time) for time in project.times[frames]]
    plates = []
    with project.footage.open(cache_mb=0) as movie:
        indices = [movie.index_of(number) for number in project.frames[frames]]
        for view, camera in enumerate(project.cameras):
            pictures = np.array([movie.picture(view, index) for index in indices])
            hidden = np.array([_mask(camera, each) for each in balls], dtype=bool)
            if view:
                hidden[~movie.covered[indices]] = True
            plates.append(_plate(pictures, hidden))
    return plates[0], plates[1]


def _plate(pictures: Image, hidden: Bools) -> Image:
    # Hidden samples sort last. A bright one of the rest is taken, as the dark ones lie in the actor's shadow.
    order = np.argsort(np.where(hidden, 1000, pictures.sum(axis=-1, dtype=np.int16)), axis=0, kind="stable")
    rank = np.round(_BRIGHT_QUANTILE * (np.sum(~hidden, axis=0) - 1).clip(0)).astype(int)
    sample = np.take_along_axis(order, rank[None], axis=0)
    plate = np.take_along_axis(pictures, sample[..., None], axis=0)[0]
    never_seen = np.asarray(hidden.all(axis=0), dtype=np.uint8)
    return np.asarray(cv2.inpaint(plate, never_seen, 3, cv2.INPAINT_TELEA), dtype=np.uint8)


def _balls(project: Project, time: float) -> Floats:
    arm = project.arm(time, project.pose(time))
    fraction = np.linspace(0, 1, 8)[:, None]
    limb = np.vstack(
        [arm.wrist + fraction * (arm.elbow - arm.wrist), arm.elbow + fraction * (arm.shoulder - arm.elbow)]
    )
    balls = [
        np.c_[project.landmarks(time), np.full(21, _AROUND_HAND_MM)],
        np.c_[limb, np.linspace(0.7, 1.6, 16) * _AROUND_ARM_MM],
    ]
    for index, thing in enumerate(project.objects):
        balls.append(np.array([[*placement(project, index, time).position, thing.size.max() + _AROUND_OBJECT_MM]]))
    return np.vstack(balls)


def _mask(camera: Camera, balls: Floats) -> Image:
    mask = np.zeros(camera.size[::-1], np.uint8)
    pixels = camera.project(balls[:, :3])
    radii = balls[:, 3:] * camera.focal / np.maximum(camera.to_camera(balls[:, :3])[:, 2:], 50.0)
    ellipses = np.hstack([pixels, radii])[present(pixels)].clip(-3e4, 3e4).astype(int)
    for x, y, across, down in ellipses.tolist():
        cv2.ellipse(mask, (x, y), (across, down), 0, 0, 360, 1, -1)
    return mask
