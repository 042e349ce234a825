"""Edits to the objects. `index` counts a project's objects from 0."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from handanim.anatomy.landmarks import TIPS, grip_centre
from handanim.core import rotations
from handanim.core.arrays import Floats, length, vector
from handanim.core.errors import unknown_name
from handanim.core.files import PathLike
from handanim.core.origin import Origin
from handanim.editing.grasp_edits import set_event
from handanim.formats.models.mesh_file import read_mesh
from handanim.geometry.mesh import Colour
from handanim.geometry.shapes import Shape
from handanim.project.document import Project
from handanim.project.objects import SceneObject

SOLIDS = ("box", "cylinder", "sphere")
_USUAL_SIZE_MM = 50.0
_NARROWEST_GRIP_MM = 12.0
_LEAST_HEIGHT_MM = 3.0
_HAND_SIZED_MM = (10.0, 400.0)
_UNITLESS_SIZE_MM = 80.0


def change_object(project: Project, index: int, **changes: Any) -> Project:
    """With these fields, or its `size`, changed, the object is the user's."""
    thing = project.objects[index]
    if "size" in changes:
        thing = thing.resized(changes.pop("size"))
    return project.with_object(index, replace(thing, **changes, origin=Origin.USER))


def add_object(project: Project, thing: SceneObject) -> Project:
    """The first grasp that has no object takes it."""
    index = len(project.objects)
    project = project.with_object(index, thing)
    for number, grasp in enumerate(project.grasps):
        if grasp.object is None:
            return project.with_grasp(number, replace(grasp, object=index))
    return project


def remove_object(project: Project, index: int) -> Project:
    """Its grasps stay, as mimed ones."""
    kept = [each for each in range(len(project.objects)) if each != index]
    new_index: dict[int | None, int] = {old: new for new, old in enumerate(kept)}
    grasps = tuple(replace(grasp, object=new_index.get(grasp.object)) for grasp in project.grasps)
    return replace(project, objects=tuple(project.objects[each] for each in kept), grasps=grasps)


def set_object(
    project: Project, shape: PathLike | None, size: ArrayLike | None = None, position: ArrayLike | None = None
) -> Project:
    """Set the grasped object, or remove it.

    Args:
        shape: `box`, `cylinder`, `sphere` or a mesh's file. None removes the object.
        size: (3,) width, depth and height in mm. Left out, it stays as it was.
        position: (3,) its centre in mm. Left out, it stays; a new object is put in the grip.
    """
    if shape is None:
        return remove_object(project, 0)
    if not project.objects:
        time = project.events.get("contact", float(project.times[len(project.times) // 2]))
        in_grip = grip_centre(project.landmarks(time))
        project = add_object(
            project, SceneObject(Shape("box", np.full(3, _USUAL_SIZE_MM)), in_grip, project.stage.axes)
        )
    if isinstance(shape, str) and shape in SOLIDS:
        form = Shape(shape, project.objects[0].size)
    elif Path(shape).suffix:
        form = _mesh_in(Path(shape))
    else:
        raise unknown_name("shape", str(shape), [*SOLIDS, "or a mesh file"])
    changes: dict[str, Any] = {"shape": form if size is None else replace(form, size=vector(size, 3, "size"))}
    if position is not None:
        changes["position"] = vector(position, 3, "position")
    return change_object(project, 0, **changes)


def _mesh_in(path: Path) -> Shape:
    vertices, triangles = read_mesh(path)
    extent = np.maximum(np.ptp(vertices, axis=0), 1e-3 * np.ptp(vertices))
    # Mesh files state no unit: take the one that makes a thing that a hand can hold.
    least, most = _HAND_SIZED_MM
    fitting = (mm for mm in (1.0, 1000.0, 10.0) if least <= mm * extent.max() <= most)
    mm_per_unit = next(fitting, _UNITLESS_SIZE_MM / extent.max())
    centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    return Shape("mesh", extent * mm_per_unit, model=((vertices - centre) / extent, triangles))


def turn_object(project: Project, index: int, angle: float) -> Project:
    """Turn it about the vertical by `angle` radians, anticlockwise as seen from above."""
    turn = rotations.from_vector(angle * project.stage.up)
    return change_object(project, index, rotation=turn @ project.objects[index].rotation)


def colour_object(project: Project, index: int, colour: Colour) -> Project:
    return change_object(project, index, colour=colour, paint=None)


def place_object_top(project: Project, top: Floats) -> Project:
    """Stand the object upright with the middle of its top here. On a table that was set, that gives its height."""
    project = project if project.objects else set_object(project, "box")
    thing = project.objects[0]
    stage = project.stage
    size = thing.size
    if stage.table is not None and not stage.guessed:
        height = float(top @ stage.up) - stage.table
        if height > _LEAST_HEIGHT_MM:
            size = size * height / size[2] if _keeps_proportions(thing) else np.array([*size[:2], height])
    rotation = rotations.between(thing.rotation[:, 2], stage.up) @ thing.rotation
    return change_object(project, 0, size=size, position=top - stage.up * size[2] / 2, rotation=rotation)


def put_object_in_grip(project: Project, time: float) -> Project:
    """Centre the object between thumb and fingers at this time, as wide as the grip, and make that the contact."""
    project = project if project.objects else set_object(project, "cylinder")
    return set_event(project.with_object(0, in_grip(project, project.objects[0], time)), "contact", time)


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
