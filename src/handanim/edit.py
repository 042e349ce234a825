"""The edits of the window, for programs. Each takes a project and returns a new one; keep the old one to undo.

Lengths are in mm, times in seconds and angles in radians. A channel is `position`, `rotation`, the name of a joint
angle, or an object's, such as `object1_position`. Grasps and objects are numbered from 1, in order of first contact.
NaN and infinity are refused, except that a stretch of time may have a `start` of -inf and an `end` of inf.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from handanim.core.arrays import Floats, vector
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.editing import (
    corrections,
    figure_edits,
    grasp_edits,
    holding,
    key_edits,
    marker_edits,
    object_edits,
    posing,
    proposals,
    scene_edits,
    take_edits,
)
from handanim.editing.arguments import finite_only
from handanim.editing.correcting import weak_stretches
from handanim.editing.keys import reshaping
from handanim.keyframe.curve import Interpolation
from handanim.project.document import Project

__all__ = [
    "accept_stretch",
    "add_grasp",
    "add_marker",
    "change_object",
    "correct_landmark",
    "delete_joint_keys",
    "delete_keys",
    "follow_goals",
    "hold_objects",
    "key_joints",
    "limit_joint",
    "map_joint",
    "move_keys",
    "move_object",
    "on_hand",
    "place_marker",
    "propose",
    "put_in_grip",
    "reach_with",
    "relink",
    "remove_grasp",
    "remove_marker",
    "remove_viewpoint",
    "scale_keys",
    "set_constraints",
    "set_event",
    "set_following",
    "set_grasp_object",
    "set_hand",
    "set_interpolation",
    "set_key",
    "set_object",
    "set_offset",
    "set_stereo_pair",
    "set_table",
    "set_viewpoint",
    "simplify_keys",
    "smooth_keys",
    "stand_object",
    "trim",
    "trim_to_grasp",
]

accept_stretch = finite_only(weak_stretches.accept_stretch)
correct_landmark = finite_only(corrections.correct_landmark)
delete_joint_keys = finite_only(figure_edits.delete_joint_keys)
key_joints = finite_only(figure_edits.key_joints)
limit_joint = finite_only(figure_edits.limit_joint)
map_joint = finite_only(figure_edits.map_joint)
reach_with = finite_only(figure_edits.reach_with)
set_following = finite_only(figure_edits.set_following)
hold_objects = finite_only(holding.hold_objects)
add_marker = finite_only(marker_edits.add_marker)
place_marker = finite_only(marker_edits.place_marker)
remove_marker = finite_only(marker_edits.remove_marker)
follow_goals = finite_only(posing.follow_goals)
propose = finite_only(proposals.propose)
relink = finite_only(scene_edits.relink)
set_hand = finite_only(scene_edits.set_hand)
set_table = finite_only(scene_edits.set_table)
set_viewpoint = finite_only(scene_edits.set_viewpoint)
remove_viewpoint = finite_only(scene_edits.remove_viewpoint)
set_offset = finite_only(take_edits.set_offset)
set_stereo_pair = finite_only(take_edits.set_stereo_pair)
trim = finite_only(take_edits.trim)


@finite_only
def on_hand(project: Project, hand: str, change: Callable[[Project], Project]) -> Project:
    """Aim any edit at one of two hands. Without this, edits mean the first.

    Args:
        hand: "left" or "right".
        change: It gets the project with that hand first, and returns it edited. The hands then get their order back.
    """
    facing = project.with_hand_first(hand)
    return change(project) if facing is project else change(facing).hands_exchanged


@finite_only
def set_event(project: Project, name: str, time: float | None, *, grasp: int = 1) -> Project:
    """Set or clear an event. It displaces automatic events that it puts out of order, but none that you set.

    Args:
        name: `onset`, `peak_aperture`, `contact`, `lift`, `set_down` or `release`.
        time: In seconds. None clears the event.
        grasp: Its number, from 1.
    """
    return grasp_edits.set_event(project, name, time, grasp=grasp - 1)


@finite_only
def add_grasp(project: Project, contact: float, *, object: int | None = None) -> Project:
    """Add a grasp. `propose` gives it its other events, and an object if it has none.

    Args:
        contact: When the fingers arrive, in seconds.
        object: The number of the object that is taken, from 1.
    """
    return grasp_edits.add_grasp(project, contact, object=None if object is None else object - 1)


@finite_only
def remove_grasp(project: Project, grasp: int) -> Project:
    """Remove a grasp, and an object that was only guessed for it. `propose` does not bring it back.

    Args:
        grasp: Its number, from 1.
    """
    return grasp_edits.remove_grasp(project, grasp - 1)


@finite_only
def trim_to_grasp(project: Project, grasp: int) -> Project:
    """Keep one grasp, from a little before its onset to a little after its release.

    Args:
        grasp: Its number, from 1.
    """
    return take_edits.trim_to_grasp(project, grasp - 1)


@finite_only
def set_grasp_object(project: Project, grasp: int, object: int | None) -> Project:
    """Say which object a grasp takes.

    Args:
        grasp: Its number, from 1.
        object: Its number, from 1. None makes the grasp a mimed one, for which `propose` guesses no object.
    """
    return object_edits.give_to_grasp(project, grasp - 1, None if object is None else object - 1)


@finite_only
def set_object(
    project: Project,
    shape: PathLike | None,
    size: ArrayLike | None = None,
    position: ArrayLike | None = None,
    *,
    object: int = 1,
) -> Project:
    """Set an object's shape, add an object, or remove one. An object with keys keeps its path.

    Args:
        shape: `box`, `cylinder`, `ellipsoid` (or `sphere`), `turned` or a mesh's file. None removes the object.
        size: (3,) width, depth and height in mm. Left out, it stays as it was; a mesh has its own.
        position: (3,) its centre in mm where it first stands. Left out, it stays; a new object is put in the grip.
        object: Its number, from 1. One more than there are adds an object.
    """
    return object_edits.set_object(project, shape, size, position, object - 1)


@finite_only
def change_object(
    project: Project,
    object: int = 1,
    *,
    name: str | None = None,
    colour: ArrayLike | None = None,
    size: ArrayLike | None = None,
    foot: float | None = None,
    rim: float | None = None,
    hollow: bool | None = None,
) -> Project:
    """Change an object's name, colour or measures. Wherever it rests, it stays on its support.

    Args:
        object: Its number, from 1.
        name: One that no other object has.
        colour: (3,) sRGB, from 0 to 1.
        size: (3,) width, depth and height in mm.
        foot: A turned object's width at the bottom, in mm.
        rim: Its width at the top, in mm.
        hollow: It is open at the top, like a cup.
    """
    index = object - 1
    if name is not None:
        project = object_edits.rename_object(project, index, name)
    if colour is not None:
        project = object_edits.colour_object(project, index, colour)
    if size is not None:
        project = object_edits.resize_object(project, index, size)
    if (foot, rim, hollow) != (None, None, None):
        project = object_edits.set_ends(project, index, foot, rim, hollow)
    return project


@finite_only
def move_object(
    project: Project,
    object: int = 1,
    *,
    time: float | None = None,
    position: ArrayLike | None = None,
    rotation: ArrayLike | None = None,
) -> Project:
    """Place or turn an object. If it rests then, that whole rest changes; during a carry, this sets a key.

    Args:
        object: Its number, from 1.
        time: In seconds. By default, where it first stands.
        position: (3,) its centre, in mm.
        rotation: (3, 3) from its own axes to the world's.
    """
    centre = None if position is None else vector(position, 3, "position")
    matrix = None if rotation is None else _rotation_matrix(rotation)
    return object_edits.move_object(project, object - 1, time, centre, matrix)


@finite_only
def stand_object(
    project: Project, object: int = 1, *, time: float | None = None, top: ArrayLike | None = None
) -> Project:
    """Set an object upright, and exactly on the table or on the object under it.

    Args:
        object: Its number, from 1.
        time: In seconds: which of its rests. By default, the first.
        top: (3,) in mm. The middle of its top goes here, which also gives its height.
    """
    if top is None:
        return object_edits.stand_object(project, object - 1, time)
    return object_edits.place_object_top(project, vector(top, 3, "top"), object - 1, time)


@finite_only
def put_in_grip(project: Project, time: float, object: int = 1) -> Project:
    """Centre an object between thumb and index finger. Only a guessed object is also turned and resized.

    Its grasp keeps its events. If it has no contact, this time becomes the contact.

    Args:
        time: In seconds.
        object: Its number, from 1.
    """
    return object_edits.put_object_in_grip(project, time, object - 1)


def _rotation_matrix(rotation: ArrayLike) -> Floats:
    matrix = vector(rotation, 9, "rotation").reshape(3, 3)
    if not np.allclose(matrix @ matrix.T, np.eye(3), atol=1e-3) or np.linalg.det(matrix) < 0:
        raise InputError("The rotation is not a rotation matrix.")
    return matrix


@finite_only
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
        solve: Then draw the `fingers`, or the whole `hand`, to the markers whose placed span has this time. If none
            has, every marker counts, at its nearest place.
        blend: Keys within this many seconds take a fading part of the change.
    """
    pose = project.pose(time)
    if position is not None:
        pose = replace(pose, position=vector(position, 3, "position"))
    if rotation is not None:
        pose = replace(pose, rotation=_rotation_matrix(rotation))
    if grip is not None:
        pose = posing.gripping(project, pose, grip)
    for name, angle in (angles or {}).items():
        pose.angles[project.hand.skeleton.dof_index(name)] = angle
    if solve not in (None, "fingers", "hand"):
        raise unknown_name("way to solve", str(solve), ("fingers", "hand"))
    if solve:
        pose = posing.solved_pose(project, time, pose, move_wrist=solve == "hand")
    return key_edits.key_pose(project, time, pose, blend_s=blend)


