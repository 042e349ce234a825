"""A recipe: the value of every factor for one stimulus. The defaults change nothing."""

import difflib
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from handanim.anatomy.hand import BUILDS
from handanim.anatomy.landmarks import DIGITS
from handanim.core.errors import InputError
from handanim.effectors.complexion import GLOVES, SKIN_TONES
from handanim.physics.simulation import MOST_GRAMS, STIFFNESS_RANGE
from handanim.project.figure_placement import ALL_EFFECTORS
from handanim.project.seating import HEAD_CHOICES
from handanim.project.viewpoint import VIEWPOINTS, view_name
from handanim.scene.studio import LIGHTINGS, TABLES, USUAL_LIGHTING
from handanim.stimuli.variations.levels import (
    ADAPTED,
    ALL_GRASPS,
    KEPT,
    MODELLED_OBJECTS,
    NONE,
    OBJECT_ABSENT,
    OWN,
    PRECISION,
    SAME,
    WHOLE_HAND,
    Choice,
    Moment,
    Number,
    ObjectChoice,
    Offset,
    Vector,
    chain,
    file_name,
    flag,
    grasp_number,
    is_object_file,
    joint_groups,
    moment,
    offsets,
    vector,
    warp_points,
)

REAL = "real"
AUTO = "auto"
RECORDED = "recorded"
STOCK_SKIN = "light"
BOTH = "both"
BODIES = ("actor", "hand")


def _factor(group: str, default: Any, parse: Callable[[Any], Any], about: str) -> Any:
    return field(default=default, metadata={"group": group, "parse": parse, "about": about})


