"""Which way the forearm points, from where skin goes on beyond the wrist in the pictures."""

from collections.abc import Sequence

import numpy as np

from handanim.anatomy.landmarks import BASES, MIDDLE_KNUCKLE, WRIST, palm_length
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, Image, cross, unit

_SWINGS = np.radians(np.stack(np.meshgrid(np.arange(-64, 65, 8), [0], np.arange(-48, 49, 8)), axis=-1).reshape(-1, 3))
_CANDIDATES = rotations.from_vector(_SWINGS)[:, :, 1]
_LIKELIHOOD = np.exp(-0.5 * np.sum((_SWINGS / np.radians(60.0)) ** 2, axis=1))  # wrists are mostly straight
_ALONG = np.linspace(0.4, 1.5, 5)  # palm lengths from the wrist
_ACROSS = np.array([-0.27, -0.1, 0.1, 0.27])
_COLOUR_SIGMA = np.array([0.7, 0.11, 0.11])  # shading changes lightness much more than hue
_UNSEEN_LIKENESS = 0.4  # what lies outside the picture may or may not be skin
_LEAST_SCORE = 0.15  # below it, there is a sleeve
# Fractions of the best score.
_MOST_BACKGROUND = 0.5  # if most directions score more, the hand is seen against skin
_NEAR_BEST = 0.85  # the directions above it are averaged


def forearm_direction(cameras: Sequence[Camera], pictures: Sequence[Image], landmarks: Floats) -> Floats:
    """The unit vector from elbow to wrist, given (21, 3) world landmarks; NaN under a sleeve or against skin."""
    ahead = landmarks[MIDDLE_KNUCKLE] - landmarks[WRIST]
    directions = _CANDIDATES @ rotations.frame(ahead, cross(landmarks[BASES[4]] - landmarks[BASES[1]], ahead)).T
    views = zip(cameras, pictures, strict=True)
    fractions = [_skin_fraction(camera, picture, landmarks, directions) for camera, picture in views]
    scores = np.prod(fractions, axis=0) ** (2 / len(fractions)) * _LIKELIHOOD  # the limits below were set for two
    best = scores.max()
    if best < _LEAST_SCORE or np.median(scores) > _MOST_BACKGROUND * best:
        return np.full(3, np.nan)
    return unit(np.maximum(scores - _NEAR_BEST * best, 0.0) @ directions)


def _skin_fraction(camera: Camera, picture: Image, landmarks: Floats, directions: Floats) -> Floats:
    # Only the direction across the picture counts: an arm pointing at the camera would always lie on skin.
    sight = unit(landmarks[WRIST] - camera.centre)
    sideways = unit(cross(directions, sight))
    directions = cross(sight, sideways)
    offsets = -_ALONG[:, None, None] * directions[:, None, None] + _ACROSS[:, None] * sideways[:, None, None]
    fractions = np.linspace(0.1, 0.7, 5)[:, None, None]
    palm, on_palm = _colours(camera, picture, (1 - fractions) * landmarks[WRIST] + fractions * landmarks[BASES[1:4]])
    if not on_palm.any():
        return np.zeros(len(directions))
    arm, inside = _colours(camera, picture, landmarks[WRIST] + palm_length(landmarks) * offsets)
    likeness = np.exp(-0.5 * np.sum(((arm - np.median(palm[on_palm > 0], axis=0)) / _COLOUR_SIGMA) ** 2, axis=-1))
    return np.where(inside, likeness, _UNSEEN_LIKENESS).mean(axis=(1, 2))


def _colours(camera: Camera, picture: Image, points: Floats) -> tuple[Floats, Floats]:
    """Log lightness and two log colour ratios at world points, and whether each is inside the picture."""
    pixels = camera.project(points)
    columns, rows = np.clip(np.nan_to_num(pixels), 0, np.array(camera.size) - 1).round().astype(int).reshape(-1, 2).T
    red, green, blue = np.log(picture[rows, columns] + 8.0).T
    return np.column_stack([green, red - green, blue - green]).reshape(points.shape), camera.contains(pixels)
