"""Looking at a pause of the hand: did it take something from there, or leave what it held?"""

from dataclasses import dataclass, replace

import numpy as np

from handanim.calib.triangulate import triangulate
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, cross, length
from handanim.tracking.hand.sightings import views_needed
from handanim.tracking.objects.candidates import candidates, centre_and_width
from handanim.tracking.objects.colours import TURNED, Colours
from handanim.tracking.objects.film import Film, Window
from handanim.tracking.objects.masks import Cutout, cut_out
from handanim.tracking.objects.moving.pauses import Pause
from handanim.tracking.objects.outlines import MISSES, Outline, resting_outline
from handanim.tracking.objects.plates import make_plate, spread_frames
from handanim.tracking.objects.rest_fit import Arrangement, Body, Rest, agreements, refined

WINDOW_MM = 180.0
"""How far from the grip an object may reach."""
TOUCHING_MM = 28.0
"""Tracked fingers that are this near an object may be holding it."""
_LEFT_BEHIND_MM = 25.0
_LONGEST_LOOK_S = 3.0  # before and after a pause; the light and the actor's body change over longer times
_MOSTLY_STAYED = 0.5
_LEAST_AGREEMENT = 0.3
_FITTING_VIEW = 0.6  # of its outline; a view with less is left out, if there are views to spare
# One of several views shows something else if its middle is this far aside, in widths, or its width this far off.
_ODD_ASIDE = 0.35
_ODD_WIDTH = 2.0
_HARDLY_VACATED = 0.05
_APART = 0.12  # of its width; the views' middles of a real object meet within a third of that
_WIDEST_MM = 320.0
_SLIP_MM = 40.0  # how far from where the hand would have put it an object may be found
_SLIP_SIGMA = np.radians(35.0)
_HEADINGS = np.radians([0.0, 45.0, -45.0, 90.0])


@dataclass(frozen=True, eq=False)
class Sighting:
    """An object at rest, cut out of the views that show it."""

    cutouts: list[Cutout]
    outline: Outline

    @classmethod
    def of(cls, cutouts: list[Cutout]) -> "Sighting":
        return cls(cutouts, Outline.joined([resting_outline(cutout) for cutout in cutouts]))

    @property
    def vacated(self) -> float:
        """In the second plainest view."""
        return sorted(cutout.vacated for cutout in self.cutouts)[-2:][0]


def colours_of(sightings: list[Sighting], view: int) -> Colours:
    """Other views see other faces, but in their own rendering of colour, so they count for less."""
    cutouts = [cutout for sighting in sightings for cutout in sighting.cutouts]
    return Colours(np.vstack([each.pixels[:: 1 if each.window.view == view else 4] for each in cutouts]), TURNED)


def finger_gap(film: Film, frame: int, body: Body, rest: Rest) -> float:
    return film.finger_gap(frame, lambda points: body.shape.distance((points - rest.position) @ rest.rotation))