@dataclass(frozen=True)
class Recipe:
    grasp: int | str = _factor("Action", ALL_GRASPS, grasp_number, "Show this grasp alone, counted from 1")
    contact: str = _factor(
        "Action", "auto", Choice(("auto", "on", "off")), "Make the hand hold its objects; auto is on, but for format 1"
    )
    hands: str = _factor(
        "Action", BOTH, Choice((BOTH, "left", "right")), "Whose look, shape and movement the other factors change"
    )
    other_hand: str = _factor("Action", "shown", Choice(("shown", "hidden")), "The hand that `hands` leaves out")

    effector: str = _factor(
        "Appearance", "human", Choice((*ALL_EFFECTORS, REAL)), "What moves; real is the movie itself"
    )
    model: str = _factor("Appearance", "", file_name, "A model's file, to move in place of the effector")
    skin: str = _factor(
        "Appearance",
        AUTO,
        Choice((AUTO, RECORDED, *SKIN_TONES), colours=True),
        "The actor's own, or a tone; auto is recorded if it can be, else light",
    )
    glove: str = _factor("Appearance", "none", Choice(("none", *GLOVES), colours=True), "A glove's colour")
    seed: float = _factor("Appearance", 0.0, Number(0, 1e9), "For the scrambled lights and a movie's grain")

    hand_scale: float = _factor("Geometry", 1.0, Number(0.5, 1.6), "The whole hand's size")
    finger_length: float = _factor("Geometry", 1.0, Number(0.6, 1.5), "Times as long")
    finger_thickness: float = _factor("Geometry", 1.0, Number(0.6, 1.5), "Times as thick")
    shape: str = _factor("Geometry", BUILDS[0], Choice(BUILDS), "An adult man's or woman's hand")
    mirror: bool = _factor("Geometry", False, flag, "The scene's mirror image, with the other hand")
    snap: bool = _factor("Geometry", False, flag, "In a format 1 project, lay the fingers on the object")

    speed: float = _factor("Time", 1.0, Number(0.05, 20), "Times as fast")
    profile: str = _factor(
        "Time", "recorded", Choice(("recorded", "constant", "minimum-jerk")), "The wrist's speed along its path"
    )
    profile_span: str = _factor("Time", "take", Choice(("take", "reach")), "All of the take, or onset to contact")
    warp: tuple[tuple[float, float], ...] = _factor("Time", (), warp_points, "When each part of the take is shown")
    warp_joints: tuple[str, ...] = _factor(
        "Time", ("all",), joint_groups, f"all, wrist, fingers, {', '.join(DIGITS)} or single angles"
    )
    reverse: bool = _factor("Time", False, flag, "Play backward")
    cut: Moment = _factor("Time", "none", moment, "End early: at seconds, a percentage or an event")
    still: Moment = _factor("Time", "none", moment, "Show only this moment, for the same time")
    hold_first_seconds: float = _factor("Time", 0.0, Number(0, 60), "Show the first frame for this much longer")
    hold_last_seconds: float = _factor("Time", 0.0, Number(0, 60), "Show the last frame for this much longer")

    aperture_scale: float = _factor("Kinematics", 1.0, Number(0.3, 2), "The widest opening of the grip, times as wide")
    path_height_mm: float = _factor("Kinematics", 0.0, Number(-300, 500), "How much higher the reach arches")
    blend_with: str = _factor("Kinematics", "", file_name, "Another project, to mix with")
    blend: float = _factor("Kinematics", 0.5, Number(0, 1), "That project's weight")
    offsets: tuple[Offset, ...] = _factor("Kinematics", (), offsets, "Motion-warp keys")

    target_shift_mm: Vector = _factor("Target", (0.0, 0.0, 0.0), vector, "Move the grasp's object")
    target_turn_deg: float = _factor("Target", 0.0, Number(-90, 90), "Turn it about the vertical")
    target_scale: float = _factor("Target", 1.0, Number(0.2, 4), "Resize it")
    anchor: str = _factor(
        "Target", "hand", Choice(("hand", "shoulder")), "What stays: the hand's start, or the path's shape"
    )
    chain_mm: tuple[Vector, ...] = _factor("Target", (), chain, "Further objects, reached for in turn")
    axes: str = _factor(
        "Target", "world", Choice(("world", "actor")), "Of all shifts: the world's, or the actor's right, ahead and up"
    )
    mime: bool = _factor("Target", False, flag, "Hide the objects")

    object: str = _factor(
        "Conditions",
        OWN,
        ObjectChoice((OWN, *MODELLED_OBJECTS)),
        "A modelled target, another take's, or a mesh",
    )
    grip: str = _factor(
        "Conditions", ADAPTED, Choice((ADAPTED, KEPT, PRECISION, WHOLE_HAND)), "Kept is as recorded, even if it misses"
    )
    grip_for: str = _factor(
        "Conditions", SAME, ObjectChoice((SAME, OWN, *MODELLED_OBJECTS)), "Grasp as if the target were this object"
    )
    distractor: str = _factor(
        "Conditions", NONE, ObjectChoice((NONE, SAME, OWN, *MODELLED_OBJECTS)), "A second object beside the target"
    )
    distractor_shift_mm: Vector = _factor(
        "Conditions", (0.0, 0.0, 0.0), vector, "Its place, from the target's; all 0 finds a clear one"
    )
    switch_at: float = _factor(
        "Conditions",
        0.0,
        Number(0, 0.7),
        "Turn to the distractor at this share of the reach; 0 is never",
    )
    screen: str = _factor(
        "Conditions", NONE, Choice((NONE, "object-shown", OBJECT_ABSENT)), "Hide the end of the reach"
    )
    screen_from: float = _factor(
        "Conditions", 0.7, Number(0.1, 1), "The share of the reach from which the screen hides the fingers"
    )
    preview_seconds: float = _factor(
        "Conditions", 1.5, Number(0.2, 10), "The time before the take, in which the screen rises"
    )

    physics: str = _factor(
        "Physics", "auto", Choice(("auto", *BODIES)), "The simulated body; auto is the actor, if a factor needs one"
    )
    push_newtons: Vector = _factor("Physics", (0.0, 0.0, 0.0), vector, "A push on the wrist")
    push_at: Moment = _factor("Physics", "30%", moment, "When in the take the push begins")
    push_seconds: float = _factor("Physics", 0.1, Number(0.01, 10), "How long it lasts")
    load_grams: float = _factor("Physics", 0.0, Number(0, MOST_GRAMS), "An unexpected mass, while an object is carried")
    stiffness: float = _factor("Physics", 1.0, Number(*STIFFNESS_RANGE), "The muscles, times as stiff")

    view: str = _factor("View", VIEWPOINTS[0], view_name, "Where it is seen from; it may be a saved viewpoint")
    framing: str = _factor(
        "View",
        "auto",
        Choice(("auto", "tight", "wide")),
        "Wide leaves room for moved targets; auto is tight, but for format 1",
    )
    disparity: bool = _factor("View", True, flag, "Without it, both eyes get one picture")
    head: str = _factor(
        "View", "auto", Choice(HEAD_CHOICES), "Draw the actor's head; auto does where its lack would show"
    )
    background: str = _factor("View", "studio", Choice(("studio", "plain", "movie")), "Plain is black, with no table")
    movie_arm: str = _factor(
        "View", "auto", Choice(("auto", "virtual")), "In the movie, auto keeps the filmed arm where the hand fits on it"
    )
    table: str = _factor("View", TABLES[0], Choice(TABLES), "The surface of the studio's table")
    lighting: str = _factor("View", USUAL_LIGHTING, Choice(tuple(LIGHTINGS)), "Where the studio's light comes from")

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Recipe":
        return cls(**{factor_name(name): parse_level(factor_name(name), value) for name, value in values.items()})

    @property
    def changes(self) -> dict[str, Any]:
        """The factors that are not at their defaults."""
        return {name: getattr(self, name) for name, factor in FACTORS.items() if getattr(self, name) != factor.default}

    @property
    def is_twin_as_filmed(self) -> bool:
        """It moves as in the movie that it is drawn into."""
        moves_otherwise = self.only("Kinematics", "Target", "Physics").changes or self.makes_grip or self.switch_at
        shows_own_object = self.object == OWN and self.screen != OBJECT_ABSENT
        return self.background == "movie" and not moves_otherwise and shows_own_object

    @property
    def has_conditions(self) -> bool:
        return bool(self.only("Conditions").changes.keys() - {"distractor_shift_mm", "screen_from", "preview_seconds"})

    @property
    def gripped_object(self) -> str:
        """What the grip is made for, which need not be what is shown."""
        if self.grip == KEPT:
            return OWN
        return self.object if self.grip_for == SAME else self.grip_for

    @property
    def is_incongruent(self) -> bool:
        """The grip was made for another object, or another size, than is shown."""
        return self.object != self.gripped_object or (self.grip == KEPT and self.target_scale != 1)

    @property
    def makes_grip(self) -> bool:
        return self.gripped_object != OWN or self.grip in (PRECISION, WHOLE_HAND)

    @property
    def shows_footage(self) -> bool:
        return self.effector == REAL or self.background == "movie"

    @property
    def reshapes_hand(self) -> bool:
        return bool(self.changes.keys() & set(RESHAPING) - {"target_scale"})

    @property
    def lays_fingers_anew(self) -> bool:
        return self.snap or bool(self.changes.keys() & set(RESHAPING))

    @property
    def warps_apart(self) -> bool:
        """Some joints keep another time than the wrist."""
        return bool(self.warp) and "all" not in self.warp_joints

    @property
    def pushes(self) -> bool:
        return any(self.push_newtons) and self.push_at != "none"

    @property
    def is_simulated(self) -> bool:
        return self.physics != "auto" or self.pushes or self.load_grams > 0 or self.stiffness != 1

    def with_files(self, change: Callable[[str], str]) -> "Recipe":
        """The recipe, with each file that it names changed to something else."""
        files: dict[str, Any] = {name: change(value) for name, value in self.changes.items() if names_file(name, value)}
        return Recipe(**self.changes | files)

    def without(self, *names: str) -> "Recipe":
        return Recipe(**{name: value for name, value in self.changes.items() if name not in names})

    def only(self, *groups: str) -> "Recipe":
        return Recipe(
            **{name: value for name, value in self.changes.items() if FACTORS[name].metadata["group"] in groups}
        )


