"""One variation of a take, for programs."""

from typing import Any

from handanim.core.errors import InputError
from handanim.project.document import Project
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import Stimulus, make_stimulus


def vary(project: Project, *, fps: float = 50.0, **factors: Any) -> Stimulus:
    """Apply a catalog's factors without rendering. The result has `times`, `events`, `landmarks()` and `measures()`.

    Args:
        fps: The stimulus's frames per second.
        factors: One level for each factor that is to change, as in a design.
    """
    if not 1 <= fps <= 1000:
        raise InputError(f"fps is from 1 to 1000, not {fps:g}.")
    return make_stimulus(project, Recipe.of(factors), fps)
