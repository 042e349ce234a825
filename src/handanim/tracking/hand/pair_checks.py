"""Whether two views agree on a hand, and if not, whether they are swapped or mirrored."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from handanim.calib.agreement import mirrored
from handanim.calib.camera import Camera
from handanim.core.arrays import length
from handanim.core.errors import DisagreementError, TrackingError, UnmatchedHandsError
from handanim.tracking.hand.camera_order import Samples
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.sightings import Sighting, match

ENOUGH = 4  # frames with a hand in each view
# Signs of swapped cameras: the frames that agree when swapped, against those that agree as given.
_NEARLY_AS_MANY = 0.75
_MANY_MORE = 1.5
_CLEAR_CORRELATION = 0.1
AGREED = 0.4  # of the frames with a hand in each view; a wrong calibration gets fewer by chance
_MOST_ELONGATION = 3.0  # a hand has 1 to 2, even if it points at the camera
_OPPOSITE = 0.4  # the mean difference in rightness between two views, which is over 0.6 if one is mirrored
_BETTER_CORRELATION = 0.3  # flipping a mirrored view back gains 0.5 or more
_MIRRORED = {(0,): "the left one is", (1,): "the right one is", (0, 1): "both are"}
ADVICE = (
    "Film a bare, well-lit hand that is whole in both views, and at least 60 pixels and a fortieth of the picture long."
)


def pair_matches(cameras: Sequence[Camera], samples: Samples) -> tuple[list[list[Sighting]], list[list[Sighting]]]:
    """The hands of each frame in which the views agree: as they are given, and swapped."""
    straight = [match(cameras, sample) for sample in samples]
    swapped = [match(cameras, sample[::-1]) for sample in samples]
    return [hands for hands in straight if hands], [hands for hands in swapped if hands]


def require_agreement(cameras: Sequence[Camera], samples: Samples, names: str) -> list[list[Sighting]]:
    pairs = [sample for sample in samples if all(sample)]
    straight, swapped = pair_matches(cameras, pairs)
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
    if len(straight) < AGREED * len(pairs):
        if len(pairs) < min(ENOUGH, len(samples) / 2):  # too few to blame the calibration
            raise DisagreementError(
                f"A hand was in both views of {names} in only {len(pairs)} of {len(samples)} frames tried, "
                f"and not at the same place. {ADVICE}"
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


def _refuse_mirrored(cameras: Sequence[Camera], pairs: Samples, unmirrored: list[list[Sighting]], names: str) -> None:
    """Side by side, the rays of a mirrored view still meet, but in a hand that is drawn out or inside out."""
    hands = [frame[0].detections.values() for frame in unmirrored]
    labels_differ = sum(abs(left.rightness - right.rightness) for left, right in hands) > _OPPOSITE * len(hands)
    tried = {views: _mirrored_matches(cameras, pairs, views) for views in _MIRRORED}
    for views, matches in sorted(tried.items(), key=lambda item: -len(item[1])):
        if len(matches) < max(len(pairs) / 2, ENOUGH - 1) or _elongation(cameras, matches) > _MOST_ELONGATION:
            continue
        is_rival = labels_differ and len(views) == 1 and len(matches) >= _NEARLY_AS_MANY * len(unmirrored)
        is_sounder = is_rival and (
            _elongation(cameras, unmirrored) > _MANY_MORE * _elongation(cameras, matches)
            or _depth_correlation(cameras, matches) > _depth_correlation(cameras, unmirrored) + _BETTER_CORRELATION
        )
        if is_sounder or len(matches) > max(_MANY_MORE * len(unmirrored), ENOUGH - 1):
            raise TrackingError(
                f"The views of {names} agree only if {_MIRRORED[views]} mirrored, as some webcams and phones record. "
                "Flip the pictures back (ffmpeg -vf hflip), or film with mirroring off."
            )


def _mirrored_matches(cameras: Sequence[Camera], pairs: Samples, views: tuple[int, ...]) -> list[list[Sighting]]:
    """The hands of each frame in which the views agree, once these views are flipped from left to right."""

    def seen(view: int, hand: Detection) -> Detection:
        if view not in views:
            return hand
        return replace(hand, pixels=mirrored(cameras[view], hand.pixels), rightness=1 - hand.rightness)

    matches = (match(cameras, [[seen(view, hand) for hand in pair[view]] for view in (0, 1)]) for pair in pairs)
    return [hands for hands in matches if hands]


def _elongation(cameras: Sequence[Camera], matches: list[list[Sighting]]) -> float:
    """The hands' usual extent in space, over the extent that their size in the left picture implies."""
    ratios = []
    for best, *_ in matches:
        depth = np.median(cameras[0].to_camera(best.points)[:, 2])
        ratios.append(length(np.ptp(best.points, axis=0)) * cameras[0].focal.mean() / (depth * best.detections[0].span))
    return float(np.median(ratios))


def _depth_correlation(cameras: Sequence[Camera], matches: list[list[Sighting]]) -> float:
    """How well triangulated depth correlates with the network's own sense of depth."""
    correlations = [
        np.corrcoef(camera.to_camera(frame[0].points)[:, 2], hand.relative_depth)[0, 1]
        for frame in matches
        for camera, hand in zip(cameras, frame[0].detections.values(), strict=True)
    ]
    return float(np.mean(correlations)) if correlations else 0.0
