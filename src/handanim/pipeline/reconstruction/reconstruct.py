"""From a stereo movie to a project with a key-framed hand."""

import os
from pathlib import Path
from typing import Unpack

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from handanim.anatomy.arm import likely_shoulder, usual_direction
from handanim.anatomy.hand import parse_side
from handanim.anatomy.landmarks import SIDES, Side
from handanim.anatomy.skeleton import Pose
from handanim.calib.board import DEFAULT_BOARD, Board
from handanim.calib.camera import CameraPair
from handanim.calib.stored import CameraChoice
from handanim.capture.source import MovieSource
from handanim.core import packs
from handanim.core.arrays import Floats, present
from handanim.core.errors import InputError, TrackingError
from handanim.core.files import PathLike
from handanim.core.origin import Origin
from handanim.core.progress import Progress, silent
from handanim.editing.proposals import with_grasps
from handanim.editing.quality import flagged
from handanim.ik.evidence import PointEvidence
from handanim.ik.first_guess import first_guess, measured_palm_length, side_costs
from handanim.ik.plausibility import implausibilities
from handanim.ik.priors import FOR_VIDEO
from handanim.ik.take_fit import TakeFit, fit_take
from handanim.ik.views import misses_mm, view_evidence
from handanim.keyframe.animation import FOREARM, Animation
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import reduce_to_keys
from handanim.pipeline.reconstruction.objects import with_objects_and_outline
from handanim.pipeline.reconstruction.rig_setup import (
    FilmedTake,
    MovieOptions,
    Movies,
    open_movie,
    open_take,
    with_any_rate,
)
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.pipeline.reconstruction.side import better_fitting, choose_side, is_clear
from handanim.pipeline.reconstruction.track import track
from handanim.pipeline.table_from_board import table_from_board
from handanim.project.document import Project
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.stage import guess_stage
from handanim.project.views import Footage, View
from handanim.tracking.hand.follow import Follower
from handanim.tracking.hand.stereo_views import StereoViews
from handanim.tracking.hand.survey import Survey
from handanim.tracking.hand.tracks import Tracks

_ROUGH_TOLERANCE = 5e-3
_MANY_LONE = 0.05
_FAILED_MISS_MM = 9.0  # as the median of a whole take; good takes have about 3


def reconstruct(
    movies: Movies,
    calibration: PathLike,
    *,
    cameras: CameraChoice = None,
    hand: str | None = None,
    unit: str | None = None,
    palm_length: float | None = None,
    hand_only: bool = False,
    table: Movies | None = None,
    board: str | None = None,
    board_thickness: float = 0.0,
    progress: Progress = silent,
    **options: Unpack[MovieOptions],
) -> Project:
    """Track the hand in a stereo movie, find the objects that it grasps, and fit both as keys.

    Args:
        movies: The left and right movie or folder of images, or one that holds both views in `layout`.
        calibration: The cameras' file.
        cameras: Which two of its cameras, by name or number, if it has more.
        hand: `left` or `right`. By default it is inferred.
        unit: The calibration's length unit: `mm`, `cm` or `m`. By default it is inferred from the hand.
        palm_length: From wrist to middle knuckle, in mm. It sets the scale in place of `unit`.
        hand_only: Do not look for objects, fit the hand's outline or record its skin, which is quicker.
        table: Pictures or short movies from the same cameras, of a calibration board that lies on the table. It sets
            "up" and the table, as in `table_from_board`.
        board: That board, as for `calibrate_board`. By default it is the one that `print_board` makes.
        board_thickness: Its thickness in mm.
        options: How to read the movies: `layout`, `fps`, `swap_eyes`, `simultaneous` and `partial`, and in
            seconds `offset`, `start` and `end`. They are the command's options of the same names.
    """
    hint = ScaleHint(unit, palm_length)
    given = parse_side(hand) if hand else None
    if table is None and (board or board_thickness):
        raise InputError("A board was described, but not shown. Give its pictures with --table.")
    board = board or DEFAULT_BOARD
    take = open_take(movies, Path(calibration), cameras, options)
    with take.movie as movie, take.explaining():
        same = _same_cameras(movie.source, table or ())
        if table is not None:  # a slip in these should not cost the tracking
            Board.parse(board)
            open_movie(table, with_any_rate(table, same), take.cameras[0].size).close()
        project = _fitted_hand(
            take, given, hint, options.get("offset") is None and not options.get("simultaneous"), progress
        )
        if table is not None:
            project = table_from_board(project, table, board, thickness=board_thickness, progress=progress, **same)
        if hand_only:
            return with_grasps(project)
        return with_objects_and_outline(project, movie, palm_length is not None, progress)


def _same_cameras(source: MovieSource, movies: Movies) -> MovieOptions:
    """How to read another recording from the cameras of this one."""
    is_packed = isinstance(movies, str | os.PathLike) or len(movies) == 1
    return {"layout": source.layout if is_packed else None, "swap_eyes": source.swap_eyes}


