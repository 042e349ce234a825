"""Finding a project's views by name, and putting them in another order."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from handanim.anatomy.landmarks import SIDES
from handanim.core.arrays import Floats, Ints, nearest_index, present
from handanim.core.errors import InputError, unknown_name
from handanim.keyframe.curve import SAME_TIME
from handanim.project.document import Project
from handanim.project.markers import Marker
from handanim.tracking.hand.tracks import Tracks

_FRAMES_NOTE = "The take's frames are now those of camera"


@dataclass(frozen=True, eq=False)
class _Frames:
    numbers: Ints
    view_times: Floats
    """(views, frames): when each view's picture was taken. The first row is the take's times."""


def view_index(project: Project, view: str | int) -> int:
    """A view by its camera's name or its position from 0. `left` and `right`, unless they are names, are 0 and 1."""
    names = [camera.name for camera in project.all_cameras]
    if not names:
        raise InputError("The project has no cameras.")
    if not isinstance(view, str):
        if view not in range(len(names)):
            raise InputError(f"The take has views 0 to {len(names) - 1}, and no view {view}.")
        return int(view)
    sides: Sequence[str] = SIDES[: len(names)]
    for known in (names, sides):
        if view in known:
            return known.index(view)
    raise unknown_name("camera", view, names)


def tracks_of_views(tracks: Tracks, views: Sequence[int]) -> Tracks:
    """These rows, in this order. A view that was not tracked gets an empty one."""
    chosen = Tracks.empty(np.tile(tracks.times[0], (len(views), 1)))
    for row, view in enumerate(views):
        if view < len(tracks.times):
            for field in fields(Tracks):
                getattr(chosen, field.name)[row] = getattr(tracks, field.name)[view]
    return chosen


def reordered(project: Project, order: Sequence[int]) -> Project:
    """With its views in this order. A new first view brings its own frames, and the notes say what that changed."""
    hands = [replace(hand, tracks=hand.tracks and tracks_of_views(hand.tracks, order)) for hand in project.hands]
    moved = replace(
        project,
        views=tuple(project.views[view] for view in order),
        hands=tuple(hands),
        markers=tuple(_marker_in_order(marker, order) for marker in project.markers),
    )
    if order[0] == 0:
        return moved
    if project.footage:
        if project.packing.layout:
            moved = replace(moved, packing=replace(project.packing, swap_eyes=not project.packing.swap_eyes))
        moved = _on_the_same_clock(project, moved, order)
        return _in_frames(moved, _filmed_frames(moved))
    if moved.tracks:
        _, distinct = np.unique(moved.tracks.times[0], return_index=True)
        return _in_frames(moved, _Frames(moved.frames[distinct], moved.tracks.times[:, distinct]))
    return moved


def _marker_in_order(marker: Marker, order: Sequence[int]) -> Marker:
    return replace(marker, pixels=marker.pixels_in(len(order))[:, list(order)])


def _on_the_same_clock(before: Project, after: Project, order: Sequence[int]) -> Project:
    """Movies that share a clock are timed from the first one's start, so the offsets must make up for a new first."""
    assert before.footage
    assert after.footage
    views = list(after.views)
    with before.footage.open(cache_mb=0) as old, after.footage.open(cache_mb=0) as new:
        for view in new.views:
            shift = float(old.own_times(order[view])[0] - new.own_times(view)[0])
            views[view] = replace(views[view], offset=views[view].offset + shift)
    return replace(after, views=tuple(views))


def _filmed_frames(project: Project) -> _Frames:
    """The first view's pictures within the take's stretch of time."""
    assert project.footage
    half_frame = 0.5 / project.fps
    with project.footage.open(cache_mb=0) as movie:
        within = (movie.times >= project.times[0] - half_frame) & (movie.times < project.times[-1] + half_frame)
        if not within.any():
            raise InputError(f"Camera '{project.views[0].camera.name}' did not run during the take. Choose another.")
        view_times = np.tile(movie.times, (len(project.views), 1))
        view_times[: len(movie.views)] = movie.view_times
        return _Frames(movie.frame_numbers[within], view_times[:, within])


