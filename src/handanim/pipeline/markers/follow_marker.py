"""Following a clicked feature through the frames between its placements."""

from collections.abc import Callable, Iterator
from itertools import count, pairwise

import numpy as np

from handanim.calib.triangulate import reprojection_error, triangulate
from handanim.capture.stereo import StereoMovie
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
    """Follow what a marker was clicked on, between the frames in which it is placed in both views.

    Placements stay as they are, and frames in which either view loses the feature stay empty.

    Args:
        name: The marker, which must be placed in at least two frames.
        size: The width of the patch that is compared, from 7 to 101 pixels.
    """
    marker = marker_edits.find_marker(project, name)
    if not _SMALLEST_PATCH_PX <= size <= _LARGEST_PATCH_PX:
        raise InputError(f"The patch is from {_SMALLEST_PATCH_PX} to {_LARGEST_PATCH_PX} pixels wide, not {size}.")
    clicks, points = marker_edits.by_frame(project, marker)
    placed = np.flatnonzero(present(clicks).all(axis=1) & present(points)).tolist()
    spans = [(first, last) for first, last in pairwise(placed) if last - first > 1]
    movie, cameras, indices = open_footage(project)
    with movie:
        if len(placed) < 2:
            raise InputError(f"Place '{name}' in both eyes in at least two frames; it is followed between them.")
        if not spans:
            raise InputError(f"'{name}' is already placed in every frame between its first and its last.")
        done = count()
        total = sum(2 * (last - first + 1) for first, last in spans)

        def tick() -> None:
            progress("Following", next(done), total)

        pixels = clicks.copy()
        allowed = np.zeros(len(clicks))
        for first, last in spans:
            span = indices[first : last + 1]
            forward = follow(_grey(movie, span, tick), clicks[first], int(size) // 2)
            backward = follow(_grey(movie, span[::-1], tick), clicks[last], int(size) // 2)[::-1]
            paths = np.stack([reconcile(forward[:, view], backward[:, view]) for view in (0, 1)], axis=1)
            pixels[first + 1 : last] = paths[1:-1]
            allowed[first:last] = _MISS_PX + max(marker_edits.ray_miss(project, clicks[end]) for end in (first, last))
        views = np.stack([pixels[:, 0], _in_step(pixels[:, 1], movie.view_times[:, indices])])
    found = triangulate(cameras, views)
    agree = reprojection_error(cameras, found, views).sum(axis=0) < allowed
    new = agree & ~present(points) & ~present(clicks).any(axis=1)
    if not new.any():
        raise TrackingError(
            f"'{name}' could not be followed in both eyes. Place it on a corner or a spot that stands out, "
            "and in frames that are closer together."
        )
    progress("Following", total, total)
    return marker_edits.replace_marker(project, name, marker.merged(project.times[new], pixels[new], found[new]))


def _grey(movie: StereoMovie, indices: Ints, tick: Callable[[], None]) -> Iterator[list[Image]]:
    """Movies decode forward, so going backward reads a block at a time."""
    for start in range(0, len(indices), _BLOCK_FRAMES):
        block = indices[start : start + _BLOCK_FRAMES].tolist()
        pairs = {}
        for index in sorted(block):
            tick()
            greys = (cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) for picture in movie.pair(index))
            pairs[index] = [np.asarray(cv2.GaussianBlur(grey, (5, 5), _BLUR_PX), dtype=np.uint8) for grey in greys]
        yield from (pairs[index] for index in block)


def _in_step(right: Floats, view_times: Floats) -> Floats:
    """The right view's path at the times of the left view's pictures."""
    wanted, taken = view_times
    if np.abs(wanted - taken).max() < 1e-5:
        return right
    return np.column_stack([np.interp(wanted, taken, axis) for axis in right.T])
