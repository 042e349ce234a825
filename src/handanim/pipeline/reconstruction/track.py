"""The first pass over a take, with the cameras brought into step if they are not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from handanim.anatomy.landmarks import Side
from handanim.calib.triangulate import project_all
from handanim.capture.motion_sync import likely_offsets
from handanim.core.arrays import Floats
from handanim.core.errors import DisagreementError, TrackingError
from handanim.core.progress import Progress
from handanim.tracking.hand.camera_order import Samples
from handanim.tracking.hand.camera_views import CameraViews
from handanim.tracking.hand.follow import Follower
from handanim.tracking.hand.identities import untangle
from handanim.tracking.hand.survey import Survey, survey
from handanim.tracking.hand.sync import disagreement, remaining_offset
from handanim.tracking.hand.view_checks import Correction, coarse_correction, fine_correction, turned

Hands = Side | Literal["both"] | None
BOTH: tuple[Side, Side] = ("right", "left")
"""In the order of a project's hands."""
_SUSPICIOUS_LOSS = 0.08
_STRAY_LOSS = 0.6  # a view that loses the hand this often may be far out of step, or turned
_PLAIN_TURN = 0.13  # in hand sizes; in a poor view, the first pass alone can be off by 0.08
_MOST_REPEATS = 3


@dataclass(frozen=True)
class Checks:
    """Each may refuse the take, before the long work."""

    of_samples: Callable[[Samples], None]
    of_survey: Callable[[Survey], object]


@dataclass(frozen=True, eq=False)
class FirstPass:
    survey: Survey
    followers: list[Follower]
    """One for each hand."""

    @property
    def best_seen(self) -> Follower:
        return max(self.followers, key=lambda follower: follower.tracks.seen.sum())


def track(views: CameraViews, hands: Hands, synchronise: bool, checks: Checks, progress: Progress) -> FirstPass:
    """Follow the hands. The movie's offsets, and with three views or more the cameras, may be changed."""

    def attempt() -> FirstPass:
        found = survey(views, None if hands == "both" else hands, checks.of_samples, progress)
        if hands == "both" and not all(found.sightings.values()):
            raise TrackingError(f"Both hands were asked for, but only a {found.label} one was found. Leave out --hand.")
        checks.of_survey(found)
        labels = BOTH if hands == "both" else (found.label,)
        followers = [Follower(views, label, found.two_hands or hands == "both") for label in labels]
        for follower in followers:
            follower.first_pass(progress)
        if hands == "both":
            untangle(*followers)
        return FirstPass(found, followers)

    try:
        result = attempt()
    except DisagreementError:
        if not (synchronise and any(_find_coarse_offset(views, view, progress) for view in views.movie.views[1:])):
            raise
        result = attempt()
    else:
        is_suspect = len(views.cameras) == 2 and _losses(views, result.best_seen).sum() > _SUSPICIOUS_LOSS
        if synchronise and is_suspect and _find_coarse_offset(views, 1, progress):
            result = attempt()
    if len(views.cameras) > 2:
        return _with_views_checked(views, result, attempt, synchronise)
    for _ in range(_MOST_REPEATS * synchronise):
        shift = remaining_offset(views.cameras, result.best_seen.tracks)
        if not shift or not _apply(views, Correction(1, shift), result.followers):
            break
        result = attempt()
    return result


def _with_views_checked(
    views: CameraViews, result: FirstPass, attempt: Callable[[], FirstPass], synchronise: bool
) -> FirstPass:
    """First the views that are too far off to be followed, then those that are a little off, one at a time."""
    strays = np.flatnonzero(_losses(views, result.best_seen) > _STRAY_LOSS).tolist()
    corrections = [each for view in strays if (each := _stray_correction(views, view, result, synchronise))]
    for correction in corrections:
        _apply(views, correction, ())
    if corrections:
        result = attempt()
    repeats = 0
    # Timing comes first, since a late view looks turned while the hand keeps going one way.
    for in_time in (True, False, True) if synchronise else (False,):
        for _ in range(2 * len(views.cameras) if in_time else len(views.cameras) - 2):
            fine = fine_correction(
                views.cameras, [follower.tracks for follower in result.followers], in_time, _PLAIN_TURN
            )
            if fine is None:
                break
            if _apply(views, fine, result.followers) and repeats < _MOST_REPEATS:
                repeats += 1
                result = attempt()
    return result


def turn_cameras(views: CameraViews, followers: Sequence[Follower]) -> bool:
    """Turn back the cameras that were nudged a little, if there are any. This needs the second look's tracks."""
    for number in range(len(views.cameras) - 2):
        correction = fine_correction(views.cameras, [follower.tracks for follower in followers], in_time=False)
        if correction is None:
            return number > 0
        _apply(views, correction, followers)
    return len(views.cameras) > 2


def _stray_correction(views: CameraViews, view: int, result: FirstPass, may_shift: bool) -> Correction | None:
    follower = result.best_seen
    sampled = zip(result.survey.sample_times[view].tolist(), result.survey.samples, strict=True)
    found = [(time, hand) for time, sample in sampled for hand in sample[view]]
    landed = ~follower.skipped
    centres = follower.points[landed].mean(axis=1)
    return coarse_correction(view, views.cameras[view], found, views.movie.times[landed], centres, may_shift)


def _apply(views: CameraViews, correction: Correction, followers: Sequence[Follower]) -> bool:
    """Returns whether the crops were affected so much that the hands should be followed anew."""
    movie = views.movie
    if correction.turn is not None:
        views.cameras[correction.view] = turned(views.cameras[correction.view], correction.turn)
    # The first view's clock is the take's, so the others are shifted in its place.
    shifted = [correction.view] if correction.view else movie.views[1:]
    seconds = correction.seconds if correction.view else -correction.seconds
    for view in shifted if seconds else ():
        movie.set_offset(movie.source.offsets[view] + seconds, view)
        for follower in followers:
            follower.shift(seconds, view)
    return abs(seconds) * movie.fps > 1.01


def _losses(views: CameraViews, follower: Follower) -> Floats:
    """(views,): how often each has lost a hand that should be in its picture."""
    seen = follower.tracks.seen
    expected = project_all(views.cameras, follower.points)
    inside = np.stack(
        [camera.contains(pixels).mean(axis=1) > 0.9 for camera, pixels in zip(views.cameras, expected, strict=True)]
    )
    if len(views.cameras) == 2:
        return np.asarray((~seen & inside & views.movie.covered).sum(axis=1) / max(seen.any(axis=0).sum(), 1))
    return np.asarray(1 - (seen & inside).sum(axis=1) / np.maximum(inside.sum(axis=1), 1))


def _find_coarse_offset(views: CameraViews, view: int, progress: Progress) -> bool:
    """Try the offsets that the pictures' motion suggests, and keep one at which the views agree clearly better."""
    movie = views.movie
    own = movie.source.offsets[view]
    others = [offset for offset in likely_offsets(movie, progress, view=view) if abs(offset - own) > 1 / movie.fps]
    if not others:
        return False
    scores = {}
    for offset in (own, *others):
        movie.set_offset(offset, view)
        scores[offset] = disagreement(views, view, progress) * (0.75 if offset == own else 1.0)
    # Whole frames only: the hand itself tells the fraction better.
    best = min(scores, key=scores.__getitem__)
    movie.set_offset(own + round((best - own) * movie.fps) / movie.fps, view)
    return best != own
