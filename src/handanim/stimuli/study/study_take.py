"""What a job needs to know of its take in a study. It is plain data: the take is loaded only while it is used."""

from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from handanim.core.errors import InputError
from handanim.effectors.touch import touch_surface
from handanim.project.document import Project
from handanim.project.viewpoint import CAMERAS, Viewpoint
from handanim.scene.shared_framing import SharedFraming
from handanim.stimuli.catalog.records import TakeFingerprints
from handanim.stimuli.study.match import Match
from handanim.stimuli.study.matching import Changes, Matched, load_take, matched, with_reach_first
from handanim.stimuli.variations.levels import ALL_GRASPS
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import Stimulus, make_stimulus
from handanim.stimuli.variations.takes import forget_takes

Place = tuple[tuple[float, ...], tuple[float, ...]]
"""A viewpoint's eye and target."""


def place_of(viewpoint: Viewpoint) -> Place:
    return tuple(viewpoint.eye.tolist()), tuple(viewpoint.target.tolist())


def is_as_filmed(recipe: Recipe) -> bool:
    return recipe.shows_footage or recipe.view == CAMERAS


@dataclass(frozen=True)
class SavedView:
    """A viewpoint that one take saved, from which all are seen."""

    take: str
    as_saved: Place
    in_study: Place


@dataclass(frozen=True)
class StudyTake:
    name: str
    path: Path
    fingerprints: TakeFingerprints
    side: str
    """Of the hand that reaches."""
    asked: Match
    """As the design has it."""
    match: Match
    """With a number for each value that was to be taken from the takes."""
    changes: Changes
    framing: SharedFraming | None
    """None if it is seen through its own cameras."""
    saved_view: SavedView | None = None

    @property
    def settings(self) -> list[object]:
        """All that the study decides about its pictures."""
        view = self.saved_view and self.saved_view.in_study
        return [self.match.asked, self.framing and asdict(self.framing), view]

    @property
    def columns(self) -> dict[str, Any]:
        """For catalog.csv."""
        changes = {f"match_{name}": round(value, 5) + 0.0 for name, value in asdict(self.changes).items()}
        return {"recorded_hand": self.side, **changes}

    def as_record(self) -> dict[str, Any]:
        return {
            "take": self.name,
            "asked": self.asked.asked,
            "match": self.match.asked,
            "changes": asdict(self.changes),
            "framing": self.framing and asdict(self.framing),
            "viewpoint_from": self.saved_view and self.saved_view.take,
        }

    def stimulus(self, recipe: Recipe, fps: float) -> Stimulus:
        result = _matched_take(self.path, self.fingerprints, recipe.grasp, self.match, fps, is_as_filmed(recipe))
        take = _seen_from(result.take, recipe.view, self.saved_view.in_study) if self.saved_view else result.take
        stimulus = make_stimulus(take, replace(recipe, grasp=ALL_GRASPS), fps)  # the grasp is chosen already
        return replace(
            stimulus,
            recipe=replace(stimulus.recipe, grasp=recipe.grasp),
            compromises=(*result.warnings, *stimulus.compromises),
            shared_framing=self.framing,
        )


@lru_cache(maxsize=2)
def _matched_take(
    path: Path, fingerprints: TakeFingerprints, grasp: int | str, match: Match, fps: float, as_filmed: bool
) -> Matched:
    forget_takes()
    touch_surface.cache_clear()
    take, found = load_take(path)
    if found.portable != fingerprints.portable:
        raise InputError(f"{path} was changed while the study was being rendered. Render the study again.")
    return matched(with_reach_first(take, grasp), match, fps, as_filmed)


@lru_cache(maxsize=2)
def _seen_from(take: Project, name: str, place: Place) -> Project:
    eye, target = np.array(place)
    return replace(take, viewpoints=(Viewpoint(name, eye, target),))
