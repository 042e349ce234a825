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
        contact = self.times.get("contact", np.inf)
        return contact, max(self.times.get("release", np.inf), contact)

    def with_event(self, name: str, event: Event | None) -> "Grasp":
        others = {other: each for other, each in self.events.items() if other != name}
        return replace(self, events=others if event is None else {**others, name: event})

    def retimed(self, new_time: Callable[[str, float], float | None]) -> "Grasp":
        """`new_time` gets each event's name and time. None leaves the event out."""
        times = {name: new_time(name, event.time) for name, event in self.events.items()}
        events = {name: self.events[name]._replace(time=time) for name, time in times.items() if time is not None}
        return replace(self, events=events)
