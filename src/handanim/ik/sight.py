"""Which digits the cameras really saw. The network reports all five, also those that it can only guess."""

from collections.abc import Sequence

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, DIGITS, TIPS, WRIST
from handanim.calib.camera import Camera
from handanim.core.arrays import Bools, Floats, length, unit
from handanim.ik.obstacles import Obstacle, hidden_from
from handanim.ik.views import pixel_errors
from handanim.tracking.hand.tracks import Tracks

AGREEMENT_MM = 20.0
"""A landmark that the fit leaves farther than this from its measurement owes its place to something else."""
_COVERING = 1.3  # of the flesh's radius: what shows through the slit between two fingers is too little to track


def hidden_landmarks(cameras: Sequence[Camera], hand: Hand, landmarks: Floats, obstacles: Sequence[Obstacle]) -> Floats:
    """(views, frames, 21): 1 where a view's landmark should count for little, and 0 where it counts fully.

    The network guesses well what the hand itself covers, so that counts as hidden only if an object hides it too,
    from another view. Then nothing checks the guess. A digit whose tip no view shows is guessed as a whole.
    """
    hidden = np.array([hidden_from(camera.centre, landmarks, obstacles) for camera in cameras])
    covered = np.array([_behind_hand(camera.centre, hand, landmarks) for camera in cameras])
    hidden = np.maximum(hidden, covered * hidden.max(axis=0))
    for base, tip in zip(BASES, TIPS, strict=True):
        lost = hidden[..., tip].min(axis=0)
        hidden[..., base + 1 : tip] = np.maximum(hidden[..., base + 1 : tip], lost[:, None])
    return hidden


def digits_seen(
    cameras: Sequence[Camera], tracks: Tracks, hand: Hand, landmarks: Floats, obstacles: Sequence[Obstacle]
) -> Bools:
    """(frames, 5): whether some view shows a digit's last joint or tip, uncovered and where the fit has it."""
    seen = np.zeros((len(landmarks), len(DIGITS)), dtype=bool)
    for camera, errors in zip(cameras, pixel_errors(cameras, tracks, landmarks), strict=True):
        misses = errors * camera.to_camera(landmarks)[..., 2] / camera.focal.max()
        shown = (misses < AGREEMENT_MM * hand.size) & (camera.contains(camera.project(landmarks)) > 0)
        shown &= hidden_from(camera.centre, landmarks, obstacles) < 0.5
        shown &= ~_behind_hand(camera.centre, hand, landmarks)
        seen |= shown[:, TIPS - 1] | shown[:, TIPS]
    return seen


def _behind_hand(eye: Floats, hand: Hand, landmarks: Floats) -> Bools:
    """(frames, 21): whether the palm or another digit covers each digit's last joint and tip."""
    balls = np.concatenate([landmarks, np.broadcast_to(hand.radii[:, None], (*landmarks.shape[:2], 1))], axis=-1)
    digits = balls[:, BASES[:, None] + np.arange(4)]
    flesh = np.concatenate([digits, (digits[:, :, 1:] + digits[:, :, :-1]) / 2], axis=2)
    palm = np.concatenate([share * balls[:, BASES] + (1 - share) * balls[:, [WRIST]] for share in (0.4, 0.7)], axis=1)
    covered = np.zeros(landmarks.shape[:2], dtype=bool)
    for digit, tip in enumerate(TIPS):
        ends = [tip - 1, tip]
        others = np.concatenate([np.delete(flesh, digit, axis=1).reshape(len(balls), -1, 4), palm], axis=1)[:, None]
        offsets = others[..., :3] - landmarks[:, ends, None]
        toward_eye = unit(eye - landmarks[:, ends, None])
        along = np.sum(offsets * toward_eye, axis=-1)
        aside = length(offsets - along[..., None] * toward_eye)
        covered[:, ends] = np.any((along > 0) & (aside < _COVERING * others[..., 3]), axis=-1)
    return covered
