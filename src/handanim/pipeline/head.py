"""A head's roll and turn, from one movie or camera."""

import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from handanim.capture import live
from handanim.capture.cached import open_clip
from handanim.core import rotations
from handanim.core.arrays import Floats, Image, runs
from handanim.core.errors import InputError, TrackingError
from handanim.core.files import PathLike, atomic_write
from handanim.core.progress import Progress, counted, silent
from handanim.figures.body_motion import BodyMotion
from handanim.tracking.head.background import THRESHOLD, Background, shrunk
from handanim.tracking.head.outline import Outline, find_outline

REFERENCE_FRAMES = 150
_MEDIAN_FRAMES = 56  # from which the background is learned when the scene is never empty
_SMOOTHING_S = 0.04  # the Gaussian's SD: about one video frame
_LEARNING = "Learning the background"
_FOLLOWING = "Following the head"

Detections = Sequence[tuple[float, Outline | None]]


@dataclass(frozen=True, eq=False)
class HeadMotion:
    """Left and right are the person's own. Frames without a head are NaN."""

    times: Floats
    roll: Floats
    """Radians, positive toward the right shoulder: anticlockwise in the picture."""
    turn: Floats
    """Radians, positive to the left: the nose goes to the picture's right."""
    warnings: tuple[str, ...] = ()
    """What was assumed or changed about the movie's times."""


def track_head(
    movie: PathLike | int,
    *,
    reference_frames: int | None = None,
    threshold: float = THRESHOLD,
    neutral: float | None = None,
    greatest_turn: float | None = None,
    mirrored: bool = False,
    seconds: float | None = None,
    fps: float | None = None,
    progress: Progress = silent,
) -> HeadMotion:
    """Follow the head of one person who faces a still camera.

    Args:
        movie: A movie, or a camera's number or device file.
        reference_frames: How many frames at the start show the empty scene: by default 150 of a camera's and none of
            a movie's. With none, the background comes from the frames in which the person has moved aside.
        threshold: By how many standard deviations the foreground differs from the background.
        neutral: A time in seconds at which the head is upright and faces the camera. Without it, a symmetric outline
            counts as that.
        greatest_turn: The furthest that the person turned, in radians. It scales the turn to their head in place of
            an average one.
        mirrored: Whether the picture is a mirror image.
        seconds: How long to follow. A camera's seconds begin after its reference frames; without them it is followed
            until Ctrl+C.
        fps: The rate at which a movie was filmed, in place of any that it states, or the rate to ask of a camera.

    Returns:
        The `times` in seconds, and the head's `roll` and `turn` in radians, each (frames,). The angles are NaN where
        no head was found. `warnings` says what was assumed about the times.
    """
    if not 0 < threshold < np.inf:
        raise InputError("--threshold must be positive.")
    if seconds is not None and not seconds > 0:
        raise InputError("--seconds must be positive.")
    if reference_frames is not None and reference_frames < 0:
        raise InputError("--reference-frames cannot be negative.")
    if greatest_turn is not None and not 0 < greatest_turn <= np.pi / 2:
        raise InputError("--greatest-turn must be more than 0° and at most 90°.")
    name = str(movie)
    if is_camera(name):
        count = REFERENCE_FRAMES if reference_frames is None else reference_frames
        detections = _watch_camera(name, count, threshold, seconds, fps, progress)
    else:
        background = learn_background(Path(name), reference_frames or 0, fps, progress)
        detections = follow_movie(Path(name), background, threshold, seconds, fps, progress)
    upright = None if neutral is None else _outline_at(detections, neutral)
    motion = head_motion(detections, upright, greatest_turn, mirrored)
    return motion if is_camera(name) else with_movie_notes(motion, Path(name), fps)


def with_movie_notes(head: HeadMotion, movie: Path, fps: float | None) -> HeadMotion:
    with closing(open_clip(movie, fps)) as clip:
        return replace(head, warnings=tuple(clip.notes))


def head_body_motion(head: HeadMotion) -> BodyMotion:
    """The figure does what the person did. Gaps are bridged, and the first and last poses held."""
    found = np.isfinite(head.roll) & np.isfinite(head.turn)
    if not found.any():
        raise TrackingError("No frame has a head, so there is no motion to give a figure.")
    roll, turn = (np.interp(head.times, head.times[found], angle[found]) for angle in (head.roll, head.turn))
    # Roll is measured in the picture, so it is the outer rotation.
    pose = rotations.from_vector(np.outer(roll, [0, 0, 1])) @ rotations.from_vector(np.outer(turn, [0, 1, 0]))
    missing = f"{np.sum(~found)} of {len(found)} frames have no head, and were filled in from their neighbours."
    return BodyMotion(head.times, {"skullbase": pose}, np.zeros((len(found), 3)), () if found.all() else (missing,))


def write_head_table(path: Path, head: HeadMotion) -> None:
    """A CSV file, with empty cells where there is no head."""
    rows = np.column_stack([head.times, np.degrees(head.roll), np.degrees(head.turn)])
    lines = (",".join(f"{value:.4f}" if np.isfinite(value) else "" for value in row) for row in rows)
    with atomic_write(path) as temporary:
        temporary.write_text("\n".join(["time_s,roll_deg,turn_deg", *lines, ""]), encoding="utf-8")


