"""Finding the moments of grasps in a hand's movement. Moments are indices of frames."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from handanim.core.arrays import Bools, Floats, length
from handanim.kinematics.movements import LEAST_SPEED_MM_S, Movement, find_movements

EVENTS = ("onset", "peak_aperture", "contact", "lift", "set_down", "release")
FEWEST_FRAMES = 5
_SMOOTHING_S = 0.035  # about one frame of ordinary video
_SLOWEST_CARRY_FRACTION = 0.08  # of the take's top speed: a careful lift is far slower than the reach
_AT_REST_MM_S = LEAST_SPEED_MM_S / 2  # above the slowest moment of a pause
_PAUSED_FRACTION = 0.35  # of the carry's top speed: slower than this, an object can be put down
_MOVED_MM = 2.0  # the grip has left its place
_ARRIVED_MM = 8.0  # from where it comes to rest: about a fingertip's radius
_CLOSED_MM = 2.0  # this near to its narrowest, the grip has closed
_CLOSING_FRACTION = 0.2  # of all that the fingers close
_LOADING_S = 0.1  # the least that the fingers need to build up their force between touching and lifting
_TIGHTENING_S = 0.25  # a grip may go on closing for this long into the lift
OPENED_MM = 9.0  # three times the aperture's RMS error on the demo
_OPENED_IN_FLIGHT_MM = 25.0  # blur in a quick carry fakes smaller openings
_OPENING_MM_S = 30.0
_STAYS_OPEN_S = 0.15


def smoothed(times: Floats, values: Floats) -> Floats:
    """(frames, ...) `values` at (frames,) `times` in seconds, without their frame-to-frame noise."""
    return gaussian_filter1d(values, _SMOOTHING_S / np.median(np.diff(times)), axis=0, mode="nearest")


def speed_of(times: Floats, path: Floats) -> Floats:
    """(frames,) mm/s along a (frames, 3) `path` in mm, at `times` in seconds."""
    return length(np.gradient(path, times, axis=0)) if len(times) > 1 else np.zeros(len(times))


def first_where(condition: Bools, default: int) -> int:
    return int(np.argmax(condition)) if condition.any() else default


def last_where(condition: Bools, default: int) -> int:
    return int(np.flatnonzero(condition)[-1]) if condition.any() else default


def widest_grip(aperture: Floats) -> int:
    """The widest that the grip opens to. Only if it never opens does the width that it starts with count."""
    has_opened = aperture - np.minimum.accumulate(aperture) >= OPENED_MM
    return int(np.argmax(np.where(has_opened, aperture, 0.0) if has_opened.any() else aperture))


class Pause(NamedTuple):
    """The lull after a movement of the wrist, in which something may be grasped."""

    movement: Movement
    slowest: int
    leaving: int
    """The last frame in which the grip is at rest."""


@dataclass(frozen=True, eq=False)
class HandMotion:
    """A hand's smoothed movement, over at least `FEWEST_FRAMES` frames."""

    times: Floats
    """(frames,) in seconds."""
    wrist: Floats
    """(frames, 3) in mm."""
    grip: Floats
    """(frames, 3) in mm: between thumb and fingers, where a held object is."""
    aperture: Floats
    """(frames,) mm between the tips of thumb and index finger."""
    opening: Floats
    """(frames,) mm between the thumb and the fingers that oppose it."""

    @property
    def last(self) -> int:
        return len(self.times) - 1

    @cached_property
    def speed(self) -> Floats:
        """Of the hand, in mm/s. The wrist alone misses a turn, and the grip alone moves as the fingers close."""
        return (speed_of(self.times, self.wrist) + speed_of(self.times, self.grip)) / 2

    @cached_property
    def movements(self) -> list[Movement]:
        return find_movements(self.wrist, speed_of(self.times, self.wrist), _SLOWEST_CARRY_FRACTION)

    @cached_property
    def pauses(self) -> list[Pause]:
        found = []
        peaks = [movement.peak for movement in self.movements]
        for movement, (peak, next_peak) in zip(self.movements, pairwise([*peaks, self.last]), strict=True):
            speed = self.speed[peak : next_peak + 1]
            at_rest = speed <= speed.min() + _AT_REST_MM_S
            found.append(Pause(movement, peak + int(np.argmin(speed)), peak + last_where(at_rest, 0)))
        return found

    def after(self, frame: int, seconds: float) -> int:
        """The frame nearest to so much later."""
        return int(np.argmin(np.abs(self.times - self.times[frame] - seconds)))

    def closing(self, pause: Pause, since: int) -> tuple[int, int]:
        """The frames between which the fingers close most on the way into a pause."""
        start = max(pause.movement.onset, since)
        opening = self.opening[start : max(self.after(pause.leaving, _TIGHTENING_S), start) + 1]
        closed_by = np.maximum.accumulate(opening) - opening
        closed_by[: max(min(pause.movement.arrival, pause.slowest) - start, 0)] = -1.0
        narrowest = int(np.argmax(closed_by))
        return start + int(np.argmax(opening[: narrowest + 1])), start + narrowest

    def contact_in(self, pause: Pause, since: int = 0) -> int:
        """When the grip has reached its place and closed, but in time to take the load before it moves on.

        The fingers' narrowest is no guide by itself, since they go on tightening as the object rises.
        """
        widest, narrowest = self.closing(pause, since)
        peak = pause.movement.peak
        is_there = length(self.grip[peak:] - self.grip[pause.slowest]) <= _ARRIVED_MM
        arrived = peak + first_where(is_there, 0)
        closed = widest + first_where(self.opening[widest:] <= self.opening[narrowest] + _CLOSED_MM, 0)
        contact = max(arrived, closed)
        if pause.leaving < self.last:
            # Fingers that are still wide open touch nothing, however quick the grasp.
            under_way = self.opening[widest] - _CLOSING_FRACTION * (self.opening[widest] - self.opening[narrowest])
            closing = widest + first_where(self.opening[widest:] <= under_way, 0)
            contact = min(contact, max(self.after(pause.leaving, -_LOADING_S), closing), pause.leaving - 1)
        return max(contact, peak, since)

    def reach_to(self, contact: int, since: int = 0) -> dict[str, int]:
        """The onset and peak aperture of the reach that ends in a contact, and begins at `since` or later."""
        before = [each for each in self.movements if since <= each.peak <= contact]
        if not before:
            return {}
        # A reach may slow down on its way. It began where the hand last stood still, or last turned round.
        reach = before.pop()
        while before and self._leads_into(before[-1], reach, contact):
            reach = before.pop()
        onset = max(reach.onset, since)
        return {"onset": onset, "peak_aperture": onset + widest_grip(self.aperture[onset : max(contact, onset + 1)])}

    def _leads_into(self, earlier: Movement, later: Movement, contact: int) -> bool:
        distances = length(self.wrist[[earlier.start, earlier.end]] - self.wrist[contact])
        approaches = distances[0] - distances[1] > length(self.wrist[earlier.end] - self.wrist[earlier.start]) / 2
        return bool(approaches and self.times[later.onset] - self.times[earlier.end] < _TIGHTENING_S)

    def lift_after(self, contact: int, until: int) -> int | None:
        """When the grip leaves the place of a contact, if it does so before `until`."""
        going = [each.peak for each in self.movements if contact < each.peak < until and each.arrival > contact]
        going = [peak for peak in going if self.speed[peak] > self.speed[contact : peak + 1].min() + _AT_REST_MM_S]
        if not going:
            return None
        speed = self.speed[contact : going[0] + 1]
        leaving = contact + last_where(speed <= speed.min() + _AT_REST_MM_S, 0)
        has_moved = length(self.grip[leaving : going[0] + 1] - self.grip[leaving]) > _MOVED_MM
        return leaving + first_where(has_moved, 0)

    def release_after(self, contact: int) -> int | None:
        """When the fingers begin to open, if they then stay open."""
        opening = self.opening
        widening = np.gradient(opening, self.times)
        closed = contact + first_where(widening[contact:] > -_OPENING_MM_S, self.last - contact)
        wider = opening[closed:] > np.minimum.accumulate(opening[closed:]) + OPENED_MM
        for frame in (closed + np.flatnonzero(wider & (widening[closed:] > 0))).tolist():
            opened_by = opening[frame : self.after(frame, _STAYS_OPEN_S) + 1].min() - np.median(opening[closed:frame])
            if opened_by <= OPENED_MM:
                continue
            recent = max(self.after(frame, -_STAYS_OPEN_S), closed)
            steepest = recent + int(np.argmax(widening[recent : frame + 1]))
            begins = closed + last_where(widening[closed:steepest] < min(_OPENING_MM_S, widening[steepest] / 2), 0)
            if self.is_paused(contact, begins) or opened_by > _OPENED_IN_FLIGHT_MM:
                return max(begins, contact + 1)
        return None

    def is_paused(self, contact: int, frame: int) -> bool:
        """The grip is slow enough to put down what it has carried since a contact."""
        return bool(self.speed[frame] < max(_PAUSED_FRACTION * self.speed[contact : frame + 1].max(), LEAST_SPEED_MM_S))

    def set_down_before(self, release: int, lift: int) -> int | None:
        """When the grip comes to the place where it lets go. A thrown or dropped object is not set down."""
        if not self.is_paused(lift, release):
            return None
        is_away = length(self.grip[lift : release + 1] - self.grip[release]) > _ARRIVED_MM
        arrived = lift + last_where(is_away, 0) + 1
        speed = self.speed[arrived : release + 1]
        return min(arrived + first_where(speed <= speed.min(initial=np.inf) + LEAST_SPEED_MM_S, 0), release)
