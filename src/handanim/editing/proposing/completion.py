"""Giving a grasp the events that it lacks."""

from collections.abc import Mapping

import numpy as np

from handanim.core.arrays import length
from handanim.core.origin import Origin
from handanim.editing.proposing.hand_grasps import HandGrasp
from handanim.editing.proposing.object_events import Encounter
from handanim.kinematics.events import HandMotion, last_where
from handanim.project.document import Project
from handanim.project.grasps import Event, Grasp

_BEFORE_THE_HOLD = ("onset", "peak_aperture", "contact", "lift")


class Completion:
    """One grasp, within the frames that its hand's other grasps leave it. Events that it has are never changed."""

    def __init__(self, project: Project, index: int, motion: HandMotion, shown: list[HandGrasp]) -> None:
        self._project = project
        self._motion = motion
        self._shown = shown
        self._grasp = grasp = project.grasps[index]
        others = [each for each in project.grasps if each is not grasp and each.hand == grasp.hand and each.events]
        if not np.isfinite(grasp.moment):
            others = []
        ends = [max(each.times.values()) for each in others if each.moment < grasp.moment]
        starts = [each.moment for each in others if each.moment > grasp.moment]
        self._since = self._frame(max(ends)) if ends else 0
        self._until = max(self._frame(min(starts)) - 1, self._since) if starts else motion.last
        self._is_followed = bool(starts)

    def completed(self) -> Grasp:
        grasp = self._grasp
        has_path = grasp.object is not None and self._project.objects[grasp.object].keys is not None
        if has_path:
            self._from_hand_and_object()
        if self._contact is None and not (has_path and "lift" in self._grasp.events):
            self._offer("contact", self._likely_contact(), Origin.GUESSED)
        contact = self._contact
        if contact is None:
            return self._grasp
        if not has_path:
            self._from_hand(contact)
        for name, frame in self._motion.reach_to(contact, self._since).items():
            self._offer(name, frame, self._grasp_origin if has_path else Origin.GUESSED)
        if self._is_followed:
            self._offer("release", self._last_pause(contact), Origin.GUESSED)
        return self._grasp

    def _frame(self, time: float) -> int:
        return int(self._project.frame_at(time))

    @property
    def _frames(self) -> Mapping[str, int]:
        return {name: self._frame(time) for name, time in self._grasp.times.items()}

    @property
    def _contact(self) -> int | None:
        start = self._grasp.hold[0]
        return self._frame(start) if np.isfinite(start) else None

    @property
    def _grasp_origin(self) -> Origin:
        assert self._grasp.object is not None
        return Origin.MEASURED if self._project.objects[self._grasp.object].quality is not None else Origin.GUESSED

    def _offer(self, name: str, frame: int | None, origin: Origin) -> None:
        grasp = self._grasp
        is_past = grasp.held_since is not None and name in _BEFORE_THE_HOLD
        if frame is None or name in grasp.events or name in grasp.cleared or is_past:
            return
        time = float(self._project.times[frame])
        if self._since <= frame <= self._until and not grasp.out_of_order_with(name, time):
            self._grasp = grasp.with_event(name, Event(time, origin))

    def _from_hand_and_object(self) -> None:
        grasp = self._grasp
        assert grasp.object is not None
        origin = self._grasp_origin
        encounter = Encounter.of(self._project, grasp.hand, grasp.object)
        # What the other hand did with the object before is no part of this grasp.
        earlier = [each for each in self._project.grasps if each.object == grasp.object and each.moment < grasp.moment]
        put_down = [self._frame(each.times["set_down"]) for each in earlier if "set_down" in each.times]
        since = min(max([self._since, *put_down]), self._until)
        lift = self._frames.get("lift")
        moves = encounter.first_movement(since, self._until if lift is None else max(lift, since))
        moves = lift if moves is None else moves
        if moves is not None:
            self._offer("contact", encounter.contact(since, max(moves - 1, since)), origin)
        start = self._contact
        if start is None or start > self._until:
            return
        self._offer("lift", encounter.lift(start, self._frames.get("release", self._until)), origin)
        carried_from = self._frames.get("lift", start if grasp.held_since is not None else None)
        if carried_from is not None:
            self._offer("set_down", encounter.set_down(carried_from, self._until), origin)
        resting = self._frames.get("set_down", start if carried_from is None else None)
        if resting is not None and resting <= self._until:
            release = encounter.release(resting, self._until)
            self._offer("release", None if release is None else min(max(release, start + 1), self._until), origin)

    def _from_hand(self, contact: int) -> None:
        motion = self._motion
        frames = self._frames
        self._offer("release", motion.release_after(max(contact, frames.get("lift", 0))), Origin.GUESSED)
        if self._is_followed:
            self._offer("release", self._last_pause(contact), Origin.GUESSED)
        release = self._frames.get("release")
        self._offer("lift", motion.lift_after(contact, self._until + 1 if release is None else release), Origin.GUESSED)
        lift = self._frames.get("lift", contact if self._grasp.held_since is not None else None)
        if lift is not None and release is not None and lift < release:
            self._offer("set_down", motion.set_down_before(release, lift), Origin.GUESSED)

    def _last_pause(self, contact: int) -> int:
        """A hand must let go before it grasps again: where it last stopped before that reach, or else just before."""
        onset = self._motion.reach_to(self._until, contact + 1).get("onset", self._until)
        return max(onset, self._frames.get("set_down", 0), min(contact + 1, self._until))

    def _likely_contact(self) -> int | None:
        """Of a grasp that is known to be there, however little the fingers show it."""
        motion = self._motion
        grasp = self._grasp

        def fitting(frames: list[int]) -> list[int]:
            inside = [frame for frame in frames if self._since <= frame <= self._until]
            return [frame for frame in inside if not grasp.out_of_order_with("contact", float(motion.times[frame]))]

        shown = fitting([each.contact for each in self._shown])
        contacts = shown or fitting([motion.contact_in(pause) for pause in motion.pauses])
        if not contacts:
            return None
        if grasp.object is not None:
            place = self._project.objects[grasp.object].position
            return contacts[int(np.argmin(length(motion.grip[contacts] - place)))]
        is_before = motion.times[contacts] <= grasp.times.get("lift", -np.inf)
        return contacts[last_where(is_before, 0)]
