"""From opened movies to a project that has its hands, and notes on how they were found."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from handanim.anatomy.arm import likely_shoulder, usual_direction
from handanim.anatomy.hand import Hand
from handanim.calib.camera import Camera
from handanim.core import packs
from handanim.core.arrays import Bools, Floats, present
from handanim.core.errors import TrackingError
from handanim.core.origin import Origin
from handanim.core.progress import Progress
from handanim.editing.quality import flagged
from handanim.ik.first_guess import measured_palm_length
from handanim.ik.plausibility import implausibilities
from handanim.ik.take_fit import TakeFit
from handanim.ik.views import misses_mm
from handanim.keyframe.animation import FOREARM
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import reduce_to_keys
from handanim.pipeline.reconstruction.hand_fits import HandFitter
from handanim.pipeline.reconstruction.rig_setup import (
    FilmedTake,
)
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.pipeline.reconstruction.track import Checks, FirstPass, Hands, track, turn_cameras
from handanim.pipeline.reconstruction.view_notes import aim_notes, clock_notes, require_order, trust_notes, turn_notes
from handanim.project.document import Project
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.stage import guess_stage
from handanim.project.views import Footage, View
from handanim.tracking.hand.camera_views import CameraViews
from handanim.tracking.hand.follow import Follower
from handanim.tracking.hand.survey import Survey
from handanim.tracking.hand.tracks import Tracks

_OTHER_ACTOR = 0.15  # the fraction by which two cameras can misjudge a palm
_FAILED_MISS_MM = 9.0  # as the median of a whole take; good takes have about 3


def fitted_hands(
    take: FilmedTake, hands: Hands, hint: ScaleHint, shape: Hand | None, find_offsets: bool, progress: Progress
) -> Project:
    movie = take.movie
    names = " and ".join(map(str, movie.source.paths))

    def scale_of(found: Survey) -> tuple[float, list[str]]:
        palm = measured_palm_length(np.array([sighting.points for sighting in found.sightings[found.label]]))
        return hint.resolve(palm, take.unit, take.calibration, shape.palm_length if shape else None)

    with CameraViews(movie, take.cameras, packs.ensure(packs.NETWORKS, progress)) as views:
        synchronise = len(movie.source.paths) > 1 and find_offsets
        first = track(views, hands, synchronise, Checks(partial(require_order, take), scale_of), progress)
        scale, scale_notes = scale_of(first.survey)
        fitter = HandFitter(_scaled(views.cameras, scale), scale, shape, names, progress)
        fitter, fits, side_notes = _fits(views, first, fitter, hands)

    tracks = [follower.tracks for follower in first.followers]
    fits = [fit.held_outside(own.seen.T) for fit, own in zip(fits, tracks, strict=True)]
    cameras = fitter.cameras
    if hint.palm_length is not None:  # the fit knows the palm better than the survey did
        factor = hint.palm_length / fits[0].hand.palm_length
        fits = [
            TakeFit(fit.hand.scaled(factor), replace(fit.poses, position=fit.poses.position * factor)) for fit in fits
        ]
        cameras = _scaled(cameras, factor)
    notes = take.notes + scale_notes + side_notes + _view_notes(take, cameras, fits, tracks, names)
    if first.survey.two_hands and hands != "both":
        notes.append(f"Two hands are in view; the {fits[0].hand.side} one was followed. --hand chooses, or takes both.")
    if shape:
        notes += _actor_notes(shape, first.survey, scale)
    placed = [fitter.placed(follower) for follower in first.followers]
    stage = guess_stage(fits[0].hand, fits[0].poses[placed[0]], cameras)
    animated = tuple(_animated(*each, stage.up, progress) for each in zip(fits, first.followers, placed, strict=True))
    project = Project(movie.times, movie.frame_numbers, animated, stage, tuple(map(View, cameras)), notes=tuple(notes))
    return project.with_footage(Footage.of(movie.source)).for_each_hand(flagged)


def _fits(
    views: CameraViews, first: FirstPass, fitter: HandFitter, hands: Hands
) -> tuple[HandFitter, list[TakeFit], list[str]]:
    """Each hand's fit and notes on the choice of side, with the fitter whose cameras they are for."""
    notes: list[str] = []
    if hands == "both":
        fits = fitter.both(*first.followers)
    else:
        fit, notes = fitter.one(first.followers[0], hands, first.survey.label)
        fits = [fit]
    if turn_cameras(views, first.followers):
        kept = fits[0].hand if len(fits) > 1 else fitter.shape
        fitter = replace(fitter, cameras=_scaled(views.cameras, fitter.scale), shape=kept)
        fits = [fitter.refitted(*each) for each in zip(fits, first.followers, strict=True)]
    return fitter, fits, notes