def _in_frames(project: Project, frames: _Frames) -> Project:
    times = frames.view_times[0]
    half_frame = 0.5 / project.fps
    nearest = project.frame_at(times)
    hands = []
    lost_pictures = 0
    lost_corrections = 0
    for hand in project.hands:
        tracks = None
        if hand.tracks:
            tracks = _paired_anew(hand.tracks, frames.view_times, half_frame)
            before = _findings(hand.tracks)
            after = _findings(tracks)
            lost_pictures += before[0] - after[0]
            lost_corrections += before[1] - after[1]
        hands.append(replace(hand.in_frames(nearest), tracks=tracks))
    objects = [
        each if each.quality is None else replace(each, quality=each.quality[nearest]) for each in project.objects
    ]

    note = (
        f"{_FRAMES_NOTE} '{project.views[0].camera.name}', numbers {frames.numbers[0]} to {frames.numbers[-1]}. "
        "Keys and events keep their times."
    )
    if project.markers:
        note += " Markers moved to the nearest of these frames."
    losses = []
    uncovered = np.sum((project.times < times[0] - 2 * half_frame) | (project.times > times[-1] + 2 * half_frame))
    if uncovered:
        losses.append(f"{uncovered} frame(s) in which it did not run")
    if lost_pictures > 0:
        losses.append(f"the tracking of {lost_pictures} picture(s) that belong to none of its frames")
    if lost_corrections > 0:
        losses.append(f"{lost_corrections} correction(s) in those pictures")
    notes = [each for each in project.notes if not each.startswith(_FRAMES_NOTE)] + [note]
    if losses:
        notes.append(f"Putting camera '{project.views[0].camera.name}' first dropped {', and '.join(losses)}.")
    return replace(
        project,
        times=times,
        frames=frames.numbers,
        hands=tuple(hands),
        objects=tuple(objects),
        markers=tuple(_marker_on_frames(marker, times, half_frame) for marker in project.markers),
        notes=tuple(notes),
    )


def _paired_anew(tracks: Tracks, view_times: Floats, tolerance: float) -> Tracks:
    """What was found in each picture stays with that picture."""
    paired = Tracks.empty(view_times.copy())
    for view, wanted in enumerate(view_times):
        known = np.flatnonzero(tracks.seen[view])
        if not len(known):
            continue
        columns = known[nearest_index(tracks.times[view, known], wanted)]
        same = np.abs(tracks.times[view, columns] - wanted) < tolerance
        for field in fields(Tracks):
            if field.name != "times":
                getattr(paired, field.name)[view, same] = getattr(tracks, field.name)[view, columns[same]]
    return paired


def _findings(tracks: Tracks) -> tuple[int, int]:
    """How many different pictures have landmarks, and how many corrections they hold."""
    pictures = 0
    corrections = 0
    for view, seen in enumerate(tracks.seen):
        pictures += len(np.unique(tracks.times[view, seen]))
        frames, landmarks = np.nonzero(present(tracks.corrections[view]))
        corrections += len(set(zip(tracks.times[view, frames], landmarks, strict=True)))
    return pictures, corrections


def _marker_on_frames(marker: Marker, frame_times: Floats, tolerance: float) -> Marker:
    """Only a placement on a frame can be edited. One that has no frame of its own keeps its time."""
    if not len(marker.times):
        return marker
    nearest = frame_times[nearest_index(frame_times, marker.times)]
    is_closest = nearest_index(marker.times, nearest) == np.arange(len(nearest))
    is_near = np.abs(nearest - marker.times) < tolerance + SAME_TIME
    return replace(marker, times=np.where(is_closest & is_near, nearest, marker.times))
