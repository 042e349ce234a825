"""A quick look at frames spread over the take: is there a hand, which one, and do the cameras agree?"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.landmarks import SIDES, Side
from handanim.calib.agreement import mirrored
from handanim.calib.camera import CameraPair
from handanim.core.arrays import length
from handanim.core.errors import DisagreementError, TrackingError, UnmatchedHandsError
from handanim.core.progress import Progress, counted
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.stereo_views import Sighting, StereoViews, match

# frames sampled in each round
_QUICK = 10
_CLOSE = 16
_WIDE = 40
_ENOUGH = 4  # frames with a hand in each view
# Signs of swapped cameras: the frames that agree when swapped, against those that agree as given.
_NEARLY_AS_MANY = 0.75
_MANY_MORE = 1.5
_CLEAR_CORRELATION = 0.1
_AGREED = 0.4  # of the frames with a hand in each view; a wrong calibration gets fewer by chance
_MOST_ELONGATION = 3.0  # a hand has 1 to 2, even if it points at the camera
_OPPOSITE = 0.4  # the mean difference in rightness between two views, which is over 0.6 if one is mirrored
_BETTER_CORRELATION = 0.3  # flipping a mirrored view back gains 0.5 or more
_MIRRORED = {(0,): "the left one is", (1,): "the right one is", (0, 1): "both are"}
_ADVICE = (
    "Film a bare, well-lit hand that is whole in both views, and at least 60 pixels and a fortieth of the picture long."
)

Samples = list[list[list[Detection]]]
"""For each sampled frame and each view, the hands found."""


@dataclass(frozen=True, eq=False)
class Survey:
    sightings: list[Sighting]
    """Of the hand to follow."""
    label: Side
    """What the network takes that hand for."""
    two_hands: bool


def survey(views: StereoViews, wanted: Side | None, progress: Progress) -> Survey:
    """Find the hand to follow, or raise a TrackingError that says why there is none."""
    samples = _sample(views, progress)
    names = [str(path) for path in views.movie.source.paths]
    _require_hand(samples, names)
    matches = _require_agreement(views.cameras, samples, " and ".join(names))
    by_side: dict[Side, list[Sighting]] = {side: [] for side in SIDES}
    for sighting in (sighting for frame in matches for sighting in frame):
        by_side["right" if sighting.rightness > 0.5 else "left"].append(sighting)
    together = sum(len({sighting.rightness > 0.5 for sighting in frame}) == 2 for frame in matches)
    if together >= 2 or min(map(len, by_side.values())) >= max(3, len(matches) / 3):
        label = wanted or max(SIDES, key=lambda side: _travel(by_side[side]))
        return Survey(by_side[label], label, True)
    label = max(SIDES, key=lambda side: len(by_side[side]))
    return Survey(by_side[label], label, False)


def _sample(views: StereoViews, progress: Progress) -> Samples:
    """Look no harder than it takes, and leave the views at the zoom that the hands call for."""

    def spread(count: int, search: Callable[[int], list[list[Detection]]]) -> Samples:
        frames = np.unique(((np.arange(count) + 0.5) * len(views.movie) / count).astype(int)).tolist()
        return [search(frame) for frame in counted(frames, "Finding the hand", progress)]

    def appraised(samples: Samples) -> tuple[int, int]:
        """In how many frames the views agree, swapped or not, and the zoom for the hands that they agree on."""
        agreed = max(_matches(views.cameras, samples), key=len)
        hands = [hand for frame in agreed for sighting in frame for hand in sighting.detections]
        return len(agreed), views.zoom_for(hands or [hand for sample in samples for view in sample for hand in view])

    samples = spread(_QUICK, views.search_both)
    pairs = sum(map(all, samples))
    agreed, zoom = appraised(samples)
    if pairs >= _ENOUGH and agreed >= _AGREED * pairs and zoom <= views.zoom:
        return samples
    # The views may each have shown another hand, while the one they share is too small to be found at a glance.
    samples = spread(_CLOSE, views.search_closely)
    _, views.zoom = appraised(samples)
    return samples if sum(map(all, samples)) >= _ENOUGH else samples + spread(_WIDE, views.search_both)


def _matches(cameras: CameraPair, samples: Samples) -> tuple[list[list[Sighting]], list[list[Sighting]]]:
    """The hands of each frame in which the views agree: as they are given, and swapped."""
    straight = [match(cameras, left, right) for left, right in samples]
    swapped = [match(cameras, right, left) for left, right in samples]
    return [hands for hands in straight if hands], [hands for hands in swapped if hands]


def _travel(sightings: list[Sighting]) -> float:
    points = np.array([sighting.points for sighting in sightings])
    return float(length(points - np.median(points, axis=0)).mean())


def _require_hand(samples: Samples, names: list[str]) -> None:
    seen = [sum(bool(sample[view]) for sample in samples) for view in (0, 1)]
    if not any(seen):
        raise TrackingError(f"No hand was found in {' or '.join(names)}. {_ADVICE}")
    if not all(seen):
        view = seen.index(0)
        raise TrackingError(f"No hand was found in the {SIDES[view]} view ({names[view % len(names)]}). {_ADVICE}")
    if not any(all(sample) for sample in samples):
        raise DisagreementError(f"No hand is in both views of {' and '.join(names)} at the same time. {_ADVICE}")


def _require_agreement(cameras: CameraPair, samples: Samples, names: str) -> list[list[Sighting]]:
    pairs = [sample for sample in samples if all(sample)]
    straight, swapped = _matches(cameras, pairs)
    # Swapping two cameras side by side keeps their rays meeting, but turns the hand inside out.
    inside_out = (
        len(swapped) >= _NEARLY_AS_MANY * len(straight)
        and _depth_correlation(cameras, straight) < -_CLEAR_CORRELATION
        and _depth_correlation(cameras, swapped) > _CLEAR_CORRELATION
    )
    _refuse_mirrored(cameras, pairs, max(straight, swapped, key=len), names)
    if len(swapped) >= len(pairs) / 2 and (len(swapped) > _MANY_MORE * len(straight) or inside_out):
        # To a symmetrical rig, two mirrored movies look just like swapped ones.
        may_be_mirrored = len(_mirrored_matches(cameras, pairs, (0, 1))) >= _NEARLY_AS_MANY * len(swapped)
        raise TrackingError(
            f"The cameras are swapped: the left view of {names} matches the calibration's second camera. "
            "Give the movies in the other order, or use --swap-eyes."
            + (
                " Or else both movies are mirrored, which looks the same: then flip them back."
                if may_be_mirrored
                else ""
            )
        )
    if len(straight) < _AGREED * len(pairs):
        if len(pairs) < min(_ENOUGH, len(samples) / 2):  # too few to blame the calibration
            raise DisagreementError(
                f"A hand was in both views of {names} in only {len(pairs)} of {len(samples)} frames tried, "
                f"and not at the same place. {_ADVICE}"
            )
        error = UnmatchedHandsError(
            f"The two views of {names} disagree about where the hand is in {len(pairs) - len(straight)} of "
            f"{len(pairs)} frames tried. The calibration belongs to other cameras, a camera was moved after "
            "calibrating, or the movies are cropped, mirrored or not of the same moment. "
            "Check the files, or calibrate again."
        )
        largest = [[max(hands, key=lambda hand: hand.span).pixels for hands in pair] for pair in pairs]
        error.pixels = np.array(largest).swapaxes(0, 1)
        raise error
    return straight


def _refuse_mirrored(cameras: CameraPair, pairs: Samples, unmirrored: list[list[Sighting]], names: str) -> None:
    """Side by side, the rays of a mirrored view still meet, but in a hand that is drawn out or inside out."""
    hands = [frame[0].detections for frame in unmirrored]
    labels_differ = sum(abs(left.rightness - right.rightness) for left, right in hands) > _OPPOSITE * len(hands)
    tried = {views: _mirrored_matches(cameras, pairs, views) for views in _MIRRORED}
    for views, matches in sorted(tried.items(), key=lambda item: -len(item[1])):
        if len(matches) < max(len(pairs) / 2, _ENOUGH - 1) or _elongation(cameras, matches) > _MOST_ELONGATION:
            continue
        is_rival = labels_differ and len(views) == 1 and len(matches) >= _NEARLY_AS_MANY * len(unmirrored)
        is_sounder = is_rival and (
            _elongation(cameras, unmirrored) > _MANY_MORE * _elongation(cameras, matches)
            or _depth_correlation(cameras, matches) > _depth_correlation(cameras, unmirrored) + _BETTER_CORRELATION
        )
        if is_sounder or len(matches) > max(_MANY_MORE * len(unmirrored), _ENOUGH - 1):
            raise TrackingError(
                f"The views of {names} agree only if {_MIRRORED[views]} mirrored, as some webcams and phones record. "
                "Flip the pictures back (ffmpeg -vf hflip), or film with mirroring off."
            )


def _mirrored_matches(cameras: CameraPair, pairs: Samples, views: tuple[int, ...]) -> list[list[Sighting]]:
    """The hands of each frame in which the views agree, once these views are flipped from left to right."""

    def seen(view: int, hand: Detection) -> Detection:
        if view not in views:
            return hand
        return replace(hand, pixels=mirrored(cameras[view], hand.pixels), rightness=1 - hand.rightness)

    matches = (match(cameras, *([seen(view, hand) for hand in pair[view]] for view in (0, 1))) for pair in pairs)
    return [hands for hands in matches if hands]


def _elongation(cameras: CameraPair, matches: list[list[Sighting]]) -> float:
    """The hands' usual extent in space, over the extent that their size in the left picture implies."""
    ratios = []
    for best, *_ in matches:
        depth = np.median(cameras[0].to_camera(best.points)[:, 2])
        ratios.append(length(np.ptp(best.points, axis=0)) * cameras[0].focal.mean() / (depth * best.detections[0].span))
    return float(np.median(ratios))


def _depth_correlation(cameras: CameraPair, matches: list[list[Sighting]]) -> float:
    """How well triangulated depth correlates with the network's own sense of depth."""
    correlations = [
        np.corrcoef(camera.to_camera(frame[0].points)[:, 2], hand.relative_depth)[0, 1]
        for frame in matches
        for camera, hand in zip(cameras, frame[0].detections, strict=True)
    ]
    return float(np.mean(correlations)) if correlations else 0.0
