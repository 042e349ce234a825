"""A starting point for the whole-take fit, and the hand's side, from rough 3D landmarks."""

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, PALM, PARENTS, SIDES, Side
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, present, unit
from handanim.ik.evidence import PointEvidence
from handanim.ik.priors import Priors
from handanim.ik.take_fit import TakeFit, refine

FEWEST_POINTS = 3
_SIDE_SAMPLES = 24
_FINGER_WEIGHT = 0.02  # fingers bend, so they place the hand only where the palm is missing
_UNSMOOTHED = Priors(smoothing_s=0.0, posture=2.0, proportions=3.0)


def placeable(points: Floats) -> Bools:
    """Which frames of (frames, points, 3) have enough points to place a hand."""
    return np.asarray(present(points).sum(axis=-1) >= FEWEST_POINTS)


def measured_palm_length(points: Floats) -> float:
    """The palm length that (frames, 21, 3) landmarks imply, in their own unit; NaN if they imply none."""
    average = Hand.average()
    usual = average.landmarks(average.skeleton.rest_pose())
    bones = length(points[:, 1:] - points[:, PARENTS[1:]]) / length(usual[1:] - usual[PARENTS[1:]])
    spans = length(points[:, 1:] - points[:, :1]) / length(usual[1:])
    for ratios in (bones[:, BASES[1:] - 1], bones, spans):  # the most telling that is there
        if np.isfinite(ratios).any():
            return float(np.nanmedian(ratios)) * average.palm_length
    return np.nan


def first_guess(points: Floats, times: Floats, side: Side) -> TakeFit:
    """An average hand laid on the palm and bent like the landmarks; frames without any are interpolated.

    Args:
        points: (frames, 21, 3) landmarks in mm, NaN where missing.
        times: (frames,) seconds.
    """
    hand = Hand.average(side, measured_palm_length(points))
    known = placeable(points)
    seen = points[known]
    known_times = times[known]
    weights = np.where(present(seen), np.where(np.isin(np.arange(21), PALM), 1.0, _FINGER_WEIGHT), 0.0)
    rotation, position = rotations.align(hand.landmarks(hand.skeleton.rest_pose()), np.nan_to_num(seen), weights)
    angles = _bends(hand, (seen - position[:, None]) @ rotation)
    if len(seen) > 1:
        inside = np.clip(times, known_times[0], known_times[-1])
        rotation = Slerp(known_times, Rotation.from_matrix(rotation))(inside).as_matrix()
    position, angles = (
        np.column_stack([np.interp(times, known_times, column) for column in values.T]) for values in (position, angles)
    )
    return TakeFit(hand, hand.skeleton.clamp(Pose(position, np.broadcast_to(rotation, (len(times), 3, 3)), angles)))


def _bends(hand: Hand, local: Floats) -> Floats:
    """Each finger's flexions, read off its bones as seen from the side. The rest stay relaxed."""
    skeleton = hand.skeleton
    angles = np.tile(skeleton.rest, (len(local), 1))
    for digit, base in enumerate(BASES[1:], start=1):
        bones = unit(np.diff(local[:, base : base + 4], axis=1))
        bends = np.diff(np.arctan2(-bones[..., 2], bones[..., 1]), axis=1, prepend=0.0)
        columns = 4 * digit + np.array([0, 2, 3])
        wrapped = (bends + np.pi / 2) % (2 * np.pi) - np.pi / 2
        angles[:, columns] = np.where(np.isfinite(bends), wrapped, angles[:, columns])
    return angles


def side_costs(points: Floats) -> dict[Side, float]:
    """How badly each hand fits a sample of (frames, 21, 3) mm. The wrong one must bend its fingers backwards."""
    frames = np.flatnonzero(placeable(points))
    sample = points[frames[np.unique(np.linspace(0, len(frames) - 1, _SIDE_SAMPLES).astype(int))]]
    times = np.arange(len(sample), dtype=float)
    evidence = [PointEvidence(sample)]
    return {
        side: refine(first_guess(sample, times, side), times, evidence, _UNSMOOTHED, iterations=12).cost
        for side in SIDES
    }
