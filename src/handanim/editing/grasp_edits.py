"""Edits to the grasps and their events."""

import numpy as np

from handanim.core.arrays import vector
from handanim.core.errors import InputError, unknown_name
from handanim.core.origin import Origin
from handanim.kinematics.events import EVENTS
from handanim.project.document import Project
from handanim.project.grasps import Event, Grasp


def first_grasp(project: Project) -> Grasp:
    """A project without grasps gets one of its first object."""
    return project.grasps[0] if project.grasps else Grasp(object=0 if project.objects else None)


def set_event(project: Project, name: str, time: float | None) -> Project:
    """Set or clear an event of the grasp.

    Args:
        name: `onset`, `peak_aperture`, `contact`, `lift` or `release`.
        time: In seconds. None clears the event.
    """
    if name not in EVENTS:
        raise unknown_name("event", name, EVENTS)
    event = None if time is None else Event(float(vector([time], 1, "time")[0]), Origin.USER)
    grasp = first_grasp(project).with_event(name, event)
    if grasp.times.get("release", np.inf) <= grasp.times.get("contact", -np.inf):
        raise InputError("The release must come after the contact. Move or clear the other event first.")
    return project.with_grasp(0, grasp)
