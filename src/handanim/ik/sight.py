"""Which digits the cameras really saw. The network reports all five, also those that it can only guess."""

from collections.abc import Sequence

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, DIGITS, TIPS, WRIST
from handanim.calib.camera import CameraPair
from handanim.core.arrays import Bools, Floats, length, unit
from handanim.ik.obstacles import Obstacle, hidden_from
from handanim.ik.views import pixel_errors
from handanim.tracking.hand.tracks import Tracks

AGREEMENT_MM = 20.0
"""A landmark that the fit leaves farther than this from its measurement owes its place to something else."""
_ENDS = np.column_stack([TIPS - 1, TIPS])
_COVERING = 0.8  # of the flesh's radius: a ray nearer to a bone's edge still shows part of what is behind


def digits_seen(
    cameras: CameraPair, tracks: Tracks, hand: Hand, landmarks: Floats, obstacles: Sequence[Obstacle]
) -> Bools:
    """(frames, 5): whether some view shows a digit's last joint or tip, uncovered and where the fit has it."""
    seen = np.zeros((len(landmarks), len(DIGITS)), dtype=bool)
    for camera, errors in zip(cameras, pixel_errors(cameras, tracks, landmarks), strict=True):
        misses = errors * camera.to_camera(landmarks)[..., 2] / camera.focal.max()
        shown = (misses < AGREEMENT_MM * hand.size) & (camera.contains(camera.project(landmarks)) > 0)
        shown &= hidden_from(camera.centre, landmarks, obstacles) < 0.5
        seen |= np.any(shown[:, _ENDS] & ~_behind_hand(camera.centre, hand, landmarks), axis=-1)
    return seen


def _behind_hand(eye: Floats, hand: Hand, landmarks: Floats) -> Bools:
    """(frames, 5, 2): whether the palm or another digit covers each digit's last joint and tip."""
    balls = np.concatenate([landmarks, np.broadcast_to(hand.radii[:, None], (*landmarks.shape[:2], 1))], axis=-1)
    digits = balls[:, BASES[:, None] + np.arange(4)]
    flesh = np.concatenate([digits, (digits[:, :, 1:] + digits[:, :, :-1]) / 2], axis=2)
    palm = np.concatenate([share * balls[:, BASES] + (1 - share) * balls[:, [WRIST]] for share in (0.4, 0.7)], axis=1)
    covered = np.zeros((len(landmarks), *_ENDS.shape), dtype=bool)
    for digit, ends in enumerate(_ENDS):
        others = np.concatenate([np.delete(flesh, digit, axis=1).reshape(len(balls), -1, 4), palm], axis=1)[:, None]
        offsets = others[..., :3] - landmarks[:, ends, None]
        toward_eye = unit(eye - landmarks[:, ends, None])
        along = np.sum(offsets * toward_eye, axis=-1)
        aside = length(offsets - along[..., None] * toward_eye)
        covered[:, digit] = np.any((along > 0) & (aside < _COVERING * others[..., 3]), axis=-1)
    return covered
