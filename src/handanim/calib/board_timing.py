"""What a moving board tells of the time between cameras that are not in step."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from handanim.calib.board import Board
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, present

_FEWEST_SHARED = 8  # poses; fewer agree by chance at some shift
_CLEARLY = 0.4  # a shift must leave less than this fraction of the mismatch
_HARMLESS_MISMATCH = 0.03  # of the board's diagonal; the first lenses are no better
_CORNER_PX = 0.4  # the error of a corner that stands still
_JITTER_FRAMES = 0.1  # how well a picture is timed; chosen on four webcams that ran freely


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The corners in the pictures just before and just after those that are calibrated from."""

    pixels: Floats
    """(before or after, views, shots, corners, 2)."""
    seconds: Floats
    """(before or after, views, shots): the time from the picture to each, which is negative before it."""
    lags: Floats
    """(views, shots): by how many seconds the movies' own times put each picture after its shot."""


@dataclass(frozen=True, eq=False)
class CornerMotion:
    """How the corners move through each picture, as a parabola in time."""

    velocities: Floats
    """(views, shots, corners, 2) in px/s; 0 where it is unknown."""
    accelerations: Floats
    lags: Floats
    """As in `Neighbours`."""
    jitter: float
    """How well a picture's time is known, in seconds."""

    @classmethod
    def through(cls, pixels: Floats, neighbours: Neighbours, board: Board) -> Self:
        beside = np.array([listed_like(each, pixels, board) for each in neighbours.pixels])
        seconds = neighbours.seconds[..., None, None]
        before, after = (beside - pixels) / seconds
        accelerations = 2 * (after - before) / (seconds[1] - seconds[0])
        velocities = after - accelerations * seconds[1] / 2
        for one_sided in (before, after):
            velocities = np.where(np.isnan(velocities), one_sided, velocities)
        jitter = _JITTER_FRAMES * float(np.nanmedian(np.abs(seconds)))
        return cls(np.nan_to_num(velocities), np.nan_to_num(accelerations), neighbours.lags, jitter)

    def whitened(self, errors: Floats, seen: Bools) -> Floats:
        """Errors in pixels, with less of the part that a slightly mistimed picture would explain.

        Jitter adds u·uᵀ to a picture's covariance I, where u is its corners' travel in that time over their noise.
        This multiplies by the inverse root of that sum.
        """
        travel = self.velocities * seen[..., None] * self.jitter / _CORNER_PX
        root = np.sqrt(1 + np.sum(travel**2, axis=(2, 3), keepdims=True))
        along = np.sum(travel * errors, axis=(2, 3), keepdims=True)
        return errors - travel * along / (root * (root + 1))

    def since_shot(self, offsets: Floats) -> Floats:
        """How far each corner has moved since its shot, if (views,) `offsets` are added to the views' times."""
        late = (self.lags + offsets[:, None])[..., None, None]
        return late * self.velocities - late**2 / 2 * self.accelerations


def listed_like(corners: Floats, reference: Floats, board: Board) -> Floats:
    """(..., corners, 2), with each picture in whichever of the board's orders lies nearest to the reference."""
    listings = np.array([corners[..., order, :] for order in board.symmetries])
    nearest = np.nansum(length(listings - reference), axis=-1).argmin(axis=0)
    return np.take_along_axis(listings, nearest[None, ..., None, None], axis=0)[0]


def shift_between(first: Floats, second: Floats, diagonal: float) -> int:
    """By how many shots the second camera began later, if that explains the board's path clearly better than none.

    Each path is (shots, 2, 3) in its own camera's frame: the board's centre and a point on its normal, NaN if unseen.
    """
    shared = int(np.sum(present(first[:, 0]) & present(second[:, 0])))

    def mismatch(shift: int) -> float:
        own = first[max(shift, 0) : len(first) + min(shift, 0)]
        other = second[max(-shift, 0) : len(second) - max(shift, 0)]
        both = present(own[:, 0]) & present(other[:, 0])
        if both.sum() < max(_FEWEST_SHARED, shared / 2):
            return np.inf
        own = own[both].reshape(-1, 3)
        other = other[both].reshape(-1, 3)
        rotation, position = rotations.align(own, other, np.ones(len(own)))
        return float(np.median(length(own @ rotation.T + position - other)))

    given = mismatch(0)
    if not _HARMLESS_MISMATCH * diagonal < given < np.inf:
        return 0
    most = len(first) // 3
    best = min(range(-most, most + 1), key=mismatch)
    return best if mismatch(best) < _CLEARLY * given else 0
