"""The grasps that a hand shows by itself, as against its gestures.

A grasp is a reach that ends in a pause, with fingers that close on something and stay closed.
"""

from typing import NamedTuple

import numpy as np

from handanim.anatomy.landmarks import TIPS, WRIST, aperture, grip_centre
from handanim.core.arrays import Floats, length
from handanim.kinematics.events import HandMotion, Pause, smoothed
from handanim.project.document import Project
from handanim.project.hands import Quality

_LEAST_REACH_MM = 40.0
_LEAST_CARRY_MM = 20.0
_LEAST_HOLD_S = 0.25
_CLEAR_CLOSING_MM = 15.0  # more than a tracker's noise
_LEAST_CLOSING_MM = 5.0  # round a large object, and only if the hand opened for it first
_PRESHAPING_MM = 10.0
_SLOWEST_CLOSING_S = 1.5  # after the arrival; a later one belongs to no reach
_HOME_MM = 80.0  # this near to where it began, a hand that closes is only resting
# A finger's three bends together. It is about 60° when relaxed, 130° round a handle and 230° in a fist.
_FLAT = np.radians(15.0)
_POINTING = np.radians(75.0)
_TUCKED_IN = np.radians(150.0)
_CLENCHED = np.radians(195.0)


class HandGrasp(NamedTuple):
    """Moments are indices of frames."""

    contact: int
    end: int
    """Its release, or the take's last frame."""
    is_carried: bool
    is_clear: bool
    """The fingers close by so much that it is hard to doubt."""


def hand_motion(project: Project, hand: int) -> HandMotion:
    animated = project.hands[hand]
    points = smoothed(project.times, animated.shape.landmarks(animated.pose(project.times)))
    opening = length(points[:, TIPS[1:3]] - points[:, TIPS[:1]]).mean(axis=1)
    return HandMotion(project.times, points[:, WRIST], grip_centre(points), aperture(points), opening)


def finger_curls(project: Project, hand: int, times: Floats) -> Floats:
    """(times, 4) in radians: how far each finger is bent in all, from the index to the little finger."""
    animated = project.hands[hand]
    index_of = animated.shape.skeleton.dof_index
    fingers = ("index", "middle", "ring", "little")
    bends = [[index_of(f"{finger}_{joint}") for joint in ("mcp", "pip", "dip")] for finger in fingers]
    return np.asarray(animated.pose(times).angles[:, bends].sum(axis=-1))


def find_hand_grasps(project: Project, hand: int, motion: HandMotion) -> list[HandGrasp]:
    found: list[HandGrasp] = []
    for pause in motion.pauses:
        since = found[-1].end if found else 0
        if pause.movement.peak <= since and found:
            continue
        grasp = _grasp_in(project, hand, motion, pause, since)
        # After it has moved something, a hand that closes and carries nothing is taken to be relaxing.
        if grasp and (grasp.is_carried or not any(each.is_carried for each in found)):
            found.append(grasp)
    # Before it, such a hand was hesitating.
    return [each for each in found if each.is_carried] or found


def _grasp_in(project: Project, hand: int, motion: HandMotion, pause: Pause, since: int) -> HandGrasp | None:
    times = motion.times
    animated = project.hands[hand]
    contact = motion.contact_in(pause, since)
    is_measured = animated.tracks is not None or animated.measured is not None
    if is_measured and (animated.quality[[contact, pause.slowest]] == Quality.UNSEEN).all():
        return None
    onset = motion.reach_to(contact, since).get("onset", since)
    if length(motion.wrist[onset : contact + 1] - motion.wrist[contact]).max() < _LEAST_REACH_MM:
        return None

    widest, narrowest = motion.closing(pause, since)
    closing = motion.opening[widest] - motion.opening[narrowest]
    preshaping = motion.opening[widest] - motion.opening[min(onset, widest) : widest + 1].min()
    is_clear = bool(closing >= _CLEAR_CLOSING_MM)
    if not (is_clear or (closing >= _LEAST_CLOSING_MM and preshaping >= _PRESHAPING_MM)):
        return None

    release = motion.release_after(contact)
    end = motion.last if release is None else release
    if release is not None and times[end] - times[contact] < _LEAST_HOLD_S:
        return None
    if _is_gesture(np.median(finger_curls(project, hand, times[min(narrowest, end) : end + 1]), axis=0)):
        return None

    travels = length(motion.wrist[pause.slowest : end + 1] - motion.wrist[pause.slowest]).max(initial=0.0)
    is_carried = bool(travels > _LEAST_CARRY_MM) and (release is None or motion.is_paused(contact, release))
    if not is_carried:
        is_home = length(motion.wrist[contact] - motion.wrist[0]) < _HOME_MM
        is_late = times[contact] - times[pause.movement.arrival] > _SLOWEST_CLOSING_S
        if is_home or is_late:
            return None
    return HandGrasp(contact, end, is_carried, is_clear)


def _is_gesture(curls: Floats) -> bool:
    """A flat hand, a pointing one and a fist have no room for an object."""
    index, middle = curls[:2]
    is_flat = max(index, middle) < _FLAT
    is_pointing = index < _POINTING and middle > _TUCKED_IN
    return bool(is_flat or is_pointing or (index + middle) / 2 > _CLENCHED)
