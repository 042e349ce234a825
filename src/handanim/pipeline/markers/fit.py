"""From measured 3D points to a project with a key-framed hand."""

from dataclasses import dataclass, replace
from functools import partial
from heapq import nlargest
from pathlib import Path

import numpy as np

from handanim.anatomy.arm import likely_shoulder
from handanim.anatomy.hand import Hand, parse_side
from handanim.anatomy.landmarks import LANDMARKS, SIDES, TIPS, Side
from handanim.anatomy.marker_places import Place
from handanim.calib.stored import CameraChoice
from handanim.core.arrays import Floats, length, present
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.core.progress import Progress, silent
from handanim.editing.proposals import with_grasps
from handanim.formats.models.actor_file import read_actor
from handanim.formats.motion.landmark_table import landmark_named
from handanim.ik import marker_fit
from handanim.ik.evidence import PointEvidence
from handanim.ik.first_guess import FEWEST_POINTS, first_guess, measured_palm_length, placeable
from handanim.ik.plausibility import implausibilities
from handanim.ik.priors import FOR_MEASURED_POINTS
from handanim.ik.take_fit import TakeFit, fit_take
from handanim.keyframe.reduce import reduce_to_keys
from handanim.pipeline.markers.both_hands import fit_both_hands
from handanim.pipeline.markers.marker_files import MarkerFiles, Recording, as_paths, read_markers
from handanim.pipeline.markers.marker_map import (
    POINT_KINDS,
    MarkerMap,
    are_joint_centres,
    as_landmark_table,
    given_map,
    guess_map,
    has_only_ends,
)
from handanim.pipeline.markers.triangulation import rays_miss
from handanim.pipeline.reconstruction.side import choose_side, decide_side
from handanim.project.document import Project
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.stage import guess_stage

_WEAK_ERROR_MM = 6.0
_FAILED_ERROR_MM = 12.0
_FEWEST_FOR_SIDE = 5
_GOOD_FRACTION = 0.75  # of the markers in the fullest frame, which a good frame must have
_OTHER_ACTOR = 0.1  # trackers agree on one palm's length better than this fraction
_NO_OFFSET = (0.0, 0.0, 0.0)
_RIGHT_HAND_BIAS = 0.99  # a tie goes to the commoner hand


@dataclass(frozen=True, eq=False)
class _Fitted:
    take: TakeFit
    misses: Floats
    """(frames, markers, 3): from the hand's point to the measured one."""
    notes: list[str]


