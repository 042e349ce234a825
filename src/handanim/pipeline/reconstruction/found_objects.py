"""From what was seen of objects to a project's objects, grasps, table and notes."""

import colorsys
from dataclasses import replace

import numpy as np

from handanim.anatomy.skeleton import Joint, Pose, Sites, Skeleton
from handanim.core.arrays import Floats, length
from handanim.core.origin import Origin
from handanim.editing.grasp_edits import in_order, with_objects
from handanim.editing.scene_edits import with_stage
from handanim.geometry.mesh import Colour
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import reduce_to_keys
from handanim.project.document import Project
from handanim.project.grasps import Event, Grasp
from handanim.project.hands import Quality
from handanim.project.objects import SceneObject
from handanim.tracking.objects.doubts import is_phantom
from handanim.tracking.objects.film import Film
from handanim.tracking.objects.rest_fit import Plane
from handanim.tracking.objects.results import FoundObject, Move, conclude
from handanim.tracking.objects.search import Find

CHECK = "Check "
"""How each note about a doubtful object or table begins."""
_CHECK_TABLE = f"{CHECK}the table:"
_LEFT_OUT = (
    "Something changed beside the hand, but had no simple shape and did not go with it, so it was left out. "
    "If it is an object, point at it in the Scene dock."
)
_DOUBTFUL_TILT = np.radians(2.5)  # a standard deviation
_KEY_TOLERANCE_MM = 0.4
_SAME_OBJECT_MM = 25.0
_NEAR_S = 1.0  # before an object moves, a grasp may have begun
_RIGID = Skeleton([Joint("object", -1, np.zeros(3))], [])
_HUES = {15: "red", 45: "orange", 70: "yellow", 165: "green", 260: "blue", 300: "purple", 340: "pink", 361: "red"}
"""Each name holds up to this many degrees."""


def with_finds(project: Project, film: Film, finds: list[Find], replacing: bool) -> Project:
    """What the user set stays. When `replacing`, all other objects and grasps go."""
    if replacing:
        project = without_automatic_objects(project)
    finds = [find for find in finds if not _is_known(project, find)]
    if not finds:
        return project
    stage = project.stage
    is_settled = stage.origin is Origin.USER or bool(project.objects)
    given = Plane(stage.up, stage.table * stage.up) if is_settled and stage.table is not None else None
    table, tilt_error, things = conclude(film, finds, stage.up, given)
    real = [find for find, thing in zip(finds, things, strict=True) if not is_phantom(thing.doubts)]
    if replacing and len(real) < len(finds):
        notes_before = dict.fromkeys([*project.notes, _LEFT_OUT])
        return with_finds(replace(project, notes=tuple(notes_before)), film, real, replacing)
    notes = []
    if not is_settled:
        project = replace(project, notes=tuple(note for note in project.notes if not note.startswith(_CHECK_TABLE)))
        is_doubtful = tilt_error > _DOUBTFUL_TILT
        origin = Origin.GUESSED if is_doubtful else Origin.MEASURED
        project = with_stage(project, replace(stage, up=table.up, table=float(table.point @ table.up), origin=origin))
        if is_doubtful:
            degrees = min(2 * np.degrees(tilt_error), 90)
            notes.append(f'{_CHECK_TABLE} neither it nor the objects show "up" to better than {degrees:.0f}°.')
    for found in things:
        index = len(project.objects)
        thing = _scene_object(project, found)
        project = project.with_object(index, thing)
        for move in found.moves:
            project = _with_grasp(project, index, move)
        if found.doubts:
            notes.append(f"{CHECK}the {thing.name}: {'; '.join(found.doubts)}.")
    return in_order(replace(project, notes=(*project.notes, *notes)))


def is_doubted(project: Project, thing: SceneObject) -> bool:
    return any(note.startswith(f"{CHECK}the {thing.name}:") for note in project.notes)


def without_guesses_for(project: Project, find: Find) -> Project:
    """Without the objects that were guessed near where this one first stands."""
    place = find.body.rests[0].position
    reach = find.body.shape.size.max() / 2 + _SAME_OBJECT_MM
    guessed = [thing for thing in project.objects if thing.origin is Origin.GUESSED and not _is_the_users(thing)]
    return without(project, [thing for thing in guessed if length(thing.position - place) < reach])


def without_automatic_objects(project: Project) -> Project:
    return without(project, [thing for thing in project.objects if not _is_the_users(thing)])


