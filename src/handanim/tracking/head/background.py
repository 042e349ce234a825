"""What the scene looks like without the person, and which pixels differ from that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Bools, Floats, Image
from handanim.core.opencv import cv2

THRESHOLD = 4.0
"""In standard deviations."""
_WORKING_PIXELS = 320 * 240
_DARK = 16.0  # added before the logarithm, which would otherwise blow up the noise of dark pixels
_LEAST_SD = 0.018  # compression hides noise in a still scene, and lets it out when something moves
_LIGHT_RANGE = np.log([0.55, 1.9])  # how far a shadow or a patch of light changes brightness
_SAME = 0.12  # log colours this close show the same surface
_STEADY_FRACTION = 0.7  # of the frames in which a pixel must look the same to count as scene


def shrunk(picture: Image) -> Image:
    """The picture at the size that heads are looked for in. An outline gains nothing from more."""
    scale = np.sqrt(_WORKING_PIXELS / (picture.shape[0] * picture.shape[1]))
    if scale >= 1:
        return picture
    return np.asarray(cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))


@dataclass(frozen=True, eq=False)
class Background:
    """Colours are logarithms, so that a change of light adds the same to every channel."""

    mean: Floats
    sd: Floats

    @classmethod
    def of_empty_scene(cls, pictures: Sequence[Image]) -> "Background":
        first = _log(pictures[0])
        total = np.zeros_like(first)
        squares = np.zeros_like(first)
        for picture in pictures:
            change = _change(_log(picture), first)
            total += change
            squares += _tint(change) ** 2
        total /= len(pictures)
        variance = squares / len(pictures) - _tint(total) ** 2
        return cls(first + total, np.sqrt(np.maximum(variance, _LEAST_SD**2)))

    @classmethod
    def behind_person(cls, pictures: Sequence[Image]) -> "Background":
        """The temporal median, mended where the person stayed for so long that it shows them."""
        logs = np.stack([_log(picture) for picture in pictures])
        rough = np.median(logs[:: max(len(logs) // 9, 1)], axis=0)
        for log in logs:
            log[:] = rough + _change(log, rough)
        median = np.median(logs, axis=0)
        steady = np.mean([_distance(log, median) < _SAME for log in logs], axis=0) > _STEADY_FRACTION
        mean = _uncovered(logs, median, _occupied_region(~steady))
        squares = np.zeros_like(mean)
        count = np.ones(mean.shape[:2], np.float32)
        for log in logs:
            bare = _distance(log, mean) < _SAME
            squares += _tint(log - mean) ** 2 * bare[..., None]
            count += bare
        return cls(mean, np.maximum(np.sqrt(squares / count[..., None]), _LEAST_SD))

    def foreground(self, picture: Image, threshold: float = THRESHOLD) -> Bools:
        """Pixels of another tint, or brighter or darker than light alone would make them."""
        change = _change(_log(picture), self.mean)
        brightness = _grey(change)
        mask = _grey((_tint(change) / self.sd) ** 2) * 3 > threshold**2
        low, high = _LIGHT_RANGE * threshold / THRESHOLD
        mask |= (brightness < low) | (brightness > high)
        return np.asarray(cv2.medianBlur(mask.astype(np.uint8), 5) > 0)


def _log(picture: Image) -> Floats:
    return np.log(cv2.blur(picture.astype(np.float32), (3, 3)) + np.float32(_DARK))


def _grey(colours: Floats) -> Floats:
    return (colours[..., 0] + colours[..., 1] + colours[..., 2]) / 3


def _tint(colours: Floats) -> Floats:
    return colours - _grey(colours)[..., None]


def _change(log: Floats, reference: Floats) -> Floats:
    """The difference, less the camera's exposure and white balance."""
    change = log - reference
    return change - np.median(change[::6, ::6].reshape(-1, 3), axis=0)


def _distance(log: Floats, reference: Floats) -> Floats:
    """Brightness counts for little, since light changes it."""
    change = log - reference
    return np.sqrt(3 * _grey(_tint(change) ** 2) + 0.1 * _grey(change) ** 2)


def _occupied_region(unsteady: Bools) -> Bools:
    """Where the person mostly is: whatever often changes, and all below it, where their body may never move."""
    solid = cv2.morphologyEx(unsteady.astype(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    solid = cv2.dilate(solid, np.ones((9, 9), np.uint8))
    count, labels, stats, _ = cv2.connectedComponentsWithStats(solid)
    areas = stats[:, cv2.CC_STAT_AREA]
    large = [label for label in range(1, count) if areas[label] > 0.3 * areas[1:].max()]
    region = np.zeros_like(solid)
    if large:
        cv2.fillConvexPoly(region, cv2.convexHull(cv2.findNonZero(np.isin(labels, large).astype(np.uint8))), (1,))
    return np.asarray(np.maximum.accumulate(region, axis=0) > 0)


def _uncovered(logs: Floats, median: Floats, occupied: Bools) -> Floats:
    """Grow the scene inward, taking for each pixel the frames that best continue its known neighbours."""
    scene = median.copy()
    known = ~occupied
    best = max(len(logs) // 12, 1)
    # Guesses come last, or a poster's colour would spread over the wall beside it.
    for guessing in (False, True):
        fresh = known.copy()
        while True:
            rim = ~known & (cv2.dilate(fresh.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0)
            if not rim.any():
                break
            weight = cv2.blur(known.astype(np.float32), (5, 5))
            guess = np.asarray(cv2.blur(scene * known[..., None], (5, 5))[rim] / weight[rim][:, None], np.float32)
            seen = logs[:, rim]
            nearest = np.argsort(_distance(seen, guess), axis=0)[:best]
            found = np.median(np.take_along_axis(seen, nearest[..., None], axis=0), axis=0)
            continues = _distance(found, guess) < _SAME
            # What was never uncovered is taken to look like its surroundings.
            scene[rim] = np.where(continues[:, None], found, guess)
            fresh = np.zeros_like(known)
            fresh[rim] = continues | guessing
            known |= fresh
    return scene
