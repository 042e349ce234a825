"""Calibration boards: what they are, and finding their corners in a picture."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from handanim.core.arrays import Floats, Image, Ints, length
from handanim.core.errors import InputError, unknown_name
from handanim.core.opencv import cv2

DEFAULT_BOARD = "charuco:7x5:35:26:DICT_4X4_50"
"""It fits A4 and Letter paper."""
DICTIONARIES = tuple(sorted(name for name in dir(cv2.aruco) if name.startswith("DICT_") and name.isupper()))
_SPEC = re.compile(r"(chessboard|charuco):(\d{1,2})[x×](\d{1,2}):(\d+(?:\.\d+)?)(?::(\d+(?:\.\d+)?):(\w+))?")
_FEWEST_CORNERS = 6  # of a ChArUco board that is partly hidden
_SEARCH_WIDTH = 1280  # pixels; a wider picture is shrunk for the search, which is slow
_CHESSBOARD_WINDOW = 0.3  # of a square, which keeps the next corner out
_LARGEST_SQUARE_PX = 60  # a larger square gets no larger window
_WINDOW_PX = (2, 11)  # the least and the most half-width; 11 is that of OpenCV's calibration sample


@dataclass(frozen=True)
class Board:
    """A chessboard counts its inner corners, and a ChArUco board its squares, as OpenCV does."""

    columns: int
    rows: int
    square_mm: float
    marker_mm: float | None = None
    dictionary: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Board":
        found = _SPEC.fullmatch(re.sub(r"\s", "", text.lower()))
        if not found or (found[1] == "charuco") != bool(found[5]):
            raise InputError(
                f"'{text}' is not a board. Write chessboard:9x6:25 or charuco:4x5:54:40.5:DICT_4X4_1000, in mm."
            )
        dictionary = found[6] and "DICT_" + found[6].upper().removeprefix("DICT_")
        board = cls(int(found[2]), int(found[3]), float(found[4]), float(found[5]) if found[5] else None, dictionary)
        markers_fit = board.square_mm > (board.marker_mm or 1e-9)
        if min(board.columns, board.rows) < 3 or not markers_fit:
            raise InputError(f"'{text}': a board is at least 3x3, and its markers are smaller than its squares.")
        if dictionary and dictionary not in DICTIONARIES:
            raise unknown_name("marker dictionary", dictionary, DICTIONARIES)
        if dictionary and len(board.markers.bytesList) < board.columns * board.rows // 2:
            raise InputError(f"{dictionary} has too few markers for {board.columns}x{board.rows} squares.")
        return board

    def __str__(self) -> str:
        common = f"{self.columns}x{self.rows}:{self.square_mm:g}"
        return f"charuco:{common}:{self.marker_mm:g}:{self.dictionary}" if self.dictionary else f"chessboard:{common}"

    @property
    def markers(self) -> Any:
        return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, self.dictionary or ""))

    @property
    def grid(self) -> Ints:
        """The inner corners' indices, as (rows, columns)."""
        columns, rows = (count - bool(self.dictionary) for count in (self.columns, self.rows))
        return np.arange(rows * columns).reshape(rows, columns)

    @cached_property
    def corners(self) -> Floats:
        """(corners, 3) in mm, on z = 0."""
        down, across = np.indices(self.grid.shape).reshape(2, -1)
        return np.column_stack([across, down, 0 * down]) * float(self.square_mm)

    @property
    def neighbours(self) -> Ints:
        """(pairs, 2): corners that are one square apart."""
        grid = self.grid
        return np.vstack([np.column_stack([part[:-1].ravel(), part[1:].ravel()]) for part in (grid, grid.T)])

    @property
    def symmetries(self) -> list[Ints]:
        """The orders in which a detector may list the corners. A plain chessboard looks the same turned round."""
        turns = (0,) if self.dictionary else (0, 1, 2, 3) if self.columns == self.rows else (0, 2)
        return [np.rot90(self.grid, turn).ravel() for turn in turns]


