"""Scaling, snapping, smoothing and simplifying selected keys."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from handanim.core.arrays import Bools, Floats
from handanim.core.errors import InputError
from handanim.editing.key_edits import Selection, edit_each, retime, within_limits
from handanim.keyframe import shaping
from handanim.keyframe.animation import POSITION, ROTATION
from handanim.keyframe.curve import Curve
from handanim.project.document import Project

_WIDEST_SIGMA_S = 60  # far longer than any grasp; the kernel's memory grows with it


def scaled_times(times: Floats, factor: float, pivot: float) -> Floats:
    return pivot + factor * (times - pivot)


def scale(project: Project, selection: Selection, factor: float, pivot: float) -> Project:
    """Spread keys in time about `pivot`, in seconds. They may land between frames."""
    if not (np.isfinite([factor, pivot]).all() and factor > 0):
        raise InputError(f"Keys cannot be scaled by {factor:g} about {pivot:g} s. Give a factor above zero.")
    if factor == 1:
        return project
    return retime(project, selection, lambda times: scaled_times(times, factor, pivot), stretch=factor)


def nearest_frames(project: Project, times: Floats) -> Floats:
    """Outside the take, frames are counted on at its rate."""
    nearest = project.times[project.frame_at(times)]
    return nearest + np.round((times - nearest) * project.fps) / project.fps


def snap(project: Project, selection: Selection) -> Project:
    """Move those keys that lie between frames to the nearest one."""
    between = {name: times[np.abs(nearest_frames(project, times) - times) > 1e-9] for name, times in selection.items()}
    return retime(project, between, lambda times: nearest_frames(project, times))


def smooth(
    project: Project, selection: Selection, sigma_s: float, components: Mapping[str, Sequence[int]] | None = None
) -> Project:
    """Blur by a Gaussian, on all `components` of a channel unless some are named. A rotation is smoothed whole."""
    if not 0 < sigma_s <= _WIDEST_SIGMA_S:
        raise InputError(
            f"Keys cannot be smoothed over {sigma_s:g} s. Give a time above zero, up to {_WIDEST_SIGMA_S} s."
        )

    def smoothed(name: str, curve: Curve, keys: Bools) -> Curve:
        every = np.arange(curve.values.shape[1])
        named = every if components is None or name.endswith(ROTATION) else components[name]
        blurred = shaping.smoothed(curve, keys, sigma_s, 1 / project.fps, np.isin(every, named))
        values = np.where(blurred.values == curve.values, curve.values, within_limits(project, name, blurred.values))
        return replace(blurred, values=values)

    return edit_each(project, selection, smoothed)


def simplify(project: Project, selection: Selection, distance: float, angle: float) -> Project:
    """Drop the keys without which a position stays within `distance` in mm, and a turn within `angle` in radians."""
    if not (distance >= 0 and angle >= 0):
        raise InputError("Keys cannot be simplified to within a negative tolerance. Give one of zero or more.")

    def simplified(name: str, curve: Curve, keys: Bools) -> Curve:
        allowed = distance if name.endswith(POSITION) else angle  # the forearm's is a direction
        if name.endswith(ROTATION):
            allowed /= 2  # a quaternion moves half as far as its rotation turns
        return shaping.simplified(curve, keys, allowed, project.times)

    return edit_each(project, selection, simplified)
