"""Edits to the grasps and their events. Grasps, objects and hands are counted from 0."""

from dataclasses import replace

from handanim.core.arrays import vector
from handanim.core.errors import InputError, unknown_name
from handanim.core.origin import Origin
from handanim.keyframe.curve import SAME_TIME
from handanim.kinematics.events import EVENTS
from handanim.project.document import Project
from handanim.project.grasps import Event, Grasp


def first_grasp(project: Project) -> Grasp:
    """A project without grasps gets one of its first object."""
    return project.grasps[0] if project.grasps else Grasp(object=0 if project.objects else None)


def grasp_of(project: Project, index: int) -> Grasp:
    """The error counts from 1, as people do."""
    count = len(project.grasps)
    if index not in range(count):
        has = {0: "no grasp", 1: "one grasp"}.get(count, f"{count} grasps")
        raise InputError(f"There is no grasp {index + 1}: the take has {has}. Propose its grasps, or add one.")
    return project.grasps[index]


def set_event(project: Project, name: str, time: float | None, *, grasp: int = 0) -> Project:
    """Set or clear an event. Automatic events that it puts out of order go, to be proposed again.

    Proposing leaves a cleared event out, unless the contact is cleared too, which starts the grasp afresh.
    """
    if name not in EVENTS:
        raise unknown_name("event", name, EVENTS)
    changed = first_grasp(project) if grasp == 0 else grasp_of(project, grasp)
    if time is None:
        stays_out = name != "contact" and "contact" in changed.events and not project.from_format_1
        cleared = changed.cleared | {name} if stays_out else changed.cleared.difference(EVENTS)
        return project.with_grasp(grasp, replace(changed.with_event(name, None), cleared=cleared))
    time = float(vector([time], 1, "time")[0])
    for other in changed.out_of_order_with(name, time):
        if changed.events[other].origin is not Origin.USER:
            changed = changed.with_event(other, None)
        else:
            earlier, later = (each.replace("_", " ") for each in sorted((name, other), key=EVENTS.index))
            raise InputError(f"The {later} must come after the {earlier}. Move or clear the other event first.")
    changed = replace(changed.with_event(name, Event(time, Origin.USER)), cleared=changed.cleared - {name})
    if name == "contact":
        changed = replace(changed, held_since=None)
    project = project.with_grasp(grasp, changed)
    _check_one_at_a_time(project, grasp)
    return project if len(project.grasps) == 1 else in_order(project)


def _check_one_at_a_time(project: Project, index: int) -> None:
    grasp = project.grasps[index]
    for number, other in enumerate(project.grasps, 1):
        first, second = sorted((grasp, other), key=lambda each: each.hold)
        if other is not grasp and other.hand == grasp.hand and second.hold[0] < first.times.get("release", -1e9):
            raise InputError(
                f"The hand would be in grasp {number} at the same time. Move that grasp's events or remove it first."
            )


def add_grasp(project: Project, contact: float, *, object: int | None = None, hand: int = 0) -> Project:
    """A grasp whose fingers arrive at `contact` seconds. Proposing gives it its other events."""
    time = float(vector([contact], 1, "time")[0])
    if not project.times[0] - SAME_TIME <= time <= project.times[-1] + SAME_TIME:
        raise InputError(f"The take runs from {project.times[0]:g} to {project.times[-1]:g} s, not to {time:g} s.")
    if any(each.hand == hand and abs(each.hold[0] - time) < SAME_TIME for each in project.grasps):
        raise InputError("A grasp begins there already. Choose another moment.")
    index = len(project.grasps)
    project = project.with_grasp(index, Grasp.at({"contact": time}, Origin.USER, hand, object))
    _check_one_at_a_time(project, index)
    return in_order(project)


def remove_grasp(project: Project, index: int) -> Project:
    """Proposing does not bring it back. Its object stays, unless that was only guessed for this grasp."""
    grasp = grasp_of(project, index)
    others = project.grasps[:index] + project.grasps[index + 1 :]
    removed = project.removed_grasps + ((grasp,) if grasp.events or grasp.held_since is not None else ())
    project = replace(project, grasps=others, removed_grasps=removed)
    kept = [
        number
        for number, thing in enumerate(project.objects)
        if number != grasp.object or thing.origin is not Origin.GUESSED or any(each.object == number for each in others)
    ]
    return in_order(with_objects(project, kept))


def in_order(project: Project) -> Project:
    """Grasps and objects in order of first contact. Objects that are never grasped come last."""
    grasps = tuple(sorted(project.grasps, key=lambda grasp: grasp.moment))
    grasped = [grasp.object for grasp in grasps if grasp.object is not None]
    order = list(dict.fromkeys([*grasped, *range(len(project.objects))]))
    if grasps == project.grasps and order == sorted(order):
        return project
    return with_objects(replace(project, grasps=grasps), order)


def with_objects(project: Project, kept: list[int]) -> Project:
    """Only these objects, in this order."""
    new_index: dict[int | None, int] = {old: new for new, old in enumerate(kept)}
    grasps = tuple(replace(grasp, object=new_index.get(grasp.object)) for grasp in project.grasps)
    return replace(project, objects=tuple(project.objects[each] for each in kept), grasps=grasps)
