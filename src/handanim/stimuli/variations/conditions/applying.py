"""The order in which the conditions join the other variations.

The hand gets its shape, then its object and grip, and then the other variations of space. A second object follows,
then physics. A kept grip gets its object last, so that nothing adapts to it.
"""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.project.document import Project
from handanim.stimuli.variations import takes
from handanim.stimuli.variations.conditions.other_objects import object_named, restacked, target_of, with_target
from handanim.stimuli.variations.conditions.regripping import grip_warnings, regripped, with_peak_found
from handanim.stimuli.variations.conditions.screen import with_preview
from handanim.stimuli.variations.conditions.second_object import clear_place, switch_warnings, switched, with_bystander
from handanim.stimuli.variations.contact import misfit_of
from handanim.stimuli.variations.doubts import misplaced_objects
from handanim.stimuli.variations.levels import ADAPTED, KEPT, NONE, OWN, SAME, is_object_file
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.recipe import OBJECT_FACTORS, Recipe
from handanim.stimuli.variations.takes import VariedTake


def take_in_conditions(project: Project, recipe: Recipe) -> VariedTake:
    if not recipe.has_conditions:
        return takes.varied_take(project, recipe)
    _check(recipe)
    levels = [getattr(recipe, name) for name in OBJECT_FACTORS]
    files = [Path(level) for level in levels if is_object_file(level)]
    stamps = tuple(each.stat().st_mtime_ns if each.exists() else None for each in files)
    recorded = takes.recorded_take(project, recipe)
    varied = _reaching(recorded, recipe, recipe.gripped_object, stamps)
    if recipe.distractor != NONE:
        varied = _with_second_object(recorded, varied, recipe, stamps)
    varied = takes.with_physics(varied, recipe)
    if recipe.is_incongruent:
        varied = _with_kept_grip(varied, recorded.take, recipe.object, recipe.target_scale, stamps)
    if recipe.grip not in (ADAPTED, KEPT) and not recipe.is_incongruent:
        varied = replace(varied, warnings=(*varied.warnings, *grip_warnings(Motion.of(varied.take), recipe.grip)))
    if recipe.object != OWN and target_of(recorded.take).origin is Origin.GUESSED:
        varied = replace(varied, warnings=(*varied.warnings, "The object stands in the place of one that was guessed."))
    return varied if recipe.screen == NONE else _with_preview(varied, recipe.preview_seconds)


def _check(recipe: Recipe) -> None:
    if recipe.switch_at and recipe.distractor == NONE:
        raise InputError("switch_at needs a second object to switch to. Choose a distractor.")
    if sum([recipe.switch_at > 0, bool(recipe.chain_mm), recipe.is_incongruent]) > 1:
        raise InputError("Of switch_at, chain_mm and a grip that was made for another object, choose only one.")
    if recipe.grip == KEPT and recipe.grip_for != SAME:
        raise InputError("grip = 'kept' is the recorded grip, so it cannot be made for grip_for. Leave one out.")
    if recipe.screen != NONE and recipe.profile != "recorded" and recipe.profile_span == "take":
        raise InputError("A profile of the whole take would skip the screen's rise. Set profile_span to reach.")


def _reaching(recorded: VariedTake, recipe: Recipe, level: str, stamps: object) -> VariedTake:
    """With the variations of space, and with a grip that suits the object `level`."""
    if level == OWN and recipe.grip in (ADAPTED, KEPT):
        return takes.in_space(recorded, replace(recipe, target_scale=1.0) if recipe.grip == KEPT else recipe)
    shaped = takes.in_space(recorded, replace(recipe.only("Geometry"), hands=recipe.hands, grasp=recipe.grasp))
    gripping = _with_grip(shaped, level, recipe.grip, recipe.target_scale, stamps)
    rest = recipe.only("Action", "Kinematics", "Target")
    return takes.in_space(gripping, replace(rest, target_scale=1.0))


@lru_cache(maxsize=32)
def _with_grip(varied: VariedTake, level: str, grip: str, scale: float, stamps: object) -> VariedTake:
    """`stamps` changes when a file that a level names does."""
    before = Motion.of(varied.take)
    motion = regripped(with_target(before, object_named(level, varied.take, varied.take, scale)), grip)
    finished = takes.finished(replace(varied, has_made_grip=True), restacked(before, motion))
    return replace(finished, take=with_peak_found(Motion.of(finished.take)).project())


def _with_second_object(recorded: VariedTake, varied: VariedTake, recipe: Recipe, stamps: object) -> VariedTake:
    level = recipe.object if recipe.distractor == SAME else recipe.distractor
    motion = replace(Motion.of(varied.take), others=varied.others)
    scale = recipe.target_scale if recipe.distractor == SAME else 1.0
    second = object_named(level, varied.take, recorded.take, scale)
    shift = motion.in_world(recipe.distractor_shift_mm, recipe.axes)
    shift = shift if shift.any() else clear_place(motion, second)
    if not recipe.switch_at:
        second = replace(second, position=second.position + shift, name="distractor")
        return takes.finished(varied, with_bystander(motion, second))
    in_axes = shift @ motion.setting.stage.axes if recipe.axes == "actor" else shift
    total = np.add(recipe.target_shift_mm, in_axes).tolist()
    elsewhere = replace(recipe, target_shift_mm=tuple(total), target_scale=scale, anchor="hand")
    ending = _reaching(recorded, elsewhere, level, stamps)
    left = replace(target_of(varied.take), name="first target")
    turned = switched(varied.take, with_bystander(Motion.of(ending.take), left), recipe.switch_at)
    finished = takes.finished(ending, turned)
    return replace(
        finished, warnings=(*finished.warnings, *switch_warnings(varied.take, finished.take, recipe.switch_at))
    )


@lru_cache(maxsize=32)
def _with_kept_grip(varied: VariedTake, recorded: Project, level: str, scale: float, stamps: object) -> VariedTake:
    """No contact is made after this, not even for another effector."""
    before = replace(Motion.of(varied.take), others=varied.others)
    motion = with_target(before, object_named(level, varied.take, recorded, scale))
    motion = restacked(before, motion, since=varied.take.grasps[0].hold[1])
    misfit = misfit_of(motion, varied.base.fps)
    notes = [f"The grip was not made for this object. {text}" for text in misfit.warnings()]
    warnings = (*varied.warnings, *notes, *misplaced_objects(before, motion))
    return replace(varied, take=motion.project(), warnings=warnings, misfit=None)


@lru_cache(maxsize=32)
def _with_preview(varied: VariedTake, seconds: float) -> VariedTake:
    return replace(varied, take=with_preview(Motion.of(varied.take), seconds).project())
