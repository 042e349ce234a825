"""Which skin a stimulus shows: the actor's own, or a stock tone."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from handanim.effectors.complexion import GLOVES, SKIN_TONES, named_colour
from handanim.effectors.effector import Looks
from handanim.project.document import Project
from handanim.stimuli.variations.recipe import AUTO, RECORDED, STOCK_SKIN, Recipe


def usual_skin(project: Project) -> str:
    """What `auto` stands for."""
    return RECORDED if project.hands[0].skin and not project.from_format_1 else STOCK_SKIN


def with_skin_named(project: Project, recipe: Recipe) -> Recipe:
    return replace(recipe, skin=usual_skin(project)) if recipe.skin == AUTO else recipe


@lru_cache(maxsize=2)
def as_released(project: Project) -> Project:
    """A format 1 project without the skin and light that it got later. Its stimuli show them only when asked to."""
    if not project.from_format_1 or not (project.hands[0].skin or any(view.light for view in project.views)):
        return project
    return replace(project.with_hand(skin=None), views=tuple(replace(view, light=None) for view in project.views))


def looks_of(project: Project, recipe: Recipe) -> Looks:
    """With another tone the sleeve stays the actor's, so that only the named factor differs."""
    recorded = project.hands[0].skin
    glove = None if recipe.glove == "none" else named_colour(recipe.glove, GLOVES)
    if recipe.skin in (AUTO, RECORDED):
        return replace(Looks.of(recorded), glove=glove, seed=int(recipe.seed))
    unmarked = recorded and replace(recorded, markings=np.ones_like(recorded.markings))
    return Looks(named_colour(recipe.skin, SKIN_TONES), glove, int(recipe.seed), unmarked)


def skin_warnings(project: Project, recipe: Recipe) -> list[str]:
    if recipe.skin != RECORDED or project.hands[0].skin:
        return []
    return [
        "The stock skin is shown, since the project has no recorded one. "
        "Take it with `record_skin`, or in the Take dock. If the footage does not allow that, a note says why."
    ]
