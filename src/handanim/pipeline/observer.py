"""The model observer: training it, letting it reach, and letting it watch a take."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, length, vector
from handanim.core.errors import InputError
from handanim.core.files import require_writable
from handanim.core.origin import Origin
from handanim.core.progress import Progress, silent
from handanim.editing.object_edits import change_object, put_object_in_grip
from handanim.editing.proposing.format_1_proposals import proposed
from handanim.keyframe.reduce import reduce_to_keys
from handanim.observer import reaches, training
from handanim.observer.production import produce, production_inputs
from handanim.observer.recognition import Prediction
from handanim.project.document import Project
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.stage import Stage
from handanim.stimuli.variations.readability import watch
from handanim.stimuli.variations.stimulus import Stimulus

_FPS = 50.0
_PAUSE_S = 0.3
_ABOVE_GRIP_MM = 12.0
_ROUNDING_MM = 0.5  # the error message gives the limits in whole mm, and those must be accepted


def train_observer(reach_count: int = training.REACHES, *, seed: int = 0, progress: Progress = silent) -> Path:
    """Train both nets on reaches made by inverse kinematics, and keep them in the cache.

    Args:
        reach_count: How many reaches to learn from, from 200 to 50,000.
        seed: The seed of the reaches and of the training, from 0 to 2³² − 1.

    Returns:
        The nets' file.
    """
    training.prepare_cache()
    require_writable(training.model_path())
    return training.save(training.train(reach_count, seed, progress))


def predict_target(source: Project | Stimulus) -> Prediction:
    """Estimate the target at each frame up to the contact, from the frames so far.

    Args:
        source: The project or stimulus to watch.

    Returns:
        The `times` (frames,) in seconds, the `estimates` (frames, 3) in mm in the world, and their `errors` (frames,)
        in mm.
    """
    if isinstance(source, Stimulus):
        return source.prediction()
    take = proposed(source)
    return watch(take, take.times, take.pose(take.times), take.events.get("contact"))


def produce_reach(target: ArrayLike, start: Project | None = None) -> Project:
    """A new take in which the production net reaches for `target`.

    Args:
        target: (3,) in mm to the right, ahead and up from the point of the table below the wrist.
        start: The project whose hand, first pose and table are used. Without it, an average right hand lies at rest.
    """
    goal = vector(target, 3, "target")
    net = training.load().production
    hand, first, shoulder, stage = _setting(start)
    # The net knows one right hand of size 1. Any other is mirrored and scaled into that, and back.
    asked = goal * hand.mirror / hand.size
    if (asked < reaches.TARGETS_MM[0] - _ROUNDING_MM).any() or (asked > reaches.TARGETS_MM[1] + _ROUNDING_MM).any():
        (_, near, low), (side, far, high) = reaches.TARGETS_MM * hand.size
        raise InputError(
            f"That target is out of reach. It may lie up to {side:.0f} mm to either side, {near:.0f} to {far:.0f} mm "
            f"ahead and {low:.0f} to {high:.0f} mm above the table."
        )
    assert stage.table is not None
    height = float(first.position @ stage.up) - stage.table
    origin = first.position - height * stage.up
    axes = stage.axes * hand.mirror
    begin = Pose(np.array([0.0, 0.0, height / hand.size]), axes.T @ first.rotation * hand.mirror, first.angles)[None]
    made = produce(net, begin, asked[None])[0]
    place = origin + axes @ (asked * hand.size)
    poses = Pose(origin + hand.size * made.position @ axes.T, axes @ made.rotation * hand.mirror, made.angles)
    grips = reaches.grip_point(hand.landmarks(poses))
    notes = [
        f"Made by the observer's production net. The grip closes {length(grips[-1] - place):.0f} mm from the target."
    ]
    if net.novelty(production_inputs(begin, asked[None]))[0] > 1:
        notes.append("The start pose is unlike those that the net was trained on.")
    duration = round(float(reaches.usual_duration(length(place - grips[0]))) * _FPS) / _FPS
    times = np.arange(round((duration + 2 * _PAUSE_S) * _FPS) + 1) / _FPS
    poses = hand.skeleton.clamp(_resampled(poses, np.clip((times - _PAUSE_S) / duration, 0, 1)))
    animation = reduce_to_keys(hand.skeleton, hand.sites, times, poses, tolerance_mm=0.5).with_origin(Origin.GUESSED)
    hands = (AnimatedHand(hand, animation, np.full(len(times), Quality.GOOD), shoulder),)
    stage = replace(stage, origin=Origin.USER)
    project = Project(times, np.arange(len(times)), hands, stage, notes=tuple(notes), synthetic=True)
    project = put_object_in_grip(project, _PAUSE_S + duration)
    tall = goal[2] + _ABOVE_GRIP_MM
    size = np.array([*project.objects[0].size[:2], tall])
    return change_object(project, 0, size=size, position=place + stage.up * (tall / 2 - goal[2]))


def _setting(start: Project | None) -> tuple[Hand, Pose, Floats, Stage]:
    """The hand, its first pose, its shoulder, and a stage that has a table."""
    if start is None:
        _, ahead, up = np.eye(3)
        return reaches.model_hand(), reaches.resting_start(), np.array([80.0, -340.0, 330.0]), Stage(up, 0.0, ahead)
    take = proposed(start)
    if take.stage.table is None:
        raise InputError("The take has no table to reach over. Set one in the Scene dock.")
    return take.hand, take.pose(float(take.times[0])), take.shoulder, take.stage


def _resampled(poses: Pose, phases: Floats) -> Pose:
    def at(values: Floats) -> Floats:
        return np.asarray(CubicSpline(reaches.PHASES, values, bc_type="clamped")(phases))

    turns = rotations.to_vector(poses.rotation @ poses.rotation[0].T)
    return Pose(at(poses.position), rotations.from_vector(at(turns)) @ poses.rotation[0], at(poses.angles))
