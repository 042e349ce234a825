"""What objects stand on: the table, or each other. `index` counts objects from 0."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing.object_paths import first_time, placed, rest_at, rests, with_rests_shifted
from handanim.geometry.shapes import Shape
from handanim.project.document import Project
from handanim.project.placement import Placement, placement

_STANDING_MM = 15.0  # an object that was placed by eye is meant to stand if its foot is this near its support
_LEAST_TRAVEL = 0.25  # half of that of a free side


class Support(NamedTuple):
    height: float
    """Along "up", in mm."""
    object: int | None
    """None for the table."""


class Handles(NamedTuple):
    points: Floats
    """(n, 3) in mm: the middles of the sides of an object's bounding box."""
    axes: Ints
    """Which of its extents each one sets."""
    travels: Floats
    """(n, 3): how far each one moves when that extent grows by 1 mm."""


def _vertices(project: Project, index: int, time: float) -> Floats:
    """(n, 3) in mm: to the actor's right, ahead and up."""
    rotation, position = placement(project, index, time)
    return (project.objects[index].shape.solid[0] @ rotation.T + position) @ project.stage.axes


def support(project: Project, index: int, time: float) -> Support | None:
    """The highest thing that lies still under the object's centre."""
    stage = project.stage
    centre = placement(project, index, time).position @ stage.axes
    found = [] if stage.table is None else [Support(stage.table, None)]
    for other in range(len(project.objects)):
        if other == index or _is_carried(project, other, time):
            continue
        vertices = _vertices(project, other, time)
        top = float(vertices[:, 2].max())
        sides = ConvexHull(vertices[:, :2], qhull_options="QJ").equations
        if top < centre[2] and (sides @ [*centre[:2], 1.0]).max() <= 0:
            found.append(Support(top, other))
    return max(found, key=lambda each: each.height, default=None)


def _is_carried(project: Project, index: int, time: float) -> bool:
    if project.objects[index].keys:
        return rest_at(project, index, time) is None
    return any(grasp.hold[0] < time < grasp.hold[1] for grasp in project.grasps if grasp.object == index)


def clearance(project: Project, index: int, time: float) -> float | None:
    """From its support up to its lowest point, in mm. None if nothing is under it."""
    under = support(project, index, time)
    return None if under is None else float(_vertices(project, index, time)[:, 2].min()) - under.height


def stand(project: Project, index: int, time: float) -> Project:
    """Upright, and exactly on its support. An object without keys is stood where the hand first finds it."""
    thing = project.objects[index]
    time = time if thing.keys else first_time(project, index)
    under = support(project, index, time)
    if under is None:
        raise InputError(f"There is no table to stand '{thing.name}' on. Set the table first.")
    up = project.stage.up
    rotation, position = placement(project, index, time)
    rotation = upright(thing.shape, rotation, up)
    height = under.height + _depth(thing.shape, rotation, up)
    return placed(project, index, time, Placement(rotation, position + (height - position @ up) * up))


def upright(shape: Shape, rotation: Floats, up: Floats) -> Floats:
    """A cup stands on its foot, a cylinder on either end, and anything else on the side that is lowest."""
    ways_up = {"turned": [rotation[:, 2]], "cylinder": [rotation[:, 2], -rotation[:, 2]]}
    axes = np.array(ways_up.get(shape.kind, [*rotation.T, *-rotation.T]))
    return rotations.between(axes[np.argmax(axes @ up)], up) @ rotation


def _depth(shape: Shape, rotation: Floats, up: Floats) -> float:
    """From its centre down to its lowest point, in mm."""
    return -float(np.min(shape.solid[0] @ (up @ rotation)))


def reshaped(project: Project, index: int, shape: Shape) -> Project:
    """Give the object another shape or size. Each rest stays on its support, and so does what stands on it."""
    thing = project.objects[index]
    up = project.stage.up
    rises = []
    for time in _rest_times(project, index):
        rotation = placement(project, index, time).rotation
        rise = _depth(shape, rotation, up) - _depth(thing.shape, rotation, up)
        rises.append(rise if _keeps_its_foot(project, index, time) else 0.0)
    thing = with_rests_shifted(project, index, np.outer(rises, up))
    changed = project.with_object(index, replace(thing, shape=shape, origin=Origin.USER))
    return _with_load_kept(project, changed, index, frozenset({index}))


def sizing_handles(project: Project, index: int, time: float) -> Handles:
    """A side that stays on the support as the object grows has no handle."""
    thing = project.objects[index]
    up = project.stage.up
    rotation, position = placement(project, index, time)
    axes = np.tile(np.arange(3), 2)
    outward = np.vstack([rotation.T, -rotation.T])
    travels = outward / 2
    if _keeps_its_foot(project, index, first_time(project, index)):
        travels += np.outer(np.abs(outward @ up) / 2, up)
    movable = length(travels) > _LEAST_TRAVEL
    points = position + outward * thing.size[axes, None] / 2
    return Handles(points[movable], axes[movable], travels[movable])


def _keeps_its_foot(project: Project, index: int, time: float) -> bool:
    return project.objects[index].keys is not None or _stands(project, index, time)


def _with_load_kept(before: Project, after: Project, index: int, settled: frozenset[int]) -> Project:
    """Whatever stood on this object rises or sinks with its top, and so on up the pile."""
    for other in set(range(len(before.objects))) - settled:
        rises = []
        for time in _rest_times(before, other):
            under = support(before, other, time)
            if under and under.object == index and _stands(before, other, time):
                rises.append(_vertices(after, index, time)[:, 2].max() - under.height)
            else:
                rises.append(0.0)
        if not np.allclose(rises, 0.0):
            after = after.with_object(other, with_rests_shifted(after, other, np.outer(rises, before.stage.up)))
            after = _with_load_kept(before, after, other, settled | {other})
    return after


def _rest_times(project: Project, index: int) -> list[float]:
    """The middle of each rest."""
    return [float(np.clip(rest, *project.times[[0, -1]]).mean()) for rest in rests(project, index)]


def _stands(project: Project, index: int, time: float) -> bool:
    gap = clearance(project, index, time)
    return gap is not None and abs(gap) < _STANDING_MM
