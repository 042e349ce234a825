"""The objects of one camera's take.

A silhouette has no distance of its own. The contact gives it the hand's, and with that its size. Its foot then
gives the table's height.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial import KDTree

from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats, length, unit
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.core.progress import Progress, counted
from handanim.editing.grasp_edits import in_order
from handanim.editing.scene_edits import with_stage
from handanim.geometry.shapes import Shape
from handanim.keyframe.animation import Animation
from handanim.pipeline.reconstruction import found_objects
from handanim.pipeline.reconstruction.single_view.inflate import inflated
from handanim.pipeline.reconstruction.single_view.silhouettes import Silhouette, Trail, cut, follow
from handanim.project.document import Project
from handanim.project.grasps import Event, Grasp
from handanim.project.hands import Quality
from handanim.project.objects import SceneObject
from handanim.project.placement import placement
from handanim.tracking.objects.film import Film
from handanim.tracking.objects.moving.pauses import find_pauses
from handanim.tracking.objects.search import STAGE

_DOUBT = "one camera shows only its outline, so it is taken to be as deep as it is wide, and as far off as the grip"
_MOVED_MM = 5.0
_NUDGED_MM = 8.0  # as the fingers uncover an object, its silhouette seems to shift by less than this
_CARRIED_MM = 30.0
_WELL_MATCHED = 0.4
_AT_GRIP_MM = 30.0  # from the grip to the silhouette
_RIM = 0.12  # of a silhouette's half-width; its colours are mixed, and would be stretched over the solid's sides
_SETTLED_S = 0.3
_RUN_UP = 2  # looks at the object, before it has plainly moved


def with_held_objects(project: Project, film_of: Callable[[Project], Film], progress: Progress) -> Project:
    """With each object that is seen to go with a hand, in place of all that the user did not set."""
    project = found_objects.without_automatic_objects(project)
    return in_order(project.for_each_hand(lambda each: _with_first_hands(each, film_of(each), progress)))


def _with_first_hands(project: Project, film: Film, progress: Progress) -> Project:
    since = 0
    for pause in counted(find_pauses(film.times[0], film.landmarks), STAGE, progress):
        if pause.frame <= since:
            continue
        silhouette = cut(film, (since, pause.frame), pause.frame, film.grips[pause.frame])
        if silhouette is None or _gap_mm(silhouette, film.grips[pause.frame]) > _AT_GRIP_MM:
            continue
        trail = follow(film, silhouette, pause.frame)
        if _is_carried(film, trail):
            since = trail.frames[-1]
            if not _is_the_users(project, trail):
                project = _with_object(project, film, silhouette, trail)
    return project


def with_clicked_object(project: Project, film: Film, frame: int, pixel: Floats) -> Project:
    """With the object at a (2,) pixel of a frame in which it rests. It lies as far off as the grip that is nearest."""
    camera = film.cameras[0]
    pauses = [pause.frame for pause in find_pauses(film.times[0], film.landmarks) if pause.frame >= frame] or [frame]
    places = camera.unproject(np.tile(pixel, (len(pauses), 1)), camera.to_camera(film.grips[pauses])[:, 2])
    misses = length(places - film.grips[pauses])
    first = int(np.argmax(misses < misses.min() + _AT_GRIP_MM))
    silhouette = cut(film, (frame, frame), pauses[first], places[first])
    if silhouette is None:
        raise InputError(
            "No object can be made out there. Click it in a frame in which it rests, and the hand does not cover it."
        )
    trail = follow(film, silhouette, pauses[first])
    if _is_the_users(project, trail) or _same_object(project, trail, Origin.MEASURED) is not None:
        raise InputError("The project has that object already. Remove it first to find it anew.")
    guessed = [thing for thing in project.objects if thing.origin is Origin.GUESSED]
    taken = float(project.times[pauses[first]])
    near = {grasp.object for grasp in project.grasps if grasp.hold[0] - 1.0 < taken < grasp.hold[1]}
    project = found_objects.without(project, [thing for thing in guessed if project.objects.index(thing) in near])
    return _with_object(project, film, silhouette, trail)


def _gap_mm(silhouette: Silhouette, grip: Floats) -> float:
    return float(silhouette.window.distances_from(grip)[silhouette.mask].min())


def _is_carried(film: Film, trail: Trail) -> bool:
    camera = film.cameras[0]
    away = _across(trail.centres - trail.centres[0], unit(trail.centres[0] - camera.centre)) > _CARRIED_MM
    return bool(away.sum() > 1 and np.median(trail.matches[away]) > _WELL_MATCHED)


def _across(shifts: Floats, sight: Floats) -> Floats:
    """How far they go across the line of sight, where one view measures them."""
    return length(np.cross(shifts, sight))


def _same_object(project: Project, trail: Trail, origin: Origin) -> int | None:
    """The object of this origin that lies where the trail begins."""
    for index, thing in enumerate(project.objects):
        place = placement(project, index, float(project.times[trail.frames[0]])).position
        sight = unit(place - project.all_cameras[0].centre)
        if thing.origin is origin and _across(trail.centres[0] - place, sight) < np.median(thing.size) / 2:
            return index
    return None


def _is_the_users(project: Project, trail: Trail) -> bool:
    return _same_object(project, trail, Origin.USER) is not None


def _with_object(project: Project, film: Film, silhouette: Silhouette, trail: Trail) -> Project:
    index = _same_object(project, trail, Origin.MEASURED)
    if index is None:
        index = len(project.objects)
        depth = film.cameras[0].to_camera(trail.centres[_start(project, trail)])[2]
        thing = _solid(project, replace(silhouette, depth=float(depth)))
        notes = (*project.notes, f"{found_objects.CHECK}the {thing.name}: {_DOUBT}.")
        project = replace(project.with_object(index, thing), notes=notes)
        if index == 0 and project.stage.guessed:
            foot = float(thing.position @ project.stage.up - thing.size[2] / 2)
            project = with_stage(project, replace(project.stage, table=foot))
    return in_order(_with_carry(project, index, trail) if _is_carried(film, trail) else project)


def _solid(project: Project, silhouette: Silhouette) -> SceneObject:
    flat, triangles = inflated(silhouette.mask)
    axes = project.stage.axes
    vertices = silhouette.points(flat[:, :2], flat[:, 2]) @ axes
    size = np.ptp(vertices, axis=0)
    middle = vertices.min(axis=0) + size / 2
    model = (vertices - middle) / size
    depths = distance_transform_edt(silhouette.mask)
    inner = np.argwhere(depths > _RIM * depths.max())
    rows, columns = inner[KDTree(inner[:, ::-1]).query(flat[:, :2])[1]].T
    colours = silhouette.picture[rows, columns] / 255
    red, green, blue = np.median(colours, axis=0).tolist()
    name = found_objects.unused_name(project, (red, green, blue), "object")
    shape = Shape("mesh", size, model=(model, triangles))
    quality = np.full(len(project.times), Quality.GOOD)
    paint = np.hstack([model, colours])
    return SceneObject(shape, axes @ middle, axes, (red, green, blue), paint, name, Origin.MEASURED, quality=quality)


def _lift(project: Project, trail: Trail) -> int:
    """The first of the trail's looks at which the object has moved, as far as it lies off the first one's ray."""
    eye = project.all_cameras[0].centre
    return int(np.argmax(_across(trail.centres - eye, unit(trail.centres[0] - eye)) > _MOVED_MM))


def _start(project: Project, trail: Trail) -> int:
    return max(_lift(project, trail) - _RUN_UP, 0)


def _with_carry(project: Project, index: int, trail: Trail) -> Project:
    """The object is keyed from just before it first moves until it last does."""
    thing = project.objects[index]
    camera = project.all_cameras[0]
    times = project.times[trail.frames]
    sights = unit(trail.centres - camera.centre)
    lift = _lift(project, trail)
    last = int(np.flatnonzero(_across(trail.centres - trail.centres[-1], sights[-1]) > _NUDGED_MM).max(initial=lift))
    last = min(last + 1, len(times) - 1)
    is_put_down = trail.is_let_go or times[-1] - times[last] > _SETTLED_S
    moving = slice(_start(project, trail), last + 2 if is_put_down else None)
    centres = trail.centres[moving]
    turns = trail.turns[moving] @ trail.turns[moving][0].T
    rotation, position = placement(project, index, float(times[0]))
    positions = centres + turns @ (position - centres[0])
    poses = Pose(positions, turns @ rotation, np.zeros((len(turns), 0)))
    curves = found_objects.move_curves(thing.size, times[moving], poses, is_put_down)
    if thing.keys:
        curves = {name: thing.keys.curves[name].merged(curve) for name, curve in curves.items()}
    assert thing.quality is not None
    quality = thing.quality.copy()
    frames = np.arange(trail.frames[0], trail.frames[-1] + 1)
    is_seen = np.interp(frames, trail.frames, trail.matches) > _WELL_MATCHED
    quality[frames] = np.where(is_seen, Quality.GOOD, Quality.WEAK)
    if not is_put_down:
        quality[frames[-1] + 1 :] = Quality.UNSEEN
    project = project.with_object(index, replace(thing.with_keys(Animation(curves)), quality=quality))
    grasp = Grasp(object=index).with_event("lift", Event(float(times[lift]), Origin.MEASURED))
    if is_put_down and last > lift:
        grasp = grasp.with_event("set_down", Event(float(times[last]), Origin.MEASURED))
    return project.with_grasp(len(project.grasps), grasp)
