"""Making the human hand hold its objects in a stimulus. A hand that already holds them is left as it is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from handanim.core.arrays import Floats, length
from handanim.core.origin import Origin
from handanim.editing.holding import DEPTH_LIMIT_MM, GAP_LIMIT_MM, faults_in, hold_and_measure
from handanim.keyframe.curve import SAME_TIME, Curve
from handanim.project.document import Project
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.two_hands.second_hand import on_second_hand

_WORSE_MM = 0.5  # than the take that was varied, which the same solver could not improve
_FAR_MM = 25.0  # beyond this, the movement is visibly another than was asked for
_PREPARATION_S = 0.6  # how long before and after a fault the hand may change


class Misfit(NamedTuple):
    """For each frame, in mm."""

    gaps: Floats
    """From a held object to the grip."""
    depths: Floats
    """Of skin in an object, or in a table that was not guessed."""
    is_opposed: bool = True
    """In every grasp, a finger opposes the thumb."""

    @classmethod
    def of(cls, take: Project) -> "Misfit":
        faults = faults_in(take)
        depths = np.vstack([faults.depths, faults.under_table]).max(axis=0)
        return cls(faults.gaps.max(axis=0, initial=0.0), depths, bool(faults.opposed.all()))

    def warnings(self, drawn: str = "hand") -> list[str]:
        found = []
        if self.gaps.max() > GAP_LIMIT_MM:
            found.append(f"The {drawn} is up to {self.gaps.max():.0f} mm off the object that it holds.")
        elif not self.is_opposed:
            found.append(f"The {drawn} touches its object, but no finger opposes the thumb.")
        if self.depths.max() > DEPTH_LIMIT_MM:
            found.append(f"The {drawn} enters an object or the table by up to {self.depths.max():.0f} mm.")
        return found


def in_contact(
    motion: Motion, fps: float, before: Misfit | None, always: bool = False, keeps_grips: bool = False
) -> tuple[Motion, Misfit]:
    """The motion, refitted round its faults, and what is left of them. If it has none, it is returned itself.

    Args:
        fps: The fit is made at this rate, and its changes are interpolated.
        before: What was left in the take that the motion is a variation of.
        always: Refit all of it, even if it is within the limits.
        keeps_grips: The holds and the wait before the reach are not changed, unless they have a fault.
    """
    frames = _in_frames(motion, fps)
    misfit = Misfit.of(frames)
    gap_limit = max(GAP_LIMIT_MM, before.gaps.max() + _WORSE_MM if before else 0.0)
    depth_limit = max(DEPTH_LIMIT_MM, before.depths.max() + _WORSE_MM if before else 0.0)
    is_faulty = (misfit.gaps > gap_limit) | (misfit.depths > depth_limit) | always
    if not is_faulty.any():
        return motion, misfit
    within = maximum_filter1d(is_faulty, 2 * round(_PREPARATION_S * fps) + 1)
    waiting = (-np.inf, frames.events.get("onset", frames.times[0]))
    for start, end in [waiting, *(grasp.hold for grasp in frames.grasps)] if keeps_grips else []:
        is_spared = (frames.times > start - SAME_TIME) & (frames.times < end + SAME_TIME)
        if not is_faulty[is_spared].any():
            within[is_spared] = False
    held, _ = hold_and_measure(frames, within=within)
    was = frames.pose()
    now = held.pose()
    steps = Curve.through(frames.times, now.step_from(was))
    poses = motion.poses.stepped(steps(motion.times))
    motion = motion.posed(position=poses.position, rotation=poses.rotation, angles=poses.angles)
    farthest = float(length(now.position - was.position).max())
    if farthest > _FAR_MM:
        motion = motion.warned(f"The wrist was moved by up to {farthest:.0f} mm, to fit the hand to the objects.")
    return motion, Misfit.of(held)


def hands_in_contact(
    motion: Motion,
    fps: float,
    before: Misfit | None,
    always: Sequence[bool] = (False, False),
    keeps_grips: bool = False,
) -> tuple[Motion, Misfit]:
    """`in_contact` for each hand, with its own `always`. The misfit is the worse hand's in each frame."""
    motion, first = in_contact(motion, fps, before, always[0], keeps_grips)
    misfits = [first]

    def held(second: Motion) -> Motion:
        second, misfit = in_contact(second, fps, before, always[1])
        misfits.append(misfit)
        return second

    if len(motion.setting.hands) > 1:
        motion = on_second_hand(motion, held)
    gaps, depths, opposed = zip(*misfits, strict=True)
    return motion, Misfit(np.max(gaps, axis=0), np.max(depths, axis=0), all(opposed))


def misfit_of(motion: Motion, fps: float) -> Misfit:
    """Of the first hand as it is."""
    return Misfit.of(_in_frames(motion, fps))


def _in_frames(motion: Motion, fps: float) -> Project:
    """A take at this rate, with every object in it, and no key or lock that a fit must respect."""
    times = np.linspace(motion.times[0], motion.times[-1], round(np.ptp(motion.times) * fps) + 1)
    take = Motion(motion.setting, times, motion.project().pose(times)).project()
    take = take.with_hand(animation=take.animation.with_origin(Origin.GUESSED), locked=frozenset())
    own = tuple(grasp for grasp in take.grasps if grasp.hand == 0)
    return replace(take, hands=take.hands[:1], grasps=own, removed_grasps=(), objects=(*take.objects, *motion.others))
