"""A second object beside the target, and a reach that turns to it on the way."""

from dataclasses import replace
from itertools import product

import numpy as np

from handanim.core.arrays import Floats, length, unit
from handanim.kinematics.profiles import minimum_jerk
from handanim.project.document import Project
from handanim.project.objects import SceneObject
from handanim.stimuli.variations.conditions.other_objects import target_of
from handanim.stimuli.variations.conditions.regripping import with_detour, with_peak_found
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.rests import paths_of

# Set by eye on the real takes.
_GAP_MM = 55.0  # between the two objects, which leaves room for an open hand's fingers
_CLEAR_MM = 30.0  # from a landmark to an object, with room for another grip
_FARTHER_MM = (0.0, 25.0, 50.0, 80.0, 120.0, 170.0)
_BEARINGS = np.radians([90, -90, 70, -70, 50, -50, 30, -30])  # from the direction of the reach
_ASKEW_MM = 60.0  # a place that is a radian from straight across the reach is as bad as one this much farther away
_OUTLYING = 0.4  # likewise for each mm from the middle of the action, toward the picture's edge
_NEARER = 1.5  # and for each mm toward the actor, where the table ends
_VISIBLE_MM = 2.0
_SAMPLE_STEP = 6
_VERTEX_STEP = 20


def clear_place(motion: Motion, thing: SceneObject) -> Floats:
    """(3,) in mm from the target: a place beside it that the hand and the objects stay clear of.

    A hand that switches to it must also stay clear of the target, so that it is the same with and without a switch.
    """
    take = motion.keyed_setting()
    stage = take.stage
    target = target_of(take)
    onset, contact = motion.reach("distractor")
    times = motion.times[::_SAMPLE_STEP]
    hands = [each.landmarks(times) for each in take.each_hand_first]
    objects = [
        each.shape.solid[0][::_VERTEX_STEP] @ own.rotation[::_SAMPLE_STEP].mT + own.position[::_SAMPLE_STEP, None]
        for each, own in zip(take.objects, paths_of(motion), strict=True)
    ]
    points = np.vstack([each.reshape(-1, 3) for each in (*hands, *objects)])
    is_grasping = (times > (onset + contact) / 2) & (times < take.grasps[0].hold[1])
    grasping = np.hstack([hands[0], objects[motion.target_index("distractor")]])[is_grasping]
    across = unit(np.cross(target.position - motion.poses.position[motion.index(onset)], stage.up))
    onward = np.cross(stage.up, across)
    least = (target.size[:2].max() + thing.size[:2].max()) / 2 + _GAP_MM
    middle = (points.min(axis=0) + points.max(axis=0)) / 2

    def clearance(shift: Floats) -> float:
        passing = thing.shape.distance((points - thing.position - shift) @ thing.rotation)
        switching = target.shape.distance((grasping + shift - target.position) @ target.rotation)
        return float(min(passing.min(), switching.min(initial=np.inf)))

    places = []
    for bearing, farther in product(_BEARINGS, _FARTHER_MM):
        shift = (least + farther) * (np.sin(bearing) * across + np.cos(bearing) * onward)
        cost = farther + _ASKEW_MM * (np.pi / 2 - abs(bearing)) + _OUTLYING * length(target.position + shift - middle)
        places.append((float(cost + _NEARER * max(-shift @ stage.axes[:, 1], 0.0)), shift))
    shifts: list[Floats] = [shift for _, shift in sorted(places, key=lambda place: place[0])]
    clear = next((shift for shift in shifts if clearance(shift) > _CLEAR_MM), None)
    return max(shifts, key=clearance) if clear is None else clear


def with_bystander(motion: Motion, thing: SceneObject) -> Motion:
    return replace(motion, setting=replace(motion.setting, objects=(*motion.setting.objects, thing)))


def switched(first: Project, second: Motion, share: float) -> Motion:
    """The hand does what it does in `first` up to this share of the reach, and then goes over to `second`."""
    onset, contact = second.reach("switch_at")
    switch = onset + share * (contact - onset)
    progress = np.clip((second.times - switch) / (contact - switch), 0.0, 1.0)
    begun = first.pose(second.times)
    poses = begun.stepped(minimum_jerk(progress)[:, None] * second.poses.step_from(begun))
    motion = second.posed(position=poses.position, rotation=poses.rotation, angles=poses.angles)
    samples = np.flatnonzero((progress > 0) & (progress < 1))
    arch = np.sin(np.pi * progress[samples]) ** 2
    return with_peak_found(with_detour(motion, samples, arch, motion.index(contact)))


def switch_warnings(first: Project, take: Project, share: float) -> list[str]:
    """Keeping the hand out of the objects may have changed it before it switches."""
    onset, contact = Motion.of(take).reach("switch_at")
    times = take.times[take.times <= onset + share * (contact - onset)]
    apart = float(length(take.landmarks(times) - first.landmarks(times)).max())
    if apart < _VISIBLE_MM:
        return []
    return [f"Before the switch, the hand is already up to {apart:.0f} mm from where it is without one."]
