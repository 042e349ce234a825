"""Proposing the grasps, their events, and the table and objects that could not be seen."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.landmarks import grip_centre
from handanim.core.arrays import length
from handanim.core.origin import Origin
from handanim.editing.grasp_edits import in_order, with_objects
from handanim.editing.proposing.completion import Completion
from handanim.editing.proposing.guessed_scene import guessed_object, with_supporting_table
from handanim.editing.proposing.hand_grasps import HandGrasp, find_hand_grasps, hand_motion
from handanim.editing.proposing.handovers import with_handovers, without_events_in_the_air
from handanim.kinematics.events import FEWEST_FRAMES, HandMotion
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.objects import GUESSED_OBJECT_NOTE
from handanim.project.placement import placement

_SAME_GRASP_S = 0.3  # holds that are nearer than this are two accounts of one
_IN_GRIP_MM = 20.0  # from the middle of the grip to an object's surface
_MOVED_MM = 5.0


def propose(project: Project) -> Project:
    """Fill in the grasps, their events, "up", the table and the objects, wherever they have not been set."""
    project = with_grasps(project)
    for index in range(len(project.grasps)):
        grasp = project.grasps[index]
        if grasp.object is not None or "object" in grasp.cleared or not np.isfinite(grasp.hold[0]):
            continue
        if project.stage.guessed and not project.objects and len(project.times) >= FEWEST_FRAMES:
            project = with_supporting_table(project)
        taken = _object_in_grip(project, grasp.hand, grasp.hold[0])
        if taken is None or project.objects[taken].keys:
            taken = len(project.objects)
            name = f"object{taken + 1}" if taken else "object"
            project = project.with_object(taken, replace(guessed_object(project, grasp), name=name))
        project = project.with_grasp(index, replace(grasp, object=taken))
    project = without_events_in_the_air(project)
    notes = tuple(note for note in project.notes if note != GUESSED_OBJECT_NOTE)
    if any(thing.origin is Origin.GUESSED for thing in project.objects):
        notes += (GUESSED_OBJECT_NOTE,)
    return in_order(project if set(notes) == set(project.notes) else replace(project, notes=notes))


def with_grasps(project: Project) -> Project:
    """Add the grasps and events that are missing, where they fit in with those that are there. No object is made up."""
    if len(project.times) < FEWEST_FRAMES:
        return project
    evidence = []
    for hand in range(len(project.hands)):
        motion = hand_motion(project, hand)
        shown = find_hand_grasps(project, hand, motion)
        evidence.append((hand, motion, shown))
        project = _without_outdated_guesses(project, hand, motion, shown)
        if hand == 0 and _has_object_waiting(project) and not shown:
            waiting = _completed(project.with_grasp(0, Grasp(object=0)), hand, motion, shown)
            project = waiting if waiting.events else project
        project = _completed(project, hand, motion, shown)
        project = _completed(_with_shown_grasps(project, hand, shown), hand, motion, shown)
    if len(project.hands) > 1:
        project = with_handovers(project)
        for hand, motion, shown in evidence:
            project = _completed(project, hand, motion, shown)
    return in_order(without_events_in_the_air(project))


def _completed(project: Project, hand: int, motion: HandMotion, shown: list[HandGrasp]) -> Project:
    for index in sorted(range(len(project.grasps)), key=lambda index: project.grasps[index].moment):
        if project.grasps[index].hand == hand:
            project = project.with_grasp(index, Completion(project, index, motion, shown).completed())
    return project


def _has_object_waiting(project: Project) -> bool:
    """The one object was placed to be grasped, however roughly."""
    is_placed = len(project.objects) == 1 and project.objects[0].origin is not Origin.MEASURED
    return is_placed and not project.grasps and not project.removed_grasps


def _span(grasp: Grasp) -> tuple[float, float]:
    return grasp.moment, grasp.times.get("release", grasp.times.get("set_down", np.inf))


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    is_inside = max(one[0], other[0]) < min(one[1], other[1])
    return is_inside or abs(one[0] - other[0]) < _SAME_GRASP_S


def _with_shown_grasps(project: Project, hand: int, shown: list[HandGrasp]) -> Project:
    waits = _has_object_waiting(project) and hand == 0
    known = [_span(each) for each in (*project.grasps, *project.removed_grasps) if each.hand == hand]
    count = len(project.grasps)
    for each in shown:
        contact, end = project.times[[each.contact, each.end]].tolist()
        if any(_overlap((contact, end), span) for span in known) or not _is_credible(project, hand, each):
            continue
        grasp = Grasp.at({"contact": contact}, Origin.GUESSED, hand, _object_in_grip(project, hand, contact))
        if grasp.object is not None and project.objects[grasp.object].keys and each.is_carried:
            # The object's own path knows better when it is touched.
            grasp = Grasp.at({"lift": _first_moved(project, grasp.object, each)}, Origin.GUESSED, hand, grasp.object)
        project = project.with_grasp(len(project.grasps), grasp)
    if waits and len(project.grasps) > count and all(grasp.object is None for grasp in project.grasps):
        grips = grip_centre(project.landmarks(np.array([grasp.moment for grasp in project.grasps])))
        nearest = int(np.argmin(length(grips - project.objects[0].position)))
        project = project.with_grasp(nearest, replace(project.grasps[nearest], object=0))
    return project


def _first_moved(project: Project, index: int, shown: HandGrasp) -> float:
    """When an object first is elsewhere than before a grasp, in seconds. Infinity if it stays."""
    before = placement(project, index, float(project.times[shown.contact]) - _SAME_GRASP_S).position
    times = project.times[shown.contact : shown.end + 1].tolist()
    return next(
        (time for time in times if length(placement(project, index, time).position - before) > _MOVED_MM), np.inf
    )


def _is_credible(project: Project, hand: int, shown: HandGrasp) -> bool:
    """Where the pictures have shown objects, a grasp that they did not show needs better evidence."""
    taken = _object_in_grip(project, hand, float(project.times[shown.contact]))
    if taken is not None and project.objects[taken].keys:
        return shown.is_carried == np.isfinite(_first_moved(project, taken, shown))
    if any(thing.origin is Origin.MEASURED for thing in project.objects):
        return shown.is_carried and shown.is_clear
    return True


def _without_outdated_guesses(project: Project, hand: int, motion: HandMotion, shown: list[HandGrasp]) -> Project:
    """What was guessed from the hand alone gives way to what has since been measured."""
    if not any(thing.origin is Origin.MEASURED for thing in project.objects):
        return project

    def is_guess(grasp: Grasp) -> bool:
        is_made_up = grasp.object is None or project.objects[grasp.object].origin is Origin.GUESSED
        origins = {event.origin for event in grasp.events.values()}
        return grasp.hand == hand and is_made_up and origins == {Origin.GUESSED} and not grasp.cleared

    # A measured grasp may not have its end yet. The hand's grasp that it lies in is the same one.
    measured = [_span(grasp) for grasp in project.grasps if grasp.hand == hand and not is_guess(grasp)]
    measured = [(start, end if np.isfinite(end) else start + _SAME_GRASP_S) for start, end in measured]
    doubted = {float(motion.times[each.contact]) for each in shown if not _is_credible(project, hand, each)}

    def is_outdated(grasp: Grasp) -> bool:
        is_doubted = grasp.object is None and grasp.moment in doubted
        return is_guess(grasp) and (is_doubted or any(_overlap(_span(grasp), span) for span in measured))

    kept = tuple(grasp for grasp in project.grasps if not is_outdated(grasp))
    unused = {grasp.object for grasp in project.grasps} - {grasp.object for grasp in kept}
    return with_objects(replace(project, grasps=kept), [i for i in range(len(project.objects)) if i not in unused])


def _object_in_grip(project: Project, hand: int, time: float) -> int | None:
    animated = project.hands[hand]
    grip = grip_centre(animated.shape.landmarks(animated.pose(time)))
    distances = []
    for index, thing in enumerate(project.objects):
        rotation, position = placement(project, index, time)
        distances.append(float(thing.shape.distance(((grip - position) @ rotation)[None])[0]))
    return int(np.argmin(distances)) if min(distances, default=np.inf) < _IN_GRIP_MM else None
