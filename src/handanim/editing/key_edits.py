"""Edits to a project's keys: the first hand's, and the objects' in channels such as `object1_position`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from handanim.anatomy.landmarks import DIGITS
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, smoothstep
from handanim.core.errors import unknown_name
from handanim.core.origin import Origin
from handanim.keyframe.animation import FOREARM, POSITION, ROTATION, Animation, channel_values
from handanim.keyframe.curve import SAME_TIME, Curve, Interpolation
from handanim.keyframe.shaping import confined, pinned
from handanim.project.document import Project

Selection = Mapping[str, Floats]
"""Key times by channel."""
Clipboard = Mapping[str, Curve]


def object_channels(index: int) -> dict[str, str]:
    """The name of each curve of an object's keys, by its channel. `index` counts from 0."""
    return {f"object{index + 1}_{name}": name for name in (POSITION, ROTATION)}


def all_curves(project: Project) -> dict[str, Curve]:
    """By channel."""
    curves = dict(project.animation.curves)
    for index, thing in enumerate(project.objects):
        if thing.keys:
            curves |= {channel: thing.keys.curves[name] for channel, name in object_channels(index).items()}
    return curves


def shown_groups(project: Project, index: int | None) -> dict[str, list[str]]:
    """`channel_groups`, after those of one object if it has keys."""
    if index is None or not project.objects[index].keys:
        return channel_groups(project)
    own = {f"Object {index + 1} {name}": [channel] for channel, name in object_channels(index).items()}
    return own | channel_groups(project)


def channel_groups(project: Project) -> dict[str, list[str]]:
    """The hand's channels that are shown and keyed together, by the name that people see."""
    names = project.hand.skeleton.dof_names
    groups = {"Wrist position": [POSITION], "Wrist rotation": [ROTATION]}
    groups |= {digit.capitalize(): [name for name in names if name.startswith(digit)] for digit in DIGITS}
    return groups | ({"Forearm": [FOREARM]} if FOREARM in project.animation.curves else {})


def select(project: Project, start: float, end: float, channels: Iterable[str] | None = None) -> dict[str, Floats]:
    """The keys from `start` to `end`, both included. By default, on all of the hand's channels."""
    curves = all_curves(project)
    chosen = {}
    for name in project.animation.curves if channels is None else channels:
        if name not in curves:
            raise unknown_name("channel", name, curves)
        if len(times := curves[name].times[curves[name].keys_between(start, end)]):
            chosen[name] = times
    return chosen


def union(first: Selection, second: Selection) -> Selection:
    return {name: np.union1d(first.get(name, []), second.get(name, [])) for name in {*first, *second}}


def with_curves(project: Project, curves: Mapping[str, Curve]) -> Project:
    """An object whose keys are edited becomes the user's."""
    of_hand = dict(curves)
    for index, thing in enumerate(project.objects):
        own = {name: of_hand.pop(channel) for channel, name in object_channels(index).items() if channel in of_hand}
        if own and thing.keys:
            edited = thing.with_keys(thing.keys.with_curves(own))
            project = project.with_object(index, replace(edited, origin=Origin.USER))
    return project.with_hand(animation=project.animation.with_curves(of_hand)) if of_hand else project


def key_pose(project: Project, time: float, pose: Pose, only_changed: bool = False, blend_s: float = 0.0) -> Project:
    """Key a pose. With `blend_s`, keys up to that far away take a fading fraction of the change."""
    skeleton = project.hand.skeleton
    curves = project.animation.curves
    old, new = (channel_values(skeleton, each) for each in (project.pose(time), skeleton.clamp(pose)))
    new[ROTATION] = new[ROTATION] * (1.0 if new[ROTATION] @ old[ROTATION] >= 0 else -1.0)
    edited = {}
    for names in channel_groups(project).values():
        if names[0] not in new:
            continue
        changed = any(np.abs(new[name] - old[name]).max() > 1e-9 for name in names)
        for name in names if changed or not only_changed else ():
            curve = curves.get(name) or Curve.through(np.array([time]), old[name])
            if blend_s > 0 and np.abs(new[name] - old[name]).max() > 1e-9:
                curve = _blended(project, name, curve, time, blend_s, old[name], new[name])
            keyed = curve.with_key(time, new[name] if changed else curve(time))
            is_moved = changed and np.abs(curve(time) - new[name]).max() > 1e-9
            edited[name] = confined(curve, keyed, project.times) if is_moved else keyed
    return with_curves(project, edited) if edited else project


def _blended(project: Project, name: str, curve: Curve, time: float, reach: float, old: Floats, new: Floats) -> Curve:
    ends = np.clip([time - reach, time + reach], project.times[0], project.times[-1])
    curve = curve.split_at(ends)
    curve = pinned(curve, curve.keys_at(ends))
    fraction = smoothstep(reach, 0.0, np.abs(curve.times - time))[:, None]
    if name == ROTATION:
        turn = rotations.to_vector(rotations.from_quaternion(new) @ rotations.from_quaternion(old).T)
        turned = rotations.to_quaternion(
            rotations.from_vector(fraction * turn) @ rotations.from_quaternion(curve.values)
        )
        values = np.where(
            fraction > 0, turned * np.sign(np.sum(turned * curve.values, axis=1, keepdims=True)), curve.values
        )
    else:
        values = within_limits(project, name, curve.values + fraction * (new - old))
    changed = fraction > 1e-9
    blended = replace(curve, values=values, slopes=np.where(changed, np.nan, curve.slopes))
    return blended.with_origin(Origin.USER, changed[:, 0])


