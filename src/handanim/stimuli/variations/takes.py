"""From a project to the take that a stimulus shows: one grasp or all, varied in space, and holding its objects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from handanim.core.arrays import length
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing.holding import FOR_A_GUESS_MM
from handanim.editing.proposals import propose
from handanim.editing.proposing.format_1_proposals import is_as_in_format_1, propose_as_in_format_1
from handanim.editing.take_edits import trim_to_grasp
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.objects import SceneObject
from handanim.project.placement import path
from handanim.stimuli.variations.contact import Misfit, hands_in_contact
from handanim.stimuli.variations.doubts import misplaced_objects
from handanim.stimuli.variations.format_1.space import vary_as_in_format_1
from handanim.stimuli.variations.levels import ALL_GRASPS
from handanim.stimuli.variations.motion import Motion, with_path
from handanim.stimuli.variations.physical import performed, performed_with_objects, push_warnings
from handanim.stimuli.variations.recipe import REAL, Recipe
from handanim.stimuli.variations.space import vary_in_space
from handanim.stimuli.variations.two_hands.choice import recipe_for, require_own_grasp
from handanim.stimuli.variations.two_hands.second_hand import on_second_hand

_SPACE = ("Geometry", "Kinematics", "Target")
_MODIFIERS = {"axes", "anchor", "blend", "hands"}  # alone, they change nothing


@dataclass(frozen=True, eq=False)
class VariedTake:
    base: Project
    """The whole take as recorded, with what was proposed for it."""
    take: Project
    """Its first grasp and first hand are those that the events and the measures mean."""
    others: tuple[SceneObject, ...] = ()
    warnings: tuple[str, ...] = ()
    misfit: Misfit | None = None
    """What is left, if the hand was made to hold its objects."""
    as_in_format_1: bool = False
    """Its grasp was proposed as in format 1, and its events are to be given as then."""
    has_made_grip: bool = False
    """A refit must leave its grips alone, or it would lay the spare fingers of a precision grip on the object."""


def varied_take(project: Project, recipe: Recipe) -> VariedTake:
    """Many stimuli of a catalog share each step, so each is cached by the factors that matter to it."""
    declines_snap = recipe.contact == "off" and recipe.lays_fingers_anew
    if is_as_in_format_1(project) and recipe.grasp == ALL_GRASPS and recipe.contact != "on" and not declines_snap:
        varied = _as_in_format_1(project, _space_of(recipe), _blend_stamp(recipe))
        return replace(varied, take=_performed(varied.take, _physics_of(recipe))) if recipe.is_simulated else varied
    return with_physics(in_space(recorded_take(project, recipe), recipe), recipe)


def recorded_take(project: Project, recipe: Recipe) -> VariedTake:
    """The grasps that the recipe shows, not yet varied."""
    needs_contact = recipe.lays_fingers_anew or recipe.makes_grip or recipe.switch_at > 0
    is_default = not project.from_format_1 or needs_contact
    undrawn = (Origin.GUESSED, Origin.MEASURED) if project.depth_is_estimated else (Origin.GUESSED,)
    if recipe.is_twin_as_filmed and all(thing.origin in undrawn for thing in project.objects):
        is_default = needs_contact  # the objects are not drawn, so the hand must stay as it was filmed
    makes_contact = recipe.effector != REAL and {"on": True, "off": False, "auto": is_default}[recipe.contact]
    return _recorded(project, recipe.grasp, makes_contact)


def in_space(varied: VariedTake, recipe: Recipe) -> VariedTake:
    return _in_space(varied, replace(_space_of(recipe), snap=False, grasp=recipe.grasp), _blend_stamp(recipe))


def with_physics(varied: VariedTake, recipe: Recipe) -> VariedTake:
    return _with_physics(varied, _physics_of(recipe)) if recipe.is_simulated else varied


def _space_of(recipe: Recipe) -> Recipe:
    return replace(recipe.only(*_SPACE), mirror=False, mime=False, hands=recipe.hands)


def _physics_of(recipe: Recipe) -> Recipe:
    return replace(recipe.only("Physics"), axes=recipe.axes, hands=recipe.hands)


def _blend_stamp(recipe: Recipe) -> int | None:
    other = Path(recipe.blend_with)
    return other.stat().st_mtime_ns if recipe.blend_with and other.exists() else None


_performed = lru_cache(maxsize=64)(performed)
_proposed = lru_cache(maxsize=4)(propose)
_proposed_as_in_format_1 = lru_cache(maxsize=4)(propose_as_in_format_1)


def forget_takes() -> None:
    """Empty the caches, which would otherwise hold many of a study's takes."""
    for step in (_proposed, _performed, _recorded, _in_space, _with_physics):
        step.cache_clear()


def _to_blend_with(recipe: Recipe) -> Project | None:
    if not recipe.blend_with:
        return None
    other = storage.load(recipe.blend_with)
    other = propose_as_in_format_1(other) if is_as_in_format_1(other) else propose(other)
    return one_grasp(other, recipe.grasp) if len(other.grasps) > 1 else other


