"""The edits of the window, for programs. Each takes a project and returns a new one; keep the old one to undo.

Lengths are in mm, times in seconds and angles in radians. A channel is `position`, `rotation`, or the name
of a joint angle. Grasps and objects are numbered from 1, in order of first contact.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from handanim.core.arrays import vector
from handanim.core.errors import InputError, unknown_name
from handanim.editing import grasp_edits, key_edits, posing, take_edits
from handanim.editing.corrections import correct_landmark
from handanim.editing.figure_edits import (
    delete_joint_keys,
    key_joints,
    limit_joint,
    map_joint,
    reach_with,
    set_following,
)
from handanim.editing.holding import hold_objects
from handanim.editing.marker_edits import add_marker, place_marker, remove_marker
from handanim.editing.object_edits import set_object
from handanim.editing.posing import follow_goals
from handanim.editing.proposals import propose
from handanim.editing.scene_edits import relink, set_hand, set_table
from handanim.editing.take_edits import set_offset, trim
from handanim.keyframe.curve import Interpolation
from handanim.project.document import Project

__all__ = [
    "add_grasp",
    "add_marker",
    "correct_landmark",
    "delete_joint_keys",
    "delete_keys",
    "follow_goals",
    "hold_objects",
    "key_joints",
    "limit_joint",
    "map_joint",
    "move_keys",
    "place_marker",
    "propose",
    "reach_with",
    "relink",
    "remove_grasp",
    "remove_marker",
    "set_constraints",
    "set_event",
    "set_following",
    "set_hand",
    "set_interpolation",
    "set_key",
    "set_object",
    "set_offset",
    "set_table",
    "trim",
    "trim_to_grasp",
]


def set_event(project: Project, name: str, time: float | None, *, grasp: int = 1) -> Project:
    """Set or clear an event. It displaces automatic events that it puts out of order, but none that you set.

    Args:
        name: `onset`, `peak_aperture`, `contact`, `lift`, `set_down` or `release`.
        time: In seconds. None clears the event.
        grasp: Its number, from 1.
    """
    return grasp_edits.set_event(project, name, time, grasp=grasp - 1)


def add_grasp(project: Project, contact: float, *, object: int | None = None) -> Project:
    """Add a grasp. `propose` gives it its other events, and an object if it has none.

    Args:
        contact: When the fingers arrive, in seconds.
        object: The number of the object that is taken, from 1.
    """
    return grasp_edits.add_grasp(project, contact, object=None if object is None else object - 1)


def remove_grasp(project: Project, grasp: int) -> Project:
    """Remove a grasp, and an object that was only guessed for it. `propose` does not bring it back.

    Args:
        grasp: Its number, from 1.
    """
    return grasp_edits.remove_grasp(project, grasp - 1)


def trim_to_grasp(project: Project, grasp: int) -> Project:
    """Keep one grasp, from a little before its onset to a little after its release.

    Args:
        grasp: Its number, from 1.
    """
    return take_edits.trim_to_grasp(project, grasp - 1)


def set_key(
    project: Project,
    time: float,
    *,
    position: ArrayLike | None = None,
    rotation: ArrayLike | None = None,
    grip: str | None = None,
    angles: Mapping[str, float] | None = None,
    solve: str | None = None,
    blend: float = 0.0,
) -> Project:
    """Key the pose at one time, with some of it changed.

    Args:
        time: In seconds.
        position: (3,) the wrist, in mm.
        rotation: (3, 3) from the wrist's axes to the world's.
        grip: The name of a preset posture of the fingers.
        angles: Joint angles by name, in radians.
        solve: Then draw the `fingers`, or the whole `hand`, to the markers' goals.
        blend: Keys within this many seconds take a fading part of the change.
    """
    pose = project.pose(time)
    if position is not None:
        pose = replace(pose, position=vector(position, 3, "position"))
    if rotation is not None:
        matrix = vector(rotation, 9, "rotation").reshape(3, 3)
        if not np.allclose(matrix @ matrix.T, np.eye(3), atol=1e-3) or np.linalg.det(matrix) < 0:
            raise InputError("The rotation is not a rotation matrix.")
        pose = replace(pose, rotation=matrix)
    if grip is not None:
        pose = posing.gripping(project, pose, grip)
    for name, angle in (angles or {}).items():
        pose.angles[project.hand.skeleton.dof_index(name)] = angle
    if solve not in (None, "fingers", "hand"):
        raise unknown_name("way to solve", str(solve), ("fingers", "hand"))
    if solve:
        pose = posing.solved_pose(project, time, pose, move_wrist=solve == "hand")
    return key_edits.key_pose(project, time, pose, blend_s=blend)


def delete_keys(project: Project, start: float, end: float, channels: Iterable[str] | None = None) -> Project:
    """Delete the keys in a stretch of time.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        channels: By default, all of them.
    """
    return key_edits.delete(project, key_edits.select(project, start, end, channels))


def move_keys(
    project: Project, start: float, end: float, by: float, channels: Iterable[str] | None = None, *, copy: bool = False
) -> Project:
    """Move or copy the keys in a stretch of time.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        by: Seconds; negative is earlier.
        channels: By default, all of them.
        copy: Leave the keys where they were, too.
    """
    return key_edits.move(project, key_edits.select(project, start, end, channels), by, copy)


def set_interpolation(
    project: Project, start: float, end: float, kind: str, channels: Iterable[str] | None = None
) -> Project:
    """Set how the curve goes on after each key in a stretch of time.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        kind: `smooth`, `linear` or `hold`.
        channels: By default, all of them.
    """
    kinds = {each.name.lower(): each for each in Interpolation}
    if kind not in kinds:
        raise unknown_name("interpolation", kind, kinds)
    return key_edits.set_interpolation(project, key_edits.select(project, start, end, channels), kinds[kind])


def set_constraints(
    project: Project, *, locked: Iterable[str] | None = None, rest_weights: Mapping[str, float] | None = None
) -> Project:
    """Set what solving may move. What is left out stays as it was.

    Args:
        locked: The channels that solving leaves alone.
        rest_weights: By joint angle, how strongly it is drawn to rest. The usual weight is 1.
    """
    channels = project.locked if locked is None else frozenset(locked)
    weights = project.rest_weights if rest_weights is None else rest_weights
    return project.with_hand(locked=channels, rest_weights=dict(weights))
