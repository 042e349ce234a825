"""What can be seen of a carried object's outline in each picture.

A pixel is the object, or the background, or neither: the hand, or too doubtful to say. Only an edge between object and
background is the outline itself. Any other edge of the two still says on which side of it the outline lies.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Bools, Floats, Image, Ints
from handanim.core.opencv import cv2
from handanim.core.progress import Progress, counted
from handanim.tracking.objects.colours import SHADOWED, TURNED, Colours
from handanim.tracking.objects.film import Film, Window
from handanim.tracking.objects.masks import grown
from handanim.tracking.objects.outlines import GRAZES, HITS, MISSES, Outline, border, sampled
from handanim.tracking.objects.plates import Plate, compare, make_plate, spread_frames
from handanim.tracking.objects.rests import Sighting, colours_of

STAGE = "Following the objects"
_SEARCH_MM = 45.0  # round where the hand would have the object
_AROUND_OBJECT_MM = 15.0
_SKIN_MARGIN_MM = 22.0  # within this of the fitted hand, skin-coloured pixels may be the hand
_INSIDE_HAND_MM = -4.0
_OBJECT_ODDS = 1.0  # as log odds, against the background and the skin
_SURE_ODDS = 2.5
_OBJECT_RAYS = 36
_BACKGROUND_RAYS = 20
_SPECK_MM2 = 25.0
_MINOR_PART = 0.12
_BLUR_FRACTION = 0.25  # of the way that it moves in a frame


@dataclass(frozen=True, eq=False)
class MovingOutline:
    rays: Outline
    frames: Ints
    """(rays,): each one's frame."""


def moving_outline(
    film: Film,
    frames: Ints,
    expected: Floats,
    radius: float,
    sightings: list[Sighting],
    around: tuple[int, int],
    progress: Progress,
) -> MovingOutline:
    """The rays of an object in some consecutive frames.

    Args:
        expected: (frames, 3) roughly where its centre is, in mm.
        radius: Of a ball that holds it, in mm.
        sightings: The object at rest.
        around: The first and last frame between which nothing else was moved.
    """
    parts = [sightings[0].outline[:0]]
    owners = [np.zeros(0, int)]
    steps = np.linalg.norm(np.gradient(expected, axis=0), axis=1)

    def centre_in(frame: int) -> Floats:
        return expected[np.clip(frame - frames[0], 0, len(frames) - 1)]

    for view, camera in enumerate(film.cameras):
        whole = Window.around(view, camera, expected, radius + _SEARCH_MM)
        if whole is None:
            continue
        plate = _background(film, whole, spread_frames(film, *around), centre_in, radius)
        own = colours_of(sightings, view)
        skin = _skin(film, view, spread_frames(film, *around), centre_in, radius)
        scene = Colours(plate.picture[plate.known], SHADOWED)
        for index in counted(range(len(frames)), STAGE, progress):
            frame = int(frames[index])
            part = whole.part(expected[index], radius + _SEARCH_MM)
            picture = part and film.picture(part[0], frame)
            if part is None or picture is None:
                continue
            window, rows_and_columns = part
            thing, background = _classified(film, window, frame, picture, plate[rows_and_columns], (own, skin, scene))
            rays = _rays(window, thing, background, expected[index], radius)
            rays.pixel_mm[:] = 2 * rays.pixel_mm + _BLUR_FRACTION * steps[index]
            parts.append(rays)
            owners.append(np.full(len(rays), frame))
    return MovingOutline(Outline.joined(parts), np.concatenate(owners))


def _background(film: Film, window: Window, frames: Ints, centre_in: Callable[[int], Floats], radius: float) -> Plate:
    return make_plate(
        film, window, frames, lambda frame: window.distances_from(centre_in(frame)) - radius - _AROUND_OBJECT_MM
    )


def _skin(film: Film, view: int, frames: Ints, centre_in: Callable[[int], Floats], radius: float) -> Colours:
    pixels = [np.zeros((0, 3), np.uint8)]
    for frame in frames.tolist():
        window = Window.around(view, film.cameras[view], film.landmarks[frame], 0.0)
        picture = film.picture(window, frame) if window else None
        if window is not None and picture is not None:
            inside = film.hand_mask(window, frame, _INSIDE_HAND_MM, with_arm=False)
            pixels.append(picture[inside & (window.distances_from(centre_in(frame)) > radius)])
    return Colours(np.vstack(pixels), TURNED)


def _classified(
    film: Film, window: Window, frame: int, picture: Image, plate: Plate, colours: tuple[Colours, Colours, Colours]
) -> tuple[Bools, Bools]:
    """The object's pixels and the background's."""
    smooth = np.asarray(cv2.GaussianBlur(picture, (0, 0), 0.6), dtype=np.uint8)
    own, skin, scene = (each(smooth) for each in colours)
    change = compare(picture, plate)
    near_hand = film.hand_mask(window, frame, _SKIN_MARGIN_MM)
    may_be_skin = near_hand & (own - skin < _OBJECT_ODDS)
    thing = (own > 0) & (own - scene > np.where(change.different, -_OBJECT_ODDS, _OBJECT_ODDS))
    thing &= ~change.same & ~may_be_skin
    like_skin = near_hand & (skin > np.maximum(scene - _OBJECT_ODDS, 0.0))
    unchanged = change.same | (plate.known & ~change.different & (own - scene < _OBJECT_ODDS) & ~like_skin)
    like_scene = ~plate.known & (scene - own > _SURE_ODDS) & ~like_skin
    background = (unchanged | like_scene) & ~film.hand_mask(window, frame, 0.0)
    return _without_specks(thing, window, _MINOR_PART), _without_specks(background & ~thing, window)


def _without_specks(mask: Bools, window: Window, minor: float = 0.0) -> Bools:
    """Without parts that are tiny, or less than the fraction `minor` of the largest."""
    opened = cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(opened)
    areas = statistics[:, cv2.CC_STAT_AREA] * window.mm_per_pixel**2
    areas[0] = 0.0
    return np.asarray((areas > max(_SPECK_MM2, minor * areas.max()))[labels.astype(np.intp)])


def _rays(window: Window, thing: Bools, background: Bools, centre: Floats, radius: float) -> Outline:
    pixels, normals = border(thing, _OBJECT_RAYS)
    # Between the two lies a band of mixed pixels, with the outline in its middle.
    steps = np.arange(0.5, 4.0)
    beyond = sampled(background, pixels[:, None] + steps[:, None] * normals[:, None]) > 0.5
    is_edge = beyond.any(axis=1)
    pixels = pixels + np.where(is_edge, beyond.argmax(axis=1) / 2, -1.0)[:, None] * normals
    inner = Outline.through(window, pixels, np.where(is_edge, GRAZES, HITS))
    near = window.distances_from(centre) < radius + _SEARCH_MM / 2
    pixels, _ = border(~background & near, 3 * _BACKGROUND_RAYS)
    is_bound = (sampled(grown(background, 1.0), pixels) > 0.5) & (sampled(grown(thing, 4.0), pixels) < 0.5)
    return Outline.joined([inner, Outline.through(window, pixels[is_bound][::2], MISSES)])
