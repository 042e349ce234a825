"""Finding bright or coloured markers in a project's movie."""

from dataclasses import replace

import numpy as np

from handanim.calib.agreement import CAUSES, mirrored
from handanim.calib.camera import Camera, CameraPair
from handanim.capture.stereo import TakeMovies
from handanim.core.arrays import Floats, Ints, length, present
from handanim.core.errors import InputError, TrackingError
from handanim.core.progress import Progress, counted, silent
from handanim.editing import marker_edits
from handanim.pipeline.reconstruction.rig_setup import footage_notes
from handanim.project.document import Project
from handanim.project.markers import Marker
from handanim.tracking.markers.identities import Sightings, identify
from handanim.tracking.markers.many_views import camera_pairs, merged
from handanim.tracking.markers.pairs import SpotPairs
from handanim.tracking.markers.spots import USUAL_SIZE_PX, SpotFinder, Spots
from handanim.tracking.markers.trails import link

USUAL_TOLERANCE_PX = 2.5
NOTE = "Marker tracking: "
_MOST_MARKERS = 100
_TUNING_FRAMES = 6
_SAME_MARKER_PX = 6.0  # a click this near to a tracked spot was meant for it
_CHECKED_FRAMES = 12
_USUALLY_PAIRED = 0.5  # of the spots; the rest are hidden from one view, or are glints
_MIRRORED = {
    (0,): "the left movie is mirrored",
    (1,): "the right movie is mirrored",
    (0, 1): "both movies are mirrored",
}
_CACHE_MB = 100
_MOST_TOLERANCE_PX = 50


