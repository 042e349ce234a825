"""Calibrating a rig from footage or from a table of points."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from handanim.calib.board import DEFAULT_BOARD, Board
from handanim.calib.board_views import LENSES, BoardCalibration, calibrate_from_views, whole_shifts
from handanim.calib.known_points import PointsCalibration, calibrate_from_points
from handanim.calib.resection import LensModel
from handanim.calib.still_grid import calibrate_from_grid
from handanim.calib.verdict import Calibration
from handanim.capture.stereo import TakeMovies
from handanim.core.arrays import Size
from handanim.core.errors import CalibrationError, InputError, unknown_name
from handanim.core.files import PathLike
from handanim.core.progress import Progress, silent
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.calibration.board_sheet import write_board
from handanim.formats.calibration.points_table import read_points_table
from handanim.pipeline.board_search import BoardSearch, find_board
from handanim.pipeline.reconstruction.rig_setup import MovieOptions, Movies, open_movie, open_take, with_any_rate

_MOST_FRAMES = 150
_GRID_FRAMES = 40
_MOST_PAIRINGS = 4
_NEAR_FRAMES = 0.55  # beyond half a frame, another picture is nearer to the moment


def calibrate_board(
    movies: Movies, board: str, *, lens: str | None = None, progress: Progress = silent, **options: Unpack[MovieOptions]
) -> BoardCalibration:
    """Calibrate from footage or paired images of a board in many poses.

    Args:
        movies: A movie or folder of images for each of 2 to 8 cameras, or one that holds two views. With three or
            more, each camera's offset in time is found too, unless they are said to be `simultaneous`.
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
        if len(movie.views) > 2:
            return _calibrate_many(movie, parsed, lens, progress)
        views = find_board(movie, parsed, _MOST_FRAMES, progress)
    progress("Refining", 0, 1)
    calibration = calibrate_from_views(views, lens)
    progress("Refining", 1, 1)
    return calibration


def _calibrate_many(movie: TakeMovies, board: Board, lens: str | None, progress: Progress) -> BoardCalibration:
    """The pictures are paired anew until what is left of each camera's offset is about half a frame or less."""
    search = BoardSearch(movie, board, progress)
    if not search.may_be_out_of_step:
        return calibrate_from_views(search.views(_MOST_FRAMES), lens)
    spread = search.spread(_MOST_FRAMES)
    spacing = np.ptp(movie.times[spread.frames]) / max(len(spread.frames) - 1, 1)
    offsets = movie.source.offsets + spacing * whole_shifts(spread)
    for pairing in range(_MOST_PAIRINGS):
        for view in movie.views:
            movie.set_offset(float(offsets[view]), view)
        views = search.with_neighbours(search.views(_MOST_FRAMES))
        progress("Refining", pairing, _MOST_PAIRINGS)
        calibration = calibrate_from_views(views, lens)
        if np.abs(calibration.offsets - offsets).max() < _NEAR_FRAMES / movie.fps:
            break
        offsets = np.array(calibration.offsets)
    else:
        unsettled = "The cameras' offsets in time did not settle, so they may be wrong."
        calibration = replace(calibration, notes=(*calibration.notes, unsettled), doubtful=True)
    progress("Refining", _MOST_PAIRINGS, _MOST_PAIRINGS)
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
        if len(movie.views) != 2:
            raise InputError(f"A lens table is made for two cameras at a time, not {len(movie.views)}.")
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
