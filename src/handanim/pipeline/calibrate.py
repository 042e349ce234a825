"""Calibrating a stereo rig from footage or from a table of points."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Unpack

import numpy as np

from handanim.anatomy.landmarks import SIDES
from handanim.calib.board import DEFAULT_BOARD, Board, BoardFinder
from handanim.calib.board_views import LENSES, BoardCalibration, BoardViews, calibrate_from_views
from handanim.calib.known_points import PointsCalibration, calibrate_from_points
from handanim.calib.resection import LensModel
from handanim.calib.still_grid import calibrate_from_grid
from handanim.calib.verdict import Calibration
from handanim.capture.stereo import StereoMovie
from handanim.core.arrays import Ints, Size, present
from handanim.core.errors import CalibrationError, InputError, unknown_name
from handanim.core.files import PathLike
from handanim.core.progress import Progress, counted, silent
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.calibration.board_sheet import write_board
from handanim.formats.calibration.points_table import read_points_table
from handanim.pipeline.reconstruction.rig_setup import MovieOptions, Movies, open_movie, open_take, with_any_rate

_MOST_FRAMES = 150
_MOST_BOARD_POSES = 80
_GRID_FRAMES = 40
_MOST_LAG_FRAMES = 0.75  # cameras that run freely are at most half a frame apart, unless one dropped a frame


def calibrate_board(
    movies: Movies, board: str, *, lens: str | None = None, progress: Progress = silent, **options: Unpack[MovieOptions]
) -> BoardCalibration:
    """Calibrate from footage or paired images of a board in many poses.

    Args:
        movies: The left and the right movie or folder of images, or one that holds both views.
        board: The board, with sizes in mm: "chessboard:9x6:25" gives the inner corners and a square's side, and
            "charuco:7x5:35:26:DICT_4X4_50" the squares, a square's side, a marker's side and the dictionary.
        lens: The lens model: "pinhole" or "fisheye". By default it is a pinhole, unless a fisheye fits clearly better.
        **options: How to read the movies, as for `reconstruct`: `layout`, `fps`, `swap_eyes`, `simultaneous`,
            `partial`, and `offset`, `start` and `end` in seconds.
    """
    parsed = Board.parse(board)
    if lens is not None and lens not in LENSES:
        raise unknown_name("lens model", lens, LENSES)
    with open_movie(movies, with_any_rate(movies, options)) as movie:
        views = find_board(movie, parsed, _MOST_FRAMES, progress)
    progress("Refining", 0, 1)
    calibration = calibrate_from_views(views, lens)
    progress("Refining", 1, 1)
    return calibration


def calibrate_grid(
    movies: Movies,
    board: str,
    calibration: PathLike,
    *,
    unit: str | None = None,
    progress: Progress = silent,
    **options: Unpack[MovieOptions],
) -> BoardCalibration:
    """Add a look-up table to each lens of a calibration, from footage of a board that stands still.

    Args:
        movies: The left and the right movie or folder of images, or one that holds both views.
        board: The board, with sizes in mm: "chessboard:9x6:25" gives the inner corners and a square's side, and
            "charuco:7x5:35:26:DICT_4X4_50" the squares, a square's side, a marker's side and the dictionary.
        calibration: The calibration file to start from.
        unit: That file's length unit, if it states none: "mm", "cm" or "m".
        **options: How to read the movies, as for `reconstruct`: `layout`, `fps`, `swap_eyes`, `simultaneous`,
            `partial`, and `offset`, `start` and `end` in seconds.
    """
    parsed = Board.parse(board)
    take = open_take(movies, Path(calibration), None, with_any_rate(movies, options))
    with take.movie as movie:
        left, right = take.cameras_in_mm(unit)[:2]
        return calibrate_from_grid((left, right), find_board(movie, parsed, _GRID_FRAMES, progress))


def calibrate_points(
    points: PathLike, size: Size, *, radial: int = 0, pixel_aspect: float | None = 1.0
) -> PointsCalibration:
    """Calibrate from a table of known points and their pixels.

    Args:
        points: A table with the columns x, y and z in mm, and left_u, left_v, right_u and right_v in pixels.
        size: The (width, height) of each camera's picture, in pixels.
        radial: How many terms of radial distortion to fit, from 0 to 3.
        pixel_aspect: A pixel's height over its width, which is 2 for a video field. With None it is fitted.
    """
    if min(size) <= 0:
        raise InputError("The picture's width and height must be positive.")
    try:
        return calibrate_from_points(read_points_table(Path(points)), (size, size), LensModel(radial, pixel_aspect))
    except CalibrationError as error:
        raise CalibrationError(f"{points}: {error}") from error


def save_calibration(calibration: Calibration, path: PathLike) -> None:
    """Write aniposelib's TOML, in mm, with the verdict's figures.

    Args:
        calibration: What `calibrate_board`, `calibrate_points` or `calibrate_grid` returned.
        path: The TOML file to write.
    """
    figures = {
        "error": calibration.stereo_rms_px,
        "length_error_mm": calibration.length_error_mm,
        "grade": calibration.grade,
    }
    write_calibration(Path(path), calibration.cameras, figures)


def print_board(path: PathLike, board: str = DEFAULT_BOARD) -> None:
    """Write a PDF of a board at its true size.

    Args:
        path: The PDF file to write.
        board: The board, as for `calibrate_board`. The default fits both A4 and Letter paper.
    """
    write_board(Path(path), Board.parse(board))


def find_board(movie: StereoMovie, board: Board, most_frames: int, progress: Progress = silent) -> BoardViews:
    """The board's corners in frames spread over the movie."""
    lag = np.abs(np.diff(movie.view_times, axis=0)[0])
    in_step = np.flatnonzero(movie.covered & (lag < _MOST_LAG_FRAMES / movie.fps))
    if not len(in_step):
        raise CalibrationError("The two movies have no moment in common. Check --offset.")
    frames = in_step[np.unique(np.linspace(0, len(in_step) - 1, most_frames).astype(int))]
    finders = BoardFinder(board), BoardFinder(board)
    with ThreadPoolExecutor(2) as threads:
        found = [
            list(threads.map(lambda view, frame=frame: finders[view].find(movie.picture(view, frame)), (0, 1)))
            for frame in counted(frames.tolist(), "Finding the board", progress)
        ]
    pixels = np.array(found).swapaxes(0, 1)
    seen = np.asarray(present(pixels).any(axis=-1))
    for view in (0, 1):
        if not seen[view].any():
            counts = (
                "its squares, across then down, and its dictionary"
                if board.dictionary
                else "its inner corners, not its squares"
            )
            raise CalibrationError(
                f"No board {board} was found in the {SIDES[view]} view of "
                f"{movie.source.paths[view % len(movie.source.paths)]}. "
                f"The description must give {counts}; and the board must be sharp, large and evenly lit."
            )
    # Frames that both cameras share matter most; the others only help their own lens.
    both = np.flatnonzero(seen.all(axis=0))
    single = np.flatnonzero(seen.sum(axis=0) == 1)
    kept = np.union1d(_thinned(both, _MOST_BOARD_POSES), _thinned(single, _MOST_BOARD_POSES // 2))
    notes = tuple(dict.fromkeys(f"The board is {finder.variant}." for finder in finders if str(finder.variant)))
    return BoardViews(board, (movie.sizes[0], movie.sizes[1]), frames[kept], pixels[:, kept], notes)


def _thinned(frames: Ints, most: int) -> Ints:
    return frames[:: len(frames) // most + 1]