def within_limits(project: Project, name: str, values: Floats) -> Floats:
    return np.clip(values, *project.joint_limits().get(name, (-np.inf, np.inf)))


def _selected(project: Project, selection: Selection) -> Iterator[tuple[str, Curve, Bools]]:
    """Each channel that has selected keys, its curve, and which keys they are."""
    curves = all_curves(project)
    for name, times in selection.items():
        if (curve := curves.get(name)) and (keys := curve.keys_at(times)).any():
            yield name, curve, keys


def edit_each(project: Project, selection: Selection, edit: Callable[[str, Curve, Bools], Curve]) -> Project:
    edited = {name: edit(name, curve, keys) for name, curve, keys in _selected(project, selection)}
    return with_curves(project, edited) if edited else project


def delete(project: Project, selection: Selection) -> Project:
    """A channel keeps its first key rather than have none."""

    def without(name: str, curve: Curve, keys: Bools) -> Curve:
        return curve[:1].relaxed_near(curve.times[:1]) if keys.all() else confined(curve, curve[~keys], project.times)

    return edit_each(project, selection, without)


def shifted_times(project: Project, times: Floats, seconds: float) -> Floats:
    """Move times. Those that land next to a frame snap onto it, because timestamps are often rounded."""
    moved = times + seconds
    nearest = project.times[project.frame_at(moved)]
    return np.where(np.abs(nearest - moved) < 0.2 / project.fps, nearest, moved)


def _at_times(keys: Curve, times: Floats) -> Curve:
    """Of several keys that land together, the first stays."""
    distinct = np.diff(times, prepend=-np.inf) >= SAME_TIME
    return replace(keys[distinct], times=times[distinct]).with_origin(Origin.USER)


def _landed(project: Project, old: Curve, staying: Curve, arriving: Curve) -> Curve:
    merged = staying.merged(arriving)
    ends = merged.keys_at(arriving.times[[0, -1]])
    return confined(old, replace(merged, slopes=np.where(ends[:, None], np.nan, merged.slopes)), project.times)


def retime(
    project: Project,
    selection: Selection,
    new_times: Callable[[Floats], Floats],
    copy: bool = False,
    stretch: float = 1.0,
) -> Project:
    """Keys replace any that they land on. `new_times` must keep their order, and spreads them by `stretch`."""

    def moved(name: str, curve: Curve, keys: Bools) -> Curve:
        leaving = replace(curve, slopes=curve.slopes / stretch)[keys]
        arriving = _at_times(leaving, new_times(leaving.times))
        if keys.all() and not copy:
            return arriving
        return _landed(project, curve, curve if copy else curve[~keys], arriving)

    return edit_each(project, selection, moved)


def move(project: Project, selection: Selection, seconds: float, copy: bool = False) -> Project:
    """Moved keys replace any that they land on."""
    if not seconds:
        return project
    return retime(project, selection, lambda times: shifted_times(project, times, seconds), copy)


def copy(project: Project, selection: Selection) -> Clipboard:
    return {name: curve[keys] for name, curve, keys in _selected(project, selection)}


def paste(project: Project, clipboard: Clipboard, time: float) -> Project:
    """The earliest copied key lands at `time`."""
    if not clipboard:
        return project
    seconds = time - min(curve.times[0] for curve in clipboard.values())
    curves = all_curves(project)
    known = {*curves, *project.hand.skeleton.dof_names, FOREARM}  # the keys may be those of an object that is gone
    arriving = {
        name: _at_times(curve, shifted_times(project, curve.times, seconds))
        for name, curve in clipboard.items()
        if name in known
    }
    pasted = {
        name: _landed(project, curves.get(name, new), curves.get(name, new), new) for name, new in arriving.items()
    }
    return with_curves(project, pasted)


def set_interpolation(project: Project, selection: Selection, kind: Interpolation) -> Project:
    return edit_each(
        project,
        selection,
        lambda _, curve, keys: replace(curve, interpolations=np.where(keys, kind, curve.interpolations)).with_origin(
            Origin.USER, keys
        ),
    )


def set_slope(project: Project, selection: Selection, slope: float, component: int | slice = slice(None)) -> Project:
    """NaN makes the slope automatic, and 0 flat."""

    def sloped(name: str, curve: Curve, keys: Bools) -> Curve:
        slopes = curve.slopes.copy()
        slopes[keys, component] = slope
        return replace(curve, slopes=slopes).with_origin(Origin.USER, keys)

    return edit_each(project, selection, sloped)


def set_values(project: Project, name: str, times: Floats, values: Floats) -> Project:
    """Give a channel's keys at `times` new (keys, components) values."""

    def valued(name: str, curve: Curve, keys: Bools) -> Curve:
        updated = curve.values.copy()
        updated[keys] = within_limits(project, name, values)
        change = updated - curve.values
        # Where a key and both its neighbours rise alike, its slope still fits.
        uneven = np.abs(np.diff(change, axis=0, prepend=change[:1], append=change[-1:])) > 1e-9
        slopes = np.where(keys[:, None] & (uneven[:-1] | uneven[1:]), np.nan, curve.slopes)
        edited = replace(curve, values=updated, slopes=slopes).with_origin(Origin.USER, keys)
        return confined(curve, edited, project.times)

    return edit_each(project, {name: times}, valued)


def splice(project: Project, part: Animation) -> Project:
    """Replace the stretch that `part` covers on each of its channels; nothing outside it changes."""
    curves = project.animation.curves
    return with_curves(
        project,
        {
            name: curves[name].spliced(new, project.times) if name in curves else new
            for name, new in part.curves.items()
        },
    )