def _fitted_hand(
    take: FilmedTake, given: Side | None, hint: ScaleHint, find_offset: bool, progress: Progress
) -> Project:
    movie = take.movie

    def scale_of(found: Survey) -> tuple[float, list[str]]:
        palm = measured_palm_length(np.array([sighting.points for sighting in found.sightings]))
        return hint.resolve(palm, take.unit, take.calibration)

    with StereoViews(movie, take.cameras, packs.ensure(packs.NETWORKS, progress)) as views:
        names = " and ".join(map(str, movie.source.paths))
        times = movie.times
        synchronise = len(movie.source.paths) == 2 and find_offset
        first = track(views, given, synchronise, scale_of, progress)
        found = first.survey
        follower = first.follower
        scale, scale_notes = scale_of(first.survey)
        pair = _scaled(take.cameras, scale)
        in_both = follower.tracks.seen.all(axis=0) & ~follower.skipped
        if not in_both.any():
            raise TrackingError(f"The hand in {names} could not be followed in both views. Film it larger and sharper.")
        costs = side_costs(follower.points[in_both] * scale)
        side, side_notes = choose_side(costs, given, found.label, names)
        fit = _looked_again(follower, _rough_fit(follower, pair, scale, side, progress), pair, scale, progress)
        if given is None and not is_clear(costs):
            other = _rough_fit(follower, pair, scale, SIDES[1 - SIDES.index(side)], progress)
            fits = {each.hand.side: _refitted(each, follower.tracks, pair, progress) for each in (fit, other)}
            costs = {name: each.cost for name, each in fits.items()}
            side, side_notes = better_fitting(costs, follower.rightness, names)
            fit = fits[side] if side == fit.hand.side else _looked_again(follower, fits[side], pair, scale, progress)

    tracks = follower.tracks
    fit = fit.held_outside(tracks.seen.T)
    if hint.palm_length is not None:  # the fit knows the palm better than the survey did
        factor = hint.palm_length / fit.hand.palm_length
        fit = TakeFit(fit.hand.scaled(factor), Pose(fit.poses.position * factor, fit.poses.rotation, fit.poses.angles))
        pair = _scaled(pair, factor)
    misses = misses_mm(pair, tracks, fit.landmarks) / fit.hand.size
    if not np.nanmedian(misses) < _FAILED_MISS_MM:
        raise TrackingError(
            f"No hand fits both views of {names}: the best misses by {np.nanmedian(misses):.0f} mm. "
            "The calibration is probably not that of these cameras as they stood. Calibrate again."
        )
    notes = take.notes + scale_notes + side_notes
    notes += implausibilities(times, fit.landmarks, disagreement_mm=float(np.nanmedian(misses)))
    if not movie.covered.all():
        notes.append(f"The right camera did not run during {np.sum(~movie.covered)} frames.")
    if found.two_hands:
        notes.append(f"Two hands are in view; the {side} one was followed. --hand chooses.")
    stage = guess_stage(fit.hand, fit.poses[in_both], pair)
    shoulder = likely_shoulder(fit.hand, fit.poses[in_both], stage.up)
    animation = reduce_to_keys(fit.hand.skeleton, fit.hand.sites, times, fit.poses, progress=progress)
    animation = animation.with_curves(_forearm_curve(fit, shoulder, stage.up, times, follower.forearms))
    hands = (AnimatedHand(fit.hand, animation, np.full(len(times), Quality.UNSEEN), shoulder, tracks),)
    project = Project(times, movie.frame_numbers, hands, stage, tuple(map(View, pair)), notes=tuple(notes))
    return flagged(project.with_footage(Footage.of(movie.source)))


def _looked_again(follower: Follower, fit: TakeFit, cameras: CameraPair, scale: float, progress: Progress) -> TakeFit:
    follower.second_look(fit.landmarks / scale, progress)
    tracks = follower.tracks
    # The tracker's usual errors, which matter where one view is alone, are only known once the fit is good.
    for _ in range(2 if np.mean(tracks.seen.sum(axis=0) == 1) > _MANY_LONE else 1):
        fit = _refitted(fit, tracks, cameras, progress)
    return fit


def _refitted(fit: TakeFit, tracks: Tracks, cameras: CameraPair, progress: Progress) -> TakeFit:
    return fit_take(fit, tracks.times[0], view_evidence(cameras, tracks, fit.landmarks), FOR_VIDEO, progress)


def _rough_fit(follower: Follower, cameras: CameraPair, scale: float, side: Side, progress: Progress) -> TakeFit:
    """To the frames that the first pass landed on, and interpolated between them: good enough to place crops."""
    looked = np.flatnonzero(~follower.skipped)
    every = follower.tracks
    points = follower.points[looked] * scale
    tracks = every[looked]
    times = every.times[0, looked]
    fit = first_guess(points, times, side)
    fit = fit_take(fit, times, [PointEvidence(points, 15.0)], FOR_VIDEO, progress, _ROUGH_TOLERANCE)
    fit = fit_take(fit, times, view_evidence(cameras, tracks, fit.landmarks), FOR_VIDEO, progress, _ROUGH_TOLERANCE)
    skeleton = fit.hand.skeleton
    return TakeFit(fit.hand, Animation.through(skeleton, times, fit.poses).pose(skeleton, every.times[0]))


def _forearm_curve(fit: TakeFit, shoulder: Floats, up: Floats, times: Floats, seen: Floats) -> dict[str, Curve]:
    """The smoothed difference between the forearm's `seen` directions and its usual ones."""
    known = present(seen)
    if known.sum() < 3:
        return {}
    leans = seen[known] - usual_direction(fit.hand, fit.poses[known], shoulder, up)
    leans = median_filter(leans, size=(3, 1), mode="nearest")
    leans = gaussian_filter1d(leans, 1.0, axis=0, mode="nearest")
    return {FOREARM: Curve.through(times[known][::2], leans[::2], origin=Origin.GUESSED)}


def _scaled(cameras: CameraPair, factor: float) -> CameraPair:
    return cameras[0].scaled(factor), cameras[1].scaled(factor)
