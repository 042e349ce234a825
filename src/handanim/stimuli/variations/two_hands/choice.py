"""Which hand each factor applies to. The factors that are not listed here belong to the whole scene."""

from dataclasses import replace

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.project.document import Project
from handanim.project.figure_placement import ACTOR, MODEL
from handanim.project.hands import Quality
from handanim.stimuli.variations.recipe import BOTH, FACTORS, Recipe

_LOOKS = ("effector", "model", "skin", "glove")
_SHAPE = ("hand_scale", "finger_length", "finger_thickness", "shape")
_REACH = ("aperture_scale", "path_height_mm")
_ONE_AT_A_TIME = ("blend_with", "offsets", "physics", "push_newtons", "load_grams", "stiffness")


def recipe_for(recipe: Recipe, take: Project, hand: int) -> Recipe:
    """Without the factors that do not apply to the take's first (0) or second (1) hand."""
    left_out: tuple[str, ...] = ()
    if recipe.hands not in (BOTH, take.hands[hand].shape.side):
        left_out = (*_LOOKS, *_SHAPE, *_REACH, *_ONE_AT_A_TIME)
    elif recipe.hands == BOTH and hand:
        has_reach = any(grasp.hand == hand and {"onset", "contact"} <= grasp.times.keys() for grasp in take.grasps)
        left_out = _ONE_AT_A_TIME if has_reach else (*_REACH, *_ONE_AT_A_TIME)
    return replace(recipe, **{name: FACTORS[name].default for name in left_out})


def is_shown(recipe: Recipe, take: Project, hand: int) -> bool:
    return recipe.other_hand == "shown" or recipe.hands in (BOTH, take.hands[hand].shape.side)


def check_choice(recipe: Recipe, project: Project) -> None:
    if recipe.hands == BOTH:
        return
    if all(hand.shape.side != recipe.hands for hand in project.hands):
        raise InputError(f"hands = '{recipe.hands}', but the take has no {recipe.hands} hand. Leave the factor out.")
    if len(project.hands) > 1 and (recipe.model or recipe.effector in (ACTOR, MODEL)):
        raise InputError("A whole figure cannot stand in for one of two hands. Use another effector, or both hands.")


def require_own_grasp(recipe: Recipe, take: Project) -> None:
    """Of a take whose first hand is about to be varied, and whose events would be the other hand's."""
    needing = sorted(recipe.changes.keys() & {*_REACH, *_ONE_AT_A_TIME})
    if needing and take.grasps and take.grasps[0].hand:
        raise InputError(
            f"{needing[0]} needs a grasp, and the {take.hand.side} hand has none. Add one in the Scene dock."
        )


def choice_warnings(recipe: Recipe, take: Project) -> list[str]:
    """Of the factors that were asked for a second hand, and did not reach it."""
    if len(take.hands) < 2 or recipe.hands == take.hand.side:
        return []
    missed = ["warp"] if recipe.warps_apart else []
    if recipe.hands == BOTH:
        missed += sorted(recipe.changes.keys() - recipe_for(recipe, take, 1).changes.keys())
    return [f"Only the {take.hand.side} hand is changed by {', '.join(missed)}."] if missed else []


def unseen_warnings(recipe: Recipe, base: Project, shown_times: Floats) -> list[str]:
    """A hand that is out of the scene for a while is drawn all the same, which must not pass for a measurement."""
    if len(base.hands) < 2:
        return []
    warnings = []
    for index, take in enumerate(base.each_hand_first):
        unseen = int(np.sum(take.quality[take.frame_at(shown_times)] == Quality.UNSEEN))
        if unseen and take.is_measured and is_shown(recipe, base, index):
            count = f"{unseen} of {len(shown_times)} frames"
            warnings.append(f"The {take.hand.side} hand was not seen in {count}, and is drawn there as animated.")
    return warnings