FACTORS: dict[str, Any] = {factor.name: factor for factor in fields(Recipe)}
FILE_FACTORS = ("blend_with", "model")
HOLDS = ("hold_first_seconds", "hold_last_seconds")
FRAME_CHOICES = ("reverse", "cut", "still", *HOLDS)
"""These only choose which of a stimulus's moments are shown, and in which order."""
OBJECT_FACTORS = ("object", "grip_for", "distractor")
RESHAPING = ("hand_scale", "finger_length", "finger_thickness", "shape", "target_scale")
"""After these, the fingers must be laid on the object anew."""
_ON_AND_OFF = {"glove": {True: "blue", False: "none"}, "contact": {True: "on", False: "off"}}


def names_file(name: str, level: Any) -> bool:
    return name in FILE_FACTORS or (name in OBJECT_FACTORS and is_object_file(level))


def factor_name(typed: str) -> str:
    name = re.sub(r"[ -]", "_", typed.strip().lower())
    if name not in FACTORS:
        close = difflib.get_close_matches(name, FACTORS, 1)
        guess = f" Did you mean '{close[0]}'?" if close else ""
        raise InputError(f"There is no factor called '{typed}'.{guess} Choose from: {', '.join(FACTORS)}.")
    return name


def parse_level(name: str, value: Any) -> Any:
    if name in _ON_AND_OFF and isinstance(value, bool):
        value = _ON_AND_OFF[name][value]
    try:
        return FACTORS[name].metadata["parse"](value)
    except ValueError as error:
        raise InputError(f"{name} cannot be {value!r}. It must be {error}.") from error


def as_data(value: Any) -> Any:
    """A level as JSON and TOML hold it, which `parse_level` reads back."""
    if isinstance(value, Offset):
        return {"at": value.at, "shift_mm": list(value.shift_mm), "angles_deg": dict(value.angles_deg)}
    return [as_data(part) for part in value] if isinstance(value, tuple) else value


def as_text(value: Any) -> str:
    """A level for a table's cell. PsychoPy would evaluate square brackets, so there are none."""
    if isinstance(value, Offset):
        return as_text((value.at, value.shift_mm, *value.angles_deg))
    if isinstance(value, tuple):
        return f"({', '.join(map(as_text, value))})" if value else "none"
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    return str(value).lower() if isinstance(value, bool) else str(value)
