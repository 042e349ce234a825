"""Edits to a project's markers."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from handanim.anatomy.landmarks import LANDMARKS, TIPS
from handanim.calib.triangulate import reprojection_error, triangulate
from handanim.core.arrays import Floats, present, vector
from handanim.core.errors import InputError, unknown_name
from handanim.keyframe.curve import SAME_TIME
from handanim.project.document import Project
from handanim.project.markers import HandPoint, Marker
from handanim.project.view_order import view_index


def find_marker(project: Project, name: str) -> Marker:
    for marker in project.markers:
        if marker.name == name:
            return marker
    raise unknown_name("marker", name, [marker.name for marker in project.markers] or ["(there are none)"])


def replace_marker(project: Project, name: str, marker: Marker) -> Project:
    old = find_marker(project, name)
    return replace(project, markers=tuple(marker if each is old else each for each in project.markers))


def _check_name(project: Project, name: str) -> None:
    if not name.strip() or any(marker.name == name for marker in project.markers):
        raise InputError(f"A marker needs a name of its own; '{name}' is empty or taken.")


def unused_name(project: Project) -> str:
    taken = {marker.name for marker in project.markers}
    return next(name for number in count(1) if (name := f"marker {number}") not in taken)


def by_frame(project: Project, marker: Marker) -> tuple[Floats, Floats]:
    """Its pixels (frames, view, 2) and points (frames, 3) in each of the take's frames; NaN where it is not placed."""
    frames = project.frame_at(marker.times)
    within = np.abs(project.times[frames] - marker.times) < SAME_TIME
    views = max(len(project.views), 2)
    pixels = np.full((len(project.times), views, 2), np.nan)
    points = np.full((len(project.times), 3), np.nan)
    pixels[frames[within]] = marker.pixels_in(views)[within]
    points[frames[within]] = marker.points[within]
    return pixels, points


def add_marker(project: Project, name: str, goal: str | None = None, offset: ArrayLike = (0, 0, 0)) -> Project:
    """Add a marker that is not placed yet.

    Args:
        name: One that no other marker has.
        goal: The landmark that it attracts, if any.
        offset: (3,) moves that point of the hand, in mm in its bone's frame.
    """
    _check_name(project, name)
    return set_goal(replace(project, markers=(*project.markers, Marker(name))), name, goal, offset)


def add_fingertip_markers(project: Project) -> Project:
    """A marker for each fingertip that has none."""
    for tip in (LANDMARKS[index] for index in TIPS):
        if not any(marker.goal == HandPoint(tip) or marker.name == tip for marker in project.markers):
            project = add_marker(project, tip, tip)
    return project


def remove_marker(project: Project, name: str) -> Project:
    """Remove a marker with all its placements.

    Args:
        name: The marker's.
    """
    gone = find_marker(project, name)
    return replace(project, markers=tuple(marker for marker in project.markers if marker is not gone))


def rename_marker(project: Project, name: str, new_name: str) -> Project:
    _check_name(project, new_name)
    return replace_marker(project, name, replace(find_marker(project, name), name=new_name))


def set_goal(project: Project, name: str, goal: str | None, offset: ArrayLike = (0, 0, 0)) -> Project:
    x, y, z = vector(offset, 3, "offset").tolist()
    return replace_marker(
        project, name, replace(find_marker(project, name), goal=HandPoint(goal, (x, y, z)) if goal else None)
    )


def place_marker(
    project: Project,
    name: str,
    time: float,
    *,
    left: ArrayLike | None = None,
    right: ArrayLike | None = None,
    pixels: Mapping[str | int, ArrayLike] | None = None,
    point: ArrayLike | None = None,
) -> Project:
    """Place a marker by its pixel in one or more views, or by a point. A view that is left out keeps its pixel.

    Args:
        name: The marker's.
        time: In seconds.
        left: (2,) its pixel in the first view, from the top left.
        right: (2,) its pixel in the second view.
        pixels: Its pixel in any views, each by its camera's name or its position from 0.
        point: (3,) its place in the world, in mm.
    """
    marker = find_marker(project, name)
    time = float(vector([time], 1, "time")[0])
    if point is not None:
        return replace_marker(project, name, marker.placed(time, np.full((2, 2), np.nan), vector(point, 3, "point")))
    if project.cameras is None:
        raise InputError("The project has no cameras, so a marker can only be placed by its point in mm.")
    if project.depth_is_estimated:
        raise InputError("The project has one camera, whose pixels give no depth. Place the marker by its point in mm.")
    cameras = project.all_cameras
    clicks = marker.pixels_at(time, len(cameras))
    for view, pixel in [(0, left), (1, right), *(pixels or {}).items()]:
        if pixel is not None:
            clicks[view_index(project, view)] = vector(pixel, 2, "pixel")
    clicked = np.flatnonzero(present(clicks))
    found = np.full(3, np.nan)
    if len(clicked) > 1:
        found = triangulate([cameras[view] for view in clicked], clicks[clicked])
        if not present(cameras[clicked[0]].project(found)):  # behind the camera: a click needs moving
            found = np.full(3, np.nan)
    return replace_marker(project, name, marker.placed(time, clicks, found))


def clear_placement(project: Project, name: str, time: float) -> Project:
    return replace_marker(project, name, find_marker(project, name).without(time))


def ray_miss(project: Project, pixels: Floats) -> float:
    """How many pixels (view, 2) clicks are from showing one point: twice their mean miss.

    NaN if fewer than two views are clicked, or they meet behind.
    """
    clicked = np.flatnonzero(present(pixels))
    if len(clicked) < 2:
        return np.nan
    cameras = [project.all_cameras[view] for view in clicked]
    return 2 * float(reprojection_error(cameras, triangulate(cameras, pixels[clicked]), pixels[clicked]).mean())
