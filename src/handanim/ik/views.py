"""Tracked pixels as evidence for the whole-take fit, and how well a fit explains them."""

import warnings
from collections.abc import Sequence

import numpy as np

from handanim.anatomy.landmarks import TIPS
from handanim.calib.camera import Camera
from handanim.calib.triangulate import reprojection_error
from handanim.core.arrays import Floats, present
from handanim.ik.evidence import NO_OUTLIER_MM, Evidence, RelativeDepthEvidence, ViewEvidence
from handanim.ik.tracker_bias import predicted_errors
from handanim.tracking.hand.networks import RELATIVE_DEPTH_GAIN
from handanim.tracking.hand.tracks import Tracks

_CORRECTION_WEIGHT = np.array(40.0)  # against about 1 for a tracked landmark, and never taken for an outlier
_OUTSIDE_WEIGHT = 0.2  # beyond the picture's edge the network only guesses
_HIDDEN_WEIGHT = 0.05  # behind an object it guesses too, and as if the object were not there
# Many views each see a joint within the hand at another place, and are averaged. On a digit's end, which a view either
# shows or only guesses, they vote.
_OUTLIER_MM = 6.0
_IS_OUTER = np.isin(np.arange(21), [*TIPS, *(TIPS - 1)])
_USUAL_MISS_MM = 3.0
_DISTRUST_RATIO = 2.2  # a picture that misses this many times as far as the others counts half
_RELATIVE_DEPTH_WEIGHT = 0.01  # enough to decide only what the pixels leave open


def view_evidence(
    cameras: Sequence[Camera], tracks: Tracks, landmarks: Floats, hidden: Floats | None = None
) -> list[Evidence]:
    """`landmarks` (frames, 21, 3) are the fit so far. They give the hand's distance, and the tracker's usual errors.

    `hidden` (views, frames, 21) is 1 where something covers a landmark, and 0 where nothing does.
    """
    evidence: list[Evidence] = []
    paired = tracks.seen.sum(axis=0) >= 2
    trust = view_weights(cameras, tracks, landmarks)
    outlier_mm = _OUTLIER_MM * np.where(_IS_OUTER, 1, max(len(cameras) - 1, 1))
    for view, (camera, pixels) in enumerate(zip(cameras, tracks.simultaneous_pixels(), strict=True)):
        corrected = present(tracks.corrections[view])
        pixels = pixels - np.where(corrected[..., None], 0.0, tracks.biases[view])
        depths = camera.to_camera(landmarks)[..., 2]
        depth = np.abs(depths.mean(axis=1, keepdims=True))
        relative_depth = tracks.relative_depth[view]
        mm_per_depth_unit = RELATIVE_DEPTH_GAIN * depth / camera.focal[0]
        errors = np.dstack([pixels - camera.project(landmarks), relative_depth - (depths - depth) / mm_per_depth_unit])
        bias = predicted_errors(pixels, errors, paired & tracks.seen[view], tracks.seen[view] & ~paired)
        weights = (trust[view] * tracks.presence[view] ** 2)[:, None] * camera.contains(pixels).clip(_OUTSIDE_WEIGHT)
        if hidden is not None:
            weights = weights * (1 - (1 - _HIDDEN_WEIGHT) * hidden[view])
        evidence.append(ViewEvidence(camera, pixels - bias[..., :2], weights, float(np.median(depth)), outlier_mm))
        if corrected.any():
            evidence.append(
                ViewEvidence(camera, pixels, _CORRECTION_WEIGHT * corrected, float(np.median(depth)), NO_OUTLIER_MM)
            )
        evidence.append(
            RelativeDepthEvidence(
                camera, (relative_depth - bias[..., 2]) * mm_per_depth_unit, _RELATIVE_DEPTH_WEIGHT * weights
            )
        )
    return evidence


def view_weights(cameras: Sequence[Camera], tracks: Tracks, landmarks: Floats) -> Floats:
    """(views, frames), up to 1: less for a picture that misses the fit by much more than the frame's others do.

    Of two pictures, neither can be blamed.
    """
    if len(cameras) < 3:
        return np.ones(tracks.seen.shape)
    misses = misses_mm(cameras, tracks, landmarks)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # unseen frames are all NaN
        usual = np.fmax(np.nanmedian(misses, axis=0), _USUAL_MISS_MM)
    weights = 1 / (1 + (np.nan_to_num(misses) / (_DISTRUST_RATIO * usual)) ** 4)
    return np.where(tracks.seen.sum(axis=0) > 2, weights, 1.0)


def pixel_errors(cameras: Sequence[Camera], tracks: Tracks, landmarks: Floats) -> Floats:
    """(views, frames, 21) distances between the projected landmarks and the detections; NaN where unseen."""
    return reprojection_error(cameras, landmarks, tracks.simultaneous_pixels())


def misses_mm(cameras: Sequence[Camera], tracks: Tracks, landmarks: Floats) -> Floats:
    """(views, frames): each picture's median error, as a length at the hand's distance."""
    mm_per_pixel = np.stack([camera.to_camera(landmarks)[..., 2] / camera.focal.max() for camera in cameras])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # unseen pictures are all NaN
        return np.nanmedian(pixel_errors(cameras, tracks, landmarks) * mm_per_pixel, axis=-1)