def fit(
    markers: MarkerFiles,
    *,
    hand: str | None = None,
    unit: str | None = None,
    fps: float | None = None,
    calibration: PathLike | None = None,
    cameras: CameraChoice = None,
    mapping: MarkerMap | None = None,
    points_are: str | None = None,
    actor: PathLike | None = None,
    progress: Progress = silent,
) -> Project:
    """Fit the virtual hand to a landmark table, a marker file, or 2D tracks with their `calibration`.

    The project has the grasps that the hand shows, but no objects: `edit.propose` guesses those.

    Args:
        markers: A landmark table, one file of 3D markers, or files of 2D tracks in the order of the calibration's
            cameras.
        hand: "left" or "right", or "both" if the markers' names tell the sides. By default it is inferred.
        unit: The file's length unit: "mm", "cm" or "m". By default it is the one that the file states, or else is
            inferred.
        fps: Frames per second, for a file without times or with wrong ones.
        calibration: The cameras' calibration file, for 2D tracks.
        cameras: Which of its cameras the tracks are from, by name or number from 0. By default they are the first.
        mapping: Where each marker sits on the hand, if its name does not say: a TOML file or a dict, from a marker's
            name to a place, or to a table with `place` and `offset_mm` (3,). Markers that it leaves out are not used.
        points_are: "joints" for the centres of joints, as trackers give them, or "skin" for markers that lie on it. By
            default it is inferred from the format and the names.
        actor: A file that `export` wrote with the ending `.actor`. The hand then has that shape and size.
    """
    if points_are not in (None, *POINT_KINDS):
        raise unknown_name("kind of points", points_are, POINT_KINDS)
    path = as_paths(markers)[0]
    if hand == "both":
        read = partial(fit, markers, unit=unit, fps=fps, calibration=calibration, cameras=cameras, mapping=mapping)
        return fit_both_hands(lambda side: read(hand=side, points_are=points_are, progress=progress), path)
    given = parse_side(hand) if hand else None
    shape = read_actor(Path(actor)) if actor else None
    recording = read_markers(markers, unit=unit, fps=fps, calibration=calibration, cameras=cameras)
    if mapping:
        places = given_map(mapping, recording.names)
        named_side = None
    else:
        places, named_side = guess_map(recording.names, given)
    inferred = are_joint_centres(places, recording.names, recording.system, bool(mapping))
    are_joints = points_are == "joints" if points_are else inferred
    places = {name: place for name, place in places.items() if present(_points(recording, [name])).any()}
    if are_joints:
        places = _as_joints(places)
    points = _points(recording, list(places))
    times = recording.times
    seen = placeable(points)
    if not seen.any():
        raise InputError(
            f"{path} has no frame with {FEWEST_POINTS} or more landmarks or markers of a hand, so no hand can be "
            f"placed. Say with --map where they sit. Its markers are: {', '.join(recording.names[:60])}."
        )
    doubts = implausibilities(times, as_landmark_table(recording.points, recording.names, places))
    landmarks = [place.landmark for place in places.values()]
    on_surface = (
        not are_joints or has_only_ends(places) or any(place.offset_mm != _NO_OFFSET for place in places.values())
    )
    if not on_surface:
        fitted = _to_joint_centres(points, places, times, given or named_side, shape, path, progress)
    else:
        fitted = _to_surface(points, places, times, given or named_side, shape, path, progress)
    fitted.notes.extend(_kind_notes(places, points, fitted, are_joints, is_inferred=points_are is None))
    if shape:
        fitted.notes.append(f"The hand has the saved actor's shape, with a palm of {shape.palm_length:.0f} mm.")

    take = fitted.take
    counts = present(points).sum(axis=1)
    errors = np.nansum(length(fitted.misses), axis=1) / np.maximum(counts, 1)
    typical = np.median(errors[seen])
    if typical > _FAILED_ERROR_MM:
        by_marker = dict(zip(places, np.nanmedian(length(fitted.misses), axis=0), strict=True))
        worst = ", ".join(
            f"{name} ({by_marker[name]:.0f} mm)" for name in nlargest(3, by_marker, by_marker.__getitem__)
        )
        raise InputError(
            f"No hand fits {path}: the best misses by {typical:.0f} mm, and most at {worst}. "
            "Check the columns' names, order and unit, or leave such points out with --map."
            + (f" The hand of {actor} may be another actor's." if actor else "")
            + "".join(f" {warning}" for warning in (*doubts, *recording.warnings))
        )
    good = (errors < _WEAK_ERROR_MM) & (counts >= _GOOD_FRACTION * counts.max())
    if recording.ray_misses is not None:
        good &= ~rays_miss(recording.ray_misses[:, [recording.names.index(name) for name in places]])
    if on_surface:
        good &= present(points[:, np.isin(landmarks, TIPS)]).all(axis=1)
    animation = reduce_to_keys(take.hand.skeleton, take.hand.sites, times, take.poses, progress=progress)
    measured = np.full((len(times), len(LANDMARKS), 3), np.nan)
    measured[:, landmarks] = take.landmarks[:, landmarks] + fitted.misses
    quality = np.select([good, counts > 0], [Quality.GOOD, Quality.WEAK], Quality.UNSEEN)
    stage = guess_stage(take.hand, take.poses[seen], None)
    shoulder = likely_shoulder(take.hand, take.poses[seen], stage.up)
    hands = (AnimatedHand(take.hand, animation, quality, shoulder, measured=measured),)
    notes = (*recording.warnings, *doubts, *fitted.notes)
    return with_grasps(Project(times, recording.frames, hands, stage, notes=notes))


