"""Pictures of a place without the actor, pieced together from several frames."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Bools, Floats, Image, Ints
from handanim.core.opencv import cv2
from handanim.tracking.objects.film import Film, Window

_MOST_FRAMES = 8
_BEST_FRAMES = 3  # whose median is taken
_HAND_MARGIN_MM = 9.0  # about the tracker's error
_FAR_FROM_HAND_MM = 70.0  # beyond this, neither its shadow nor its blur is likely
_REMOTE_MM = 150.0
_NEARLY_BEST_MM = 30.0
_NOISE_BLUR = 0.7  # pixels
_LEAST_NOISE = 2.0  # of 255, as compression leaves even in a clean picture
_RANK_STEPS = 1000  # for each mm
_DEEPEST_SHADOW = 0.42  # of the light
_BRIGHTER = 1.1
_SHADE_TINT = 0.06  # a shadow's light has another colour, by about this much of the brightness
_CHANGED_SIGMAS = 4.5
_PATCH = 7  # pixels
_DARK = 20.0
_PATTERN_KEPT = 0.7
_USUAL_PATTERN = 1.8  # as the logarithm of its power, about the median


@dataclass(frozen=True, eq=False)
class Plate:
    picture: Image
    clearance: Floats
    """(rows, columns): how far the hand, or what it holds, was from each pixel, in mm. At 0 it was never seen."""
    remoteness: Floats
    """Likewise from the middle of the grip, in which there may be something."""

    @property
    def known(self) -> Bools:
        return self.clearance > 0

    def __getitem__(self, part: tuple[slice, slice]) -> "Plate":
        return Plate(self.picture[part], self.clearance[part], self.remoteness[part])


def spread_frames(film: Film, first: int, last: int) -> Ints:
    """A few frames from `first` to `last`, at even steps of the hand's path."""
    frames = np.arange(first, last + 1)
    steps = np.linalg.norm(np.diff(film.grips[frames], axis=0), axis=1)
    travelled = np.append(0.0, np.cumsum(steps + 0.2 * steps.mean() + 1e-6)) if len(steps) else np.zeros(1)
    return np.unique(np.interp(np.linspace(0, travelled[-1], _MOST_FRAMES), travelled, frames).round().astype(int))


def make_plate(film: Film, window: Window, frames: Ints, held: Callable[[int], Floats] | None = None) -> Plate:
    """Each pixel from the frames in which the hand is farthest from it.

    `held` gives, for a frame, each pixel's distance in mm from something else that must be left out.
    """
    pictures = []
    clearances = []
    remotes = []
    for frame in frames.tolist():
        picture = film.picture(window, frame)
        if picture is None:
            continue
        free = ~film.hand_mask(window, frame, _HAND_MARGIN_MM)
        from_hand = cv2.distanceTransform(free.astype(np.uint8), cv2.DIST_L2, 3) * window.mm_per_pixel
        clearance = np.minimum(from_hand, _FAR_FROM_HAND_MM)
        if held:
            clearance = np.minimum(clearance, np.maximum(held(frame), 0.0))
        pictures.append(picture)
        clearances.append(clearance)
        remotes.append(np.minimum(window.distances_from(film.grips[frame]), _REMOTE_MM))
    if not pictures:
        nothing = np.zeros(window.shape, np.float32)
        return Plate(np.zeros((*window.shape, 3), np.uint8), nothing, nothing)
    clear = np.array(clearances, dtype=np.float32)
    remote = (clear > 0) * np.array(remotes, dtype=np.float32)
    scores = clear + remote
    return Plate(_median_of_best(np.array(pictures), scores), clear.max(axis=0), remote.max(axis=0))


def _median_of_best(pictures: Image, scores: Floats) -> Image:
    """Where fewer than three frames are nearly as good as the best, the best alone."""
    # With each frame's number in the low bits of its score, one maximum gives both.
    ranks = (scores * _RANK_STEPS).astype(np.int32) * len(scores) + np.arange(len(scores), dtype=np.int32)[
        ::-1, None, None
    ]
    colours = pictures.reshape(-1, 3)
    places = np.arange(ranks[0].size, dtype=np.int32).reshape(ranks.shape[1:])
    best = ranks.max(axis=0)
    least = np.maximum(best // len(scores) - _NEARLY_BEST_MM * _RANK_STEPS, 0)
    chosen = []
    rank = best
    for _ in range(_BEST_FRAMES):
        frame = len(scores) - 1 - np.where(rank // len(scores) > least, rank, best) % len(scores)
        chosen.append(colours.take(frame * places.size + places, axis=0))
        rank = np.where(ranks < rank, ranks, -1).max(axis=0)
    first, second, third = chosen
    return np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), third))


def denoised(picture: Image) -> Floats:
    return np.asarray(cv2.GaussianBlur(picture.astype(np.float32), (0, 0), _NOISE_BLUR))


@dataclass(frozen=True, eq=False)
class Change:
    """How each pixel of a picture differs from a plate. One that is none of these may lie in a shadow."""

    same: Bools
    different: Bools
    brighter: Bools
    """And of the same hue, so the plate may have a shadow there."""


def compare(picture: Image, plate: Plate) -> Change:
    """A change of the camera's exposure is no change."""
    now = denoised(picture)
    then = denoised(plate.picture)
    known = plate.known
    if not known.any():
        return Change(known, known, known)
    sample_now = now[known][::7]
    sample_then = then[known][::7]
    gain = np.clip(np.median((sample_now + 8) / (sample_then + 8), axis=0), 0.7, 1.4)
    then = np.minimum(then * gain, 255.0)
    noise = max(1.48 * float(np.median(np.abs(sample_now - sample_then * gain))), _LEAST_NOISE)
    brightness = np.einsum("yxc,yxc->yx", then, then) + 1.0
    factor = np.clip(np.einsum("yxc,yxc->yx", now, then) / brightness, _DEEPEST_SHADOW, 1 / _DEEPEST_SHADOW)
    plain = np.linalg.norm(now - then, axis=-1)
    shaded = np.linalg.norm(now - factor[..., None] * then, axis=-1)
    limit = _CHANGED_SIGMAS * noise
    different = shaded > limit + _SHADE_TINT * np.sqrt(brightness) * np.maximum(factor, 1.0)
    same = plain < limit
    return Change(known & same, known & different, known & ~same & ~different & (factor > _BRIGHTER))


def texture_lost(picture: Image, plate: Plate) -> Bools:
    """Where the plate's pattern is not in the picture. A shadow would leave it there, whatever its colour."""

    def local_mean(values: Floats) -> Floats:
        return np.asarray(cv2.blur(values, (_PATCH, _PATCH)))

    now, then = (np.log(denoised(each).mean(axis=2) + _DARK) for each in (picture, plate.picture))
    now -= cv2.GaussianBlur(now, (0, 0), _PATCH / 3)
    then -= cv2.GaussianBlur(then, (0, 0), _PATCH / 3)
    pattern = local_mean(then * then)
    shared = local_mean(now * then) / np.maximum(pattern, 1e-9)
    # Noise is a pattern too, but not one that lasts. So most of the place must have kept its own.
    if not plate.known.any() or np.median(shared[plate.known]) < _PATTERN_KEPT:
        return np.zeros_like(plate.known)
    is_usual = np.abs(np.log(np.maximum(pattern, 1e-9) / np.median(pattern[plate.known]))) < _USUAL_PATTERN
    return np.asarray(plate.known & is_usual & (shared < _PATTERN_KEPT / 2))