def track_markers(
    project: Project,
    *,
    colour: str = "bright",
    count: int | None = None,
    size: int = USUAL_SIZE_PX,
    threshold: float | None = None,
    tolerance: float = USUAL_TOLERANCE_PX,
    progress: Progress = silent,
) -> Project:
    """Track every marker in the movie. One that was already placed on a spot keeps its name and goal.

    Anything doubtful is added to the project's notes.

    Args:
        colour: "bright", "coloured", or a hue such as "green".
        count: How many markers there are, from 1 to 100. By default all that are found are kept.
        size: The width of the widest marker, in pixels.
        threshold: The least contrast of a marker, out of 255. By default it is chosen from the movie.
        tolerance: How far a spot may lie from its epipolar line, in pixels.
    """
    finder = SpotFinder(colour, size, threshold)
    if count is not None and not 1 <= count <= _MOST_MARKERS:
        raise InputError(f"The number of markers is from 1 to {_MOST_MARKERS}, not {count}.")
    if not 0 < tolerance <= _MOST_TOLERANCE_PX:
        raise InputError(f"The tolerance is above 0 and at most {_MOST_TOLERANCE_PX} pixels, not {tolerance:g}.")
    movie, cameras, indices = open_footage(project)
    with movie:
        samples = counted(indices[:: len(indices) // _TUNING_FRAMES + 1].tolist(), "Choosing a threshold", progress)
        finder = finder.tuned(picture for index in samples for picture in movie.pictures(index))
        seen = [
            tuple(map(finder, movie.pictures(index))) for index in counted(indices.tolist(), "Finding spots", progress)
        ]
        doubts = footage_notes(movie, (cameras[0], cameras[1])) if len(cameras) == 2 else []
        taken = movie.view_times[:, indices]
        by_view = [_in_step([each[view] for each in seen], taken[[0, view]]) for view in movie.views]
    if len(cameras) > 2:
        found = _in_many_views(cameras, by_view, project.times, tolerance, count, progress)
        if not found:
            raise TrackingError(
                f"No two cameras show {colour} spots, up to {size} pixels wide, that stay within {tolerance:g} pixels "
                f"of showing one point. Check the colour, the size, the threshold and the tolerance. {CAUSES}"
            )
        return _with_markers(project, found, count, _unused_views(cameras, found))
    left, right = by_view
    pair = cameras[0], cameras[1]
    for side, spots in (("left", left), ("right", right)):
        if not any(map(len, spots)):
            raise TrackingError(
                f"No {colour} spot up to {size} pixels wide stands out by {finder.threshold:.0f} of 255 in the {side} "
                "eye. Choose another colour, a larger size or a lower threshold."
            )
    frames = [
        SpotPairs(pair, (left[index], right[index]), tolerance)
        for index in counted(range(len(left)), "Pairing", progress)
    ]
    doubts = doubts or _pairing_doubts(pair, frames, tolerance)
    found = identify(pair, frames, project.times, link(pair, frames, project.times, progress), count)
    if not found:
        raise TrackingError(
            f"Both eyes show {colour} spots, but none stay within {tolerance:g} pixels of showing one point. "
            f"{' '.join(doubts) or CAUSES} Check the calibration, the order of the eyes and their offset in time, "
            "or raise the tolerance."
        )
    return _with_markers(project, found, count, doubts)


def _in_many_views(
    cameras: tuple[Camera, ...],
    by_view: list[list[Spots]],
    times: Floats,
    tolerance: float,
    count: int | None,
    progress: Progress,
) -> list[Sightings]:
    by_pair = {}
    for first, second in counted(camera_pairs(cameras), "Linking pairs of views", progress):
        pair = cameras[first], cameras[second]
        frames = [SpotPairs(pair, spots, tolerance) for spots in zip(by_view[first], by_view[second], strict=True)]
        by_pair[first, second] = identify(pair, frames, times, link(pair, frames, times, silent), count)
    return merged(cameras, by_pair, times, tolerance)


def _unused_views(cameras: tuple[Camera, ...], found: list[Sightings]) -> list[str]:
    used = np.sum([present(each.pixels[present(each.points)]).sum(axis=0) for each in found], axis=0)
    total = sum(each.count for each in found)
    return [
        f"camera '{camera.name}' agrees on only {own / total:.0%} of the markers' points, and was left out of the "
        "rest. It may be blocked, out of step or badly calibrated."
        for camera, own in zip(cameras, used, strict=True)
        if own < _USUALLY_PAIRED * used.max()
    ]


def open_footage(project: Project) -> tuple[TakeMovies, tuple[Camera, ...], Ints]:
    """The movie, which the caller closes, its cameras, and its index of each of the project's frames."""
    if project.footage is None or project.cameras is None:
        raise InputError("The project has no movie, so there is nothing to track. Start a take from a stereo movie.")
    if project.depth_is_estimated:
        raise InputError("The project has one camera, and tracking a marker takes two or more. Place it by hand.")
    movie = project.footage.open(_CACHE_MB)
    return movie, project.all_cameras, np.searchsorted(movie.frame_numbers, project.frames).clip(max=len(movie) - 1)


def describe_markers(project: Project) -> list[str]:
    """A line for each marker, then the notes from tracking."""
    total = len(project.times)
    lines = [f"{each.name}: in {present(each.points).sum()} of {total} frames" for each in project.markers]
    return lines + [note for note in project.notes if note.startswith(NOTE)]


def _pairing_doubts(cameras: CameraPair, frames: list[SpotPairs], tolerance: float) -> list[str]:
    """A warning if most spots find no partner, and whether mirroring would give them one."""
    sample = [frame.spots for frame in frames[:: len(frames) // _CHECKED_FRAMES + 1]]
    possible = sum(min(map(len, spots)) for spots in sample)

    def paired(views: tuple[int, ...]) -> int:
        total = 0
        for spots in sample:
            left, right = (
                replace(each, pixels=mirrored(cameras[view], each.pixels)) if view in views else each
                for view, each in enumerate(spots)
            )
            total += len(np.unique(SpotPairs(cameras, (left, right), tolerance).open[:, 0]))
        return total

    given = paired(())
    if given >= _USUALLY_PAIRED * possible:
        return []
    causes = [cause for views, cause in _MIRRORED.items() if paired(views) > max(2 * given, _USUALLY_PAIRED * possible)]
    why = f"Most have one if {', or if '.join(causes)}." if causes else f"The others may be no markers. {CAUSES}"
    return [f"Only {given / possible:.0%} of the spots have a partner in the other view. {why}"]


def _in_step(by_frame: list[Spots], view_times: Floats) -> list[Spots]:
    """A view's spots as they were when the first view's pictures were taken."""
    wanted, taken = view_times
    moved = []
    for index, spots in enumerate(by_frame):
        lag = wanted[index] - taken[index]
        if abs(lag) > 1e-5 and taken[0] < taken[-1]:
            before = np.searchsorted(taken, taken[index]) - 1
            after = np.searchsorted(taken, taken[index], "right")
            other = after if before < 0 or (lag > 0 and after < len(taken)) else before
            spots = spots.toward(by_frame[other], lag / (taken[other] - taken[index]))
        moved.append(spots)
    return moved


def _with_markers(project: Project, found: list[Sightings], count: int | None, doubts: list[str]) -> Project:
    notes = list(doubts)
    kept = found[: count or _MOST_MARKERS]
    if len(found) > len(kept):
        notes.append(f"{len(found)} markers were found; the {len(kept)} seen most often were kept.")
    elif count and len(found) < count:
        notes.append(f"only {len(found)} of the {count} markers were found.")
    unclaimed = {marker.name: marker_edits.by_frame(project, marker)[0] for marker in project.markers}
    for each in sorted(kept, key=lambda each: (each.ends[0, 0], np.nanmean(each.pixels[:5, :, 0]))):
        apart = {name: _apart(pixels[each.frames], each.pixels) for name, pixels in unclaimed.items()}
        if min(apart.values(), default=np.inf) < _SAME_MARKER_PX:
            name = min(apart, key=apart.__getitem__)
            del unclaimed[name]
        else:
            name = marker_edits.unused_name(project)
            project = marker_edits.add_marker(project, name)
        project = marker_edits.replace_marker(project, name, _filled(marker_edits.find_marker(project, name), each))
        if each.doubtful:
            notes.append(f"'{name}' shares an epipolar line with another spot, and was paired by looks or order.")
        if each.guessed:
            when = ", ".join(f"{time:.2f}" for time in sorted(each.guessed))
            notes.append(f"'{name}' was recognised at {when} s only from the number of markers. Check it there.")
    earlier = [note for note in project.notes if not note.startswith(NOTE)]
    return replace(project, notes=(*earlier, *(NOTE + note for note in notes)))


def _apart(placed: Floats, tracked: Floats) -> float:
    distances = length(placed - tracked)
    return float(np.nanmedian(distances)) if np.isfinite(distances).any() else np.inf


def _filled(marker: Marker, found: Sightings) -> Marker:
    """A sighting in one eye does not replace a placement in both."""
    new = present(found.points) | ~np.isin(found.times, marker.times[present(marker.points)])
    return marker.merged(found.times[new], found.pixels[new], found.points[new])
