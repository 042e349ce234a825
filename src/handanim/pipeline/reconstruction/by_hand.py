"""Projects to animate by hand. They need neither network."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from handanim.anatomy.arm import likely_shoulder
from handanim.anatomy.hand import Hand, parse_side
from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera
from handanim.calib.stored import CameraChoice
from handanim.calib.triangulate import triangulate
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.core.origin import Origin
from handanim.keyframe.animation import Animation
from handanim.pipeline.reconstruction.rig_setup import MovieOptions, Movies, open_take
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.project.document import MAX_FRAMES, Project
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.stage import Stage, guess_stage
from handanim.project.views import Footage, View

_PAIR_ACROSS_MM = {"right": 150.0, "left": -150.0}  # each wrist lies before its shoulder
_USUAL_DISTANCE_MM = 600.0


def blank_project(
    *, seconds: float = 3.0, fps: float = 30.0, hand: str = "right", palm_length: float | None = None
) -> Project:
    """A relaxed hand above a table, with z up and no movie.

    Args:
        seconds: The take's length.
        fps: Its frames per second.
        hand: `left`, `right` or `both`.
        palm_length: From wrist to middle knuckle, in mm; by default the average.
    """
    if not (fps > 0 and 1 <= seconds * fps <= MAX_FRAMES):
        raise InputError(f"A take has from 1 to {MAX_FRAMES:,} frames; {seconds:g} s at {fps:g} fps is outside that.")
    stage = Stage(np.array([0.0, 0.0, 1.0]), 0.0, np.array([0.0, 1.0, 0.0]))
    frames = np.arange(round(seconds * fps))
    takes = []
    for side, across in (_PAIR_ACROSS_MM if hand == "both" else {hand: 0.0}).items():
        model = _hand(side, palm_length)
        poses = Pose(np.array([[across, 0.0, 100.0]]), np.eye(3)[None], model.skeleton.rest[None])
        takes.append(_still(model, poses, frames, frames / fps, stage))
    return replace(takes[0], hands=tuple(take.hands[0] for take in takes))


def untracked_project(
    movies: Movies,
    calibration: PathLike,
    *,
    cameras: CameraChoice = None,
    hand: str = "right",
    unit: str | None = None,
    palm_length: float | None = None,
    **options: Unpack[MovieOptions],
) -> Project:
    """A stereo movie with a relaxed hand in front of its cameras.

    Args:
        movies: The left and right movie or folder of images, or one that holds both views in `layout`.
        calibration: The cameras' file.
        cameras: Which two of its cameras, by name or number, if it has more.
        hand: `left` or `right`.
        unit: The calibration's length unit, if it states none: `mm`, `cm` or `m`.
        palm_length: From wrist to middle knuckle, in mm. It only sizes the hand.
        options: How to read the movies: `layout`, `fps`, `swap_eyes`, `simultaneous` and `partial`, and in
            seconds `offset`, `start` and `end`. They are the command's options of the same names.
    """
    model = _hand(hand, palm_length)
    take = open_take(movies, Path(calibration), cameras, options)
    with take.movie as movie:
        in_mm = take.cameras_in_mm(unit)
        poses = _in_view(model, in_mm)
        stage = replace(guess_stage(model, poses, in_mm), table=None)
        project = _still(model, poses, movie.frame_numbers, movie.times, stage)
        project = replace(project, views=tuple(map(View, in_mm)), notes=tuple(take.notes))
        return project.with_footage(Footage.of(movie.source))


def _hand(side: str, palm_length: float | None) -> Hand:
    return Hand.average(parse_side(side), ScaleHint(palm_length=palm_length).palm_length)


def _still(hand: Hand, poses: Pose, frames: Ints, times: Floats, stage: Stage) -> Project:
    animation = Animation.through(hand.skeleton, times[:1], poses).with_origin(Origin.GUESSED)
    still = AnimatedHand(hand, animation, np.full(len(times), Quality.UNSEEN), likely_shoulder(hand, poses, stage.up))
    return Project(times, frames, (still,), stage)


def _in_view(hand: Hand, cameras: Sequence[Camera]) -> Pose:
    """Where the cameras' axes meet, or at arm's length if they do not, with its back to the left camera."""
    left = cameras[0]
    middles = np.array([camera.size for camera in cameras]) / 2
    depth = left.to_camera(triangulate(cameras, middles))[2]
    centre = left.unproject(middles[0], depth if 200 < depth < 3000 else _USUAL_DISTANCE_MM)
    rotation = rotations.frame(-left.rotation[1] + 0.5 * left.rotation[2], -left.rotation[2])
    return Pose((centre - hand.palm_length * rotation[:, 1])[None], rotation[None], hand.skeleton.rest[None])