def _points(recording: Recording, names: list[str]) -> Floats:
    return recording.points[:, [recording.names.index(name) for name in names]]


def _as_joints(places: dict[str, Place]) -> dict[str, Place]:
    """Of two points for one joint, the later is kept: trackers list the hand's own wrist after the body's."""
    last = {place.name: name for name, place in places.items()}
    joints = {}
    for name, place in places.items():
        if place.name not in LANDMARKS or place.offset_mm is not None:
            joints[name] = place
        elif last[place.name] == name:
            joints[name] = replace(place, offset_mm=_NO_OFFSET)
    return joints


def _kind_notes(
    places: dict[str, Place], points: Floats, fitted: _Fitted, are_joints: bool, is_inferred: bool
) -> list[str]:
    """What the points were taken for, and what that did to the error."""
    notes = []
    if is_inferred and are_joints and any(landmark_named(name) is None for name in places):
        notes.append(f"Taken for joint centres: {_listed(places)}. Give --points-are skin if they lie on the skin.")
    if is_inferred and not are_joints:
        notes.append("The points were taken for markers on the skin. Give --points-are joints if they are joints.")
    if any(place.offset_mm != _NO_OFFSET for place in places.values()):
        landmarks = fitted.take.landmarks[:, [place.landmark for place in places.values()]]
        notes.append(
            f"The points lie {np.nanmean(length(fitted.misses)):.1f} mm (mean) from their places on the fitted hand. "
            f"With the markers' offsets, that is {np.nanmean(length(points - landmarks)):.1f} mm from its landmarks."
        )
    return notes


def _listed(places: dict[str, Place]) -> str:
    return ", ".join(name if name == place.name else f"{name} as {place.name}" for name, place in places.items())


def _to_joint_centres(
    points: Floats,
    places: dict[str, Place],
    times: Floats,
    given: Side | None,
    shape: Hand | None,
    path: Path,
    progress: Progress,
) -> _Fitted:
    landmarks = [place.landmark for place in places.values()]
    table = np.full((len(times), len(LANDMARKS), 3), np.nan)
    table[:, landmarks] = points
    side, notes = decide_side(table, given, None, path)
    start = first_guess(table, times, side)
    if shape:
        start = TakeFit(replace(shape, side=side), start.poses)
        palm = measured_palm_length(table)
        if abs(palm / shape.palm_length - 1) > _OTHER_ACTOR:
            notes.append(f"The points alone make the palm {palm:.0f} mm. Check the actor's file and the unit.")
    take = fit_take(start, times, [PointEvidence(table)], FOR_MEASURED_POINTS, progress, reshape=not shape)
    take = take.held_outside(present(table))
    return _Fitted(take, points - take.landmarks[:, landmarks], notes)


def _to_surface(
    points: Floats,
    places: dict[str, Place],
    times: Floats,
    given: Side | None,
    shape: Hand | None,
    path: Path,
    progress: Progress,
) -> _Fitted:
    progress("Sizing the hand", 0, 1)
    tried = {side: marker_fit.calibrate(side, list(places.values()), points, shape) for side in SIDES}
    progress("Sizing the hand", 1, 1)
    # A few markers suit either hand, and their costs differ only by chance.
    costs = {side: cost if len(places) >= _FEWEST_FOR_SIDE else 1.0 for side, (_, _, cost) in tried.items()}
    costs["right"] *= _RIGHT_HAND_BIAS
    side, notes = choose_side(costs, given, None, path)
    model, posture, _ = tried[side]
    poses = marker_fit.fit_poses(model, posture, times, points, progress)
    notes.append(f"Markers used: {_listed(places)}. What they leave open is a relaxed posture.")
    return _Fitted(TakeFit(model.hand, poses), points - model.markers(poses), notes)
