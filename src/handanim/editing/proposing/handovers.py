"""One hand gives an object to the other: their grasps of it overlap, and it touches no support in between."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np

from handanim.core.arrays import runs
from handanim.core.origin import Origin
from handanim.editing.proposing.object_events import Encounter
from handanim.project.document import Project
from handanim.project.grasps import Event, Grasp
from handanim.project.hands import Quality

_HOLDING_MM = 12.0  # from the surface to thumb and finger; tracked fingers are up to 10 mm off
_Span = tuple[int, int]


def with_handovers(project: Project) -> Project:
    """Where an object's own path shows a handover, the giver gets its release and the receiver its contact."""
    for index, thing in enumerate(project.objects):
        if thing.keys is None:
            continue
        origin = Origin.GUESSED if thing.quality is None else Origin.MEASURED
        encounters = [Encounter.of(project, hand, index) for hand in (0, 1)]
        holds = [_holds(project, hand, encounters[hand]) for hand in (0, 1)]
        for giver, receiver in permutations((0, 1)):
            for given, taken in product(holds[giver], holds[receiver]):
                if not _is_handover(encounters[giver], given, taken):
                    continue
                release = encounters[giver].release(taken[0], taken[1])
                release = given[1] if release is None else release
                contact = min(encounters[receiver].arrival(taken[0], given[1]), release)
                project = _with_event(project, Grasp(giver, index), given, "release", release, origin)
                project = _with_event(project, Grasp(receiver, index), taken, "contact", contact, origin)
    return project


def _holds(project: Project, hand: int, encounter: Encounter) -> list[_Span]:
    """First and last frames."""
    is_holding = encounter.gaps.max(axis=1) < _HOLDING_MM
    if project.each_hand_first[hand].is_measured:
        is_holding &= project.hands[hand].quality != Quality.UNSEEN
    return [(start, stop - 1) for start, stop in runs(is_holding)]


def _is_handover(encounter: Encounter, given: _Span, taken: _Span) -> bool:
    """Each hand carries the object for a part of the way alone."""
    if not (given[0] < taken[0] <= given[1] < taken[1]):
        return False
    return encounter.lift(given[0], taken[0]) is not None and encounter.lift(given[1], taken[1]) is not None


def _with_event(project: Project, blank: Grasp, span: _Span, name: str, frame: int, origin: Origin) -> Project:
    """In the hand's grasp within `span`, or else in `blank`. What the user set or removed stays so."""
    start, end = project.times[list(span)].tolist()

    def is_this(grasp: Grasp) -> bool:
        last = max(grasp.times.values(), default=grasp.moment)
        return grasp.hand == blank.hand and grasp.moment <= end and (last >= start or "release" not in grasp.times)

    found = [n for n, grasp in enumerate(project.grasps) if is_this(grasp) and grasp.object in (None, blank.object)]
    if not found and any(map(is_this, (*project.grasps, *project.removed_grasps))):
        return project
    index = max(found, key=lambda n: project.grasps[n].moment, default=len(project.grasps))
    grasp = project.grasps[index] if found else blank
    time = float(project.times[frame])
    if grasp.times.get(name) == time and grasp.object == blank.object:
        return project
    outdated = {name, *grasp.out_of_order_with(name, time)} | (
        {"onset", "peak_aperture"} if name == "contact" else set()
    )
    is_users = any(grasp.events[each].origin is Origin.USER for each in outdated & grasp.events.keys())
    if is_users or grasp.cleared & {name, "object"}:
        return project
    events = {each: event for each, event in grasp.events.items() if each not in outdated}
    return project.with_grasp(index, replace(grasp, object=blank.object, events=events | {name: Event(time, origin)}))


def without_events_in_the_air(project: Project) -> Project:
    """A hand does not lift what the other already carries, nor set down what the other carries on."""
    for (index, grasp), (_, other) in permutations(enumerate(project.grasps), 2):
        if not grasp.shares_object_with(other):
            continue
        raised = other.times.get("lift", np.inf if other.held_since is None else other.held_since)
        lowered = other.times.get("set_down", np.inf)
        is_in_the_air = {
            "lift": raised < grasp.hold[0] < lowered,
            "set_down": grasp.hold[1] < min(lowered, other.hold[1]),
        }
        for name, event in grasp.events.items():
            if is_in_the_air.get(name) and event.origin is not Origin.USER:
                project = project.with_grasp(index, project.grasps[index].with_event(name, None))
    return project
