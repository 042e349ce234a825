"""A grasp: one hand, what it takes, and when."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from handanim.core.errors import InputError, unknown_name
from handanim.core.origin import Origin
from handanim.kinematics.events import EVENTS


class Event(NamedTuple):
    time: float
    """In seconds."""
    origin: Origin


@dataclass(frozen=True, eq=False)
class Grasp:
    hand: int = 0
    """An index into the project's hands."""
    object: int | None = None
    """An index into its objects. A mimed grasp has none."""
    events: Mapping[str, Event] = field(default_factory=dict)
    held_since: float | None = None
    """In seconds: the take's start, if the object is already in the hand then. Such a grasp has no contact."""
    cleared: frozenset[str] = frozenset()
    """The events, and `object`, that the user removed or trimmed away. Proposing leaves them out."""

    def __post_init__(self) -> None:
        for name, event in self.events.items():
            if name not in EVENTS:
                raise unknown_name("event", name, EVENTS)
            if not np.isfinite(event.time):
                raise InputError(f"The time of the {name} must be a finite number.")

    @classmethod
    def at(cls, times: Mapping[str, float], origin: Origin, hand: int = 0, object: int | None = None) -> "Grasp":
        return cls(hand, object, {name: Event(time, origin) for name, time in times.items()})

    @cached_property
    def times(self) -> dict[str, float]:
        return {name: event.time for name, event in self.events.items()}

    @property
    def hold(self) -> tuple[float, float]:
        """From contact to release, in seconds. What never happens is at infinity."""
        contact = self.times.get("contact", np.inf if self.held_since is None else self.held_since)
        return contact, max(self.times.get("release", np.inf), contact)

    @property
    def moment(self) -> float:
        """What puts grasps in order: the contact, or failing that the event nearest to it."""
        if np.isfinite(self.hold[0]):
            return self.hold[0]
        nearest = ("lift", "peak_aperture", "set_down", "onset", "release")
        return next((self.times[name] for name in nearest if name in self.times), np.inf)

    def shares_object_with(self, other: "Grasp") -> bool:
        """The two hands hold one object at once, if only for the moment of a handover."""
        start = max(self.hold[0], other.hold[0])
        overlap = start <= min(self.hold[1], other.hold[1]) and start < np.inf
        return self.hand != other.hand and self.object is not None and self.object == other.object and overlap

    def out_of_order_with(self, name: str, time: float) -> list[str]:
        """Its events that would be on the wrong side of this one. Only contact and release may not coincide."""

        def is_wrong(other: str) -> bool:
            gap = self.times[other] - time if EVENTS.index(other) > EVENTS.index(name) else time - self.times[other]
            return gap <= 0 if {name, other} == {"contact", "release"} else gap < 0

        return [other for other in self.times if other != name and is_wrong(other)]

    def with_event(self, name: str, event: Event | None) -> "Grasp":
        others = {other: each for other, each in self.events.items() if other != name}
        return replace(self, events=others if event is None else {**others, name: event})

    def retimed(self, new_time: Callable[[str, float], float | None]) -> "Grasp":
        """`new_time` gets each event's name and time. None leaves the event out."""
        times = {name: new_time(name, event.time) for name, event in self.events.items()}
        events = {name: self.events[name]._replace(time=time) for name, time in times.items() if time is not None}
        held_since = None if self.held_since is None else new_time("contact", self.held_since)
        return replace(self, events=events, held_since=held_since)
