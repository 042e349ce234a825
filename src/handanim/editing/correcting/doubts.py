"""Which landmarks make a frame weak, and which of them the user has seen to."""

import warnings

import numpy as np

from handanim.anatomy.landmarks import DIGIT_OF_LANDMARK, DIGITS, LANDMARKS, PALM, WRIST
from handanim.calib.triangulate import reprojection_error
from handanim.core.arrays import Bools, Floats, Ints, length, present
from handanim.editing.quality import has_enough_views
from handanim.editing.refitted_keys import keyed_by_user, variables_of_digit
from handanim.project.document import Project
from handanim.project.hands import Quality

DOUBTFUL_MM = 12.0
"""In the good frames of five real takes, about 95% of the landmarks miss by less."""
_BLAMED = 0.7  # a view shares the blame for a landmark if it misses by this fraction of the worst view's miss


def misses_mm(project: Project, frames: Ints) -> Floats:
    """(frames, 21): how far each landmark of the first hand is from its measurements. NaN where it has none."""
    tracks = project.tracks
    if tracks is None:
        landmarks = project.landmarks(project.times[frames])
        return length(landmarks - (np.nan if project.measured is None else project.measured[frames]))
    # What the outline corrected is no sign of error.
    biases = np.where(np.isnan(tracks.corrections[:, frames]), tracks.biases[:, frames], 0.0)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # unseen pictures are all NaN
        return np.asarray(np.nanmean(_misses_in_views(project, frames, biases), axis=0))


def _misses_in_views(project: Project, frames: Ints, biases: Floats | float = 0.0) -> Floats:
    """(views, frames, 21) in mm at the hand's distance."""
    assert project.tracks
    landmarks = project.landmarks(project.times[frames])
    cameras = project.tracked_cameras
    errors = reprojection_error(cameras, landmarks, project.tracks.simultaneous_pixels()[:, frames] - biases)
    mm_per_pixel = np.stack([np.abs(camera.to_camera(landmarks)[..., 2]) / camera.focal.max() for camera in cameras])
    return np.asarray(errors * mm_per_pixel)


def doubtful_in_view(project: Project, view: int, frame: int) -> Bools:
    """(21,): the doubtful landmarks that this view lacks, or has among the farthest from the hand."""
    frames = np.array([frame])
    doubtful = doubtful_landmarks(project, frames)[0]
    if not doubtful.any():
        return np.asarray(doubtful)
    misses = np.nan_to_num(_misses_in_views(project, frames)[:, 0], nan=-1.0)
    is_lacking = misses[view] < 0
    return np.asarray(doubtful & (is_lacking | (misses[view] >= _BLAMED * misses.max(axis=0))))


def missing_points(project: Project, frames: Ints) -> Bools:
    """(frames, 21): of a hand that was fitted to a table, the landmarks that it has only in other frames."""
    if project.measured is None:
        return np.zeros((len(frames), len(LANDMARKS)), dtype=bool)
    known = present(project.measured)
    return np.asarray(known.any(axis=0) & ~known[frames])


def doubtful_landmarks(project: Project, frames: Ints) -> Bools:
    """(frames, 21): what is left to mend. A good frame has nothing, nor has a weak one that the user has mended."""
    quality = project.quality[frames]
    if not project.is_measured or (quality == Quality.GOOD).all():
        return np.zeros((len(frames), len(LANDMARKS)), dtype=bool)
    misses = np.nan_to_num(misses_mm(project, frames))
    is_far = misses > DOUBTFUL_MM
    doubtful = is_far | missing_points(project, frames)
    if project.tracks:
        # Too few views leave the whole hand's place in doubt, and the wrist stands for that.
        is_corrected = present(project.tracks.corrections[:, frames, WRIST]).any(axis=0)
        lacks_views = ~has_enough_views(project)[frames]
        doubtful[:, WRIST] |= lacks_views & ~is_corrected
    else:
        lacks_views = np.zeros(len(frames), dtype=bool)
    unexplained = np.flatnonzero(~doubtful.any(axis=1) & ~lacks_views)
    doubtful[unexplained, misses[unexplained].argmax(axis=1)] = True
    doubtful[quality == Quality.UNSEEN] = True
    doubtful[quality == Quality.GOOD] = False
    return np.asarray(doubtful & ~_posed_by_user(project, frames))


def _posed_by_user(project: Project, frames: Ints) -> Bools:
    """(frames, 21). The wrist's position places the palm, and a digit's angles place the rest of it."""
    keyed = keyed_by_user(project)[frames]
    digits = [keyed[:, variables_of_digit(project, digit)].any(axis=1) for digit in range(len(DIGITS))]
    posed = np.column_stack(digits)[:, DIGIT_OF_LANDMARK]
    posed[:, PALM] = keyed[:, :1]
    return posed
