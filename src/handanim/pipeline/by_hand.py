"""Projects to animate by hand. They need neither network."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.calib.camera import CameraPair
from handanim.calib.triangulate import triangulate
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError, UnitError
from handanim.core.files import PathLike
from handanim.core.units import MM_PER_UNIT
from handanim.keyframe.animation import Animation
from handanim.pipeline.rig_setup import Movies, open_take
from handanim.pipeline.scale import ScaleHint
from handanim.project.document import MAX_FRAMES, Footage, Project, Quality
from handanim.project.stage import Stage, guess_stage
from handanim.rig.arm import likely_shoulder
from handanim.rig.hand import Hand, parse_side
from handanim.rig.skeleton import Pose

_USUAL_DISTANCE_MM = 600.0


def blank_project(
    *, seconds: float = 3.0, fps: float = 30.0, hand: str = "right", palm_length: float | None = None
) -> Project:
    """A relaxed hand above a table, with z up and no movie."""
    if not (fps > 0 and 1 <= seconds * fps <= MAX_FRAMES):
        raise InputError(f"A take has from 1 to {MAX_FRAMES:,} frames; {seconds:g} s at {fps:g} fps is outside that.")
    model, up = _hand(hand, palm_length), np.array([0.0, 0.0, 1.0])
    poses = Pose(np.array([[0.0, 0.0, 100.0]]), np.eye(3)[None], model.skeleton.rest[None])
    frames = np.arange(round(seconds * fps))
    return _still(
        model, poses, frames, frames / fps, Stage(up, 0.0, likely_shoulder(model, poses, up), poses.rotation[0, :, 1])
    )


def untracked_project(
    movies: Movies,
    calibration: PathLike,
    *,
    layout: str | None = None,
    hand: str = "right",
    unit: str | None = None,
    palm_length: float | None = None,
    fps: float | None = None,
    swap_eyes: bool = False,
    simultaneous: bool = False,
    partial: bool = False,
) -> Project:
    """A stereo movie with a relaxed hand in front of its cameras. `palm_length` only sizes that hand."""
    model, unit = _hand(hand, palm_length), ScaleHint(unit).unit
    take = open_take(
        movies,
        Path(calibration),
        layout=layout,
        fps=fps,
        swap_eyes=swap_eyes,
        simultaneous=simultaneous,
        partial=partial,
    )
    with take.movie as movie:
        if (unit := unit or take.unit) not in MM_PER_UNIT:
            raise UnitError(
                f"{calibration} states no length unit, and without tracking none can be inferred. Give the unit."
            )
        cameras = take.cameras[0].scaled(MM_PER_UNIT[unit]), take.cameras[1].scaled(MM_PER_UNIT[unit])
        poses = _in_view(model, cameras)
        stage = replace(guess_stage(model, poses, cameras), table=None)
        project = _still(model, poses, movie.frame_numbers, movie.times, stage)
        return replace(project, footage=Footage.of(movie.source), cameras=cameras, notes=tuple(take.notes))


def _hand(side: str, palm_length: float | None) -> Hand:
    return Hand.average(parse_side(side), ScaleHint(palm_length=palm_length).palm_length)


def _still(hand: Hand, poses: Pose, frames: Ints, times: Floats, stage: Stage) -> Project:
    animation = Animation.through(hand.skeleton, times[:1], poses)
    return Project(hand, animation, times, frames, np.full(len(times), Quality.UNSEEN), stage)


def _in_view(hand: Hand, cameras: CameraPair) -> Pose:
    """Where the cameras' axes meet, or at arm's length if they do not, with its back to the left camera."""
    left, middles = cameras[0], np.array([camera.size for camera in cameras]) / 2
    depth = left.to_camera(triangulate(cameras, middles))[2]
    centre = left.unproject(middles[0], depth if 200 < depth < 3000 else _USUAL_DISTANCE_MM)
    rotation = rotations.frame(-left.rotation[1] + 0.5 * left.rotation[2], -left.rotation[2])
    return Pose((centre - hand.palm_length * rotation[:, 1])[None], rotation[None], hand.skeleton.rest[None])
