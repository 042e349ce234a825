"""Cutting a resting object out of one view.

Two things speak for a pixel: it looks different once the object is gone, and it has the object's colours and not those
of its surroundings. Either may be missing, so their log odds are added, and the colours are learnt in turns.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_fill_holes

from handanim.core.arrays import Bools, Floats, Image
from handanim.core.opencv import cv2
from handanim.tracking.objects.colours import SHADOWED, Colours, background_likelihood, smooth_parts
from handanim.tracking.objects.film import Window
from handanim.tracking.objects.plates import Plate, compare, texture_lost

_COLOUR_ODDS = 3.0  # the most that colour may count, as log odds
_CHANGED_ODDS = 2.2
_SAME_ODDS = -4.5
_PERHAPS_SAME_ODDS = -1.0  # the object, in the hand, may only have moved over itself
_SURELY_GONE_MM = 110.0  # with the grip this far from a pixel, what it holds is probably not there
_OPEN_TO_NEW_COLOURS = 0.25  # so that a part which the seed missed can still join
_UNUSUAL = 1.0  # a log likelihood
_ROUNDS = 3
_SEED_MM = 9.0
_NEAR_MM = 45.0  # from the middle of a grip to the object in it
_SURROUNDINGS_MM = 45.0
_SMALLEST_PIXELS = 30
_TENDRIL = 0.2  # of the blob's greatest thickness
_LARGEST_FRACTION = 0.45  # of the window


@dataclass(frozen=True, eq=False)
class Cutout:
    window: Window
    plate: Plate
    """With the object."""
    empty: Plate
    """Without it, as far as that was seen."""
    mask: Bools
    vacated: float
    """The fraction of the mask that is seen to differ without the object."""
    stayed: float
    """The fraction that is seen to be the same."""

    @property
    def pixels(self) -> Image:
        """(n, 3): the object's colours, away from its mixed edge."""
        inner = grown(self.mask, -1.0) & self.plate.known
        return self.plate.picture[inner if inner.sum() > _SMALLEST_PIXELS else self.mask]


def grown(mask: Bools, pixels: float) -> Bools:
    """A negative number shrinks it."""
    if pixels < 0:
        return ~grown(~mask, -pixels)
    return np.asarray(cv2.distanceTransform((~mask).astype(np.uint8), cv2.DIST_L2, 3) <= pixels)


def cut_out(window: Window, plate: Plate, empty: Plate, place: Floats, colours: Colours | None = None) -> Cutout | None:
    """The thing at the (3,) `place` that is in `plate`, and not in `empty`. Its `colours` may be known."""
    picture = np.asarray(cv2.GaussianBlur(plate.picture, (0, 0), 0.6), dtype=np.uint8)
    change = compare(plate.picture, empty)
    same = change.same & (empty.remoteness > _SURELY_GONE_MM)
    distances = window.distances_from(place)
    outer = plate.known & (same | (distances > 2 * _NEAR_MM)) & ~change.different
    if outer.sum() < _SMALLEST_PIXELS:
        return None
    smooth = smooth_parts(plate.picture, outer)
    usual = background_likelihood(picture, smooth, outer, picture[:0, 0])
    usual_behind = Colours(picture[outer], SHADOWED)(empty.picture)
    was_background = (usual_behind > _UNUSUAL) | (empty.remoteness > _SURELY_GONE_MM)
    is_unusual = usual < _UNUSUAL
    covered = texture_lost(plate.picture, empty) & was_background & ~change.same
    different = plate.known & (change.different | covered | change.brighter & is_unusual)
    change_odds = _CHANGED_ODDS * different + np.where(same, _SAME_ODDS, _PERHAPS_SAME_ODDS * change.same)
    if colours:
        seed = (colours(picture) > np.maximum(usual, 0.0) - _COLOUR_ODDS * different) & ~same
    else:
        # What the object hid is likely to have the colours of its surroundings, and the object itself is not.
        seed = different & (is_unusual | covered | (usual < usual_behind))
    mask = _nearest_blob(seed & plate.known, distances)
    if mask is None and not colours:
        mask = _nearest_blob((distances < max(_SEED_MM, 4 * window.mm_per_pixel)) & plate.known & ~same, distances)
    lattice = np.zeros_like(outer)  # so that far pixels count for less than near ones
    lattice[::3, ::3] = True
    for _ in range(_ROUNDS):
        if mask is None or mask.mean() > _LARGEST_FRACTION:
            return None
        gap = cv2.distanceTransform((~mask).astype(np.uint8), cv2.DIST_L2, 3) * window.mm_per_pixel
        # What is nearby may be more of the object, unless it is known to stay or has the colours of things far off.
        ring = (gap > 0) & (gap < _SURROUNDINGS_MM) & same & plate.known
        far = outer & (gap > _SURROUNDINGS_MM) & lattice
        behind = background_likelihood(
            picture, smooth, ring | far, empty.picture[mask & different & was_background][::2]
        )
        inner = grown(mask, -1.0)
        own = Colours(picture[inner if inner.sum() > _SMALLEST_PIXELS else mask], floor=_OPEN_TO_NEW_COLOURS)
        colour_odds = np.clip(own(picture) - behind, -_COLOUR_ODDS, _COLOUR_ODDS)
        odds = np.where(plate.known, colour_odds + change_odds, -1.0).astype(np.float32)
        mask = _nearest_blob(cv2.GaussianBlur(odds, (0, 0), 1.0) > 0, distances)
    if mask is None or mask.mean() > _LARGEST_FRACTION:
        return None
    mask = _without_tendrils(mask)
    return Cutout(window, plate, empty, mask, float(different[mask].mean()), float(same[mask].mean()))


def _nearest_blob(candidates: Bools, distances: Floats) -> Bools | None:
    """The connected part with the most area near the place, without its holes, cracks and threads."""
    kernel = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (3, 3))
    closed = cv2.morphologyEx(candidates.astype(np.uint8), cv2.MORPH_CLOSE, kernel, iterations=2)
    count, labels = cv2.connectedComponents(cv2.morphologyEx(closed, cv2.MORPH_OPEN, kernel), connectivity=4)
    nearness = np.maximum(1 - distances / _NEAR_MM, 0.0)
    scores = np.bincount(labels.ravel(), nearness.ravel(), count)[1:]
    if not scores.any():
        return None
    blob = labels == 1 + np.argmax(scores)
    return np.asarray(binary_fill_holes(blob)) if blob.sum() >= _SMALLEST_PIXELS else None


def _without_tendrils(blob: Bools) -> Bools:
    """Its corners stay."""
    depths = cv2.distanceTransform(blob.astype(np.uint8), cv2.DIST_L2, 3)
    radius = _TENDRIL * float(depths.max())
    _, labels = cv2.connectedComponents(np.asarray(depths > radius, dtype=np.uint8))
    return blob & grown(labels == labels.flat[np.argmax(depths)], 1.7 * radius + 1)
