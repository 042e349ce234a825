"""When each object rests, on what, and when a hand holds it. Times are indices of a motion's samples, ends included."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from handanim.core.arrays import Floats, runs
from handanim.project.document import Project
from handanim.project.placement import Placement, path
from handanim.stimuli.variations.motion import Motion, path_is_still

_RESTING_MM = 8.0  # the accuracy of a measured object's extent, so a gap this small may be none


class Hold(NamedTuple):
    hand: int
    object: int
    first: int
    last: int
    lift: int
    set_down: int
    """Before the lift and after this, the object may be nudged, but it is on its support."""

    def is_on_support(self, sample: int) -> bool:
        """A hold that lasts to the end without a set-down counts only until its lift."""
        return self.first <= sample <= self.lift or (self.set_down < self.last and self.set_down <= sample <= self.last)


@dataclass(frozen=True)
class Rest:
    object: int
    first: int
    last: int
    on_object: int | None = None
    """What it lies on, unless that is the table or unknown."""


def paths_of(motion: Motion) -> list[Placement]:
    return [path(motion.setting, index, motion.times) for index in range(len(motion.setting.objects))]


def holds_of(motion: Motion) -> list[Hold]:
    """In order. Each lasts from contact to release, and longer if the object moves on without the other hand."""
    paths = paths_of(motion)
    holds: list[Hold] = []
    for grasp in sorted(motion.setting.grasps, key=lambda each: each.hold):
        if grasp.object is None or grasp.hold[0] > motion.times[-1]:
            continue
        first, last = (motion.index(min(time, motion.times[-1])) for time in grasp.hold)
        shared = [other.hold for other in motion.setting.grasps if other.shares_object_with(grasp)]
        comes_second = any(contact < grasp.hold[0] for contact, _ in shared)
        leaves_first = any(release > grasp.hold[1] for _, release in shared)
        for start, stop in runs(~path_is_still(paths[grasp.object])):
            if start < last and stop > first:
                first = first if comes_second else min(first, start)
                last = last if leaves_first else max(last, stop)
        lift = motion.index(grasp.times["lift"]) if "lift" in grasp.times else first
        set_down = motion.index(grasp.times["set_down"]) if "set_down" in grasp.times else last
        holds.append(Hold(grasp.hand, grasp.object, first, last, lift, set_down))
    return holds


def rests_of(motion: Motion) -> list[Rest]:
    """By object and then in order. An object that the hand keeps still in the air does not rest."""
    paths = paths_of(motion)
    holds = holds_of(motion)
    rests = []
    for index, own in enumerate(paths):
        spans = runs(path_is_still(own))
        if not spans or spans[0][0] > 0:
            spans.insert(0, (0, 0))
        for first, last in spans:
            on_table = height_above_table(motion.setting, index, at_sample(own, first)) < _RESTING_MM
            support = None if on_table else _object_below(motion.setting, paths, index, first)
            is_held = _is_held_throughout([hold for hold in holds if hold.object == index], first, last)
            if on_table or support is not None or not is_held:
                rests.append(Rest(index, first, last, support))
    return rests


def _is_held_throughout(holds: list[Hold], first: int, last: int) -> bool:
    """By one hand, or by one and then the other."""
    return any(
        one.first <= first
        and last <= other.last
        and (one is other or (one.hand != other.hand and other.first <= one.last))
        for one in holds
        for other in holds
    )


def at_sample(placements: Placement, sample: int) -> Placement:
    return Placement(placements.rotation[sample], placements.position[sample])


def foot_depth(project: Project, index: int, rotation: Floats) -> Floats:
    """How far an object's lowest point is below its centre, in mm, for (..., 3, 3) rotations."""
    vertices, _ = project.objects[index].shape.solid
    return -np.min(project.stage.up @ rotation @ vertices.T, axis=-1)


def height_above_table(project: Project, index: int, place: Placement) -> Floats:
    """Of an object's lowest point, in mm. It is infinite where there is no table."""
    table = -np.inf if project.stage.table is None else project.stage.table
    return place.position @ project.stage.up - foot_depth(project, index, place.rotation) - table


def gap_between(project: Project, first: int, first_place: Placement, second: int, second_place: Placement) -> float:
    """In mm, and negative where two objects overlap."""

    def one_way(index: int, place: Placement, other: int, other_place: Placement) -> float:
        points = project.objects[index].shape.solid[0] @ place.rotation.T + place.position
        # Its centre shows the overlap of objects that coincide, whose surfaces merely touch.
        local = (np.vstack([points, place.position]) - other_place.position) @ other_place.rotation
        return float(project.objects[other].shape.distance(local).min())

    return min(one_way(first, first_place, second, second_place), one_way(second, second_place, first, first_place))


def _object_below(project: Project, paths: list[Placement], index: int, sample: int) -> int | None:
    places = [at_sample(each, sample) for each in paths]
    feet = [
        place.position @ project.stage.up - foot_depth(project, n, place.rotation) for n, place in enumerate(places)
    ]
    gaps = {
        other: gap_between(project, index, places[index], other, place)
        for other, place in enumerate(places)
        if feet[other] < feet[index] - _RESTING_MM
    }
    return min((other for other, gap in gaps.items() if gap < _RESTING_MM), key=gaps.__getitem__, default=None)
