"""The hands found in each view's picture, matched into hands in space."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, WRIST
from handanim.calib.camera import Camera
from handanim.calib.triangulate import reprojection_error, triangulate
from handanim.core.arrays import Floats, length
from handanim.tracking.hand.networks import RELATIVE_DEPTH_GAIN, Detection

AGREEMENT = 0.05
"""Views show the same hand if its landmarks miss their rays by less than this fraction of its size."""
_DEEPEST = 1.5  # of its size in the picture; a hand that points at the camera is longer than it looks
_JOINING = 3 * AGREEMENT  # how near a further view's hand must be to what two views alone make of it


@dataclass(frozen=True, eq=False)
class Sighting:
    """One hand in the views that show it."""

    detections: dict[int, Detection]
    """By view."""
    points: Floats
    """(21, 3) in the calibration's unit. From one view they are in mm, for a hand of average size."""
    misses: dict[int, float]
    """Each view's median reprojection error, as a fraction of the hand's size; infinite behind the camera."""
    mismatch: float
    """The same over all views."""

    @classmethod
    def of(cls, cameras: Sequence[Camera], detections: dict[int, Detection]) -> "Sighting":
        used = [cameras[view] for view in detections]
        hands = list(detections.values())
        if len(hands) == 1:
            return cls(detections, _by_apparent_size(used[0], hands[0]), dict.fromkeys(detections, 0.0), 0.0)
        pixels = np.stack([hand.pixels for hand in hands])
        points = triangulate(used, pixels)
        errors = reprojection_error(used, points, pixels) / np.array([[hand.span] for hand in hands])
        errors = np.where(np.isnan(errors), np.inf, errors)
        misses = dict(zip(detections, np.median(errors, axis=1).tolist(), strict=True))
        return cls(detections, _within_one_hand(used[0], hands[0], points), misses, float(np.median(errors)))

    @property
    def rightness(self) -> float:
        return float(np.mean([hand.rightness for hand in self.detections.values()]))


def views_needed(cameras: Sequence[Camera]) -> int:
    """How many must agree on a hand."""
    return min(len(cameras), 2)


def agreed(cameras: Sequence[Camera], detections: dict[int, Detection], limit: float) -> Sighting | None:
    """The hand that most of the views agree on within this mismatch. Those that do not are left out, worst first."""
    if len(detections) < views_needed(cameras):
        return None
    sighting = Sighting.of(cameras, detections)
    while len(sighting.detections) > 2 and max(sighting.misses.values()) > limit:
        rest = sighting.detections
        suspects = sorted(rest, key=sighting.misses.__getitem__)[-3:]
        trials = (Sighting.of(cameras, {view: rest[view] for view in rest if view != out}) for out in suspects)
        sighting = min(trials, key=lambda trial: trial.mismatch)
    return sighting if sighting.mismatch < limit else None


def match(cameras: Sequence[Camera], hands: Sequence[Sequence[Detection]]) -> list[Sighting]:
    """Of each view's `hands`, those that the views agree on, best first. Each detection serves once."""

    def doubt(sighting: Sighting) -> tuple[int, float]:
        # Two hands at one height lie on the same epipolar lines; their labels then tell them apart.
        labels = [hand.rightness for hand in sighting.detections.values()]
        return -len(labels), sighting.mismatch + AGREEMENT / 2 * (max(labels) - min(labels))

    candidates: list[Sighting] = []
    for views in combinations(range(len(cameras)), views_needed(cameras)):
        for chosen in product(*(hands[view] for view in views)):
            detections = dict(zip(views, chosen, strict=True))
            if any(detections.items() <= known.detections.items() for known in candidates):
                continue
            sighting = Sighting.of(cameras, detections)
            if sighting.mismatch < AGREEMENT:
                candidates.append(_joined(cameras, sighting, hands))
    matches: list[Sighting] = []
    for sighting in sorted(candidates, key=doubt):
        if all(sighting.detections.items().isdisjoint(taken.detections.items()) for taken in matches):
            matches.append(sighting)
    return matches


def relative_miss(detection: Detection, expected: Floats) -> float:
    """How far a hand is from the (21, 2) pixels where it was `expected`, as a fraction of its size."""
    miss = float(np.median(length(detection.pixels - expected)))
    return miss / detection.span if np.isfinite(miss) else np.inf


def _joined(cameras: Sequence[Camera], sighting: Sighting, hands: Sequence[Sequence[Detection]]) -> Sighting:
    """With the other views' hands that lie where this one does."""
    detections = dict(sighting.detections)
    for view, camera in enumerate(cameras):
        if view not in detections and hands[view]:
            expected = camera.project(sighting.points)
            misses = [relative_miss(hand, expected) for hand in hands[view]]
            if min(misses) < _JOINING:
                detections[view] = hands[view][int(np.argmin(misses))]
    if len(detections) == len(sighting.detections):
        return sighting
    return agreed(cameras, dict(sorted(detections.items())), AGREEMENT) or sighting


def _by_apparent_size(camera: Camera, detection: Detection) -> Floats:
    depths = RELATIVE_DEPTH_GAIN * detection.relative_depth
    in_pixels = np.column_stack([detection.pixels * [1.0, camera.pixel_aspect], depths])
    palm_pixels = length(in_pixels[BASES[1:]] - in_pixels[WRIST]).mean()
    mm_per_pixel = length(Hand.average().bases[1:]).mean() / palm_pixels
    return camera.unproject(detection.pixels, mm_per_pixel * (camera.focal[0] + depths))


def _within_one_hand(camera: Camera, detection: Detection, points: Floats) -> Floats:
    """With close cameras, a small error sends a point far off or behind them. Such a point gets the hand's depth."""
    depths = camera.to_camera(points)[:, 2]
    usual = float(np.median(depths))
    is_astray = np.abs(depths - usual) > _DEEPEST * detection.span * usual / camera.focal[0]
    if not (usual > 0 and is_astray.any()):
        return points
    return np.where(is_astray[:, None], camera.unproject(detection.pixels, usual), points)
