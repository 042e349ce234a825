"""Edits to the objects. `index` counts a project's objects from 0."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from handanim.anatomy.landmarks import TIPS, grip_centre
from handanim.core import rotations
from handanim.core.arrays import Floats, length, vector
from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.core.origin import Origin
from handanim.editing import grasp_edits
from handanim.editing.object_paths import first_time, placed
from handanim.editing.object_shapes import lengthwise_like, shape_named, with_ends
from handanim.editing.object_supports import reshaped, stand, support
from handanim.geometry.shapes import Shape
from handanim.project.document import Project
from handanim.project.objects import SceneObject
from handanim.project.placement import Placement, placement

_USUAL_SIZE_MM = 50.0
_NARROWEST_GRIP_MM = 12.0
_LEAST_HEIGHT_MM = 3.0


def object_of(project: Project, index: int) -> SceneObject:
    """The error counts from 1, as people do."""
    count = len(project.objects)
    if index not in range(count):
        has = {0: "no object", 1: "one object"}.get(count, f"{count} objects")
        raise InputError(f"There is no object {index + 1}: the take has {has}. Find its objects, or add one.")
    return project.objects[index]


def change_object(project: Project, index: int, **changes: Any) -> Project:
    """With these fields, or its `size`, changed, the object is the user's."""
    thing = object_of(project, index)
    if "size" in changes:
        thing = thing.resized(changes.pop("size"))
    return project.with_object(index, replace(thing, **changes, origin=Origin.USER))


def add_object(project: Project, thing: SceneObject) -> Project:
    """The first grasp that has no object takes it."""
    index = len(project.objects)
    project = project.with_object(index, thing)
    mimed = [number for number, grasp in enumerate(project.grasps) if grasp.object is None]
    return give_to_grasp(project, mimed[0], index) if mimed else project


