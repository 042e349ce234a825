"""From a take's movies to a project with key-framed hands."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Unpack

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from handanim.anatomy.arm import likely_shoulder, usual_direction
from handanim.anatomy.hand import Hand, parse_side
from handanim.anatomy.landmarks import SIDES
from handanim.calib.board import DEFAULT_BOARD, Board
from handanim.calib.camera import Camera
from handanim.calib.stored import CameraChoice
from handanim.capture.source import MovieSource
from handanim.core import packs
from handanim.core.arrays import Bools, Floats, present
from handanim.core.errors import InputError, TrackingError, unknown_name
from handanim.core.files import PathLike
from handanim.core.origin import Origin
from handanim.core.progress import Progress, silent
from handanim.editing.proposals import with_grasps
from handanim.editing.quality import flagged
from handanim.formats.models.actor_file import read_actor
from handanim.ik.first_guess import measured_palm_length
from handanim.ik.plausibility import implausibilities
from handanim.ik.take_fit import TakeFit
from handanim.ik.views import misses_mm
from handanim.keyframe.animation import FOREARM
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import reduce_to_keys
from handanim.pipeline.reconstruction.hand_fits import HandFitter
from handanim.pipeline.reconstruction.objects import with_objects_and_outline
from handanim.pipeline.reconstruction.outline import Known
from handanim.pipeline.reconstruction.rig_setup import (
    FilmedTake,
    MovieOptions,
    Movies,
    movie_paths,
    open_movie,
    open_take,
    with_any_rate,
)
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.pipeline.reconstruction.single_view.setup import SingleView, open_uncalibrated
from handanim.pipeline.reconstruction.track import Checks, Hands, track, turn_cameras
from handanim.pipeline.reconstruction.view_notes import aim_notes, clock_notes, require_order, trust_notes, turn_notes
from handanim.pipeline.table_from_board import table_from_board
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


def reconstruct(
    movies: Movies,
    calibration: PathLike | None = None,
    *,
    cameras: CameraChoice = None,
    hand: str | None = None,
    unit: str | None = None,
    palm_length: float | None = None,
    actor: PathLike | None = None,
    field_of_view: float | None = None,
    hand_only: bool = False,
    table: Movies | None = None,
    board: str | None = None,
    board_thickness: float = 0.0,
    progress: Progress = silent,
    **options: Unpack[MovieOptions],
) -> Project:
    """Track the hand in a take's movies, find the objects that it grasps, and fit both as keys.

    Args:
        movies: A movie or folder of images for each camera, up to 8, or one that holds two views in `layout`.
        calibration: The cameras' file. One camera's movie can do without it.
        cameras: Which of its cameras filmed the movies, by name or number. By default the first ones, in order.
        hand: `left`, `right` or `both`. By default it is one hand, whose side is inferred.
        unit: The calibration's length unit: `mm`, `cm` or `m`. By default it is inferred from the hand.
        palm_length: From wrist to middle knuckle, in mm. It sets the scale in place of `unit`.
        actor: A file that `export` wrote with the ending `.actor`. The hand then has that shape and size.
        field_of_view: Of a camera with no calibration, in degrees along the picture's longer side.
        hand_only: Do not look for objects, fit the hand's outline or record its skin, which is quicker.
        table: Pictures or short movies from the same cameras, of a calibration board that lies on the table. It sets
            "up" and the table, as in `table_from_board`.
        board: That board, as for `calibrate_board`. By default it is the one that `print_board` makes.
        board_thickness: Its thickness in mm.
        options: How to read the movies: `layout`, `fps`, `swap_eyes`, `simultaneous` and `partial`, and in
            seconds `offset`, `start` and `end`. They are the command's options of the same names.
    """
    shape = read_actor(Path(actor)) if actor else None
    if shape and palm_length is not None:
        raise InputError("An actor's file holds the palm's length. Give either --actor or --palm-length, not both.")
    hands = parsed_hands(hand)
    if table is None and (board or board_thickness):
        raise InputError("A board was described, but not shown. Give its pictures with --table.")
    board = board or DEFAULT_BOARD
    take = _opened(movies, calibration, cameras, field_of_view, options)
    with take.movie as movie, take.explaining():
        single = SingleView.of(take, unit, palm_length, shape) if len(take.cameras) == 1 else None
        hint = single.hint if single else ScaleHint(unit, palm_length)
        same = _same_cameras(movie.source, table or ())
        if single and table is not None:
            raise InputError("A board on the table is measured by two cameras. Leave out --table.")
        if table is not None:  # a slip in these should not cost the tracking
            Board.parse(board)
            open_movie(table, with_any_rate(table, same), take.cameras[0].size).close()
        find_offsets = options.get("offset") is None and not options.get("simultaneous")
        project = _fitted_hands(single.take if single else take, hands, hint, shape, find_offsets, progress)
        if single:
            project = single.placed(project)
        if table is not None:
            project = table_from_board(project, table, board, thickness=board_thickness, progress=progress, **same)
        if hand_only:
            return with_grasps(project)
        return with_objects_and_outline(
            project, movie, Known(palm=palm_length is not None, shape=bool(shape)), progress
        )


def _opened(
    movies: Movies, calibration: PathLike | None, cameras: CameraChoice, degrees: float | None, options: MovieOptions
) -> FilmedTake:
    if calibration is None:
        return open_uncalibrated(movies, cameras, degrees, options)
    if degrees is not None:
        raise InputError("A calibration holds the field of view. Give --calibration or --field-of-view, not both.")
    return open_take(movies, Path(calibration), cameras, options)


def parsed_hands(hand: str | None) -> Hands:
    if not hand:
        return None
    if hand.lower() not in (*SIDES, "both"):
        raise unknown_name("hand", hand, (*SIDES, "both"))
    return "both" if hand.lower() == "both" else parse_side(hand)


def _same_cameras(source: MovieSource, movies: Movies) -> MovieOptions:
    """How to read another recording from the cameras of this one."""
    is_packed = len(movie_paths(movies)) == 1
    return {"layout": source.layout if is_packed else None, "swap_eyes": source.swap_eyes}


def _fitted_hands(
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
        side_notes: list[str] = []
        if hands == "both":
            fits = fitter.both(*first.followers)
        else:
            fit, side_notes = fitter.one(first.followers[0], hands, first.survey.label)
            fits = [fit]
        if turn_cameras(views, first.followers):
            kept = fits[0].hand if len(fits) > 1 else fitter.shape
            fitter = replace(fitter, cameras=_scaled(views.cameras, scale), shape=kept)
            fits = [fitter.refitted(*each) for each in zip(fits, first.followers, strict=True)]

    tracks = [follower.tracks for follower in first.followers]
    fits = [fit.held_outside(own.seen.T) for fit, own in zip(fits, tracks, strict=True)]
    cameras = fitter.cameras
    if hint.palm_length is not None:  # the fit knows the palm better than the survey did
        factor = hint.palm_length / fits[0].hand.palm_length
        fits = [
            TakeFit(fit.hand.scaled(factor), replace(fit.poses, position=fit.poses.position * factor)) for fit in fits
        ]
        cameras = _scaled(cameras, factor)
    notes = take.notes + scale_notes + side_notes + turn_notes(take.cameras, cameras) + aim_notes(cameras, tracks)
    notes += trust_notes(cameras, [(own, fit.landmarks) for fit, own in zip(fits, tracks, strict=True)], movie.ran)
    for fit, own in zip(fits, tracks, strict=True):
        notes += [note for note in _doubts(fit, own, cameras, names) if note not in notes]
    notes += clock_notes(movie, cameras)
    if first.survey.two_hands and hands != "both":
        notes.append(f"Two hands are in view; the {fits[0].hand.side} one was followed. --hand chooses, or takes both.")
    if shape:
        notes += _actor_notes(shape, first.survey, scale)
    placed = [fitter.placed(follower) for follower in first.followers]
    stage = guess_stage(fits[0].hand, fits[0].poses[placed[0]], cameras)
    animated = tuple(_animated(*each, stage.up, progress) for each in zip(fits, first.followers, placed, strict=True))
    project = Project(movie.times, movie.frame_numbers, animated, stage, tuple(map(View, cameras)), notes=tuple(notes))
    return project.with_footage(Footage.of(movie.source)).for_each_hand(flagged)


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
