"""The first pass over a take, with the two cameras brought into step if they are not."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from handanim.anatomy.landmarks import Side
from handanim.calib.triangulate import project_all
from handanim.capture.motion_sync import likely_offsets
from handanim.core.errors import DisagreementError
from handanim.core.progress import Progress
from handanim.tracking.hand.follow import Follower
from handanim.tracking.hand.stereo_views import StereoViews
from handanim.tracking.hand.survey import Survey, survey
from handanim.tracking.hand.sync import disagreement, remaining_offset

_SUSPICIOUS_LOSS = 0.08


@dataclass(frozen=True, eq=False)
class FirstPass:
    survey: Survey
    follower: Follower


def track(
    eyes: StereoViews, side: Side | None, synchronise: bool, check: Callable[[Survey], object], progress: Progress
) -> FirstPass:
    """Follow the hand. `check` may refuse the take after the quick survey. The movie's offset may be changed."""
    movie = eyes.movie

    def attempt() -> FirstPass:
        found = survey(eyes, side, progress)
        check(found)
        follower = Follower(eyes, found)
        follower.first_pass(progress)
        return FirstPass(found, follower)

    if not synchronise:
        return attempt()
    try:
        result = attempt()
    except DisagreementError:
        if not _find_coarse_offset(eyes, progress):
            raise
        result = attempt()
    else:
        if _lost_share(eyes, result.follower) > _SUSPICIOUS_LOSS and _find_coarse_offset(eyes, progress):
            result = attempt()
    for _ in range(3):
        shift = remaining_offset(eyes.cameras, result.follower.tracks)
        if not shift:
            break
        movie.set_offset(movie.source.offset + shift)
        if abs(shift) * movie.fps < 1.01:  # the crops were hardly affected
            result.follower.shift(shift)
            break
        result = attempt()
    return result


def _lost_share(eyes: StereoViews, follower: Follower) -> float:
    """How often one view has lost a hand that should be in its picture."""
    seen = follower.tracks.seen
    expected = project_all(eyes.cameras, follower.points)
    inside = np.stack(
        [camera.contains(pixels).mean(axis=1) > 0.9 for camera, pixels in zip(eyes.cameras, expected, strict=True)]
    )
    return float((~seen & inside & eyes.movie.covered).any(axis=0).sum() / max(seen.any(axis=0).sum(), 1))


def _find_coarse_offset(eyes: StereoViews, progress: Progress) -> bool:
    """Try the offsets that the pictures' motion suggests, and keep one at which the views agree clearly better."""
    movie = eyes.movie
    own = eyes.movie.source.offset
    others = [offset for offset in likely_offsets(movie, progress) if abs(offset - own) > 1 / movie.fps]
    if not others:
        return False
    scores = {}
    for offset in (own, *others):
        movie.set_offset(offset)
        scores[offset] = disagreement(eyes, progress) * (0.75 if offset == own else 1.0)
    # Whole frames only: the hand itself tells the fraction better.
    best = min(scores, key=scores.__getitem__)
    movie.set_offset(own + round((best - own) * movie.fps) / movie.fps)
    return best != own
