"""The grasps that a hand shows by itself, as against its gestures.

A grasp is a reach that ends in a pause, with fingers that close on something and stay closed.
"""

from typing import NamedTuple

import numpy as np

from handanim.anatomy.landmarks import TIPS, WRIST, aperture, grip_centre
from handanim.core.arrays import Floats, length
from handanim.kinematics.events import HandMotion, Pause, first_where, smoothed
from handanim.project.document import Project
from handanim.project.hands import AnimatedHand, Quality

_LEAST_REACH_MM = 40.0
_LEAST_CARRY_MM = 20.0
_LEAST_HOLD_S = 0.25
_CLEAR_CLOSING_MM = 15.0  # more than a tracker's noise
# Round a large object they close by less. That counts if the hand opened for it first, and then takes it away.
_LEAST_CLOSING_MM = 5.0
_PRESHAPING_MM = 10.0
_GIVE_MM = 30.0  # fingers that later close by this much more had nothing between them
_BRISK_MM_S = 120.0
_DEPARTURE_S = 0.7
_SLOWEST_CLOSING_S = 0.4  # after the arrival: a reach's fingers close as it arrives
_SLOWEST_SETTLING_S = 1.5
_HOME_MM = 80.0  # this near to where it began, a hand that closes is only resting
# A finger's three bends together. It is about 60° when relaxed, 130° round a handle and 230° in a fist.
_FLAT = np.radians(15.0)
_POINTING = np.radians(75.0)
_HALF_CLOSED = np.radians(115.0)  # a hand that opens no further than this is not opening for anything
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
    contact = motion.contact_in(pause, since)
    widest, narrowest = motion.closing(pause, since)
    onset = motion.reach_to(contact, since).get("onset", since)
    release = motion.release_after(contact)
    end = motion.last if release is None else release
    if length(motion.wrist[onset : contact + 1] - motion.wrist[contact]).max() < _LEAST_REACH_MM:
        return None
    if not _was_seen(project.hands[hand], widest, contact, narrowest):
        return None
    if finger_curls(project, hand, times[[widest]])[0, :2].min() > _HALF_CLOSED:
        return None
    if _is_gesture(np.median(finger_curls(project, hand, times[min(narrowest, end) : end + 1]), axis=0)):
        return None

    closing = motion.opening[widest] - motion.opening[narrowest]
    is_closed = motion.opening[widest:] <= motion.opening[narrowest] + closing / 3
    if (
        release is not None
        and is_closed[: motion.after(end, _LEAST_HOLD_S) - widest].sum() < _LEAST_HOLD_S * project.fps
    ):
        return None
    travels = length(motion.wrist[pause.slowest : end + 1] - motion.wrist[pause.slowest]).max(initial=0.0)
    is_carried = bool(travels > _LEAST_CARRY_MM) and (release is None or motion.is_paused(contact, release))
    is_clear = bool(closing >= _CLEAR_CLOSING_MM)
    if not is_clear:
        preshaping = motion.opening[widest] - motion.opening[min(onset, widest) : widest + 1].min()
        departure = motion.speed[pause.leaving : motion.after(pause.leaving, _DEPARTURE_S) + 1].max()
        is_taken_away = is_carried and departure >= _BRISK_MM_S
        is_kept_apart = motion.opening[contact : end + 1].min() > motion.opening[narrowest] - _GIVE_MM
        if not (closing >= _LEAST_CLOSING_MM and preshaping >= _PRESHAPING_MM and is_taken_away and is_kept_apart):
            return None
    if not is_carried:
        is_home = length(motion.wrist[contact] - motion.wrist[0]) < _HOME_MM
        is_late = times[widest + first_where(is_closed, 0)] - times[pause.movement.arrival] > _SLOWEST_CLOSING_S
        is_drifting = times[contact] - times[pause.movement.arrival] > _SLOWEST_SETTLING_S
        if is_home or is_late or is_drifting:
            return None
    return HandGrasp(contact, end, is_carried, is_clear)


def _was_seen(hand: AnimatedHand, widest: int, contact: int, narrowest: int) -> bool:
    """Fingers that close while they are out of sight were only interpolated."""
    is_measured = hand.tracks is not None or hand.measured is not None
    is_seen = hand.quality != Quality.UNSEEN
    is_near_sighting = is_seen[max(contact - 1, 0) : contact + 2].sum() >= 2
    return not is_measured or bool(is_near_sighting and is_seen[widest : narrowest + 1].mean() > 0.5)


def _is_gesture(curls: Floats) -> bool:
    """A flat hand, a pointing one and a fist have no room for an object."""
    index, middle = curls[:2]
    is_flat = max(index, middle) < _FLAT
    is_pointing = index < _POINTING and middle > _TUCKED_IN
    return bool(is_flat or is_pointing or (index + middle) / 2 > _CLENCHED)
