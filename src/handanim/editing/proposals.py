"""Proposing the events, the table and the object from the grasp itself."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.landmarks import WRIST, aperture
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.editing import scene_edits
from handanim.kinematics.events import EVENTS, find_events, smoothed, speed_of
from handanim.project.document import Project

_TILTS = np.radians(np.stack(np.meshgrid(*[np.arange(-30.0, 31.0, 1.5)] * 2), axis=-1).reshape(-1, 2))
_MM_PER_RADIAN = 18.0  # how much lower the resting hand must lie to justify a tilt
_TALLEST_MM = 140.0
_ABOVE_GRIP_MM = 12.0


def found_events(project: Project) -> dict[str, float]:
    points = project.landmarks()
    return find_events(project.times, points[:, WRIST], aperture(points))


def with_events(project: Project) -> Project:
    """Add the events that are missing, where they fit in with those that were set."""
    events = dict(project.events)
    for name, time in found_events(project).items():
        earlier = EVENTS[: EVENTS.index(name)]
        later = EVENTS[EVENTS.index(name) + 1 :]
        soonest = max((events[other] for other in earlier if other in events), default=-np.inf)
        latest = min((events[other] for other in later if other in events), default=np.inf)
        if soonest <= time <= latest:
            events.setdefault(name, time)
    return replace(project, events=events)


def propose(project: Project) -> Project:
    """Fill in the events, "up", the table and the object, wherever they have not been set."""
    project = with_events(project)
    if project.stage.guessed and len(project.times) >= 5:
        up = _supporting_up(project)
        points = project.landmarks()
        project = scene_edits.set_table(project, up, float(np.min(points @ up - project.hand.radii)))
        project = replace(project, stage=replace(project.stage, guessed=True))
    if project.stage.prop is None and "contact" in project.events:
        project = scene_edits.put_object_in_grip(project, project.events["contact"])
        prop = project.stage.prop
        stage = project.stage
        assert prop
        top = float(prop.position @ stage.up) + _ABOVE_GRIP_MM
        height = top - stage.table if stage.table is not None and top - stage.table < _TALLEST_MM else prop.size[0]
        centre = prop.position + stage.up * (_ABOVE_GRIP_MM - height / 2)
        project = scene_edits.with_prop(
            project, replace(prop, size=np.array([*prop.size[:2], height]), position=centre)
        )
    return project


def _supporting_up(project: Project) -> Floats:
    """The tilt of the guessed table at which the hand lies lowest on it whenever it rests."""
    step = len(project.times) // 300 + 1
    points = project.landmarks()
    speed = speed_of(project.times, smoothed(project.times, points[:, WRIST]))[::step]
    ups = unit(project.stage.up + np.tan(_TILTS) @ rotations.frame(project.stage.up, project.stage.ahead).T[[0, 2]])
    lowest = (points[::step] @ ups.T - project.hand.radii[:, None]).min(axis=1)
    resting = lowest[speed <= max(0.1 * speed.max(), speed.min())] - lowest.min(axis=0)
    return ups[np.argmin(np.minimum(resting, 40.0).mean(axis=0) + _MM_PER_RADIAN * length(_TILTS))]