@lru_cache(maxsize=64)
def _as_in_format_1(project: Project, recipe: Recipe, other_stamp: object) -> VariedTake:
    """`other_stamp` changes when the project to blend with does."""
    base = _proposed_as_in_format_1(project)
    outside = [name for name, time in base.events.items() if time < base.times[0]]
    warnings = (f"These events lie before the take, and are given as its first frame: {', '.join(outside)}.",)
    unvaried = VariedTake(base, base, warnings=warnings if outside else (), as_in_format_1=True)
    if recipe.changes.keys() <= _MODIFIERS:
        return unvaried
    motion = vary_as_in_format_1(base, recipe, _to_blend_with(recipe))
    return replace(unvaried, take=motion.project(), others=motion.others)


def one_grasp(take: Project, grasp: int | str) -> Project:
    """With that grasp as the first, and its hand as the first."""
    if isinstance(grasp, int):
        if grasp > len(take.grasps):
            raise InputError(f"There is no grasp {grasp}: the take has {len(take.grasps)}. See the Scene dock.")
        hand = take.grasps[grasp - 1].hand
        take = _trimmed_to_grasp(take, grasp - 1)
        take = replace(take, grasps=tuple(sorted(take.grasps, key=lambda each: each.hand != hand)))
    return take.hands_exchanged if take.grasps and take.grasps[0].hand else take


def _trimmed_to_grasp(take: Project, index: int) -> Project:
    """Trimming numbers the objects anew. Here they keep their numbers, which then mean the same in all stimuli."""
    numbered = tuple(replace(thing, name=str(number)) for number, thing in enumerate(take.objects))
    trimmed = trim_to_grasp(replace(take, objects=numbered), index)
    numbers = [int(thing.name) for thing in trimmed.objects]
    objects = [replace(trimmed.objects[numbers.index(n)], name=thing.name) for n, thing in enumerate(take.objects)]
    grasps = [each if each.object is None else replace(each, object=numbers[each.object]) for each in trimmed.grasps]
    return replace(trimmed, objects=tuple(objects), grasps=tuple(grasps))


@lru_cache(maxsize=16)
def _recorded(project: Project, grasp: int | str, makes_contact: bool) -> VariedTake:
    """Every object that is moved gets keys, so that it no longer depends on the fingers."""
    as_in_format_1 = is_as_in_format_1(project) and grasp == ALL_GRASPS
    base = _proposed_as_in_format_1(project) if as_in_format_1 else _proposed(project)
    take = one_grasp(base, grasp)
    if take.hand is not base.hand:
        base = base.hands_exchanged
    times = Motion.of(take).times
    for index, thing in enumerate(take.objects):
        if thing.keys is None and any(each.object == index for each in take.grasps):
            take = take.with_object(index, with_path(thing, times, path(take, index, times)))
    recorded = VariedTake(base, take, as_in_format_1=as_in_format_1)
    if not (makes_contact and take.objects):
        return recorded
    motion = Motion.of(take)
    held, misfit = hands_in_contact(motion, base.fps, None)
    if held is motion:
        return replace(recorded, warnings=held.warnings, misfit=misfit)
    moved = np.median(length(take.hand.landmarks(held.poses) - take.hand.landmarks(motion.poses)), axis=1).max()
    if take.is_measured and moved > FOR_A_GUESS_MM and any(each.origin is Origin.GUESSED for each in take.objects):
        held = held.warned(
            f"The measured hand was moved by up to {moved:.0f} mm to hold a guessed object. "
            "If there was none, remove its grasp or set contact = false."
        )
    return replace(recorded, take=held.project(), warnings=held.warnings, misfit=misfit)


@lru_cache(maxsize=64)
def _in_space(recorded: VariedTake, recipe: Recipe, other_stamp: object) -> VariedTake:
    if recipe.changes.keys() <= {"grasp", *_MODIFIERS}:
        return recorded
    motion = vary_in_space(recorded.take, recipe, _to_blend_with(recipe))
    hands = range(len(recorded.take.hands))
    return finished(recorded, motion, [recipe_for(recipe, recorded.take, hand).lays_fingers_anew for hand in hands])


@lru_cache(maxsize=64)
def _with_physics(varied: VariedTake, recipe: Recipe) -> VariedTake:
    def simulated(take: Project) -> Motion:
        require_own_grasp(recipe, take)
        motion = performed_with_objects(take, performed(take, recipe))
        return replace(motion, others=varied.others, warnings=(*motion.warnings, *push_warnings(take, recipe)))

    if recipe_for(recipe, varied.take, 0).is_simulated:
        return finished(varied, simulated(varied.take))
    return finished(varied, on_second_hand(Motion.of(varied.take), lambda second: simulated(second.project())))


def finished(before: VariedTake, motion: Motion, always_refit: Sequence[bool] = (False, False)) -> VariedTake:
    """A variation of `before`, holding its objects again, and with what it must warn of."""
    misfit = None
    if before.misfit:
        motion, misfit = hands_in_contact(motion, before.base.fps, before.misfit, always_refit, before.has_made_grip)
    misplaced = misplaced_objects(replace(Motion.of(before.take), others=before.others), motion)
    warnings = (*before.warnings, *motion.warnings, *misplaced)
    return replace(before, take=motion.project(), others=motion.others, warnings=warnings, misfit=misfit)
