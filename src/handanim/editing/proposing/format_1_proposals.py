"""Proposing as format 1 did: one grasp, a table, and a cylinder in the grip.

A lab may be in the middle of a study with such a project, so nothing here may change, not even a fault.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from handanim.anatomy.landmarks import TIPS, WRIST, aperture
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, unit
from handanim.core.origin import Origin
from handanim.editing.proposals import propose
from handanim.editing.scene_edits import with_stage
from handanim.geometry.shapes import Shape
from handanim.kinematics.events import speed_of
from handanim.project.document import Project
from handanim.project.grasps import Event, Grasp
from handanim.project.objects import SceneObject

_EVENTS = ("onset", "peak_aperture", "contact", "lift", "release")
_FEWEST_FRAMES = 5
_SMOOTHING_S = 0.035
_STILL_MM_S = 40.0
_CLOSED_MM = 1.5
_OPENED_MM = 9.0
_TILTS = np.radians(np.stack(np.meshgrid(*[np.arange(-30.0, 31.0, 1.5)] * 2), axis=-1).reshape(-1, 2))
_MM_PER_RADIAN = 18.0
_NARROWEST_MM = 12.0
_TALLEST_MM = 140.0
_ABOVE_GRIP_MM = 12.0


def is_as_in_format_1(project: Project) -> bool:
    """It came from format 1, and has not been given grasps or objects that format 1 could not hold."""
    is_single = len(project.grasps) <= 1 and len(project.objects) <= 1
    has_paths = any(thing.keys for thing in project.objects)
    has_more = any(grasp.held_since is not None or grasp.cleared for grasp in project.grasps)
    return project.from_format_1 and is_single and not (has_paths or has_more or project.removed_grasps)


def proposed(project: Project) -> Project:
    """With all that a stimulus needs, proposed in the way of the format that it came from."""
    return propose_as_in_format_1(project) if is_as_in_format_1(project) else propose(project)


def propose_as_in_format_1(project: Project) -> Project:
    """Fill in the first reach's events, "up", the table and the object, wherever they have not been set."""
    project = _with_events(project)
    if project.stage.guessed and len(project.times) >= _FEWEST_FRAMES:
        up = _supporting_up(project)
        table = float(np.min(project.landmarks() @ up - project.hand.radii))
        project = with_stage(project, replace(project.stage, up=unit(up), table=table))
    if not project.objects and "contact" in project.events:
        project = project.with_object(0, _cylinder_in_grip(project))
        grasp = replace(project.grasps[0], object=0)
        # This lists the contact last, as the stimuli's recipe files did.
        project = project.with_grasp(0, grasp.with_event("contact", grasp.events["contact"]))
    return project


def _with_events(project: Project) -> Project:
    grasp = project.grasps[0] if project.grasps else Grasp(object=0 if project.objects else None)
    points = project.landmarks()
    for name, time in _find_events(project.times, points[:, WRIST], aperture(points)).items():
        earlier = _EVENTS[: _EVENTS.index(name)]
        later = _EVENTS[_EVENTS.index(name) + 1 :]
        soonest = max((grasp.times[other] for other in earlier if other in grasp.times), default=-np.inf)
        latest = min((grasp.times[other] for other in later if other in grasp.times), default=np.inf)
        if name not in grasp.times and soonest <= time <= latest:
            grasp = grasp.with_event(name, Event(time, Origin.GUESSED))
    return project.with_grasp(0, grasp) if grasp.events else project


def _cylinder_in_grip(project: Project) -> SceneObject:
    stage = project.stage
    tips = project.landmarks(project.events["contact"])[TIPS[:2]]
    span = tips[1] - tips[0]
    width = max(float(length(span)) - project.hand.radii[TIPS[:2]].sum(), _NARROWEST_MM)
    top = float(tips.mean(axis=0) @ stage.up) + _ABOVE_GRIP_MM
    height = top - stage.table if stage.table is not None and top - stage.table < _TALLEST_MM else width
    centre = tips.mean(axis=0) + stage.up * (_ABOVE_GRIP_MM - height / 2)
    rotation = rotations.frame(np.cross(stage.up, span), stage.up)
    return SceneObject(Shape("cylinder", np.array([width, width, height])), centre, rotation, origin=Origin.GUESSED)


