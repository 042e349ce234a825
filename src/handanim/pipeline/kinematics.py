"""Kinematics of a project, a stimulus or a marker file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from handanim.anatomy.hand import parse_side
from handanim.anatomy.landmarks import LANDMARKS
from handanim.calib.stored import CameraChoice
from handanim.capture.stereo import frame_rate
from handanim.core.arrays import Floats, present
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.editing.marker_edits import by_frame
from handanim.editing.proposals import with_grasps
from handanim.editing.proposing.format_1_proposals import is_as_in_format_1, propose_as_in_format_1
from handanim.ik.plausibility import implausibilities
from handanim.keyframe.curve import SAME_TIME
from handanim.kinematics.analysis import Analysis
from handanim.kinematics.filters import MAX_GAP_S, Trajectory, cutoff_within, on_even_grid, process, usual_cutoff
from handanim.pipeline.markers.marker_files import MarkerFiles, Recording, as_paths, read_markers
from handanim.pipeline.markers.marker_map import MarkerMap, as_landmark_table, given_map, guess_map
from handanim.pipeline.table_marks import read_marks
from handanim.project.depth import DEPTH_NOTE
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.hands import Quality
from handanim.project.markers import Marker
from handanim.project.reaches import frame_doubts, reaches_of
from handanim.stimuli.variations.stimulus import Stimulus

_TRANSPORT = ("wrist", "wrist_radial", "wrist_ulnar", "hand", "middle_mcp", "index_mcp")
_ADJACENT_FRAMES = 1.5  # placements closer than this are in neighbouring frames


def analyse(
    source: Project | Stimulus | MarkerFiles,
    *,
    marker: str | None = None,
    cutoff_hz: float | None = None,
    max_gap_s: float = MAX_GAP_S,
    name: str | None = None,
    hand: str | None = None,
    unit: str | None = None,
    fps: float | None = None,
    calibration: PathLike | None = None,
    cameras: CameraChoice = None,
    mapping: MarkerMap | None = None,
) -> Analysis:
    """Measure the path of one point, and the grip.

    Args:
        source: A project, its file, a stimulus, or marker files as for `fit`.
        marker: The name of the landmark or marker whose path is measured. By default it is the wrist.
        cutoff_hz: The low-pass filter's cutoff. By default it is 10 Hz, or a third of the frame rate if that is less.
            For a stimulus it is the recording's, times the speed.
        max_gap_s: The longest gap that is bridged, in seconds.
        name: What the take is called in reports. By default it is the file's name.
        hand: "left" or "right": which to measure in a project or a file that has both.
        unit: The file's length unit: "mm", "cm" or "m". By default it is the one that the file states, or else is
            inferred.
        fps: Frames per second, for a file without times or with wrong ones.
        calibration: The cameras' calibration file, for 2D tracks.
        cameras: Which of its cameras the tracks are from, by name or number from 0. By default they are the first.
        mapping: Where each marker sits on the hand, as for `fit`.

    Returns:
        The `times` (samples,) in seconds, the `series` (samples,) by name, the `reaches`, the `movements` and a
        `summary()`.
    """
    if not isinstance(source, Project | Stimulus):
        path = as_paths(source)[0]
        name = name or path.stem
        if path.suffix.lower() == storage.SUFFIX:
            source = storage.load(path)
    settings = _Settings(name or "take", marker, cutoff_hz, max_gap_s, hand, mapping)
    unused: tuple[str, ...] = ()
    if isinstance(source, Project | Stimulus):
        source = _with_hand_first(source, hand)
        is_estimated = (source if isinstance(source, Project) else source.base).depth_is_estimated
        given = {"unit": unit, "fps": fps, "calibration": calibration, "cameras": cameras}
        unused = tuple(
            f"The option {option} is for marker files. It was not used, since a take has its own."
            for option, value in given.items()
            if value is not None
        )
    if isinstance(source, Project):
        analysis = _of_project(source, settings)
    elif isinstance(source, Stimulus):
        analysis = _of_stimulus(source, settings)
    else:
        recording = read_markers(source, unit=unit, fps=fps, calibration=calibration, cameras=cameras)
        marks = read_marks(as_paths(source)[0], recording.times, parse_side(hand) if hand else None)
        is_estimated = marks.depth_is_estimated
        if cutoff_hz is None and marks.cutoff_hz:
            settings = settings._replace(cutoff_hz=cutoff_within(frame_rate(recording.times), marks.cutoff_hz))
        analysis = _of_points(recording, {}, settings)
        analysis = replace(analysis, grasp_reaches=marks.reaches, doubts_between=marks.doubts_between)
    warnings = analysis.warnings + unused + (DEPTH_NOTE,) * is_estimated
    if any(span.kind == "unfinished" for span in analysis.spans):
        warnings += ("The recording ends before the hand is back from its last reach, which is listed as unfinished.",)
    return replace(analysis, warnings=warnings, depth_is_estimated=is_estimated)


def analyse_each_hand(files: Sequence[Path], **settings: Any) -> list[Analysis]:
    """As `analyse`, but a project with two hands gives one for each, unless a hand is named."""
    if settings.get("hand") or files[0].suffix.lower() != storage.SUFFIX:
        return [analyse(files, **settings)]
    takes = storage.load(files[0]).each_hand_first
    names = [f"{files[0].stem}, {take.hand.side} hand" for take in takes] if len(takes) > 1 else [files[0].stem]
    return [analyse(take, name=name, **settings) for take, name in zip(takes, names, strict=True)]


class _Settings(NamedTuple):
    name: str
    marker: str | None
    cutoff_hz: float | None
    max_gap_s: float
    hand: str | None
    mapping: MarkerMap | None


def _with_hand_first(source: Project | Stimulus, hand: str | None) -> Project | Stimulus:
    if hand is None:
        return source
    side = parse_side(hand)
    if isinstance(source, Stimulus):
        if side not in source.sides:
            raise InputError(f"The stimulus does not vary a {side} hand. Leave the hand out, or choose another grasp.")
        return source
    return source.with_hand_first(side)


def _of_project(project: Project, settings: _Settings) -> Analysis:
    """Its reaches are those of a catalog: the events that it lacks are proposed."""
    analysis = _of_points(_recording_of(project), project.joint_angles(project.ticks()), settings)
    proposed = propose_as_in_format_1(project) if is_as_in_format_1(project) else with_grasps(project)
    return replace(analysis, grasp_reaches=tuple(reaches_of(proposed)), doubts_between=partial(frame_doubts, project))


def _of_stimulus(stimulus: Stimulus, settings: _Settings) -> Analysis:
    """The curves have a sample for each rendered frame, and the figures do not depend on those."""
    side = parse_side(settings.hand) if settings.hand else stimulus.sides[0]
    second = None if side == stimulus.sides[0] else stimulus.second_measurement

    def sampled(each: Stimulus, cutoff_hz: float) -> Analysis:
        recording = Recording(LANDMARKS, np.arange(len(each.times)), each.times, each.landmarks(side))
        take = second.take if second else each.take
        poses = take.pose(each.clock.wrist) if second else each.poses
        angles = dict(zip(take.hand.skeleton.dof_names, poses.angles.T, strict=True))
        return _of_points(recording, angles, settings._replace(cutoff_hz=cutoff_hz), as_measured=False)

    measurement = second or stimulus.measurement
    cutoff = measurement.cutoff_hz if settings.cutoff_hz is None else settings.cutoff_hz
    if not 0 <= cutoff < np.inf:
        raise InputError(f"The cut-off must be zero or a positive number of Hz; it is {cutoff:g}.")
    shown, as_recorded = (
        sampled(each, cutoff_within(each.clock.fps, cutoff)) for each in (stimulus, stimulus.at_recorded_frames)
    )
    reaches = tuple(measurement.reaches)
    as_recorded = replace(as_recorded, grasp_reaches=reaches, doubts_between=measurement.doubts_between)
    return replace(shown, cutoff_hz=cutoff, as_recorded=as_recorded)


def _of_points(
    recording: Recording, angles: dict[str, Floats], settings: _Settings, as_measured: bool = True
) -> Analysis:
    """Only what is `as_measured` must be plausible; a stimulus may be slowed or scaled on purpose."""
    name, marker, cutoff_hz, max_gap_s, hand, mapping = settings
    names = recording.names
    rate = frame_rate(recording.times)
    cutoff = usual_cutoff(rate) if cutoff_hz is None else cutoff_hz
    side = parse_side(hand) if hand else None
    places = given_map(mapping, names) if mapping else guess_map(names, side or ("right" if marker else None))[0]
    usable = np.asarray(present(recording.points).any(axis=0))
    at = {place.name: label for label, place in reversed(places.items()) if usable[names.index(label)]}
    at |= {label: label for label in LANDMARKS if label in places and usable[names.index(label)] and not mapping}

    def smooth(values: Floats) -> Trajectory:
        return process(*on_even_grid(recording.times, values, rate), cutoff, max_gap_s)

    def of(label: str) -> Trajectory:
        if label not in names:
            raise unknown_name("marker", label, names)
        return smooth(recording.points[:, names.index(label)])

    chosen = marker or next((at[place] for place in _TRANSPORT if place in at), None)
    warnings = recording.warnings
    if chosen is None:
        chosen = names[_most_moving(recording.points)]
        warnings += (f"No marker is named as a wrist, so {chosen}, which moves most, was taken. See --marker.",)
    followed = of(chosen)
    if not present(followed.position).any():
        raise InputError(f"{chosen} is never seen for long enough in {name}. Choose another marker.")
    grip = (of(at["thumb_tip"]), of(at["index_tip"])) if {"thumb_tip", "index_tip"} <= set(at) else None
    degrees = {key: smooth(np.degrees(values)[:, None]).position[:, 0] for key, values in angles.items()}
    if as_measured:
        landmarks = as_landmark_table(recording.points, names, places)
        warnings += tuple(implausibilities(recording.times, landmarks, recording.points[:, names.index(chosen)]))
    return Analysis(name, chosen, names, followed, grip, cutoff, max_gap_s, degrees, warnings)


def point_names(project: Project) -> tuple[str, ...]:
    """The points of a project whose paths can be measured."""
    placed = (marker.name for marker in project.markers if marker.is_placed)
    return (*LANDMARKS, *(f"{name} (placed)" if name in LANDMARKS else name for name in placed))


def _recording_of(project: Project) -> Recording:
    """The virtual hand's landmarks as animated, then the project's own markers."""
    times = project.ticks()
    markers = [marker for marker in project.markers if marker.is_placed]
    points = [project.landmarks(times), *(_path_of(project, marker, times)[:, None] for marker in markers)]
    unseen = int(np.sum(project.quality == Quality.UNSEEN)) if project.is_measured else 0
    warnings = (f"The hand was not seen in {unseen} frames; there it is as animated.",) if unseen else ()
    return Recording(point_names(project), np.arange(len(times)), times, np.concatenate(points, axis=1), warnings)


def _path_of(project: Project, marker: Marker, times: Floats) -> Floats:
    """NaN where a tracked marker was hidden, and beyond the first and last placement of any other."""
    placed = marker.times[present(marker.points)]
    seen = present(by_frame(project, marker)[1])
    in_take = (placed > project.times[0] - SAME_TIME) & (placed < project.times[-1] + SAME_TIME)
    dense = len(placed) > 2 and np.median(np.diff(placed)) < _ADJACENT_FRAMES / project.fps
    if dense and seen.sum() >= in_take.sum() / 2:  # tracking places it on one frame after another
        known = seen[project.frame_at(times)]
    else:
        known = (times >= placed[0] - 1e-6) & (times <= placed[-1] + 1e-6)
    return np.where(known[:, None], marker.path(times), np.nan)


def _most_moving(points: Floats) -> int:
    spreads = [each[present(each)].std(axis=0).sum() if present(each).any() else -1 for each in points.swapaxes(0, 1)]
    return int(np.argmax(spreads))
