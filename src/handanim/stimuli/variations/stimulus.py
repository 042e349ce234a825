"""A stimulus: a take with a recipe applied. The take itself is never changed."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Bools, Floats
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import require_file
from handanim.figures.model import Model
from handanim.formats.models.model_file import read_model
from handanim.kinematics.measures import Span
from handanim.observer.recognition import Prediction
from handanim.project.depth import DEPTH_NOTE
from handanim.project.document import Project
from handanim.project.figure_placement import MODEL, figure_for, performing
from handanim.project.objects import SceneObject
from handanim.project.placement import Placement, placement
from handanim.scene.shared_framing import SharedFraming
from handanim.scene.viewpoints import view_names
from handanim.stimuli.skin_choice import as_released, skin_warnings, usual_skin
from handanim.stimuli.variations.conditions.applying import take_in_conditions
from handanim.stimuli.variations.contact import Misfit
from handanim.stimuli.variations.doubts import guessed_parts
from handanim.stimuli.variations.levels import READABLE
from handanim.stimuli.variations.measuring import Measurement
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.readability import readable_time, watch
from handanim.stimuli.variations.recipe import AUTO, HOLDS, REAL, RECORDED, Recipe
from handanim.stimuli.variations.timing import Clock, make_clock, measuring_clock
from handanim.stimuli.variations.two_hands.choice import check_choice, choice_warnings, unseen_warnings
from handanim.stimuli.variations.two_hands.second_hand import second_hand_first

_FINE_FOR_FOOTAGE = {
    *("speed", "profile", "profile_span", "warp", "reverse", "cut", "still", *HOLDS),
    *("grasp", "effector", "mirror", "view", "disparity", "background"),
    *("snap", "contact", "axes", "anchor", "blend", "seed", "movie_arm", "hands"),  # which do nothing to it
    *("framing", "table", "lighting"),  # nor do these
}


@dataclass(frozen=True, eq=False)
class Stimulus:
    recipe: Recipe
    base: Project
    """The whole take as recorded, with what was proposed for it. All its variations are framed alike from this."""
    take: Project
    """With the variations of space, in the take's own time."""
    others: tuple[SceneObject, ...]
    clock: Clock
    has_contact: bool = False
    """The hand was made to hold its objects, and so is whatever is drawn for it."""
    compromises: tuple[str, ...] = ()
    """Where a factor could not be applied as asked, or left something that cannot be."""
    as_in_format_1: bool = False
    """Its events keep their names when it is reversed."""
    shared_framing: SharedFraming | None = None
    """In a study, the camera and the table that all its takes have."""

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

    @property
    def guessed(self) -> list[str]:
        """Which of the table, the objects and the events were guessed."""
        return guessed_parts(self.take)

    @property
    def warnings(self) -> list[str]:
        guesses = [f"Guessed, and not measured: {', '.join(self.guessed)}."] if self.guessed else []
        unseen = unseen_warnings(self.recipe, self.base, self.clock.wrist)
        depth = [DEPTH_NOTE] if self.base.depth_is_estimated else []
        return [*depth, *guesses, *self.compromises, *skin_warnings(self.base, self.recipe), *unseen]

    @property
    def sides(self) -> list[str]:
        """Of the hands as they are shown, which a mirror exchanges. The first is that of the events."""
        sides = [hand.shape.side for hand in self.take.hands]
        return [{"left": "right", "right": "left"}[side] if self.recipe.mirror else side for side in sides]

    def landmarks(self, hand: str | None = None) -> Floats:
        """(frames, 21, 3) in mm in the world. A mirrored stimulus is reflected in the actor's midplane.

        Args:
            hand: "left" or "right", as shown. By default it is the hand of the first grasp.
        """
        if hand is not None and hand not in self.sides:
            raise unknown_name("hand", hand, self.sides)
        if hand in (None, self.sides[0]):
            return self._as_shown(self.take.hand.landmarks(self.poses))
        return self._as_shown(self.take.hands_exchanged.landmarks(self.clock.wrist))

    def object_paths(self) -> list[Placement]:
        """For each object, and then each copy that a chain passes: its placement in every frame.

        A mirrored object is also reflected along its own x axis, so that its rotation remains one.
        """
        scene = replace(self.take, objects=(*self.take.objects, *self.others))
        right = self.base.stage.axes[:, 0]
        reflection = np.eye(3) - 2 * np.outer(right, right)
        paths = []
        for index in range(len(scene.objects)):
            frames = [placement(scene, index, time, self.poses[n]) for n, time in enumerate(self.clock.wrist.tolist())]
            rotation = np.array([each.rotation for each in frames])
            if self.recipe.mirror:
                rotation = reflection @ rotation * [-1.0, 1.0, 1.0]
            paths.append(Placement(rotation, self._as_shown(np.array([each.position for each in frames]))))
        return paths

    def digits_seen(self) -> Bools | None:
        """(frames, 5): which digits were seen, and not inferred, at the moment of the recording that is shown."""
        seen = self.take.hands[0].seen
        return None if seen is None else seen[self.take.frame_at(self.clock.wrist)]

    def _as_shown(self, points: Floats) -> Floats:
        if not self.recipe.mirror:
            return points
        right = self.base.stage.axes[:, 0]
        return points - 2 * ((points - self.base.pose(self.base.times[0]).position) @ right)[..., None] * right

    def prediction(self) -> Prediction:
        """The model observer's reading of it. Places are those before mirroring, which changes no error."""
        return watch(self.take, self.times, self.poses, self.events.get("contact"))

    @cached_property
    def at_recorded_frames(self) -> "Stimulus":
        """The same movement, sampled as it was recorded and not as it is rendered.

        Held frames only delay it: a filter would ring where they start or stop the hand at once.
        """
        clock = measuring_clock(
            self.take, self.recipe, self.base.fps, keeps_contact=self.has_contact, as_in_format_1=self.as_in_format_1
        ).delayed(self.clock.unheld[0] / self.clock.fps)
        events = {name: clock.events[name] for name in self.events}
        return replace(self, clock=replace(clock, events=events))

    @cached_property
    def measurement(self) -> Measurement:
        sampled = self.at_recorded_frames
        return Measurement(self.recipe, self.base, self.take, sampled.clock, sampled.landmarks(), self.as_in_format_1)

    @cached_property
    def second_measurement(self) -> Measurement | None:
        """Of a second hand and its first grasp. In a reversed or still stimulus, that has no reach."""
        if len(self.take.hands) < 2:
            return None
        sampled = self.at_recorded_frames
        clock = sampled.clock
        take = second_hand_first(self.take)
        has_reach = take.grasps and take.grasps[0].hand == 0 and not self.recipe.reverse and self.recipe.still == "none"
        events = {
            name: float(np.interp(time, clock.wrist, clock.times))
            for name, time in (take.events if has_reach else {}).items()
            if clock.wrist[0] <= time <= clock.wrist[-1]
        }
        points = sampled.landmarks(self.sides[1])
        return Measurement(self.recipe, self.base.hands_exchanged, take, replace(clock, events=events), points, False)

    def doubts(self) -> list[str]:
        """What the measures rest on."""
        second = self.second_measurement.doubts() if self.second_measurement else []
        return [*self.measurement.doubts(), *(f"Other hand. {text}" for text in second)]

    def reaches_in_frames(self) -> list[Span]:
        """The reaches that it shows, with each event on its nearest frame."""
        fps = self.clock.fps
        on_frames = replace(self.clock, events={name: round(time * fps) / fps for name, time in self.events.items()})
        return replace(self.measurement, clock=on_frames).reaches

    def measures(self) -> dict[str, float | None]:
        """Those of catalog.csv: of its grasp's reach, and of the whole stimulus. None where one is not shown."""
        second = self.second_measurement.figures() if self.second_measurement else {}
        return self.measurement.figures() | {f"other_hand_{name}": value for name, value in second.items()}