@finite_only
def delete_keys(project: Project, start: float, end: float, channels: Iterable[str] | None = None) -> Project:
    """Delete the keys in a stretch of time.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        channels: By default, all of the hand's.
    """
    return key_edits.delete(project, key_edits.select(project, start, end, channels))


@finite_only
def move_keys(
    project: Project, start: float, end: float, by: float, channels: Iterable[str] | None = None, *, copy: bool = False
) -> Project:
    """Move or copy the keys in a stretch of time.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        by: Seconds; negative is earlier.
        channels: By default, all of the hand's.
        copy: Leave the keys where they were, too.
    """
    return key_edits.move(project, key_edits.select(project, start, end, channels), by, copy)


@finite_only
def scale_keys(
    project: Project, start: float, end: float, factor: float, channels: Iterable[str] | None = None
) -> Project:
    """Spread the keys in a stretch of time, from the first of them on. They mingle with any that they reach.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        factor: Above 1 makes the movement slower.
        channels: By default, all of the hand's.
    """
    keys = key_edits.select(project, start, end, channels)
    return reshaping.scale(project, keys, factor, min((times[0] for times in keys.values()), default=0.0))


@finite_only
def smooth_keys(
    project: Project, start: float, end: float, sigma: float, channels: Iterable[str] | None = None
) -> Project:
    """Blur the curves in a stretch of time. Each one's first and last key there stay.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        sigma: The Gaussian's standard deviation, in seconds.
        channels: By default, all of the hand's.
    """
    return reshaping.smooth(project, key_edits.select(project, start, end, channels), sigma)


@finite_only
def simplify_keys(
    project: Project,
    start: float,
    end: float,
    channels: Iterable[str] | None = None,
    *,
    distance: float = 1.0,
    angle: float = 0.02,
) -> Project:
    """Drop the keys in a stretch of time that the curves can do without.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        channels: By default, all of the hand's.
        distance: How far a position may change in any frame, in mm.
        angle: How far a rotation or a joint angle may change, in radians.
    """
    return reshaping.simplify(project, key_edits.select(project, start, end, channels), distance, angle)


@finite_only
def set_interpolation(
    project: Project, start: float, end: float, kind: str, channels: Iterable[str] | None = None
) -> Project:
    """Set how the curve goes on after each key in a stretch of time.

    Args:
        start: The stretch's first time, in seconds.
        end: Its last time, in seconds.
        kind: `smooth`, `linear` or `hold`.
        channels: By default, all of the hand's.
    """
    kinds = {each.name.lower(): each for each in Interpolation}
    if kind not in kinds:
        raise unknown_name("interpolation", kind, kinds)
    return key_edits.set_interpolation(project, key_edits.select(project, start, end, channels), kinds[kind])


@finite_only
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