def _view_notes(
    take: FilmedTake, cameras: Sequence[Camera], fits: list[TakeFit], tracks: list[Tracks], names: str
) -> list[str]:
    notes = turn_notes(take.cameras, cameras) + aim_notes(cameras, tracks)
    notes += trust_notes(cameras, [(own, fit.landmarks) for fit, own in zip(fits, tracks, strict=True)], take.movie.ran)
    for fit, own in zip(fits, tracks, strict=True):
        notes += [note for note in _doubts(fit, own, cameras, names) if note not in notes]
    return notes + clock_notes(take.movie, cameras)


def _doubts(fit: TakeFit, tracks: Tracks, cameras: Sequence[Camera], names: str) -> list[str]:
    miss = float(np.nanmedian(misses_mm(cameras, tracks, fit.landmarks))) / fit.hand.size
    if not miss < _FAILED_MISS_MM:
        which = "both" if len(cameras) == 2 else "the"
        raise TrackingError(
            f"No hand fits {which} views of {names}: the best misses by {miss:.0f} mm. "
            "The calibration is probably not that of these cameras as they stood. Calibrate again."
        )
    return implausibilities(tracks.times[0], fit.landmarks, disagreement_mm=miss)


def _actor_notes(shape: Hand, found: Survey, scale: float) -> list[str]:
    seen = scale * measured_palm_length(np.array([sighting.points for sighting in found.sightings[found.label]]))
    notes = [f"The hand has the saved actor's shape, with a palm of {shape.palm_length:.0f} mm."]
    if abs(seen / shape.palm_length - 1) > _OTHER_ACTOR:
        notes.append(f"These cameras alone make the palm {seen:.0f} mm. Check the actor's file and the calibration.")
    return notes


def _animated(fit: TakeFit, follower: Follower, placed: Bools, up: Floats, progress: Progress) -> AnimatedHand:
    tracks = follower.tracks
    times = tracks.times[0]
    shoulder = likely_shoulder(fit.hand, fit.poses[placed], up)
    animation = reduce_to_keys(fit.hand.skeleton, fit.hand.sites, times, fit.poses, progress=progress)
    animation = animation.with_curves(_forearm_curve(fit, shoulder, up, times, follower.forearms))
    return AnimatedHand(fit.hand, animation, np.full(len(times), Quality.UNSEEN), shoulder, tracks)


def _forearm_curve(fit: TakeFit, shoulder: Floats, up: Floats, times: Floats, seen: Floats) -> dict[str, Curve]:
    """The smoothed difference between the forearm's `seen` directions and its usual ones."""
    known = present(seen)
    if known.sum() < 3:
        return {}
    leans = seen[known] - usual_direction(fit.hand, fit.poses[known], shoulder, up)
    leans = median_filter(leans, size=(3, 1), mode="nearest")
    leans = gaussian_filter1d(leans, 1.0, axis=0, mode="nearest")
    return {FOREARM: Curve.through(times[known][::2], leans[::2], origin=Origin.GUESSED)}


def _scaled(cameras: Sequence[Camera], factor: float) -> tuple[Camera, ...]:
    return tuple(camera.scaled(factor) for camera in cameras)
