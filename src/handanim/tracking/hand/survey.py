"""A quick look at frames spread over the take: is there a hand, which one, and do the cameras agree?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from handanim.anatomy.landmarks import SIDES, Side
from handanim.calib.agreement import CAUSES
from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, length
from handanim.core.errors import DisagreementError, TrackingError
from handanim.core.progress import Progress, counted
from handanim.tracking.hand.camera_order import Samples
from handanim.tracking.hand.camera_views import CameraViews
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.pair_checks import ADVICE, AGREED, ENOUGH, pair_matches, require_agreement
from handanim.tracking.hand.sightings import Sighting, match, views_needed

# frames sampled in each round
_QUICK = 10
_CLOSE = 16
_WIDE = 40


@dataclass(frozen=True, eq=False)
class Survey:
    sightings: dict[Side, list[Sighting]]
    """By what the network takes each hand for."""
    label: Side
    """Of the hand to follow, if it is one."""
    two_hands: bool
    samples: Samples
    sample_times: Floats
    """(views, samples): when those pictures were taken."""


def survey(views: CameraViews, wanted: Side | None, check: Callable[[Samples], None], progress: Progress) -> Survey:
    """Find the hand to follow, or raise a TrackingError that says why there is none. `check` may refuse the samples."""
    frames, samples = _sample(views, progress)
    names = [str(path) for path in views.movie.source.paths]
    _require_hand(views.cameras, samples, names)
    check(samples)
    if len(views.cameras) == 2:
        matches = require_agreement(views.cameras, samples, " and ".join(names))
    else:
        matches = _require_some_agreement(views.cameras, samples, ", ".join(names))
    by_side: dict[Side, list[Sighting]] = {side: [] for side in SIDES}
    for sighting in (sighting for frame in matches for sighting in frame):
        by_side["right" if sighting.rightness > 0.5 else "left"].append(sighting)
    together = sum(len({sighting.rightness > 0.5 for sighting in frame}) == 2 for frame in matches)
    two_hands = together >= 2 or min(map(len, by_side.values())) >= max(3, len(matches) / 3)
    if two_hands:
        label = wanted or max(SIDES, key=lambda side: _travel(by_side[side]))
    else:
        label = max(SIDES, key=lambda side: len(by_side[side]))
    return Survey(by_side, label, two_hands, samples, views.movie.view_times[:, frames])


def _sample(views: CameraViews, progress: Progress) -> tuple[list[int], Samples]:
    """Look no harder than it takes, and leave the views at the zoom that the hands call for."""
    cameras = views.cameras

    def spread(count: int, search: Callable[[int], list[list[Detection]]]) -> tuple[list[int], Samples]:
        frames = np.unique(((np.arange(count) + 0.5) * len(views.movie) / count).astype(int)).tolist()
        return frames, [search(frame) for frame in counted(frames, "Finding the hand", progress)]

    def appraised(samples: Samples) -> tuple[int, int]:
        """In how many frames the views agree, swapped or not, and the zoom for the hands that they agree on."""
        agreed = max(pair_matches(cameras, samples), key=len) if len(cameras) == 2 else _matches(cameras, samples)
        hands = [hand for frame in agreed for sighting in frame for hand in sighting.detections.values()]
        return len(agreed), views.zoom_for(hands or [hand for sample in samples for view in sample for hand in view])

    frames, samples = spread(_QUICK, views.search_all)
    shared = len(_shared(cameras, samples))
    agreed, zoom = appraised(samples)
    if shared >= ENOUGH and agreed >= AGREED * shared and zoom <= views.zoom:
        return frames, samples
    # The views may each have shown another hand, while the one they share is too small to be found at a glance.
    frames, samples = spread(_CLOSE, views.search_closely)
    _, views.zoom = appraised(samples)
    if len(_shared(cameras, samples)) >= ENOUGH:
        return frames, samples
    more_frames, more = spread(_WIDE, views.search_all)
    return frames + more_frames, samples + more


def _shared(cameras: Sequence[Camera], samples: Samples) -> Samples:
    """Those with a hand in enough views to place it."""
    return [sample for sample in samples if sum(map(bool, sample)) >= views_needed(cameras)]


def _matches(cameras: Sequence[Camera], samples: Samples) -> list[list[Sighting]]:
    return [hands for hands in (match(cameras, sample) for sample in samples) if hands]


def _travel(sightings: list[Sighting]) -> float:
    points = np.array([sighting.points for sighting in sightings])
    return float(length(points - np.median(points, axis=0)).mean())


def _require_hand(cameras: Sequence[Camera], samples: Samples, names: list[str]) -> None:
    seen = [sum(bool(sample[view]) for sample in samples) for view in range(len(cameras))]
    if not any(seen):
        raise TrackingError(f"No hand was found in {' or '.join(names)}. {ADVICE}")
    if np.count_nonzero(seen) < views_needed(cameras):
        view = seen.index(0)
        where = f"the {cameras[view].name} view ({names[view % len(names)]})"
        only = f"any movie but {names[int(np.argmax(seen)) % len(names)]}"
        raise TrackingError(f"No hand was found in {where if len(cameras) == 2 else only}. {ADVICE}")
    if not _shared(cameras, samples):
        which = "both views" if len(cameras) == 2 else "any two"
        raise DisagreementError(f"No hand is in {which} of {' and '.join(names)} at the same time. {ADVICE}")


def _require_some_agreement(cameras: Sequence[Camera], samples: Samples, names: str) -> list[list[Sighting]]:
    """Two views that agree are enough. The others are checked against them once the hand has been followed."""
    matches = _matches(cameras, samples)
    if len(matches) < AGREED * len(_shared(cameras, samples)):
        raise DisagreementError(f"No two of {names} agree about where the hand is. {CAUSES}")
    return matches
