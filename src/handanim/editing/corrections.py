"""Correcting a tracked landmark, and refitting the frames round it."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from handanim.anatomy.landmarks import LANDMARKS, SIDES
from handanim.core.arrays import vector
from handanim.core.errors import InputError, unknown_name
from handanim.editing.holding import held_again
from handanim.editing.key_edits import splice
from handanim.editing.quality import flagged
from handanim.ik.priors import FOR_VIDEO
from handanim.ik.take_fit import TakeFit, refine
from handanim.ik.views import view_evidence
from handanim.keyframe.reduce import reduce_to_keys
from handanim.project.document import Project
from handanim.project.view_order import view_index

REFIT_S = 0.4
"""How far to each side of a correction the hand is fitted again."""
_CONTEXT_FRAMES = 150  # beyond the refitted ones, from which the tracker's usual errors are learnt


def correct_landmark(project: Project, frame: int, landmark: str, eye: str | int, pixel: ArrayLike | None) -> Project:
    """Say where a landmark really is in one view. The keys within 0.4 s are replaced by a new fit.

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
    pinned = np.abs(window - frame) >= reach - 1
    around = np.flatnonzero(np.abs(np.arange(len(project.times)) - frame) <= reach + _CONTEXT_FRAMES)
    evidence = view_evidence(cameras, tracks[around], hand.landmarks(project.pose(project.times[around])))
    inside = [each[window - around[0]] for each in evidence]
    fit = refine(start, times, inside, FOR_VIDEO, reshape=False, pinned=pinned)
    refitted = splice(project, reduce_to_keys(hand.skeleton, hand.sites, times, fit.poses))
    within = np.isin(np.arange(len(project.times)), window[~pinned])
    return held_again(flagged(refitted.with_hand(tracks=tracks), within), within)
