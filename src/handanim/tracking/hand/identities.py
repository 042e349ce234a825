"""Keeping two hands apart, where one's follower has caught the other."""

import numpy as np

from handanim.core.arrays import Floats, length, runs
from handanim.tracking.hand.follow import Follower

_SAME_HAND = 0.1  # of its size: the median distance between two findings of one hand; crossing hands have far more


def untangle(right: Follower, left: Follower) -> None:
    """Where both follow one hand in a view, that stretch stays with the hand that the network takes it for."""
    pixels = right.tracks.pixels
    apart = np.median(length(pixels - left.tracks.pixels), axis=-1)
    is_shared = apart < _SAME_HAND * length(np.ptp(pixels, axis=-2))
    is_right = np.zeros(is_shared.shape, dtype=bool)
    for view, shared in enumerate(is_shared):
        for start, stop in runs(shared):
            stretch = slice(start, stop)
            is_right[view, stretch] = _belongs_to_first(right, left, is_shared[:, stretch], stretch)
    right.forget(is_shared & ~is_right)
    left.forget(is_shared & is_right)


def _belongs_to_first(right: Follower, left: Follower, is_shared: np.ndarray, stretch: slice) -> bool:
    """Views that tell the hands apart outvote the label: a hand that none of them shows is the one that was lost."""
    support = [np.sum(np.isfinite(each.rightness[:, stretch]) & ~is_shared) for each in (right, left)]
    labels: Floats = np.concatenate([each.rightness[:, stretch][is_shared] for each in (right, left)])
    if min(support) == 0 and max(support) >= is_shared.shape[1]:
        return bool(support[0])
    return bool(labels.mean() > 0.5)
