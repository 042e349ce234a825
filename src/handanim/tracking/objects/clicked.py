"""An object that the user points at in one view."""

import numpy as np

from handanim.core.arrays import Floats, length, unit
from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.core.progress import Progress
from handanim.tracking.hand.sightings import views_needed
from handanim.tracking.objects import rests
from handanim.tracking.objects.colours import SHADOWED, TURNED, Colours
from handanim.tracking.objects.film import Film, Window
from handanim.tracking.objects.masks import Cutout, cut_out
from handanim.tracking.objects.moving.pauses import Pause, find_pauses
from handanim.tracking.objects.outlines import sampled
from handanim.tracking.objects.plates import Plate, make_plate, spread_frames
from handanim.tracking.objects.rests import Sighting
from handanim.tracking.objects.search import Find, is_seen_moving, keep_holding, put_down
from handanim.tracking.objects.stillness import is_in_place

_AT_GRIP_MM = 70.0  # a click whose ray passes a grip this closely may be on what it takes
_DEPTHS_MM = np.arange(-400.0, 401.0, 4.0)  # about the hand's
_DEPTH_SIGMA_MM = 200.0
_BY_HAND = "Add the object in the Scene dock, and place it against its outline."


def find_clicked(film: Film, frame: int, view: int, pixel: Floats, up: Floats, progress: Progress) -> Find:
    """The object at a (2,) pixel of a frame in which it rests, with what the hand does to it from then on."""
    camera = film.cameras[view]
    ray = unit(camera.unproject(pixel, 1.0) - camera.centre)
    along = (film.grips - camera.centre) @ ray
    misses = length(film.grips - camera.centre - np.outer(along, ray))
    pauses = find_pauses(film.times[0], film.landmarks)
    taking = next((pause for pause in pauses if pause.frame >= frame and misses[pause.frame] < _AT_GRIP_MM), None)
    place = camera.centre + along[taking.frame if taking else np.argmin(misses)] * ray
    own = _cut(film, view, frame, taking, place, None)
    colours = Colours(own.pixels, TURNED)
    middle = own.window.rays(np.argwhere(own.mask)[:, ::-1].mean(axis=0))
    line = camera.centre + np.outer(length(place - camera.centre) + _DEPTHS_MM, middle)
    cutouts = []
    for other in range(len(film.cameras)):
        try:
            there = _along(film, other, frame, line, colours) if other != view else place
            cutouts.append(own if other == view else _cut(film, other, frame, taking, there, colours))
        except InputError:
            if len(cutouts) + len(film.cameras) - other - 1 < views_needed(film.cameras):
                raise
    sighting, shapes = rests.shapes_of(Sighting.of(cutouts), up)
    if not rests.agrees(shapes[0]):
        raise InputError(f"The views do not show one solid thing there. Click its middle, in another frame. {_BY_HAND}")
    find = Find(shapes[0].bodies[0], shapes, [sighting])
    _follow(film, find, frame, pauses, up, progress)
    return find


def _cut(film: Film, view: int, frame: int, taking: Pause | None, place: Floats, colours: Colours | None) -> Cutout:
    window = Window.around(view, film.cameras[view], place[None], rests.WINDOW_MM)
    cutout = None
    if window:
        plate = make_plate(film, window, np.array([frame]))
        empty = Plate(plate.picture, 0 * plate.clearance, 0 * plate.remoteness)
        if taking:
            empty = make_plate(film, window, spread_frames(film, taking.frame, taking.next))
        cutout = cut_out(window, plate, empty, place, colours)
    if cutout is None:
        raise InputError(
            f"No object can be made out there in view {view + 1}. Click it in a frame in which it rests, "
            f"and the hand covers it in no view. {_BY_HAND}"
        )
    return cutout


def _along(film: Film, view: int, frame: int, line: Floats, colours: Colours) -> Floats:
    """Of the (n, 3) points of another view's ray, the one that has the object's colours here."""
    window = Window.around(view, film.cameras[view], line, _AT_GRIP_MM)
    picture = film.picture(window, frame) if window else None
    if window is None or picture is None:
        return line[len(line) // 2]
    odds = colours(picture) - Colours(picture.reshape(-1, 3), SHADOWED)(picture)
    odds = np.asarray(cv2.GaussianBlur(odds.clip(-3, 3).astype(np.float32), (0, 0), 6.0 / window.mm_per_pixel))
    found = sampled(odds, np.nan_to_num(window.project(line), nan=-9.0), outside=-3.0)
    return line[np.argmax(found - 0.5 * (_DEPTHS_MM / _DEPTH_SIGMA_MM) ** 2)]


def _follow(film: Film, find: Find, frame: int, pauses: list[Pause], up: Floats, progress: Progress) -> None:
    def is_touched(pause: Pause) -> bool:
        return rests.finger_gap(film, pause.frame, find.body, find.body.rests[-1]) < rests.TOUCHING_MM

    def is_taken(pause: Pause) -> bool:
        """The user vouches for its first carry, unless it is seen to stay."""
        if find.carries:
            return is_seen_moving(film, find, pause, progress)
        return bool(is_in_place(film, find.sightings[0], np.array([pause.next]))[0] != 1)

    if any(is_touched(pause) for pause in pauses if pause.frame < frame):
        raise InputError("The hand has been at that object before. Click it in a frame before it is first taken.")
    pick = None
    for pause in pauses:
        if pick is None:
            pick = pause if pause.frame >= frame and is_touched(pause) and is_taken(pause) else None
        elif put_down(film, find, pick, pause, up, progress):
            pick = None
    if pick:
        keep_holding(film, find, pick, progress)
