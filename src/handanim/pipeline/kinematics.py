"""Kinematics of a project, a stimulus or a marker file."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.hand import parse_side
from handanim.anatomy.landmarks import LANDMARKS
from handanim.calib.stored import CameraChoice
from handanim.capture.stereo import frame_rate
from handanim.core.arrays import Floats, present
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.editing.marker_edits import by_frame
from handanim.keyframe.curve import SAME_TIME
from handanim.kinematics.analysis import Analysis
from handanim.kinematics.filters import Trajectory, on_even_grid, process
from handanim.pipeline.markers.marker_files import MarkerFiles, Recording, as_paths, read_markers
from handanim.pipeline.markers.marker_map import MarkerMap, given_map, guess_map
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.hands import Quality
from handanim.project.markers import Marker
from handanim.stimuli.variations.stimulus import Stimulus

CUTOFF_HZ = 10.0
MAX_GAP_S = 0.1
_TRANSPORT = ("wrist", "wrist_radial", "wrist_ulnar", "hand", "middle_mcp", "index_mcp")
_SAMPLES_PER_CYCLE = 3  # keeps the default cutoff clear of the Nyquist frequency, at 2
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
        max_gap_s: The longest gap that is bridged, in seconds.
        name: What the take is called in reports. By default it is the file's name.
        hand: "left" or "right": whose markers to use in a file that has both.
        unit: The file's length unit: "mm", "cm" or "m". By default it is the one that the file states, or else is
            inferred.
        fps: Frames per second, for a file without times.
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
    angles: dict[str, Floats] = {}
    if isinstance(source, Project):
        recording = _recording_of(source)
        angles = source.joint_angles(source.ticks())
    elif isinstance(source, Stimulus):
        recording = Recording(LANDMARKS, np.arange(len(source.times)), source.times, source.landmarks())
        angles = dict(zip(source.take.hand.skeleton.dof_names, source.poses.angles.T, strict=True))
    else:
        recording = read_markers(source, unit=unit, fps=fps, calibration=calibration, cameras=cameras)
    names = recording.names
    rate = frame_rate(recording.times)
    cutoff = min(CUTOFF_HZ, rate / _SAMPLES_PER_CYCLE) if cutoff_hz is None else cutoff_hz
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
        raise InputError(f"{chosen} is never seen for long enough in {name or 'the take'}. Choose another marker.")
    grip = (of(at["thumb_tip"]), of(at["index_tip"])) if {"thumb_tip", "index_tip"} <= set(at) else None
    degrees = {key: smooth(np.degrees(values)[:, None]).position[:, 0] for key, values in angles.items()}
    analysis = Analysis(name or "take", chosen, names, followed, grip, cutoff, max_gap_s, degrees, warnings)
    if any(span.kind == "unfinished" for span in analysis.spans):
        warnings += ("The recording ends before the hand is back from its last reach, which is listed as unfinished.",)
        return replace(analysis, warnings=warnings)
    return analysis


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
