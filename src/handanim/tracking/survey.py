"""A quick look at frames spread over the take: is there a hand, which one, and do the cameras agree?"""

from dataclasses import dataclass

import numpy as np

from handanim.calib.camera import CameraPair
from handanim.core.arrays import length
from handanim.core.errors import DisagreementError, TrackingError
from handanim.core.progress import Progress, counted
from handanim.rig.landmarks import SIDES, Side
from handanim.tracking.networks import Detection
from handanim.tracking.stereo_eyes import Sighting, StereoEyes, match

_ROUNDS = ((10, False), (40, False), (16, True))  # frames to sample, and whether to look closely
_ENOUGH = 4

Samples = list[list[list[Detection]]]
"""For each sampled frame and each eye, the hands found."""


@dataclass(frozen=True, eq=False)
class Survey:
    sightings: list[Sighting]
    """Of the hand to follow."""
    label: Side
    """What the network takes that hand for."""
    two_hands: bool
    small_hand: bool
    """Only a thorough search finds it."""


def survey(eyes: StereoEyes, wanted: Side | None, progress: Progress) -> Survey:
    """Find the hand to follow, or raise a TrackingError that says why there is none."""
    samples: Samples = []
    for count, thorough in _ROUNDS:
        frames = np.unique(((np.arange(count) + 0.5) * len(eyes.movie) / count).astype(int)).tolist()
        samples += [eyes.search_both(frame, thorough) for frame in counted(frames, "Finding the hand", progress)]
        if sum(all(sample) for sample in samples) >= _ENOUGH:
            break
    names = [str(path) for path in eyes.movie.source.paths]
    _require_hand(samples, names)
    matches = _require_agreement(eyes.cameras, samples, " and ".join(names))
    by_side: dict[Side, list[Sighting]] = {side: [] for side in SIDES}
    for sighting in (sighting for frame in matches for sighting in frame):
        by_side["right" if sighting.rightness > 0.5 else "left"].append(sighting)
    together = sum(len({sighting.rightness > 0.5 for sighting in frame}) == 2 for frame in matches)
    if together >= 2 or min(map(len, by_side.values())) >= max(3, len(matches) / 3):
        label = wanted or max(SIDES, key=lambda side: _travel(by_side[side]))
        return Survey(by_side[label], label, True, thorough)
    label = max(SIDES, key=lambda side: len(by_side[side]))
    return Survey(by_side[label], label, False, thorough)


def _travel(sightings: list[Sighting]) -> float:
    points = np.array([sighting.points for sighting in sightings])
    return float(length(points - np.median(points, axis=0)).mean())


def _require_hand(samples: Samples, names: list[str]) -> None:
    seen = [sum(bool(sample[eye]) for sample in samples) for eye in (0, 1)]
    advice = "Film a bare, well-lit hand that is at least 60 pixels long and whole in both views."
    if not any(seen):
        raise TrackingError(f"No hand was found in {' or '.join(names)}. {advice}")
    if not all(seen):
        eye = seen.index(0)
        raise TrackingError(f"No hand was found in the {SIDES[eye]} view ({names[eye % len(names)]}). {advice}")
    if not any(all(sample) for sample in samples):
        raise DisagreementError(f"No hand is in both views of {' and '.join(names)} at the same time. {advice}")


def _require_agreement(cameras: CameraPair, samples: Samples, names: str) -> list[list[Sighting]]:
    pairs = [sample for sample in samples if all(sample)]
    straight = [found for left, right in pairs if (found := match(cameras, left, right))]
    swapped = [found for left, right in pairs if (found := match(cameras, right, left))]
    # Swapping two cameras side by side keeps their rays meeting, but turns the hand inside out.
    inside_out = len(swapped) >= 0.75 * len(straight) and _relief(cameras, straight) < -0.1 < 0.1 < _relief(
        cameras, swapped
    )
    if len(swapped) >= len(pairs) / 2 and (len(swapped) > 1.5 * len(straight) or inside_out):
        raise TrackingError(
            f"The cameras are swapped: the left view of {names} matches the calibration's second camera. "
            "Give the movies in the other order, or use --swap-eyes."
        )
    if len(straight) < 0.4 * len(pairs):
        raise DisagreementError(
            f"The two views of {names} disagree about where the hand is in {len(pairs) - len(straight)} of "
            f"{len(pairs)} frames tried. The calibration belongs to other cameras, a camera was moved after "
            "calibrating, or the movies are not of the same moment. Check the files, or calibrate again."
        )
    return straight


def _relief(cameras: CameraPair, matches: list[list[Sighting]]) -> float:
    """How well triangulated depth correlates with the network's own sense of depth."""
    correlations = [
        np.corrcoef(camera.to_camera(frame[0].points)[:, 2], view.relief)[0, 1]
        for frame in matches
        for camera, view in zip(cameras, frame[0].views, strict=True)
    ]
    return float(np.mean(correlations)) if correlations else 0.0
