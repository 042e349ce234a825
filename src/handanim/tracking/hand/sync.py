"""The time between two cameras, from the hand: its rays meet only when both pictures are of one moment."""

from collections.abc import Sequence

import numpy as np

from handanim.calib.camera import Camera
from handanim.calib.triangulate import reprojection_error, triangulate
from handanim.capture.stereo import frame_rate
from handanim.core.arrays import present
from handanim.core.progress import Progress, counted
from handanim.tracking.hand.camera_views import CameraViews
from handanim.tracking.hand.sightings import AGREEMENT, Sighting
from handanim.tracking.hand.tracks import Tracks

_REACH_FRAMES = 3
_STEPS_PER_FRAME = 10
_MOST_SAMPLES = 300
_FEWEST_SAMPLES = 12
_CLEAR_GAIN = 0.12  # the fraction of the error that a shift must remove; the network's own errors give less


def disagreement(views: CameraViews, view: int, progress: Progress, samples: int = 12) -> float:
    """How badly this view and the first agree on a hand as they are paired now, from 0 to 1."""
    covered = np.flatnonzero(views.movie.ran[view])
    frames = covered[np.unique(np.linspace(0, len(covered) - 1, samples + 2).astype(int)[1:-1])] if len(covered) else []
    misses = []
    for frame in counted(list(frames), "Checking the cameras' clocks", progress):
        left = views.search(0, frame)
        right = views.search(view, frame)
        if left and right:
            pairs = ({0: one, view: other} for one in left for other in right)
            misses.append(min(Sighting.of(views.cameras, pair).mismatch for pair in pairs))
    return float(np.mean(np.minimum(np.array(misses) / (2 * AGREEMENT), 1.0))) if len(misses) >= 3 else 1.0


def remaining_offset(cameras: Sequence[Camera], tracks: Tracks) -> float:
    """Seconds to add to the right view's times, within three frames; 0 unless that clearly helps."""
    left_times, right_times = tracks.times[:2]
    period = 1 / frame_rate(tracks.times[0])
    times, first = np.unique(right_times, return_index=True)
    inner = (left_times > times[0] + _REACH_FRAMES * period) & (left_times < times[-1] - _REACH_FRAMES * period)
    frames = np.flatnonzero(inner & tracks.seen[:2].all(axis=0))
    frames = frames[:: len(frames) // _MOST_SAMPLES + 1]
    if len(frames) < _FEWEST_SAMPLES:
        return 0.0
    shifts = period * np.linspace(-_REACH_FRAMES, _REACH_FRAMES, 2 * _REACH_FRAMES * _STEPS_PER_FRAME + 1)
    # The mean over part of the hand is free of most of the noise that interpolating would smooth away.
    left, right = tracks.pixels[:2].reshape(2, -1, 3, 7, 2).mean(axis=3)
    place = np.interp(left_times[frames] - shifts[:, None], times, np.arange(len(times)))
    before = np.minimum(place.astype(int), len(times) - 2)
    fraction = (place - before)[..., None, None]
    moved = (1 - fraction) * right[first[before]] + fraction * right[first[before + 1]]
    pixels = np.stack(np.broadcast_arrays(left[frames], moved))
    pixels = pixels[:, :, present(pixels).all(axis=(0, 1, 3))]
    if pixels.shape[2] < _FEWEST_SAMPLES:
        return 0.0
    misses = reprojection_error(cameras[:2], triangulate(cameras[:2], pixels), pixels).mean(axis=(0, 3))
    costs = np.nan_to_num(misses, nan=1e3).mean(axis=1)
    best = int(np.argmin(costs))
    return float(shifts[best]) if costs[best] < (1 - _CLEAR_GAIN) * costs[len(costs) // 2] else 0.0
