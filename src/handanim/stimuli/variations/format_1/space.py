"""A format 1 project has one grasp and one object, which is glued to the hand from contact to release."""

from dataclasses import replace

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.project.document import Project
from handanim.project.objects import SceneObject
from handanim.stimuli.variations import path_changes, retarget
from handanim.stimuli.variations.format_1.regrasp import regrasp
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.recipe import Recipe


def vary_as_in_format_1(base: Project, recipe: Recipe, blend_with: Project | None) -> Motion:
    motion = Motion.of(base)
    if blend_with:
        motion = path_changes.retimed(*path_changes.blend(motion, blend_with, recipe.blend))
    if recipe.aperture_scale != 1:
        motion = path_changes.scale_aperture(motion, recipe.aperture_scale)
    if recipe.path_height_mm:
        motion = path_changes.raise_path(motion, recipe.path_height_mm)
    if recipe.offsets:
        motion = _with_offsets(motion, recipe)
    shift = motion.in_world(recipe.target_shift_mm, recipe.axes)
    if any(recipe.target_shift_mm) or recipe.target_turn_deg:
        motion = _with_target_moved(motion, shift, np.radians(recipe.target_turn_deg), recipe.anchor)
    if recipe.lays_fingers_anew:
        motion = regrasp(motion, recipe)
    if recipe.chain_mm:
        motion = _chained(motion, [motion.in_world(each, recipe.axes) - shift for each in recipe.chain_mm])
    return motion


def _target(motion: Motion, needed_for: str) -> SceneObject:
    motion.reach(needed_for)
    target = motion.setting.target
    assert target  # one is proposed wherever there is a contact
    return target


def _with_offsets(motion: Motion, recipe: Recipe) -> Motion:
    """The object goes with whatever shift the keys give the hand at the contact."""
    curve = path_changes.offset_curve(motion, recipe.offsets, recipe.axes)
    change = curve(motion.times)
    target = motion.setting.target
    if target and "contact" in motion.setting.events:
        shift = curve(motion.setting.events["contact"])[:3]
        motion = motion.with_object(0, replace(target, position=target.position + shift))
    return motion.posed(position=motion.poses.position + change[:, :3], angles=motion.poses.angles + change[:, 3:])


def _with_target_moved(motion: Motion, shift: Floats, turn_radians: float, anchor: str) -> Motion:
    target = _target(motion, "Moving the target")
    turn = rotations.from_vector(turn_radians * motion.setting.stage.up)
    moved = retarget.reach_elsewhere(motion, target.position, shift, turn_radians, anchor)
    return moved.with_object(0, replace(target, position=target.position + shift, rotation=turn @ target.rotation))


def _chained(motion: Motion, shifts: list[Floats]) -> Motion:
    target = _target(motion, "chain_mm")
    *passed, last = [replace(target, position=target.position + shift) for shift in (np.zeros(3), *shifts)]
    ending = motion.posed(position=motion.poses.position + shifts[-1]).with_object(0, last)
    return replace(retarget.chain_reaches(motion, target.position, shifts, ending), others=tuple(passed))
