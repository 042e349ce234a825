"""Going through a take pause by pause, for every object that the hand takes and leaves."""

from dataclasses import dataclass, field, replace

import numpy as np

from handanim.core.arrays import Floats, length
from handanim.core.progress import Progress, counted
from handanim.tracking.objects import rests
from handanim.tracking.objects.film import Film
from handanim.tracking.objects.moving.carries import Carry
from handanim.tracking.objects.moving.handover import relayed
from handanim.tracking.objects.moving.pauses import Pause, find_pauses
from handanim.tracking.objects.rest_fit import Arrangement, Body
from handanim.tracking.objects.rests import Sighting
from handanim.tracking.objects.stillness import is_in_place

STAGE = "Finding the objects"
_PLAINLY_GONE = 0.6  # of its pixels, in every view
_CLEAR_OUTLINE = 0.5
_SEEN_MOVING = 0.3  # of the frames of a carry
_PARTING_MM = 40.0
_SAME_PLACE_MM = 15.0


@dataclass(eq=False)
class Find:
    """An object, and all that was seen of it. Its carry number n goes from its rest n to its rest n + 1."""

    body: Body
    shapes: list[Arrangement]
    """The fits to its first rest, the best first."""
    sightings: list[Sighting]
    """One for each rest."""
    carries: list[Carry] = field(default_factory=list)

    @property
    def is_resting(self) -> bool:
        return len(self.body.rests) > len(self.carries)

    def rest_at(self, frame: int) -> int | None:
        """Which rest it is in; None while it is held."""
        if any(
            carry.pick < frame < carry.put or (frame >= carry.put and not carry.is_put_down) for carry in self.carries
        ):
            return None
        return sum(carry.put <= frame for carry in self.carries)

    def frame_of_rest(self, number: int) -> int:
        """A frame at which it is put there, or taken from there."""
        return self.carries[number - 1].put if number else self.carries[0].pick if self.carries else 0


@dataclass(frozen=True, eq=False)
class _Hold:
    film: Film
    """With the hand that has the object."""
    find: Find
    pick: Pause


def search(film: Film, up: Floats, progress: Progress) -> list[Find]:
    """With either hand, in the order in which they are first taken. `up` need only be rough."""
    films = film.for_each_hand()
    pauses = [(pause, hand) for hand, own in enumerate(films) for pause in find_pauses(film.times[0], own.landmarks)]
    finds: list[Find] = []
    holds: dict[int, _Hold] = {}
    since = 0
    for pause, hand in counted(sorted(pauses, key=lambda each: each[0].frame), STAGE, progress):
        own = holds.get(hand)
        other = holds.get(1 - hand)
        if own:
            if put_down(own.film, own.find, own.pick, pause, up, progress):
                del holds[hand]
                since = pause.frame
        elif other and _touches(films[hand], pause, other):
            taken = replace(other, film=relayed(other.film, films[hand], pause.frame))
            if _goes_with(taken, other, pause, progress):
                holds = {hand: taken}
        else:
            find = _picked_up(films[hand], pause, since, finds, up, progress)
            if find and not (other and other.find is find):
                holds[hand] = _Hold(films[hand], find, pause)
    for hold in holds.values():
        keep_holding(hold.film, hold.find, hold.pick, progress)
    return finds


def _touches(film: Film, pause: Pause, hold: _Hold) -> bool:
    """Whether this hand is on what the other holds."""
    body = hold.find.body
    (rotation,), (position,) = rests.carried(hold.film, body.rests[-1], hold.pick.frame, np.array([pause.frame]))
    place = replace(body.rests[-1], rotation=rotation, position=position)
    return rests.finger_gap(film, pause.frame, body, place) < rests.TOUCHING_MM


def _goes_with(taken: _Hold, kept: _Hold, pause: Pause, progress: Progress) -> bool:
    """Whether the pictures show it with the hand that may have taken it, once the two hands part."""
    later = np.arange(pause.frame, pause.next + 1)
    if length(taken.film.grips[later] - kept.film.grips[later]).max() < _PARTING_MM:
        return False
    shape = kept.find.body.shape
    rest = kept.find.body.rests[-1]

    def astray_mm(hold: _Hold) -> float:
        carry = Carry(hold.film, (hold.pick, None), (rest, None), shape, hold.find.sightings, pause.next, progress)
        carried = carry.solve(shape, rest, None)
        return carried.parted_mm + _PARTING_MM * np.mean(carried.seen_views[-len(later) :] == 0)

    return astray_mm(taken) < astray_mm(kept)


def _picked_up(film: Film, pause: Pause, since: int, finds: list[Find], up: Floats, progress: Progress) -> Find | None:
    """An object that was not known is added to the `finds`."""
    seen = rests.taken(film, pause, since, up)
    if seen is None:
        return None
    sighting, shapes = seen
    find = Find(shapes[0].bodies[0], shapes, [sighting])
    if sighting.vacated < _PLAINLY_GONE:  # it may be a shadow, or a part of the actor
        was_there = is_in_place(film, sighting, np.array([max(since, pause.previous)]))[0] != 0
        if not (was_there and rests.agrees(shapes[0], _CLEAR_OUTLINE) and is_seen_moving(film, find, pause, progress)):
            return None
    for known in finds:
        if known.is_resting and length(known.body.rests[-1].position - find.body.rests[0].position) < _SAME_PLACE_MM:
            return known
    finds.append(find)
    return find


def is_seen_moving(film: Film, find: Find, pause: Pause, progress: Progress) -> bool:
    """Whether it goes with the hand as far as the next pause."""
    shape = find.body.shape
    rest = find.body.rests[-1]
    carry = Carry(film, (pause, None), (rest, None), shape, find.sightings, pause.next, progress)
    carried = carry.solve(shape, rest, None)
    travel = length(carried.path.positions - rest.position).max()
    hand_travel = film.travel(pause.frame, np.arange(pause.frame, pause.next + 1)).max()
    return bool(travel > hand_travel / 2 and carried.seen_fraction > _SEEN_MOVING)


def put_down(film: Film, find: Find, pick: Pause, pause: Pause, up: Floats, progress: Progress) -> bool:
    """If the object is left at this pause, it gets that rest and the carry to it."""
    seen = rests.left(film, pause, pick.frame, find.body, find.sightings, up)
    if seen is None:
        return False
    sighting, rest = seen
    start = find.body.rests[-1]
    find.sightings.append(sighting)
    find.body = replace(find.body, rests=(*find.body.rests, rest))
    find.carries.append(
        Carry(film, (pick, pause), (start, rest), find.body.shape, find.sightings, pause.next, progress)
    )
    return True


def keep_holding(film: Film, find: Find, pick: Pause, progress: Progress) -> None:
    """The object gets a carry that lasts to the take's end."""
    ends = (find.body.rests[-1], None)
    find.carries.append(Carry(film, (pick, None), ends, find.body.shape, find.sightings, len(film) - 1, progress))
