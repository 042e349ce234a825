"""Which camera filmed which of three or more movies, told by whose rays meet in the hand."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Size, cross, length, unit
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.sightings import AGREEMENT

Samples = list[list[list[Detection]]]
"""For each sampled frame and each view, the hands found."""

_MOST_HANDS = 2
_BEAM = 60  # partial orders that are kept
_CLEAR_GAIN = 0.6  # in pairs of views that always agree
_SUPPORT = 0.3  # the same, for one view's camera to count as known
_KEEPING_BONUS = 0.05  # so that a view which agrees with nothing keeps its camera


def likelier_order(
    given: Sequence[int], cameras: Sequence[Camera], sizes: Sequence[Size], samples: Samples
) -> list[int | None] | None:
    """For each view an index into `cameras`, or None where that is not clear; None if the `given` ones do as well."""
    agreement = _agreement(cameras, sizes, samples)

    def support(order: Sequence[int], view: int, camera: int) -> float:
        return sum(agreement[other, view, own, camera] for other, own in enumerate(order) if other != view)

    orders: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for view in range(len(sizes)):
        longer = [
            (score + support(order, view, camera) + _KEEPING_BONUS * (camera == given[view]), (*order, camera))
            for score, order in orders
            for camera in range(len(cameras))
            if camera not in order
        ]
        orders = sorted(longer, reverse=True)[:_BEAM]
    best = orders[0][1]
    as_given, at_best = (sum(support(order, *each) for each in enumerate(order)) / 2 for order in (given, best))
    if at_best < as_given + _CLEAR_GAIN:
        return None
    return [camera if support(best, view, camera) > _SUPPORT else None for view, camera in enumerate(best)]


def _agreement(cameras: Sequence[Camera], sizes: Sequence[Size], samples: Samples) -> Floats:
    """(views, views, cameras, cameras): in what fraction of the samples two views agree, if these cameras took them."""
    pixels = np.full((len(sizes), len(samples), _MOST_HANDS, 21, 2), np.nan)
    for frame, sample in enumerate(samples):
        for view, hands in enumerate(sample):
            for number, hand in enumerate(hands[:_MOST_HANDS]):
                pixels[view, frame, number] = hand.pixels
    rays = {
        (view, index): unit(camera.unproject(pixels[view], 1.0) - camera.centre)
        for view, size in enumerate(sizes)
        for index, camera in enumerate(cameras)
        if camera.size == size
    }
    agreement = np.zeros((len(sizes), len(sizes), len(cameras), len(cameras)))
    for (one, first), (other, second) in combinations(rays, 2):
        if one != other and first != second:
            baseline = cameras[second].centre - cameras[first].centre
            meet = _meet(rays[one, first][:, :, None], rays[other, second][:, None], baseline)
            agreement[one, other, first, second] = meet.any(axis=(1, 2)).mean()
    return np.asarray(agreement + agreement.transpose(1, 0, 3, 2))


def _meet(first: Floats, second: Floats, baseline: Floats) -> np.ndarray:
    """Whether two bundles of (..., 21, 3) rays meet before both cameras, in a hand of one size."""
    across = cross(first, second)
    squared = np.maximum(length(across) ** 2, 1e-12)
    gaps = np.median(np.abs(across @ baseline) / np.sqrt(squared), axis=-1)
    sizes = []
    for own, other in ((first, second), (second, first)):
        distance = np.median(np.sum(cross(baseline, other) * across, axis=-1) / squared, axis=-1)
        sizes.append(distance * length(np.ptp(own, axis=-2)))
    smaller = np.minimum(*sizes)
    return np.asarray((gaps < 2 * AGREEMENT * smaller) & (np.maximum(*sizes) < 2 * smaller))
