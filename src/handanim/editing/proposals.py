"""Proposing the events, the table and the object from the grasp itself."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.landmarks import WRIST, aperture
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.core.origin import Origin
from handanim.editing.grasp_edits import first_grasp
from handanim.editing.object_edits import add_object, in_grip
from handanim.editing.scene_edits import with_stage
from handanim.geometry.shapes import Shape
from handanim.kinematics.events import EVENTS, find_events, smoothed, speed_of
from handanim.project.document import Project
from handanim.project.grasps import Event
from handanim.project.objects import SceneObject

_TILTS = np.radians(np.stack(np.meshgrid(*[np.arange(-30.0, 31.0, 1.5)] * 2), axis=-1).reshape(-1, 2))
_MM_PER_RADIAN = 18.0  # how much lower the resting hand must lie to justify a tilt
_FEWEST_FRAMES = 5
_TALLEST_MM = 140.0
_ABOVE_GRIP_MM = 12.0


def found_events(project: Project) -> dict[str, float]:
    points = project.landmarks()
    return find_events(project.times, points[:, WRIST], aperture(points))


def with_events(project: Project) -> Project:
    """Add the events that are missing, where they fit in with those that were set."""
    grasp = first_grasp(project)
    for name, time in found_events(project).items():
        earlier = EVENTS[: EVENTS.index(name)]
        later = EVENTS[EVENTS.index(name) + 1 :]
        soonest = max((grasp.times[other] for other in earlier if other in grasp.times), default=-np.inf)
        latest = min((grasp.times[other] for other in later if other in grasp.times), default=np.inf)
        if name not in grasp.times and soonest <= time <= latest:
            grasp = grasp.with_event(name, Event(time, Origin.GUESSED))
    return project.with_grasp(0, grasp) if grasp.events else project


def propose(project: Project) -> Project:
    """Fill in the events, "up", the table and the object, wherever they have not been set."""
    project = with_events(project)
    if project.stage.guessed and len(project.times) >= _FEWEST_FRAMES:
        up = _supporting_up(project)
        table = float(np.min(project.landmarks() @ up - project.hand.radii))
        project = with_stage(project, replace(project.stage, up=unit(up), table=table))
    if not project.objects and "contact" in project.events:
        project = add_object(project, _standing_in_grip(project))
    return project


def _standing_in_grip(project: Project) -> SceneObject:
    """A cylinder as wide as the grip, which reaches down to the table unless that is far."""
    stage = project.stage
    cylinder = SceneObject(Shape("cylinder", np.ones(3)), np.zeros(3), origin=Origin.GUESSED)
    cylinder = in_grip(project, cylinder, project.events["contact"])
    top = float(cylinder.position @ stage.up) + _ABOVE_GRIP_MM
    height = top - stage.table if stage.table is not None and top - stage.table < _TALLEST_MM else cylinder.size[0]
    centre = cylinder.position + stage.up * (_ABOVE_GRIP_MM - height / 2)
    return replace(cylinder.resized(np.array([*cylinder.size[:2], height])), position=centre)


def _supporting_up(project: Project) -> Floats:
    """The tilt of the guessed table at which the hand lies lowest on it whenever it rests."""
    step = len(project.times) // 300 + 1
    points = project.landmarks()
    speed = speed_of(project.times, smoothed(project.times, points[:, WRIST]))[::step]
    ups = unit(project.stage.up + np.tan(_TILTS) @ rotations.frame(project.stage.up, project.stage.ahead).T[[0, 2]])
    lowest = (points[::step] @ ups.T - project.hand.radii[:, None]).min(axis=1)
    resting = lowest[speed <= max(0.1 * speed.max(), speed.min())] - lowest.min(axis=0)
    return ups[np.argmin(np.minimum(resting, 40.0).mean(axis=0) + _MM_PER_RADIAN * length(_TILTS))]
