"""The arm behind a hand. It is inferred from the hand and the shoulder, and is not a measurement."""

from dataclasses import dataclass

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit

FOREARM_MM = 255.0
UPPER_ARM_MM = 300.0
"""For a hand of size 1."""
_ELBOW_RADIUS_MM = 46.0
_BEND_LIMITS = np.radians([42.0, 75.0])  # sideways, and up or down
# The forearm points away from a pivot near the hanging elbow.
_PIVOT_MM = 400.0  # behind the wrist
_PIVOT_DROP = 0.75  # upper arms below the shoulder
_USUAL_RISE = 0.4  # the sine of the steepest slope at which a hand is taken to continue its forearm
_TOWARD_BODY = 0.55  # how much the forearm heeds the body rather than the hand's own direction
_STEEPEST_RISE = 0.3  # the sine of the steepest slope by which a table may lift the elbow above the wrist
_TABLE_SOFTNESS = 0.04  # in that sine; the elbow eases onto the table without a kink
_ELBOW_OPENING = 0.35  # how far the upper arm leans away from the forearm


@dataclass(frozen=True, eq=False)
class Arm:
    wrist: Floats
    elbow: Floats
    shoulder: Floats
    rotation: Floats
    """The forearm's frame: the hand's, swung without any twist until y runs from elbow to wrist."""


def usual_direction(hand: Hand, pose: Pose, shoulder: Floats, up: Floats) -> Floats:
    """From elbow to wrist, going only by the hand and the shoulder. Takes one pose or a batch."""
    # An elbow hangs below the shoulder, and swings little.
    reach = pose.position - (shoulder - _PIVOT_DROP * UPPER_ARM_MM * hand.size * up)
    from_body = reach / np.maximum(length(reach), 0.5 * FOREARM_MM * hand.size)[..., None]
    return unit(_TOWARD_BODY * from_body + (1 - _TOWARD_BODY) * pose.rotation[..., 1])


def follow(
    hand: Hand, pose: Pose, shoulder: Floats, up: Floats, table: float | None, lean: Floats | float = 0.0
) -> Arm:
    """The arm for one pose.

    Args:
        shoulder: (3,) in the world, in mm.
        up: (3,) unit vector.
        table: The height along `up`, in mm, that the elbow stays above.
        lean: (3,), added to the unit vector of `usual_direction`.
    """
    forearm = FOREARM_MM * hand.size
    upper_arm = UPPER_ARM_MM * hand.size
    direction = unit(usual_direction(hand, pose, shoulder, up) + lean)
    if table is not None:
        steepest = float(pose.position @ up - table - _ELBOW_RADIUS_MM * hand.size) / forearm
        too_steep = direction @ up - max(steepest, -_STEEPEST_RISE)
        excess = np.logaddexp(0.0, too_steep / _TABLE_SOFTNESS) * _TABLE_SOFTNESS  # a rounded max(0, ·)
        direction = unit(direction - excess * up)
    swing = rotations.to_vector(rotations.between(np.array([0.0, 1.0, 0.0]), direction @ pose.rotation))
    swing[[2, 0]] = swing[[2, 0]] / (1 + (swing[[2, 0]] / _BEND_LIMITS) ** 4) ** 0.25  # soft limits
    rotation = pose.rotation @ rotations.from_vector(swing)
    elbow = pose.position - forearm * rotation[:, 1]
    # The trunk leans as needed, so the upper arm keeps its length and never folds onto the forearm.
    rise = unit(unit(shoulder - elbow) - _ELBOW_OPENING * rotation[:, 1])
    return Arm(pose.position, elbow, elbow + upper_arm * rise, rotation)


def shoulder_for(hand: Hand, shoulder: Floats, old_up: Floats, up: Floats) -> Floats:
    """The shoulder that leaves the forearm as it is when "up" changes."""
    return shoulder + _PIVOT_DROP * UPPER_ARM_MM * hand.size * (up - old_up)


def likely_shoulder(hand: Hand, poses: Pose, up: Floats) -> Floats:
    """Where the shoulder of someone who made these (frames,) poses probably was."""
    along = poses.rotation[..., 1]
    # A hand that points upward is bent back at the wrist, on a forearm that rises much less.
    along = along - np.maximum(along @ up - _USUAL_RISE, 0.0)[..., None] * up
    pivot = np.mean(poses.position - _PIVOT_MM * hand.size * along, axis=0)
    return pivot + _PIVOT_DROP * UPPER_ARM_MM * hand.size * up