def _supporting_up(project: Project) -> Floats:
    step = len(project.times) // 300 + 1
    points = project.landmarks()
    speed = speed_of(project.times, _smoothed(project.times, points[:, WRIST]))[::step]
    ups = unit(project.stage.up + np.tan(_TILTS) @ rotations.frame(project.stage.up, project.stage.ahead).T[[0, 2]])
    lowest = (points[::step] @ ups.T - project.hand.radii[:, None]).min(axis=1)
    resting = lowest[speed <= max(0.1 * speed.max(), speed.min())] - lowest.min(axis=0)
    return ups[np.argmin(np.minimum(resting, 40.0).mean(axis=0) + _MM_PER_RADIAN * length(_TILTS))]


def _smoothed(times: Floats, values: Floats) -> Floats:
    return gaussian_filter1d(values, _SMOOTHING_S / np.median(np.diff(times)), axis=0, mode="nearest")


def _find_events(times: Floats, wrist: Floats, opening: Floats) -> dict[str, float]:
    if len(times) < _FEWEST_FRAMES:
        return {}
    speed = speed_of(times, _smoothed(times, wrist))
    opening = _smoothed(times, opening)
    if speed.max() < _STILL_MM_S:
        return {}
    onset, arrived, top_speed = _first_movement(speed)
    since_arrival = speed[arrived:]
    last = len(times) - 1
    picks_up = since_arrival > np.minimum.accumulate(since_arrival) + max(0.12 * top_speed, _STILL_MM_S)
    leaving = arrived + _first(picks_up, last - arrived)
    in_lull = opening[arrived : leaving + 1]
    contact = arrived + _first(in_lull <= in_lull.min() + _CLOSED_MM, 0)
    fastest = int(np.argmax(speed[: arrived + 1]))
    widest = fastest + int(np.argmax(opening[fastest : contact + 1]))
    moments = {"onset": onset, "peak_aperture": widest, "contact": contact}
    if leaving < last:
        holding = slice(contact, leaving + 1)
        moments["lift"] = contact + _last(speed[holding] <= speed[holding].min() + 0.5 * _STILL_MM_S, 0)
        release = _release(speed, opening, leaving, float(np.median(opening[holding])))
        if release is not None:
            moments["release"] = release
    return {name: float(times[frame]) for name, frame in moments.items()}


def _first_movement(speed: Floats) -> tuple[int, int, float]:
    """The frames of its onset and its arrival, and its peak speed."""
    under_way = _first(speed > 0.35 * speed.max(), 0)
    index = np.arange(len(speed))
    peaks = np.maximum.accumulate(np.where(index >= under_way, speed, 0.0))
    rising = np.append(np.diff(speed) > 0, False)
    slowed = (speed < 0.2 * peaks) | (rising & (speed < 0.5 * peaks))
    arrived = _first((index > under_way) & slowed, len(speed) - 1)
    slowest = int(np.argmin(speed[: under_way + 1]))
    return _last(speed[:under_way] < 0.08 * peaks[arrived], slowest), arrived, float(peaks[arrived])


def _release(speed: Floats, opening: Floats, leaving: int, held_mm: float) -> int | None:
    carrying = speed[leaving:]
    last = len(speed) - 1
    settled = leaving + _first(carrying < 0.25 * np.maximum.accumulate(carrying), last - leaving)
    opens = (opening > held_mm + _OPENED_MM) & (np.gradient(opening) > 0)
    if settled == last or not opens[settled:].any():
        return None
    opened = settled + _first(opens[settled:], 0)
    return max(_last(opening[:opened] <= opening[opened] - _OPENED_MM / 2, 0), settled)


def _first(condition: Bools, default: int) -> int:
    return int(np.argmax(condition)) if condition.any() else default


def _last(condition: Bools, default: int) -> int:
    return int(np.flatnonzero(condition)[-1]) if condition.any() else default