def without(project: Project, things: list[SceneObject]) -> Project:
    """Their grasps and notes go too, but not a grasp with an event of the user's."""
    kept = [index for index, thing in enumerate(project.objects) if thing not in things]
    grasps = [
        grasp
        for grasp in project.grasps
        if grasp.object in kept or any(event.origin is Origin.USER for event in grasp.events.values())
    ]
    notes = tuple(note for note in project.notes if not any(f" {thing.name}:" in note for thing in things))
    return with_objects(replace(project, grasps=tuple(grasps), notes=notes), kept)


def _is_the_users(thing: SceneObject) -> bool:
    curves = thing.keys.curves.values() if thing.keys else ()
    return thing.origin is Origin.USER or any((curve.origins == Origin.USER).any() for curve in curves)


def _is_known(project: Project, find: Find) -> bool:
    place = find.body.rests[0].position
    return any(
        thing.shape.distance((place - thing.position) @ thing.rotation) < _SAME_OBJECT_MM / 2
        for thing in project.objects
    )


def _scene_object(project: Project, found: FoundObject) -> SceneObject:
    looks = found.looks
    quality = np.full(len(project.times), Quality.GOOD)
    for move in found.moves:
        quality[move.frames] = np.select(
            [move.seen_views > 1, move.seen_views == 1], [Quality.GOOD, Quality.WEAK], Quality.UNSEEN
        )
    name = unused_name(project, looks.colour, found.noun)
    thing = SceneObject(
        looks.shape, found.position, found.rotation, looks.colour, looks.paint, name, Origin.MEASURED, quality=quality
    )
    return thing.with_keys(_keys(project.times, found)) if found.moves else thing


def _keys(times: Floats, found: FoundObject) -> Animation:
    curves: dict[str, Curve] = {}
    for move in found.moves:
        poses = Pose(move.path.positions, move.path.rotations, np.zeros((len(move.frames), 0)))
        for name, curve in move_curves(found.looks.shape.size, times[move.frames], poses, move.ends_at_rest).items():
            curves[name] = curves[name].merged(curve) if name in curves else curve
    return Animation(curves)


def move_curves(size: Floats, times: Floats, poses: Pose, ends_at_rest: bool) -> dict[str, Curve]:
    """A move begins and ends with a flat key, so the object is exactly still between two."""
    corners = np.vstack([np.diag(size / 2), -np.diag(size / 2)])
    sites = Sites(np.zeros(len(corners), int), corners)
    curves = {}
    for name, curve in reduce_to_keys(_RIGID, sites, times, poses, _KEY_TOLERANCE_MM).curves.items():
        slopes = curve.slopes.copy()
        slopes[[0, -1] if ends_at_rest else 0] = 0.0
        curves[name] = replace(curve, slopes=slopes)
    return curves


def _with_grasp(project: Project, index: int, move: Move) -> Project:
    """A grasp of the user's at that time gets the object."""
    start, end = project.times[move.frames[[0, -1]]].tolist()
    number = len(project.grasps)
    giver, taker = move.hands
    grasp = Grasp(giver, index)
    for other, each in enumerate(project.grasps):
        if each.object is None and each.hand == giver and start - _NEAR_S < each.moment < end:
            number = other
            users = {name: event for name, event in each.events.items() if event.origin is Origin.USER}
            grasp = replace(each, object=index, events=users)
    for name, frame in (("lift", move.lift), ("set_down", move.set_down if taker == giver else None)):
        time = None if frame is None else float(project.times[frame])
        if time is not None and name not in {*grasp.events, *grasp.cleared} and not grasp.out_of_order_with(name, time):
            grasp = grasp.with_event(name, Event(time, Origin.MEASURED))
    if not grasp.events:  # it was only pushed along
        grasp = grasp.with_event("contact", Event(start, Origin.MEASURED))
    return project.with_grasp(number, grasp)


def _colour_name(colour: Colour) -> str:
    hue, saturation, value = colorsys.rgb_to_hsv(*colour)
    if value < 0.18:
        return "black"
    if saturation < 0.18:
        return "white" if value > 0.75 else "grey"
    return next(name for limit, name in _HUES.items() if 360 * hue < limit)


def unused_name(project: Project, colour: Colour, noun: str) -> str:
    name = f"{_colour_name(colour)} {noun}"
    taken = {thing.name for thing in project.objects}
    return next(
        each for each in (name, *(f"{name} {number}" for number in range(2, len(taken) + 3))) if each not in taken
    )
