"""Another hand or another size of object, with the fingers still meeting it, as in format 1."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core import packs, rotations
from handanim.core.arrays import Floats, length, smoothstep
from handanim.core.errors import InputError
from handanim.effectors.human import HumanSkin
from handanim.effectors.makehuman import load_base_hand
from handanim.project.objects import SceneObject
from handanim.project.placement import placement
from handanim.stimuli.variations.format_1.contact import Grasper, Shell
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.reshaping import near_grip, off_the_table, reshaped_hand

_GRASPING_MM = 9.0  # a fingertip that is recorded this close to the object counts as on it
_FAILED_MM = 2.0
_LEAST_SPAN = 0.75
_LETTING_GO_S = 0.3


def regrasp(motion: Motion, recipe: Recipe) -> Motion:
    """The grip is worked out on the human skin whatever the effector, so that all effectors move alike."""
    old = motion.setting
    hand = reshaped_hand(motion.setting.hand, recipe, format_1=True)
    target = motion.setting.target
    moved = off_the_table(replace(motion, setting=old.with_hand(shape=hand)), old.hand)
    if target is None or "contact" not in old.events:
        return moved
    contact = motion.index(old.events["contact"])
    recorded = motion.poses[contact]
    tips = (old.hand.landmarks(recorded)[TIPS] - target.position) @ target.rotation
    gaps, outward = Shell(target).distances(tips)
    touching = (gaps - old.hand.radii[TIPS] < _GRASPING_MM) | (np.arange(5) < 2)
    resized = _resized(target, recipe.target_scale, old.stage.up)
    pads = (tips - gaps[:, None] * outward) * recipe.target_scale + outward * hand.radii[TIPS, None]
    goals = np.where(touching[:, None], pads @ resized.rotation.T + resized.position, np.nan)
    skin = HumanSkin(load_base_hand(packs.ensure(packs.HUMAN_HAND), hand.build), hand, sleeve=False)
    grasper = Grasper(skin, Shell(resized))
    place = (resized.rotation, resized.position)
    grip, worst = grasper.settle(near_grip(hand, recorded, goals), place, touching, move_wrist=True, rounds=25)
    # Fingers that merely lie on one side touch the object, but do not hold it.
    span, wanted = (float(length(tips[0] - tips[1])) for tips in (hand.landmarks(grip)[TIPS], goals))
    if worst > _FAILED_MM or span < _LEAST_SPAN * wanted:
        raise InputError(
            f"The target is unreachable: this hand cannot close round an object of {resized.size[0]:.0f} mm."
        )
    return _clear_of_object(_holding(moved.with_object(0, resized), grip, contact), grasper)


def _resized(target: SceneObject, scale: float, up: Floats) -> SceneObject:
    """It stays standing where it stood."""
    from_foot = up * np.ptp(target.mesh.vertices @ target.rotation.T @ up) / 2
    return replace(target.resized(target.size * scale), position=target.position + (scale - 1) * from_foot)


def _holding(motion: Motion, grip: Pose, contact: int) -> Motion:
    """Ease into the new grip, keep it rigid while the object is held, and ease out after the release."""
    poses = motion.poses
    times = motion.times
    release = motion.setting.events.get("release", np.inf)
    fraction = motion.reach_fraction("Laying the fingers on the object")
    recorded = poses[contact]
    turn = rotations.to_vector(recorded.rotation.T @ grip.rotation)
    rotation = poses.rotation @ rotations.from_vector(fraction * turn)
    position = poses.position + fraction * rotations.apply(
        poses.rotation, (grip.position - recorded.position) @ recorded.rotation
    )
    angles = poses.angles + fraction * (grip.angles - recorded.angles)
    after = times >= times[contact]
    let_go = motion.index(min(release, times[-1]))
    holding = smoothstep(times[let_go] + _LETTING_GO_S, times[let_go], times)[:, None]
    loosened = poses.angles + holding * (grip.angles - poses.angles[let_go])
    angles[after] = np.where((times <= release)[:, None], grip.angles, loosened)[after]
    return motion.posed(position=position, rotation=rotation, angles=angles)


def _clear_of_object(motion: Motion, grasper: Grasper) -> Motion:
    """Before the contact and after the release, bend fingers that would pass through the object round it."""
    project = motion.project()
    nowhere = np.zeros(5, dtype=bool)
    contact = motion.index(project.events["contact"])
    target = project.target
    assert target
    release = motion.index(project.events.get("release", motion.times[-1]))
    poses = deepcopy(motion.poses)
    points = project.hand.landmarks(motion.poses)
    for samples in (range(contact - 1, -1, -1), range(release + 1, len(motion.times))):
        place = placement(project, 0, motion.times[samples[0]] if samples else 0.0)
        bend = np.zeros_like(poses.angles[0])
        shift = np.zeros(3)
        for index in samples:  # each sample starts from most of the last one's correction, which keeps it smooth
            pose = Pose(poses.position[index] + 0.9 * shift, poses.rotation[index], poses.angles[index] + 0.9 * bend)
            outside = np.abs((points[index] - place[1]) @ place[0]) - target.size / 2
            if (outside.max(axis=1) < project.hand.radii + 12.0).any():
                pose, depth = grasper.settle(
                    project.hand.skeleton.clamp(pose), place, nowhere, move_wrist=False, rounds=4
                )
                if depth > 1.0:  # the fingers alone cannot get round it
                    pose = grasper.settle(pose, place, nowhere, move_wrist=True, rounds=6)[0]
            shift = pose.position - poses.position[index]
            bend = pose.angles - poses.angles[index]
            poses.position[index] = pose.position
            poses.angles[index] = pose.angles
            poses.rotation[index] = pose.rotation
    return motion.posed(position=poses.position, rotation=poses.rotation, angles=poses.angles)
