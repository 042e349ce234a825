"""Which way is up, from one view."""

from dataclasses import replace

import numpy as np

from handanim.core.arrays import Floats, unit
from handanim.editing.scene_edits import with_stage
from handanim.project.document import Project

_PITCHES = np.radians(np.arange(0.0, 180.0, 2.0))  # downward; beyond 90° the picture is upside down
_USUAL_PITCH = np.radians(35.0)
# Against 1 for a hand whose back or thumb side is straight up. Set by eye on the real takes.
_USUAL_PITCH_WEIGHT = 0.25
_THUMB_UP_WEIGHT = 0.9
_BACK_SHOWS = 0.1  # the cosine between the back of the hand and the way to the camera
_SAME_AXIS = np.cos(np.radians(40.0))


def with_estimated_up(project: Project, room_axes: Floats | None) -> Project:
    """`room_axes` are (3, 3) rows in the camera's frame, if its picture shows them. The stage stays a guess."""
    camera = project.all_cameras[0]
    poses = project.pose()
    toward_camera = unit(camera.centre - poses.position)
    is_back_seen = np.mean(np.sum(poses.rotation[..., 2] * toward_camera, axis=1)) > _BACK_SHOWS
    is_from_above = project.stage.up @ toward_camera.mean(axis=0) > _BACK_SHOWS
    up = project.stage.up if is_back_seen and is_from_above else _for_a_level_camera(project)
    if room_axes is not None:
        axes = np.vstack([room_axes, -room_axes]) @ camera.rotation
        if (axes @ up).max() > _SAME_AXIS:
            up = unit(axes[np.argmax(axes @ up)])
    table = float(np.min(project.landmarks() @ up - project.hand.radii))
    return with_stage(project, replace(project.stage, up=up, table=table))


def _for_a_level_camera(project: Project) -> Floats:
    """It looks down on the table, and the hand has its back or its thumb side up."""
    _, down, ahead = project.all_cameras[0].rotation
    ups = -np.outer(np.cos(_PITCHES), down) - np.outer(np.sin(_PITCHES), ahead)
    points = project.landmarks()
    thumb_side = unit(points[:, 5] - points[:, 17])  # from the little finger's knuckle to the index finger's
    postures = np.maximum(project.pose().rotation[..., 2] @ ups.T, _THUMB_UP_WEIGHT * thumb_side @ ups.T)
    return np.asarray(ups[np.argmax(postures.mean(axis=0) + _USUAL_PITCH_WEIGHT * np.cos(_PITCHES - _USUAL_PITCH))])
