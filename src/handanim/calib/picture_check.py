"""Checking cameras against two pictures of one moment, by the features that both show.

Views that are far apart share too few, and then nothing is said.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from handanim.calib.agreement import CAUSES, explanations, typical_miss
from handanim.calib.camera import CameraPair
from handanim.calib.stored import StoredCalibration
from handanim.core.arrays import Floats, Image
from handanim.core.opencv import cv2

_LONGEST_SIDE = 960
_FEATURES = 700
_DISTINCT = 0.7  # Lowe's ratio of the best match to the second best
_FEWEST_MATCHES = 40  # chance, and patterns that repeat, give fewer
_INLIER_PX = 2.0
_MANY_MORE = 3
_MOST_MISS = 0.005  # in radians; the background lies where a calibration is least exact

_Features = tuple[Floats, Any]


def picture_notes(cameras: CameraPair, pictures: Sequence[Image], stored: StoredCalibration | None = None) -> list[str]:
    """A warning if the pictures contradict the cameras."""
    left, right = map(_features, pictures)
    pixels = _matches(left, right)
    flipped = _matches(left, _features(np.ascontiguousarray(pictures[1][:, ::-1])))
    if flipped.shape[1] >= max(_FEWEST_MATCHES, _MANY_MORE * pixels.shape[1]):
        return ["One movie is mirrored: the two pictures match only when one is flipped. Flip it back."]
    if pixels.shape[1] < _FEWEST_MATCHES:
        return []
    miss = typical_miss(cameras, pixels[:, None])
    if miss < _MOST_MISS:
        return []
    how = f"miss each other by {miss * cameras[0].focal.mean():.0f} px" if miss < np.inf else "meet behind the cameras"
    causes = explanations(cameras, pixels[:, None], stored) or [CAUSES]
    return [" ".join([f"The pictures do not fit the calibration: the rays of what both show {how}.", *causes])]


def _features(picture: Image) -> _Features:
    factor = min(_LONGEST_SIDE / max(picture.shape), 1.0)
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    small = cv2.resize(grey, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
    corners, descriptors = cv2.ORB.create(_FEATURES, nlevels=3).detectAndCompute(small, None)
    return (np.array([corner.pt for corner in corners]).reshape(-1, 2) + 0.5) / factor - 0.5, descriptors


def _matches(left: _Features, right: _Features) -> Floats:
    """(2, matches, 2): the pixels of distinct matches that some pair of cameras could have seen."""
    none = np.empty((2, 0, 2))
    if min(len(left[0]), len(right[0])) < _FEWEST_MATCHES:
        return none
    candidates = cv2.BFMatcher(cv2.NORM_HAMMING).knnMatch(left[1], right[1], k=2)
    pairs = {best.trainIdx: best.queryIdx for best, other in candidates if best.distance < _DISTINCT * other.distance}
    if len(pairs) < _FEWEST_MATCHES:
        return none
    pixels = np.stack([left[0][list(pairs.values())], right[0][list(pairs)]])
    matrix, inliers = cv2.findFundamentalMat(pixels[0], pixels[1], cv2.FM_RANSAC, _INLIER_PX, 0.99)
    return none if matrix is None else pixels[:, inliers.ravel() > 0]
