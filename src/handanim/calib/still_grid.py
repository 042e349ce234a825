"""Adding a look-up table to each lens, from a flat grid that both cameras see standing still."""

import warnings
from dataclasses import replace

import numpy as np

from handanim.calib.board_chain import board_pose
from handanim.calib.board_timing import listed_like
from handanim.calib.board_views import BoardCalibration, BoardViews, square_lengths
from handanim.calib.bundle import Bundle, adjust
from handanim.calib.camera import VIEW_NAMES, CameraPair
from handanim.calib.lens_table import LensTable
from handanim.core.arrays import Bools, Floats, length, present
from handanim.core.errors import CalibrationError

_FEWEST_CORNERS = 25
_STILL_PX = 1.0  # more than a corner detector's noise
_FOLDS = 5  # of the cross-validation
_MISMATCH_FRACTION = 0.02  # of the picture's width; a larger error is not the lens's


def calibrate_from_grid(cameras: CameraPair, views: BoardViews) -> BoardCalibration:
    """The verdict's figures come from corners that the table was not built on."""
    board = views.board
    bare = (replace(cameras[0], table=None), replace(cameras[1], table=None))
    pixels = _averaged(views)
    turn, place = board_pose(bare[0], board.corners, pixels[0])
    start = Bundle(bare, (bare[0].rotation.T @ turn)[None], (bare[0].rotation.T @ (place - bare[0].translation))[None])
    expected = start.pixels(board.corners)[1, 0]
    pixels[1] = listed_like(pixels[1], expected, board)
    modelled = adjust(start, board.corners, pixels[:, None], cameras_free=False)[0].pixels(board.corners)[:, 0]
    before = float(np.sqrt(np.nanmean(length(modelled - pixels) ** 2)))
    if not before < _MISMATCH_FRACTION * bare[0].size[0]:
        raise CalibrationError(
            f"The calibration misses the grid by {before:.0f} px: it is not of these cameras as they stand."
        )

    def table(view: int, used: Bools) -> LensTable:
        used = used & present(pixels[view])
        return LensTable.through(modelled[view, used], pixels[view, used], bare[view].size)

    rows, columns = np.indices(board.grid.shape).reshape(2, -1)
    folds = (columns + 2 * rows) % _FOLDS
    corrected = np.full_like(pixels, np.nan)
    for fold in range(_FOLDS):
        for view in (0, 1):
            corrected[view, folds == fold] = table(view, folds != fold).modelled(pixels[view, folds == fold])
    left, right = np.sqrt(np.nanmean(length(corrected - modelled) ** 2, axis=1)).tolist()
    tabled = tuple(replace(bare[view], table=table(view, folds >= 0)) for view in (0, 1))
    covered = min(views.coverage(view).mean() for view in (0, 1))
    notes = (
        f"Without the table the error was {before:.2f} px. The grid covers {covered:.0%} of a picture; "
        "the table holds only there.",
    )
    advice = ("Use a flat grid of about 15×15 corners that fills both pictures, and film it for a second or more.",)
    lengths = square_lengths(bare, board, corrected)
    return BoardCalibration((tabled[0], tabled[1]), (left, right), *lengths, views.notes + notes, advice, False, views)


def _averaged(views: BoardViews) -> Floats:
    """(2, corners, 2): each corner's mean over the frames."""
    means = []
    for name, frames in zip(VIEW_NAMES, views.pixels, strict=True):
        frames = frames[present(frames).any(axis=1)]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # some corners are never seen
            alike = [listed_like(frame, frames[0], views.board) for frame in frames]
            means.append(np.nanmean(alike, axis=0))
        if present(means[-1]).sum() < _FEWEST_CORNERS:
            raise CalibrationError(
                f"The {name} camera sees fewer than {_FEWEST_CORNERS} corners of the grid. Use a finer one."
            )
        if np.nanmedian(length(np.array(alike) - means[-1])) > _STILL_PX:
            raise CalibrationError(f"The grid moves in the {name} movie. Fix it in place, and film it again.")
    return np.array(means)
