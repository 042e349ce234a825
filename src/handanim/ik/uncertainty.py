"""How far a fitted hand probably is from the real one in each frame, from the cameras' geometry and the fit's misses.

With m the mean miss between the fitted and the tracked landmarks, less by √(2/n) for n views, and θ the widest angle
between two views at the hand:

    uncertainty² = floor² + (a·m)² + (b·m / sin θ)²

The last term is depth, which close cameras measure badly. The three numbers were fitted to the true errors of about
3,500 frames of real and rendered takes. 95% of those were off by less than 1.7 times their uncertainty.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from handanim.calib.camera import Camera
from handanim.calib.triangulate import reprojection_error
from handanim.core.arrays import Bools, Floats, nearest_index, unit
from handanim.tracking.hand.tracks import Tracks

_FLOOR_MM = 4.7  # the network's own idea of where a joint is
_MISS_GAIN = 1.9
_DEPTH_GAIN = 0.5
_SMOOTHING_FRAMES = 1.5
_LEAST_SINE = 0.01
# With one view, depth rests on apparent size. Its error grows with the time since both views saw the hand.
_LONE_DEPTH_FRACTION = 0.02
_LONE_DRIFT_PER_S = 0.15
_LONE_MOST_FRACTION = 0.12
# Set on one real take, seen by each of five cameras alone. There the misses foretell the error only weakly.
_ONE_VIEW_FLOOR_MM = 11.0
_ONE_VIEW_MISS_GAIN = 2.5


def uncertainty_mm(cameras: Sequence[Camera], tracks: Tracks, landmarks: Floats) -> Floats:
    """(frames,): the mean error to expect of (frames, 21, 3) `landmarks`. NaN where no view saw the hand."""
    depths = np.stack([camera.to_camera(landmarks)[..., 2] for camera in cameras])
    focals = np.array([camera.focal.max() for camera in cameras])[:, None, None]
    # What the outline corrected is no sign of error. The tracker's own misses stay, so this errs on the safe side.
    errors = reprojection_error(cameras, landmarks, tracks.simultaneous_pixels() - tracks.biases)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # unseen pictures are all NaN
        misses = np.nanmean(errors * np.abs(depths) / focals, axis=(0, 2))
    misses *= np.sqrt(2 / np.maximum(tracks.seen.sum(axis=0), 2))  # more views average their errors out
    known = np.isfinite(misses)
    weights = gaussian_filter1d(known * 1.0, _SMOOTHING_FRAMES)
    usual = gaussian_filter1d(np.nan_to_num(misses), _SMOOTHING_FRAMES) / np.maximum(weights, 1e-9)
    sines = _widest_sines(cameras, tracks.seen, landmarks.mean(axis=1))
    in_both = tracks.seen.sum(axis=0) >= 2
    times = tracks.times[0]
    stereo_times = times[in_both] if in_both.any() else np.array([np.inf])
    since_both = np.abs(times - stereo_times[nearest_index(stereo_times, times)])
    fractions = np.minimum(_LONE_DEPTH_FRACTION + _LONE_DRIFT_PER_S * since_both, _LONE_MOST_FRACTION)
    in_depth = np.where(in_both, _DEPTH_GAIN * usual / sines, fractions * np.abs(depths).mean(axis=(0, 2)))
    return np.where(known, np.sqrt(_FLOOR_MM**2 + (_MISS_GAIN * usual) ** 2 + in_depth**2), np.nan)


def pose_uncertainty_mm(camera: Camera, tracks: Tracks, landmarks: Floats) -> Floats:
    """(frames,): for one view, the mean error to expect once the hand's centre is moved onto the real one's."""
    errors = reprojection_error([camera], landmarks, tracks.simultaneous_pixels() - tracks.biases)[0]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # unseen pictures are all NaN
        misses = np.nanmean(errors * np.abs(camera.to_camera(landmarks)[..., 2]) / camera.focal.max(), axis=1)
    known = np.isfinite(misses)
    weights = gaussian_filter1d(known * 1.0, _SMOOTHING_FRAMES)
    usual = gaussian_filter1d(np.nan_to_num(misses), _SMOOTHING_FRAMES) / np.maximum(weights, 1e-9)
    return np.where(known, np.hypot(_ONE_VIEW_FLOOR_MM, _ONE_VIEW_MISS_GAIN * usual), np.nan)


def _widest_sines(cameras: Sequence[Camera], seen: Bools, places: Floats) -> Floats:
    """(frames,): of the widest angle at the hand between two views that saw it, up to a right angle."""
    sights = np.stack([unit(places - camera.centre) for camera in cameras])
    cosines = np.einsum("afx,bfx->abf", sights, sights).clip(0, 1)
    least = np.where(seen[:, None] & seen, cosines, 1.0).min(axis=(0, 1))
    return np.asarray(np.sqrt(np.maximum(1 - least**2, _LEAST_SINE**2)))
