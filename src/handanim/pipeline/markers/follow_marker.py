"""Following a clicked feature through the frames between its placements."""

from collections.abc import Callable, Iterator
from itertools import count, pairwise

import numpy as np

from handanim.calib.triangulate import reprojection_error, triangulate, without_outliers
from handanim.capture.stereo import TakeMovies
from handanim.core.arrays import Floats, Image, Ints, present
from handanim.core.errors import InputError, TrackingError
from handanim.core.opencv import cv2
from handanim.core.progress import Progress, silent
from handanim.editing import marker_edits
from handanim.pipeline.markers.track_markers import open_footage
from handanim.project.document import Project
from handanim.tracking.markers.template import follow, reconcile

_BLOCK_FRAMES = 32
_MISS_PX = 2.5  # by which the two rays may miss each other, beyond what the clicks did
_SMALLEST_PATCH_PX = 7
_LARGEST_PATCH_PX = 101
_BLUR_PX = 0.8  # takes out sensor noise, and keeps corners


def follow_marker(project: Project, name: str, *, size: int = 21, progress: Progress = silent) -> Project:
    """Follow what a marker was clicked on, between the frames in which it is placed in two or more views.

    It is followed in each view that was clicked at both ends. Placements stay as they are, and frames in which fewer
    than two views keep the feature stay empty.

    Args:
        name: The marker, which must be placed in at least two frames.
        size: The width of the patch that is compared, from 7 to 101 pixels.
    """
    marker = marker_edits.find_marker(project, name)
    if not _SMALLEST_PATCH_PX <= size <= _LARGEST_PATCH_PX:
        raise InputError(f"The patch is from {_SMALLEST_PATCH_PX} to {_LARGEST_PATCH_PX} pixels wide, not {size}.")
    clicks, points = marker_edits.by_frame(project, marker)
    clicked = present(clicks)
    placed = np.flatnonzero((clicked.sum(axis=1) >= 2) & present(points)).tolist()
    spans = [(first, last) for first, last in pairwise(placed) if last - first > 1]
    movie, cameras, indices = open_footage(project)
    with movie:
        if len(placed) < 2:
            raise InputError(
                f"Place '{name}' in two or more views in at least two frames; it is followed between them."
            )
        if not spans:
            raise InputError(f"'{name}' is already placed in every frame between its first and its last.")
        spans = [(first, last) for first, last in spans if np.sum(clicked[first] & clicked[last]) >= 2]
        if not spans:
            raise InputError(f"Place '{name}' in the same two views at both ends of the frames to be filled in.")
        done = count()
        total = sum(2 * (last - first + 1) for first, last in spans)

        def tick() -> None:
            progress("Following", next(done), total)

        pixels = clicks.copy()
        allowed = np.zeros(len(clicks))
        for first, last in spans:
            span = indices[first : last + 1]
            shared = np.flatnonzero(clicked[first] & clicked[last]).tolist()
            forward = follow(_grey(movie, shared, span, tick), clicks[first, shared], int(size) // 2)
            backward = follow(_grey(movie, shared, span[::-1], tick), clicks[last, shared], int(size) // 2)[::-1]
            for column, view in enumerate(shared):
                pixels[first + 1 : last, view] = reconcile(forward[:, column], backward[:, column])[1:-1]
            allowed[first:last] = _MISS_PX + max(marker_edits.ray_miss(project, clicks[end]) for end in (first, last))
        taken = movie.view_times[:, indices]
        views = np.stack([_in_step(pixels[:, view], taken[[0, view]]) for view in movie.views])
    views = without_outliers(cameras, views, float(allowed.max()) / 2)
    found = triangulate(cameras, views)
    used = present(views)
    errors = np.where(used, reprojection_error(cameras, found, views), 0.0)
    agree = present(found) & (2 * errors.sum(axis=0) < allowed * used.sum(axis=0))
    pixels[~used.T] = np.nan
    new = agree & ~present(points) & ~present(clicks).any(axis=1)
    if not new.any():
        raise TrackingError(
            f"'{name}' could not be followed in two views. Place it on a corner or a spot that stands out, "
            "and in frames that are closer together."
        )
    progress("Following", total, total)
    return marker_edits.replace_marker(project, name, marker.merged(project.times[new], pixels[new], found[new]))


def _grey(movie: TakeMovies, views: list[int], indices: Ints, tick: Callable[[], None]) -> Iterator[list[Image]]:
    """Movies decode forward, so going backward reads a block at a time."""
    for start in range(0, len(indices), _BLOCK_FRAMES):
        block = indices[start : start + _BLOCK_FRAMES].tolist()
        pairs = {}
        for index in sorted(block):
            tick()
            greys = (cv2.cvtColor(movie.picture(view, index), cv2.COLOR_RGB2GRAY) for view in views)
            pairs[index] = [np.asarray(cv2.GaussianBlur(grey, (5, 5), _BLUR_PX), dtype=np.uint8) for grey in greys]
        yield from (pairs[index] for index in block)


def _in_step(path: Floats, view_times: Floats) -> Floats:
    """A view's path at the times of the first view's pictures."""
    wanted, taken = view_times
    if np.abs(wanted - taken).max() < 1e-5:
        return path
    return np.column_stack([np.interp(wanted, taken, axis) for axis in path.T])