def add_plain_object(project: Project, time: float | None = None) -> Project:
    """A box, in the grip of the first grasp that has no object. Without such a grasp, in the grip at `time`."""
    usual = float(project.times[len(project.times) // 2]) if time is None else time
    mimed = next((grasp for grasp in project.grasps if grasp.object is None), None)
    hand = project.hands[mimed.hand if mimed else 0]
    pose = hand.pose(mimed.times.get("contact", usual) if mimed else usual)
    taken = {thing.name for thing in project.objects}
    names = ["object", *(f"object {number}" for number in range(2, len(taken) + 2))]
    name = next(name for name in names if name not in taken)
    box = Shape("box", np.full(3, _USUAL_SIZE_MM))
    return add_object(project, SceneObject(box, grip_centre(hand.shape.landmarks(pose)), project.stage.axes, name=name))


def remove_object(project: Project, index: int, for_good: bool = True) -> Project:
    """Its grasps stay, as mimed ones. Unless it is removed `for_good`, proposing guesses another for them."""
    for number, grasp in enumerate(project.grasps):
        if for_good and grasp.object == index:
            project = give_to_grasp(project, number, None)
    return grasp_edits.with_objects(project, [each for each in range(len(project.objects)) if each != index])


def give_to_grasp(project: Project, grasp: int, index: int | None) -> Project:
    """Say which object a grasp takes. With None it is mimed, and proposing guesses no object for it."""
    old = grasp_edits.grasp_of(project, grasp)
    if index is not None:
        object_of(project, index)
    stays_mimed = index is None and not project.from_format_1
    cleared = old.cleared | {"object"} if stays_mimed else old.cleared - {"object"}
    return project.with_grasp(grasp, replace(old, object=index, cleared=cleared))


def rename_object(project: Project, index: int, name: str) -> Project:
    """A name says nothing about its shape, so a guessed object stays a guessed one."""
    thing = object_of(project, index)
    name = name.strip()
    if not name:
        raise InputError("An object needs a name.")
    if any(other.name == name for other in project.objects if other is not thing):
        raise InputError(f"Another object is called '{name}' already. Choose another name.")
    return project.with_object(index, replace(thing, name=name))


def set_object(
    project: Project,
    shape: PathLike | None,
    size: ArrayLike | None = None,
    position: ArrayLike | None = None,
    index: int = 0,
) -> Project:
    """As `edit.set_object`. An object without keys keeps its centre, and one with keys stays on its supports."""
    if index != (0 if shape is None else len(project.objects)):
        object_of(project, index)
    if shape is None:
        return remove_object(project, index, for_good=False)
    if index == len(project.objects):
        project = add_plain_object(project)
    if project.objects[index].keys:
        project = set_shape(project, index, shape)
        project = project if size is None else resize_object(project, index, size)
    else:
        project = change_object(project, index, shape=shape_named(shape, project.objects[index].shape))
        project = project if size is None else change_object(project, index, size=vector(size, 3, "size"))
    return project if position is None else move_object(project, index, None, vector(position, 3, "position"))


def set_shape(project: Project, index: int, name: PathLike) -> Project:
    """A solid or a mesh file takes over the object's place and path."""
    thing = object_of(project, index)
    shape = shape_named(name, thing.shape)
    return reshaped(project, index, lengthwise_like(shape, thing.shape) if thing.keys else shape)


def resize_object(project: Project, index: int, size: ArrayLike) -> Project:
    return reshaped(project, index, replace(object_of(project, index).shape, size=vector(size, 3, "size")))


def set_ends(
    project: Project, index: int, foot: float | None = None, rim: float | None = None, hollow: bool | None = None
) -> Project:
    """Of a turned object: the widths of its foot and rim in mm, and whether it is open at the top."""
    return reshaped(project, index, with_ends(object_of(project, index).shape, foot, rim, hollow))


def colour_object(project: Project, index: int, colour: ArrayLike) -> Project:
    srgb = vector(colour, 3, "colour")
    if srgb.min() < 0 or srgb.max() > 1:
        raise InputError(f"A colour is red, green and blue from 0 to 1, not {colour!r}.")
    return change_object(project, index, colour=tuple(srgb.tolist()), paint=None)


def move_object(
    project: Project, index: int, time: float | None, position: Floats | None = None, rotation: Floats | None = None
) -> Project:
    """Place or turn it at a time; with None, where it first stands. `placed` says what else moves with it."""
    time = _time_in_take(project, index, time)
    now = placement(project, index, time)
    wanted = Placement(now.rotation if rotation is None else rotation, now.position if position is None else position)
    return placed(project, index, time, wanted)


def _time_in_take(project: Project, index: int, time: float | None) -> float:
    object_of(project, index)
    if time is None:
        return first_time(project, index)
    first, last = project.times[[0, -1]]
    margin = 0.5 / project.fps
    if not first - margin <= time <= last + margin:
        raise InputError(f"The take runs from {first:g} to {last:g} s, not to {time:g} s.")
    return float(np.clip(time, first, last))


def stand_object(project: Project, index: int, time: float | None = None) -> Project:
    """Set it upright and exactly on the table, or on the object that is under it."""
    return stand(project, index, _time_in_take(project, index, time))


def place_object_top(project: Project, top: Floats, index: int = 0, time: float | None = None) -> Project:
    """Stand the object upright with the middle of its top here. A support that is no guess gives its height."""
    project = project if project.objects else add_plain_object(project)
    thing = object_of(project, index)
    time = _time_in_take(project, index, time if thing.keys else None)
    up = project.stage.up
    rotation = placement(project, index, time).rotation
    rotation = rotations.between(rotation[:, 2], up) @ rotation
    size = thing.size
    under = support(placed(project, index, time, Placement(rotation, top)), index, time)
    if under and not (under.object is None and project.stage.guessed):
        height = float(top @ up) - under.height
        if height > _LEAST_HEIGHT_MM:
            size = size * height / size[2] if _keeps_proportions(thing) else np.array([*size[:2], height])
    return placed(resize_object(project, index, size), index, time, Placement(rotation, top - up * size[2] / 2))


def put_object_in_grip(project: Project, time: float, index: int = 0) -> Project:
    """Centre the object between thumb and index finger at this time. That becomes the contact only if there is none.

    Only a new or a guessed object is turned to the grip and made as wide: what was typed or measured stays.
    """
    is_new = not project.objects
    project = set_object(project, "cylinder") if is_new else project
    time = _time_in_take(project, index, time)
    thing = project.objects[index]
    own = [number for number, grasp in enumerate(project.grasps) if grasp.object == index]
    if own:
        grasp = min(own, key=lambda number: abs(project.grasps[number].moment - time))
        is_second_hand = project.grasps[grasp].hand == 1
        if np.isinf(project.grasps[grasp].hold[0]):
            project = grasp_edits.set_event(project, "contact", time, grasp=grasp)
    else:
        is_second_hand = False
        project = grasp_edits.add_grasp(project, time, object=index)
    index = project.objects.index(thing)  # objects are kept in order of first contact
    fitted = in_grip(project.hands_exchanged if is_second_hand else project, replace(thing, keys=None), time)
    if not is_new and thing.origin is not Origin.GUESSED:
        return move_object(project, index, time, fitted.position)
    project = resize_object(project, index, fitted.size)
    return move_object(project, index, time, fitted.position, None if thing.keys else fitted.rotation)


def in_grip(project: Project, thing: SceneObject, time: float) -> SceneObject:
    """Upright between thumb and index finger, and as wide as they are apart."""
    up = project.stage.up
    points = project.landmarks(time)
    span = points[TIPS[1]] - points[TIPS[0]]
    width = max(float(length(span)) - project.hand.radii[TIPS[:2]].sum(), _NARROWEST_GRIP_MM)
    size = thing.size * width / thing.size[0] if _keeps_proportions(thing) else np.array([width, width, thing.size[2]])
    rotation = rotations.frame(np.cross(up, span), up)
    return replace(thing.resized(size), position=points[TIPS[:2]].mean(axis=0), rotation=rotation)


def _keeps_proportions(thing: SceneObject) -> bool:
    return thing.shape.kind in ("sphere", "mesh")