@lru_cache(maxsize=4)
def _model_in(path: Path, stamp: int) -> Model:
    return read_model(path)


def make_stimulus(project: Project, recipe: Recipe, fps: float) -> Stimulus:
    if recipe.skin == usual_skin(project):
        recipe = replace(recipe, skin=AUTO)
    if recipe.skin != RECORDED:
        project = as_released(project)
    if READABLE in (recipe.cut, recipe.still):
        when = f"{readable_time(make_stimulus(project, recipe.without('cut', 'still', *HOLDS), fps).prediction())}s"
        cut, still = (when if moment == READABLE else moment for moment in (recipe.cut, recipe.still))
        recipe = replace(recipe, cut=cut, still=still)
    if (recipe.shows_footage and project.footage is None) or (recipe.view == "cameras" and project.cameras is None):
        raise InputError("The real movie, a movie background and the cameras' view need a project made from a movie.")
    if recipe.view not in view_names(project):
        raise unknown_name("view", recipe.view, view_names(project))
    if recipe.effector == REAL:
        if impossible := sorted(recipe.changes.keys() - _FINE_FOR_FOOTAGE):
            raise InputError(
                f"The real movie cannot be varied in {', '.join(impossible)}. "
                "Give it a [[conditions]] table of its own."
            )
        recipe = replace(recipe, snap=False)
    check_choice(recipe, project)
    varied = take_in_conditions(project, recipe)
    take = varied.take
    if recipe.model:
        require_file(model := Path(recipe.model))
        take = performing(take, _model_in(model, model.stat().st_mtime_ns))
    elif recipe.effector == MODEL:
        figure_for(take, MODEL)  # fails now, and not while rendering
    has_contact = varied.misfit is not None
    clock = make_clock(take, recipe, fps, keeps_contact=has_contact, as_in_format_1=varied.as_in_format_1)
    warnings = [*varied.warnings, *(varied.misfit.warnings() if varied.misfit else ()), *choice_warnings(recipe, take)]
    stimulus = Stimulus(
        recipe, varied.base, take, varied.others, clock, has_contact, tuple(warnings), varied.as_in_format_1
    )
    return _with_warp_checked(stimulus, varied.misfit) if varied.misfit and recipe.warps_apart else stimulus


def _with_warp_checked(stimulus: Stimulus, before: Misfit) -> Stimulus:
    """Fingers that keep another time than the wrist may be closed too early, or open too late."""
    times, frames = np.unique(stimulus.clock.wrist, return_index=True)
    if len(times) < 2:
        return stimulus
    misfit = Misfit.of(Motion(stimulus.take, times, stimulus.poses[frames]).project())
    notes = ["The joints are warped only between holds, so that they still hold the objects."]
    notes += misfit.warnings("warped hand") if not before.warnings() else []
    return replace(stimulus, compromises=(*stimulus.compromises, *notes))
