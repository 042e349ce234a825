"""Correcting a tracked landmark, and refitting the frames round it."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from handanim.anatomy.landmarks import DIGIT_OF_LANDMARK, DIGITS, LANDMARKS, PALM, SIDES
from handanim.core.arrays import Bools, vector
from handanim.core.errors import InputError, unknown_name
from handanim.editing.holding import held_again
from handanim.editing.quality import flagged
from handanim.editing.refitted_keys import keyed_by_user, users_own, variables_of_digit, with_refitted_keys
from handanim.ik.priors import FOR_VIDEO
from handanim.ik.take_fit import TakeFit, refine
from handanim.ik.views import view_evidence
from handanim.project.document import Project
from handanim.project.view_order import view_index

REFIT_S = 0.4
"""How far to each side of a correction the hand is fitted again."""
_CONTEXT_FRAMES = 150  # beyond the refitted ones, from which the tracker's usual errors are learnt


def correct_landmark(project: Project, frame: int, landmark: str, eye: str | int, pixel: ArrayLike | None) -> Project:
    """Say where a landmark really is in one view. The hand is fitted again within 0.4 s.

    Keys that you set and channels that you locked stay, and so does any other digit that you posed in that stretch.

    Args:
        frame: Counted from 0.
        landmark: One of `handanim.LANDMARKS`.
        eye: The view, by its camera's name or its position from 0. `left` and `right` always mean the first two.
        pixel: (2,) from the picture's top left. None takes a correction back.
    """
    tracks = project.tracks
    cameras = project.tracked_cameras
    if tracks is None:
        raise InputError("The project has no tracked landmarks to correct. Use markers instead.")
    if landmark not in LANDMARKS:
        raise unknown_name("landmark", landmark, LANDMARKS)
    view = view_index(project, SIDES.index(eye) if eye in SIDES else eye)
    if view >= len(cameras):
        raise InputError(f"The hand was not tracked in camera '{project.all_cameras[view].name}'. Use markers there.")
    if not 0 <= frame < len(project.times):
        raise InputError(f"The take has frames 0 to {len(project.times) - 1}, and no frame {frame}.")
    corrections = tracks.corrections.copy()
    corrections[view, frame, LANDMARKS.index(landmark)] = np.nan if pixel is None else vector(pixel, 2, "pixel")
    tracks = replace(tracks, corrections=corrections)

    reach = max(round(REFIT_S * project.fps), 4)
    window = np.arange(max(frame - reach, 0), min(frame + reach + 1, len(project.times)))
    times = project.times[window]
    hand = project.hand
    start = TakeFit(hand, project.pose(times))
    # Two frames at each end stay, so that the new stretch joins the old in position and speed.
    within = np.abs(np.arange(len(project.times)) - frame) < reach - 1
    fixed = users_own(project) | ~within[:, None] | _other_posed_digits(project, landmark, within)
    around = np.flatnonzero(np.abs(np.arange(len(project.times)) - frame) <= reach + _CONTEXT_FRAMES)
    evidence = view_evidence(cameras, tracks[around], hand.landmarks(project.pose(project.times[around])))
    inside = [each[window - around[0]] for each in evidence]
    fit = refine(start, times, inside, FOR_VIDEO, reshape=False, pinned=fixed[window])
    refitted = with_refitted_keys(project, project.pose().with_frames(window, fit.poses), fixed, project.hands[0].seen)
    return held_again(flagged(refitted.with_hand(tracks=tracks), within), ~fixed)


def is_overruled(project: Project, frame: int, landmark: str) -> bool:
    """Whether the user's keys or locks keep this landmark's part of the hand from following a correction."""
    own = users_own(project)[frame]
    index = LANDMARKS.index(landmark)
    return bool(own[0] if index in PALM else own[variables_of_digit(project, DIGIT_OF_LANDMARK[index])].all())


def _other_posed_digits(project: Project, landmark: str, within: Bools) -> Bools:
    """(6 + hinges,): the variables of each digit but the landmark's that the user's keys shape `within` (frames,)."""
    is_posed = np.asarray(keyed_by_user(project, with_flanks=True)[within].any(axis=0))
    kept = np.zeros_like(is_posed)
    for digit in range(len(DIGITS)):
        variables = variables_of_digit(project, digit)
        if digit != DIGIT_OF_LANDMARK[LANDMARKS.index(landmark)] and is_posed[variables].any():
            kept |= variables
    return np.asarray(kept)
