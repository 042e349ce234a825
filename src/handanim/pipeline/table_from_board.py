"""Setting "up" and the table from a calibration board that lies on it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Unpack

import numpy as np

from handanim.calib.agreement import explanations, ray_misses
from handanim.calib.board import DEFAULT_BOARD, Board
from handanim.calib.camera import Camera
from handanim.calib.triangulate import triangulate
from handanim.core import rotations
from handanim.core.arrays import Floats, length, present, unit
from handanim.core.errors import CalibrationError, InputError
from handanim.core.progress import Progress, silent
from handanim.editing.scene_edits import set_table
from handanim.pipeline.board_search import BoardSearch
from handanim.pipeline.reconstruction.rig_setup import MovieOptions, Movies, open_movie, with_any_rate
from handanim.project.document import Project

_MOST_FRAMES = 12
_FEWEST_CORNERS = 6
_LEAST_SPREAD = 0.3  # of a square: corners on one line give no plane
_MOST_MISFIT = 0.1  # of a square: how far the corners may lie from a flat board's
_MOST_RAY_MISS = 0.01  # in radians: 10 px at a focal length of 1,000
_MOST_SCALE_ERROR = 0.15  # a scale that was inferred from the hand is good to about a tenth
# A board that differs by more between frames is not lying still.
_STILL_DEG = 2.0
_STILL_MM = 5.0
_MOST_SUNK_MM = 25.0  # the tracked hand is up to 10 mm off, and more where it is hidden
_NOTE = "The table was set from a board"


def table_from_board(
    project: Project,
    movies: Movies,
    board: str = DEFAULT_BOARD,
    *,
    thickness: float = 0.0,
    progress: Progress = silent,
    **options: Unpack[MovieOptions],
) -> Project:
    """Set "up" and the table from a calibration board that lies flat on it. Objects stay where they are.

    Args:
        movies: A picture, short movie or folder of images from each of the project's cameras in order, or from its
            first two, or one that holds both views. The cameras stand as they did for the take, and at least two
            see the board.
        board: The board, as for `calibrate_board`.
        thickness: The board's, in mm. The table lies so far below its pattern.
        **options: How to read the movies, as for `reconstruct`: `layout`, `fps`, `swap_eyes`, `simultaneous`,
            `partial`, and `offset`, `start` and `end` in seconds.
    """
    if project.cameras is None:
        raise InputError("The project was not made from a movie, so it has no cameras to see a board with.")
    if project.depth_is_estimated:
        raise InputError("The project has one camera, and a board is measured by two. Set the table by hand.")
    if not 0 <= thickness < np.inf:
        raise InputError(f"A board's thickness is zero or more mm, not {thickness:g}.")
    parsed = Board.parse(board)
    with open_movie(movies, with_any_rate(movies, options), project.cameras[0].size) as movie:
        names = " and ".join(map(str, movie.source.paths))
        cameras = project.all_cameras[: len(movie.views)]
        if len(movie.views) not in (2, len(project.all_cameras)):
            raise InputError(
                f"There are {len(movie.views)} views of the board for the project's {len(project.all_cameras)} "
                f"cameras. Give one for each, in the order {', '.join(each.name for each in project.all_cameras)}."
            )
        for view, camera in enumerate(cameras):
            if movie.sizes[view] != camera.size:
                width, height = camera.size
                raise InputError(
                    f"The pictures of {movie.source.path_of(view)} are not of the take's size, {width}×{height}. "
                    "Film the board with the same cameras and settings."
                )
        views = BoardSearch(movie, parsed, progress).spread(_MOST_FRAMES, in_every_view=False)
    try:
        up, centre = board_plane(cameras, parsed, views.pixels)
    except CalibrationError as error:
        raise CalibrationError(f"{names}: {error}") from error
    table = float(centre @ up) - thickness
    notes = tuple(note for note in project.notes if not note.startswith(_NOTE))
    sunk = table - np.percentile((project.landmarks() @ up).min(axis=1), 5)
    if sunk > _MOST_SUNK_MM:
        notes += (f"{_NOTE}, but the hand goes {sunk:.0f} mm below it. Check that the board lay flat on that table.",)
    return replace(set_table(project, up, table), notes=notes)


def board_plane(cameras: Sequence[Camera], board: Board, pixels: Floats) -> tuple[Floats, Floats]:
    """A still board's normal, toward the cameras, and its centre in mm, from (views, frames, corners, 2) pixels."""
    fits = [
        _fitted([cameras[view] for view in pair], board, frame[list(pair)])
        for frame in pixels.swapaxes(0, 1)
        for pair in combinations(np.flatnonzero(present(frame).any(axis=1)).tolist(), 2)
    ]
    planes = np.array([fit for fit in fits if fit is not None])
    if not len(planes):
        causes = explanations(cameras, pixels) if (present(pixels).sum(axis=0) > 1).any() else []
        is_pair = len(cameras) == 2
        raise CalibrationError(
            f"The {'two ' if is_pair else ''}views do not show one flat board {board}. {'Both' if is_pair else 'Two'} "
            "cameras must see most of it, and stand as they did for the take. Check its size too, and that the "
            "views are in the take's order and not mirrored." + "".join(f" {cause}" for cause in causes)
        )
    up, centre = np.median(planes, axis=0)
    up = unit(up)
    agrees = (planes[:, 0] @ up > np.cos(np.radians(_STILL_DEG))) & (np.abs((planes[:, 1] - centre) @ up) < _STILL_MM)
    if agrees.mean() <= 0.5:
        cause = "The board moves" if len(cameras) == 2 else "The board moves, or a camera was moved since the take"
        raise CalibrationError(f"{cause}. Lay it flat on the table, and film it while it lies still.")
    up, centre = planes[agrees].mean(axis=0)
    return unit(up), centre


def _fitted(cameras: Sequence[Camera], board: Board, pixels: Floats) -> tuple[Floats, Floats] | None:
    """The normal and centre in one frame, if its (2, corners, 2) pixels show the board."""
    best = None
    least = _MOST_MISFIT * board.square_mm
    for order in board.symmetries:
        ordered = np.stack([pixels[0], pixels[1, order]])
        points = triangulate(cameras, ordered)
        seen = present(points)
        # Swapped or mirrored pictures can give a flawless board behind the cameras.
        if seen.sum() < _FEWEST_CORNERS or np.median(ray_misses(cameras, points, ordered)[seen]) > _MOST_RAY_MISS:
            continue
        corners = board.corners[seen] - board.corners[seen].mean(axis=0)
        centre = points[seen].mean(axis=0)
        measured = points[seen] - centre
        scale = np.linalg.norm(measured) / np.linalg.norm(corners)
        spread = np.linalg.svd(corners, compute_uv=False)[1] / np.sqrt(len(corners))
        if not abs(scale - 1) < _MOST_SCALE_ERROR or spread < _LEAST_SPREAD * board.square_mm:
            continue
        rotation, _ = rotations.align(corners, measured, np.ones(len(corners)))
        misfit = float(np.mean(length(scale * corners @ rotation.T - measured)))
        if misfit < least:
            least = misfit
            best = rotation[:, 2] * np.sign((cameras[0].centre - centre) @ rotation[:, 2]), centre
    return best
