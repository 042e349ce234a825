"""An object's rests, and changes to its path that leave them exactly still. `index` counts objects from 0."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, length, runs
from handanim.core.origin import Origin
from handanim.keyframe.animation import POSITION, ROTATION, Animation
from handanim.keyframe.curve import SAME_TIME, Curve, Interpolation
from handanim.project.document import Project
from handanim.project.objects import SceneObject
from handanim.project.placement import Placement, placement

_BLEND_S = 0.4  # about as long as a lift takes, so that a correction adds no jerk that the eye would catch
_STILL = 1e-6  # in mm and in a quaternion's components: rounding, and no more
_SLOPE_STEP_S = 1e-7
_UNCHANGED = np.zeros(6)


class Rest(NamedTuple):
    """In seconds. The first may start, and the last may end, at infinity."""

    start: float
    end: float

    def includes(self, time: float) -> bool:
        return self.start - SAME_TIME <= time <= self.end + SAME_TIME


def rests(project: Project, index: int) -> list[Rest]:
    """When the object is still. One without keys has only the rest before it is first grasped."""
    keys = project.objects[index].keys
    if keys is None:
        contacts = [grasp.hold[0] for grasp in project.grasps if grasp.object == index]
        return [Rest(-np.inf, min(contacts, default=np.inf))]
    edges = np.union1d(keys.key_times, project.times[[0, -1]])
    samples = np.linspace(edges[:-1], edges[1:], 4)  # a cubic that is equal at four times is constant
    values = np.concatenate([keys.curves[POSITION](samples), keys.curves[ROTATION](samples)], axis=-1)
    is_still = np.ptp(values, axis=0).max(axis=-1) < _STILL
    bounds = [-np.inf, *edges[1:-1].tolist(), np.inf]
    return [Rest(bounds[first], bounds[stop]) for first, stop in runs(is_still)]


def rest_at(project: Project, index: int, time: float) -> Rest | None:
    return next((rest for rest in rests(project, index) if rest.includes(time)), None)


def first_time(project: Project, index: int) -> float:
    """A time at which the object is where it first stands."""
    keys = project.objects[index].keys
    return float(keys.key_times[0]) if keys else min(float(project.times[0]), rests(project, index)[0].end)


def placed(project: Project, index: int, time: float, wanted: Placement) -> Project:
    """Put the object there at this time, and make it the user's.

    With keys, the whole rest moves and the change fades out in the carries beside it. During a carry, the change
    is a key that fades out to both sides. Without keys, its first place moves so that the hand brings it there.
    """
    thing = project.objects[index]
    now = placement(project, index, time)
    if thing.keys:
        turn = rotations.to_vector(wanted.rotation @ now.rotation.T)
        change = np.concatenate([wanted.position - now.position, turn])
        thing = thing.with_keys(_offset(thing.keys, _fading(project, index, time, change)))
    elif rest_at(project, index, time):
        thing = replace(thing, position=wanted.position, rotation=wanted.rotation)
    else:
        back = thing.rotation @ now.rotation.T
        position = thing.position + back @ (wanted.position - now.position)
        thing = replace(thing, position=position, rotation=back @ wanted.rotation)
    return project.with_object(index, replace(thing, origin=Origin.USER))


def with_rests_shifted(project: Project, index: int, shifts: Floats) -> SceneObject:
    """Shift each of the `rests` by its row of (rests, 3) in mm. A carry goes smoothly from one shift to the next."""
    thing = project.objects[index]
    if not shifts.any():
        return thing
    if thing.keys is None:
        return replace(thing, position=thing.position + shifts[0])
    changes = np.column_stack([shifts, np.zeros_like(shifts)])
    knots = {end: change for rest, change in zip(rests(project, index), changes, strict=True) for end in rest}
    return thing.with_keys(_offset(thing.keys, _eased(project, knots)))


def _fading(project: Project, index: int, time: float, change: Floats) -> Curve:
    """`change` throughout the rest at this time, or else at this time alone. No other rest gets any of it."""
    still = rests(project, index)
    start, end = rest_at(project, index, time) or (time, time)
    fades_in = max([start - _BLEND_S, *(rest.end for rest in still if rest.end < start)])
    fades_out = min([end + _BLEND_S, *(rest.start for rest in still if rest.start > end)])
    return _eased(project, {fades_in: _UNCHANGED, fades_out: _UNCHANGED} | {start: change, end: change})


def _eased(project: Project, knots: dict[float, Floats]) -> Curve:
    """A curve that is flat at each of these times. At an end of the take, a change wins over none."""
    first, last = project.times[[0, -1]].tolist()
    wanted = {time: value for time, value in knots.items() if value.any()}
    within = {min(max(time, first), last): value for time, value in (*knots.items(), *wanted.items())}
    times = sorted(within)
    values = np.array([within[time] for time in times])
    return Curve.through(np.array(times), values, np.zeros_like(values))


def _offset(keys: Animation, change: Curve) -> Animation:
    """Add a curve of shifts and rotation vectors, as (times, 6), to the keys."""
    curves = {}
    for name, columns in ((POSITION, slice(0, 3)), (ROTATION, slice(3, 6))):
        if np.abs(change.values[:, columns]).max() < 1e-12:
            continue
        curve = _split(keys.curves[name], change.times)
        amounts = change(curve.times)[:, columns]
        rates = (change(curve.times + _SLOPE_STEP_S)[:, columns] - amounts) / _SLOPE_STEP_S
        rates[curve.keys_at(change.times)] = 0.0
        values: Floats
        if name == POSITION:
            values = curve.values + amounts
            slopes = curve.tangents + rates
        else:
            turns = rotations.to_quaternion(rotations.from_vector(amounts))
            turns *= np.where(turns[:, 3:] < 0, -1.0, 1.0)
            values = _product(turns, curve.values)
            spins = np.column_stack([rates / 2, np.zeros(len(rates))])
            slopes = _product(turns, curve.tangents) + _product(spins, values)
        changed = length(amounts) > 0
        curves[name] = replace(curve, values=values, slopes=slopes).with_origin(Origin.USER, changed)
    return keys.with_curves(curves)


def _split(curve: Curve, times: Floats) -> Curve:
    """With keys at these times too. Beyond its ends it stays constant, even where they have a slope."""
    split = curve.split_at(times)
    is_outside = (split.times < curve.times[0]) & curve.tangents[0].any()
    is_outside |= (split.times >= curve.times[-1]) & curve.tangents[-1].any()
    return replace(split, interpolations=np.where(is_outside, Interpolation.LINEAR, split.interpolations))


def _product(first: Floats, second: Floats) -> Floats:
    """Of (n, 4) quaternions of any length."""
    vector = first[:, 3:] * second[:, :3] + second[:, 3:] * first[:, :3] + np.cross(first[:, :3], second[:, :3])
    return np.column_stack([vector, first[:, 3] * second[:, 3] - np.sum(first[:, :3] * second[:, :3], axis=1)])