def describe_head(head: HeadMotion) -> str:
    roll, turn = (
        f"{np.degrees(np.nanmin(angle)):+.0f}° to {np.degrees(np.nanmax(angle)):+.0f}°"
        for angle in (head.roll, head.turn)
    )
    found = f"A head in {np.isfinite(head.roll).sum()} of {len(head.times)} frames. Roll {roll}, turn {turn}."
    return " ".join([found, *head.warnings])


def is_camera(name: str) -> bool:
    return name.isdecimal() or name.startswith("/dev/")


def learn_background(movie: Path, reference_frames: int, fps: float | None, progress: Progress) -> Background:
    with closing(open_clip(movie, fps)) as clip:
        count = len(clip.times)
        if reference_frames >= count:
            raise InputError(f"{movie} has only {count} frames, so {reference_frames} reference frames leave none.")
        chosen = list(range(reference_frames)) or _spread(count)
        pictures = [shrunk(clip.read(index)) for index in counted(chosen, _LEARNING, progress)]
    return background_of(pictures, empty=reference_frames > 0)


def background_of(pictures: Sequence[Image], empty: bool) -> Background:
    if empty:
        return Background.of_empty_scene(pictures)
    return Background.behind_person([pictures[index] for index in _spread(len(pictures))])


def follow_movie(
    movie: Path, background: Background, threshold: float, seconds: float | None, fps: float | None, progress: Progress
) -> Detections:
    with closing(open_clip(movie, fps)) as clip:
        frames = range(np.searchsorted(clip.times - clip.times[0], seconds or np.inf))
        return [
            (float(clip.times[index]), _detect(clip.read(index), background, threshold))
            for index in counted(frames, _FOLLOWING, progress)
        ]


def head_motion(
    detections: Detections, neutral: Outline | None, greatest_turn: float | None, mirrored: bool
) -> HeadMotion:
    """Smoothed both ways in time, so without lag. Times start at 0."""
    if not any(outline for _, outline in detections):
        raise TrackingError(
            "No head was found. The camera must stand still and see the head and the neck, in colours other than "
            "the background's. Begin with reference frames of the empty scene, or lower the threshold."
        )
    times = np.array([moment for moment, _ in detections]) - detections[0][0]
    angles = np.array([outline.angles(neutral) if outline else (np.nan, np.nan) for _, outline in detections])
    for start, stop in runs(np.isfinite(angles[:, 0])):
        if stop - start > 2 and times[stop - 1] > times[start]:
            sigma = _SMOOTHING_S * (stop - start - 1) / (times[stop - 1] - times[start])
            # A median removes one-frame glitches, but at a low frame rate it would cut off true peaks.
            steady = median_filter(angles[start:stop], size=(3 if sigma > 0.5 else 1, 1), mode="nearest")
            angles[start:stop] = gaussian_filter1d(steady, sigma, axis=0, mode="nearest")
    roll, turn = -angles.T if mirrored else angles.T
    seen = np.nanmax(np.abs(turn))
    if greatest_turn and seen:
        turn = np.arcsin(np.sin(turn) / np.sin(seen) * np.sin(greatest_turn))
    return HeadMotion(times, roll, turn)


def _detect(picture: Image, background: Background, threshold: float) -> Outline | None:
    small = shrunk(picture)
    return find_outline(background.foreground(small, threshold), small)


def _spread(count: int) -> list[int]:
    return [round(index) for index in np.linspace(0, count - 1, min(count, _MEDIAN_FRAMES))]


def _outline_at(detections: Detections, moment: float) -> Outline:
    times = np.array([each - detections[0][0] for each, _ in detections])
    in_movie = len(times) > 0 and 0 <= moment <= times[-1]
    outline = detections[np.abs(times - moment).argmin()][1] if in_movie else None
    if not outline:
        raise InputError(f"There is no head at {moment:g} s to take as neutral. Choose another time.")
    return outline


def _watch_camera(
    name: str, reference_frames: int, threshold: float, seconds: float | None, fps: float | None, progress: Progress
) -> Detections:
    if not reference_frames:
        raise InputError("A camera needs reference frames of the empty scene. Without them, record a movie first.")
    detections: list[tuple[float, Outline | None]] = []
    with closing(live.open_source(name, None, fps, time.perf_counter(), loop=False)) as source:
        shots = (source.read() for _ in counted(range(reference_frames), f"{_LEARNING}: stay out of view", progress))
        background = Background.of_empty_scene([shrunk(shot.picture) for shot in shots if shot])
        with suppress(KeyboardInterrupt):
            while shot := source.read():
                elapsed = shot.time - detections[0][0] if detections else 0.0
                if seconds and elapsed >= seconds:
                    break
                progress(_FOLLOWING, round(10 * elapsed), round(10 * (seconds or elapsed + 1)))
                detections.append((shot.time, _detect(shot.picture, background, threshold)))
    return detections
