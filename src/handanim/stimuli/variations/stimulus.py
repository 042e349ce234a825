"""A stimulus: a take with a recipe applied. The take itself is never changed."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from handanim.anatomy.landmarks import WRIST, aperture
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import require_file
from handanim.editing.format_1_proposals import proposed
from handanim.figures.model import Model
from handanim.formats.models.model_file import read_model
from handanim.kinematics.measures import reach_measures
from handanim.observer.recognition import Prediction
from handanim.project.document import Project
from handanim.project.figure_placement import MODEL, figure_for, performing
from handanim.project.file import storage
from handanim.project.objects import SceneObject
from handanim.stimuli.variations import path_changes, retarget
from handanim.stimuli.variations.levels import READABLE
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.physical import performed
from handanim.stimuli.variations.readability import readable_time, watch
from handanim.stimuli.variations.recipe import REAL, RESHAPING, Recipe
from handanim.stimuli.variations.regrasp import regrasp
from handanim.stimuli.variations.timing import Clock, make_clock

_SPACE = ("Geometry", "Kinematics", "Target")
_FINE_FOR_FOOTAGE = {
    *("speed", "profile", "profile_span", "warp", "reverse", "cut", "still"),
    *("effector", "mirror", "view", "disparity", "background"),
    *("snap", "axes", "anchor", "blend", "seed"),  # which do nothing to it
}


@dataclass(frozen=True, eq=False)
class Stimulus:
    recipe: Recipe
    base: Project
    """The take as recorded, with what was proposed for it. All its variations are framed alike from this."""
    take: Project
    """With the variations of space, in the take's own time."""
    others: tuple[SceneObject, ...]
    clock: Clock

    @property
    def times(self) -> Floats:
        """Of each frame, in seconds from 0."""
        return self.clock.times

    @property
    def events(self) -> dict[str, float]:
        return self.clock.events

    @cached_property
    def poses(self) -> Pose:
        return self.clock.poses(self.take)

    def landmarks(self) -> Floats:
        """(frames, 21, 3) in mm in the world. A mirrored stimulus is reflected in the actor's midplane."""
        points = self.take.hand.landmarks(self.poses)
        if not self.recipe.mirror:
            return points
        right = self.base.stage.axes[:, 0]
        return points - 2 * ((points - self.base.pose(self.base.times[0]).position) @ right)[..., None] * right

    def prediction(self) -> Prediction:
        """The model observer's reading of it. Places are those before mirroring, which changes no error."""
        return watch(self.take, self.times, self.poses, self.events.get("contact"))

    def measures(self) -> dict[str, float | None]:
        points = self.landmarks()
        return reach_measures(self.times, points[:, WRIST], aperture(points), self.events)


@lru_cache(maxsize=4)
def _proposed(project: Project) -> Project:
    return proposed(project)


@lru_cache(maxsize=64)
def _varied_in_space(base: Project, recipe: Recipe, other_stamp: object) -> tuple[Project, tuple[SceneObject, ...]]:
    """Many stimuli of a catalog share this. `other_stamp` changes when the project to blend with does."""
    if not (recipe.changes.keys() - {"axes", "anchor", "blend"}):
        return base, ()
    motion = Motion.of(base)
    if recipe.blend_with:
        motion = path_changes.blend(motion, _proposed(storage.load(recipe.blend_with)), recipe.blend)
    if recipe.aperture_scale != 1:
        motion = path_changes.scale_aperture(motion, recipe.aperture_scale)
    if recipe.path_height_mm:
        motion = path_changes.raise_path(motion, recipe.path_height_mm)
    if recipe.offsets:
        motion = path_changes.add_offsets(motion, recipe.offsets, recipe.axes)
    if any(recipe.target_shift_mm) or recipe.target_turn_deg:
        shift = motion.in_world(recipe.target_shift_mm, recipe.axes)
        motion = retarget.move_target(motion, shift, np.radians(recipe.target_turn_deg), recipe.anchor)
    if recipe.snap or recipe.changes.keys() & set(RESHAPING):
        motion = regrasp(motion, recipe)
    if recipe.chain_mm:
        first = motion.in_world(recipe.target_shift_mm, recipe.axes)
        motion = retarget.chain_reaches(
            motion, [motion.in_world(shift, recipe.axes) - first for shift in recipe.chain_mm]
        )
    return motion.project(), motion.others


_performed = lru_cache(maxsize=64)(performed)


@lru_cache(maxsize=4)
def _model_in(path: Path, stamp: int) -> Model:
    return read_model(path)


def make_stimulus(project: Project, recipe: Recipe, fps: float) -> Stimulus:
    if READABLE in (recipe.cut, recipe.still):
        when = f"{readable_time(make_stimulus(project, replace(recipe, cut='none', still='none'), fps).prediction())}s"
        cut, still = (when if moment == READABLE else moment for moment in (recipe.cut, recipe.still))
        recipe = replace(recipe, cut=cut, still=still)
    base = _proposed(project)
    if (recipe.shows_footage and project.footage is None) or (recipe.view == "cameras" and project.cameras is None):
        raise InputError("The real movie, a movie background and the cameras' view need a project made from a movie.")
    if recipe.effector == REAL:
        if impossible := sorted(recipe.changes.keys() - _FINE_FOR_FOOTAGE):
            raise InputError(
                f"The real movie cannot be varied in {', '.join(impossible)}. "
                "Give it a [[conditions]] table of its own."
            )
        recipe = replace(recipe, snap=False)
    other = Path(recipe.blend_with)
    stamp = other.stat().st_mtime_ns if recipe.blend_with and other.exists() else None
    take, others = _varied_in_space(base, replace(recipe.only(*_SPACE), mirror=False, mime=False), stamp)
    if recipe.is_simulated:
        take = _performed(take, replace(recipe.only("Physics"), axes=recipe.axes))
    if recipe.model:
        require_file(model := Path(recipe.model))
        take = performing(take, _model_in(model, model.stat().st_mtime_ns))
    elif recipe.effector == MODEL:
        figure_for(take, MODEL)  # fails now, and not while rendering
    return Stimulus(recipe, base, take, others, make_clock(take, recipe, fps))