def _sighted(
    film: Film, pause: Pause, since: int, place: Floats, known: list[Sighting] | None = None
) -> Sighting | None:
    """What was there before the pause and not after it. For an object that is `known`, the other way round."""
    times = film.times[0]
    first, last = np.searchsorted(times, times[pause.frame] + np.array([-_LONGEST_LOOK_S, _LONGEST_LOOK_S])).tolist()
    before = spread_frames(film, max(since, min(first, pause.previous)), pause.frame)
    after = spread_frames(film, pause.frame, pause.next if last >= pause.next else (last + pause.next) // 2)
    around = (Window.around(view, camera, place[None], WINDOW_MM) for view, camera in enumerate(film.cameras))
    windows = [window for window in around if window]
    # Among many views, two may show a likely patch by chance.
    needed = max(views_needed(film.cameras), 0 if known else len(windows) // 2 + 1)
    cutouts: list[Cutout] = []
    for number, window in enumerate(windows):
        if len(cutouts) + len(windows) - number < needed:
            return None
        plates = [make_plate(film, window, frames) for frames in (before, after)]
        if known:
            cutout = cut_out(window, plates[1], plates[0], place, colours_of(known, window.view))
        else:
            cutout = cut_out(window, plates[0], plates[1], place)
        if cutout and cutout.stayed <= _MOSTLY_STAYED:
            cutouts.append(cutout)
    cutouts = _consistent(cutouts)
    return Sighting.of(cutouts) if len(cutouts) >= needed else None


def _consistent(cutouts: list[Cutout]) -> list[Cutout]:
    """Of three or more, without those whose middle or size the others contradict: a shadow, or only a part."""
    while len(cutouts) > 2:
        asides, widths = _asides_and_widths(cutouts)
        usual = np.median(widths)
        oddities = asides / (_ODD_ASIDE * usual) + np.abs(np.log(widths / usual)) / np.log(_ODD_WIDTH)
        if oddities.max() < 1:
            break
        cutouts = [each for index, each in enumerate(cutouts) if index != oddities.argmax()]
    return cutouts


def _asides_and_widths(cutouts: list[Cutout]) -> tuple[Floats, Floats]:
    """For each view in mm: how far the ray through its cutout's middle passes the others', and that cutout's width."""
    cameras = [each.window.camera for each in cutouts]
    middles = np.array([each.window.rays(np.argwhere(each.mask)[:, ::-1].mean(axis=0)) for each in cutouts])
    eyes = np.array([camera.centre for camera in cameras])
    pixels = np.array([camera.project(point) for camera, point in zip(cameras, eyes + middles, strict=True)])
    widths = np.array([np.sqrt(each.mask.sum()) * each.window.mm_per_pixel for each in cutouts])
    return length(cross(triangulate(cameras, pixels) - eyes, middles)), widths


def _is_scenery(sighting: Sighting) -> bool:
    """Each view has cut out another patch, which did not go away. This spares fitting shapes to it."""
    asides, widths = _asides_and_widths(sighting.cutouts)
    return bool(sighting.vacated < _HARDLY_VACATED and asides.max() > _APART * widths.mean())


def shapes_of(sighting: Sighting, up: Floats) -> tuple[Sighting, list[Arrangement]]:
    """The shapes that it may have, the best first, without views that the best does not fit while two others do."""
    fits = candidates(sighting.outline, up)
    while len(sighting.cutouts) > 2:
        by_view = agreements(fits[0].bodies[0].rests[0].outline, fits[0].grazings[0][0])
        worst = min(by_view, key=by_view.__getitem__)
        if by_view[worst] > _FITTING_VIEW:
            break
        sighting = Sighting.of([each for each in sighting.cutouts if each.window.view != worst])
        fits = candidates(sighting.outline, up)
    return sighting, fits


def taken(film: Film, pause: Pause, since: int, up: Floats) -> tuple[Sighting, list[Arrangement]] | None:
    """The thing between the fingers, as it stood from the frame `since` on, and the shapes that it may have."""
    sighting = _sighted(film, pause, since, film.grips[pause.frame])
    if sighting is None or _is_scenery(sighting):
        return None
    centre, width = centre_and_width(sighting.outline[sighting.outline.kinds != MISSES])
    if width > _WIDEST_MM or length(centre - film.grips[pause.frame]) > width + 2 * TOUCHING_MM:
        return None
    sighting, fits = shapes_of(sighting, up)
    (body,) = fits[0].bodies
    is_touched = finger_gap(film, pause.frame, body, body.rests[0]) < TOUCHING_MM
    return (sighting, fits) if is_touched and agrees(fits[0]) else None


def agrees(fit: Arrangement, least: float = _LEAST_AGREEMENT) -> bool:
    """Both views, or most of many, show one solid at its last rest."""
    by_view = sorted(agreements(fit.bodies[0].rests[-1].outline, fit.grazings[0][-1]).values())
    return by_view[(len(by_view) - 1) // 2] > least


def carried(film: Film, rest: Rest, pick: int, frames: Ints) -> tuple[Floats, Floats]:
    """The rotations and positions that it would have, if it stayed in the grip as it was at the frame `pick`."""
    turns = film.turns[frames] @ film.turns[pick].T
    if not film.is_sound[[pick, *frames]].mean() > 0.5:  # a wrist that is badly seen turns at random
        turns = np.broadcast_to(np.eye(3), turns.shape)
    return turns @ rest.rotation, film.grips[frames] + turns @ (rest.position - film.grips[pick])


def left(
    film: Film, pause: Pause, pick: int, body: Body, known: list[Sighting], up: Floats
) -> tuple[Sighting, Rest] | None:
    """Where the hand left the body, which it took from its last rest at the frame `pick`."""
    later = np.arange(pause.frame, pause.next + 1)
    if film.travel(pause.frame, later).max() < _LEFT_BEHIND_MM:
        return None
    (rotation,), (place,) = carried(film, body.rests[-1], pick, np.array([pause.frame]))
    sighting = _sighted(film, pause, max(pick, pause.previous), place, known)
    if sighting is None:
        return None
    centre, _ = centre_and_width(sighting.outline[sighting.outline.kinds != MISSES])
    if length(centre - place) > _SLIP_MM + body.shape.size.max() / 2:
        return None
    # Things are mostly put down as they stood, at some other heading.
    level = rotations.between(rotation @ body.rests[-1].rotation.T @ up, up) @ rotation
    starts = [rotation, *(rotations.from_vector(heading * up) @ level for heading in _HEADINGS)]

    def fitted(start: Floats) -> Arrangement:
        rests = (body.rests[0], Rest(sighting.outline, start, centre))
        return refined(Arrangement((replace(body, rests=rests),)), (4.0, 1.0), 6)

    def final_rotation(fit: Arrangement) -> Floats:
        return body.nearest_equivalent(fit.bodies[0].rests[-1].rotation, rotation)

    def cost(fit: Arrangement) -> float:
        return fit.cost + float(length(rotations.to_vector(final_rotation(fit) @ rotation.T)) / _SLIP_SIGMA) ** 2

    best = min(map(fitted, starts[: 2 if body.family.is_turned or body.family.count == 1 else None]), key=cost)
    rest = replace(best.bodies[0].rests[-1], rotation=final_rotation(best))
    is_held = finger_gap(film, pause.frame, body, rest) < TOUCHING_MM and length(rest.position - place) < _SLIP_MM
    hand_leaves = finger_gap(film, pause.next, body, rest) > _LEFT_BEHIND_MM
    return (sighting, rest) if is_held and hand_leaves and agrees(best) else None