@dataclass(frozen=True)
class Variant:
    """How a ChArUco board may differ from its description."""

    inverted: bool = False
    legacy: bool = False
    """OpenCV's layout before 4.6."""
    mirrored: bool = False

    def __str__(self) -> str:
        names = {"printed inverted": self.inverted, "in OpenCV's older layout": self.legacy, "mirrored": self.mirrored}
        return " and ".join(name for name, holds in names.items() if holds)


class BoardFinder:
    """For one camera. Until it has found a ChArUco board twice in one variant, it tries them all."""

    def __init__(self, board: Board) -> None:
        self._board = board
        legacy = (False, True) if board.rows % 2 == 0 else (False,)  # the layouts differ only then
        self._votes = {
            Variant(inverted, old, mirrored): 0
            for mirrored, old, inverted in product((False, True), legacy, (False, True))
        }

    @property
    def variant(self) -> Variant:
        return max(self._votes, key=self._votes.__getitem__)

    def find(self, picture: Image) -> Floats:
        """(corners, 2) pixels, NaN for each corner that was not found."""
        grey = np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), dtype=np.uint8)
        if not self._board.dictionary:
            return self._chessboard(grey)
        for variant in [self.variant] if self._votes[self.variant] >= 2 else self._votes:
            corners = self._charuco(grey, variant)
            if np.isfinite(corners).any():
                self._votes[variant] += 1
                break
        return corners

    def _chessboard(self, grey: Image) -> Floats:
        shrink = max(grey.shape[1] / _SEARCH_WIDTH, 1.0)
        shape = (self._board.columns, self._board.rows)
        small = (
            cv2.resize(grey, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA) if shrink > 1 else grey
        )
        flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
        found, corners = cv2.findChessboardCorners(small, shape, flags=flags)
        if not found:
            found, corners = cv2.findChessboardCornersSB(small, shape)
        if not found:
            return np.full((self._board.grid.size, 2), np.nan)
        grid = (corners.reshape(*self._board.grid.shape, 2).astype(float) + 0.5) * shrink - 0.5
        across = grid[0, -1] - grid[0, 0]
        down = grid[-1, 0] - grid[0, 0]
        if across[0] * down[1] < across[1] * down[0]:  # listed as if seen from behind
            grid = grid[:, ::-1]
        return self._subpixel_corners(grey, grid.reshape(-1, 2), reach=_CHESSBOARD_WINDOW)

    def _charuco(self, grey: Image, variant: Variant) -> Floats:
        board = self._board
        layout = cv2.aruco.CharucoBoard(
            (board.columns, board.rows), board.square_mm, board.marker_mm or 0, board.markers
        )
        layout.setLegacyPattern(variant.legacy)
        seen = np.ascontiguousarray((255 - grey if variant.inverted else grey)[:, :: -1 if variant.mirrored else 1])
        found, ids, _, _ = cv2.aruco.CharucoDetector(layout).detectBoard(seen)
        corners = np.full((board.grid.size, 2), np.nan)
        if ids is None or len(ids) < min(_FEWEST_CORNERS, board.grid.size):
            return corners
        indices = ids.ravel().astype(int)
        places = board.corners[indices, :2]
        if min(len(np.unique(places[:, axis])) for axis in (0, 1)) < 2:
            return corners
        corners[indices] = found.reshape(-1, 2)
        if variant.mirrored:
            corners[:, 0] = grey.shape[1] - 1 - corners[:, 0]
        # The window must stay clear of the markers, whose own corners would pull it.
        return self._subpixel_corners(grey, corners, reach=0.5 * (1 - (board.marker_mm or 0) / board.square_mm))

    def _subpixel_corners(self, grey: Image, corners: Floats, reach: float) -> Floats:
        """Sub-pixel corners, from a window that reaches this fraction of a square."""
        first, second = self._board.neighbours.T
        known = np.isfinite(corners[:, 0])
        window = int(
            np.clip(
                reach * np.nanmin(length(corners[first] - corners[second]), initial=_LARGEST_SQUARE_PX), *_WINDOW_PX
            )
        )
        criteria = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_MAX_ITER, 40, 0.001)
        sharp = cv2.cornerSubPix(grey, corners[known, None].astype(np.float32), (window, window), (-1, -1), criteria)
        corners = corners.copy()
        corners[known] = sharp.reshape(-1, 2)
        return corners
