"""Guessing the time between two cameras from when things move in their pictures."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from handanim.capture.stereo import TakeMovies, frame_rate
from handanim.core.arrays import Floats
from handanim.core.opencv import cv2
from handanim.core.progress import Progress, counted, silent

LONGEST_S = 60.0
"""Only this much of each movie is compared."""
_THUMBNAIL = (80, 60)
_LEAST_OVERLAP = 0.4  # of the shorter movie
_LEAST_CORRELATION = 0.3
_SUBSTEPS = 8  # offsets tried within a frame
_NOISE_RATIO = 4  # times the median change, which is noise since most of a picture is still
_OVERLAP_EXPONENT = 0.25  # a mild penalty on short overlaps, which agree by chance
_FEWEST_FRAMES = 8
_FEWEST_COMMON_FRAMES = 4


def motion_energy(movie: TakeMovies, view: int, progress: Progress = silent) -> tuple[Floats, Floats]:
    """Times between successive pictures, and how much changes there."""
    times = movie.own_times(view)
    changes = []
    last = None
    times = times[times <= times[0] + LONGEST_S]
    for index in counted(range(len(times)), "Comparing the cameras' clocks", progress):
        green = movie.own_picture(view, index)[::2, ::2, 1]
        small = cv2.resize(green, _THUMBNAIL, interpolation=cv2.INTER_AREA).astype(float)
        if last is not None:
            change = np.abs(small - last - np.median(small - last))  # less what a change of exposure adds
            changes.append(np.sqrt(np.maximum(change - _NOISE_RATIO * np.median(change), 0.0).mean()))
        last = small
    return (times[1:] + times[:-1]) / 2, np.array(changes)


def likely_offsets(movie: TakeMovies, progress: Progress = silent, most: int = 3, view: int = 1) -> list[float]:
    """Values for a view's offset, the likeliest first. Empty if too little moves."""
    with ThreadPoolExecutor(1) as thread:
        other = thread.submit(motion_energy, movie, view)
        left_times, left = motion_energy(movie, 0, progress)
        right_times, right = other.result()
    left_times = left_times + movie.source.first_offset
    if min(len(left), len(right)) < _FEWEST_FRAMES or not (left.std() > 0 and right.std() > 0):
        return []
    step = 1 / frame_rate(left_times)
    overlap = _LEAST_OVERLAP * min(np.ptp(left_times), np.ptp(right_times))

    def correlation(offset: float) -> float:
        shifted = np.interp(left_times, right_times + offset, right, left=np.nan, right=np.nan)
        both = np.isfinite(shifted)
        if both.sum() < _FEWEST_COMMON_FRAMES or not (left[both].std() > 0 and shifted[both].std() > 0):
            return 0.0
        return float(np.corrcoef(left[both], shifted[both])[0, 1] * both.mean() ** _OVERLAP_EXPONENT)

    first = left_times[0] - right_times[-1] + overlap
    last = left_times[-1] - right_times[0] - overlap
    offsets = step * np.arange(np.floor(first / step), np.ceil(last / step) + 1)
    scores = np.array([correlation(offset) for offset in offsets])
    peaks = np.flatnonzero(
        (scores >= np.roll(scores, 1)) & (scores >= np.roll(scores, -1)) & (scores > _LEAST_CORRELATION)
    )
    between = step * np.linspace(-0.5, 0.5, _SUBSTEPS + 1)
    return [float(max(offsets[peak] + between, key=correlation)) for peak in peaks[np.argsort(-scores[peaks])][:most]]
