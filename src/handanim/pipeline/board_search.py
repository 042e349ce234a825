"""Finding a calibration board in the movies of two or more cameras."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np

from handanim.calib.board import Board, BoardFinder
from handanim.calib.board_timing import Neighbours
from handanim.calib.board_views import BoardViews
from handanim.calib.camera import VIEW_NAMES
from handanim.capture.image_folder import states_times
from handanim.capture.source import MovieSource
from handanim.capture.stereo import TakeMovies, partners
from handanim.core.arrays import Floats, Ints, present
from handanim.core.errors import CalibrationError
from handanim.core.progress import Progress, counted, silent

_MOST_BOARD_POSES = 80
_POSES_PER_LINK = 10  # kept for any two cameras that share so many, lest thinning break the chain
_MOST_LAG_FRAMES = 0.75  # cameras that run freely are at most half a frame apart, unless one dropped a frame


def find_board(movie: TakeMovies, board: Board, most_frames: int, progress: Progress = silent) -> BoardViews:
    """The board's corners in frames spread over the movie. Every view must show it."""
    return BoardSearch(movie, board, progress).views(most_frames)


def camera_names(source: MovieSource) -> tuple[str, ...]:
    """Left and right, or for more the movies' names without the words that they all begin with."""
    if source.view_count == 2:
        return VIEW_NAMES
    stems = [source.path_of(view).stem for view in range(source.view_count)]
    prefix = stems[0][: max(stems[0].rfind("-"), stems[0].rfind("_")) + 1]
    is_common = all(stem.startswith(prefix) for stem in stems)
    names = tuple(stem.removeprefix(prefix) if is_common else stem for stem in stems)
    # A name that is a number would be mistaken for a position, and a comma separates names.
    are_clear = len(set(names)) == len(names) and all(name and "," not in name for name in names)
    if not are_clear:
        return tuple(f"cam{view}" for view in range(len(names)))
    return tuple(f"cam{name}" if name.isdecimal() else name for name in names)


class BoardSearch:
    """Each picture is searched once, however often the movie's views are paired anew."""

    def __init__(self, movie: TakeMovies, board: Board, progress: Progress = silent) -> None:
        self._movie = movie
        self._board = board
        self._progress = progress
        self._finders = [BoardFinder(board) for _ in movie.views]
        self._own_times = [movie.own_times(view) for view in movie.views]
        self._found: dict[tuple[int, int], Floats] = {}

    @property
    def may_be_out_of_step(self) -> bool:
        """Numbered photographs are paired by their numbers."""
        source = self._movie.source
        return not (source.simultaneous or any(path.is_dir() and not states_times(path) for path in source.paths))

    def spread(self, most_frames: int, in_every_view: bool = True) -> BoardViews:
        """Evenly spaced frames, with the board or without."""
        movie = self._movie
        in_step = np.flatnonzero((self._pictures(np.arange(len(movie))) >= 0).sum(axis=0) >= 2)
        if not len(in_step):
            raise CalibrationError("The movies have no moment in common. Check --offset.")
        frames = in_step[np.unique(np.linspace(0, len(in_step) - 1, most_frames).astype(int))]
        pixels = self._corners(self._pictures(frames), "Finding the board")
        names = camera_names(movie.source)
        shows_it = np.asarray(present(pixels).any(axis=(1, 2)))
        if shows_it.sum() < (len(names) if in_every_view else 2):
            view = int(shows_it.argmin())
            counts = (
                "its squares, across then down, and its dictionary"
                if self._board.dictionary
                else "its inner corners, not its squares"
            )
            raise CalibrationError(
                f"No board {self._board} was found in the {names[view]} view of {movie.source.path_of(view)}. "
                f"The description must give {counts}; and the board must be sharp, large and evenly lit."
            )
        variants = (str(finder.variant) for finder in self._finders)
        notes = tuple(dict.fromkeys(f"The board is {variant}." for variant in variants if variant))
        return BoardViews(self._board, movie.sizes, frames, pixels, notes, names, offsets=movie.source.offsets)

    def views(self, most_frames: int) -> BoardViews:
        """Those of the spread frames that are worth calibrating from."""
        spread = self.spread(most_frames)
        seen = spread.found
        # Frames that cameras share matter most; the others only help their own lens.
        kept = np.union1d(
            _thinned(np.flatnonzero(seen.sum(axis=0) > 1), _MOST_BOARD_POSES),
            _thinned(np.flatnonzero(seen.sum(axis=0) == 1), _MOST_BOARD_POSES // 2),
        )
        for one, other in combinations(seen, 2):
            shared = np.flatnonzero(one & other)
            if np.isin(shared, kept).sum() < _POSES_PER_LINK:
                kept = np.union1d(kept, shared[:: max(len(shared) // _POSES_PER_LINK, 1)])
        return replace(spread, frames=spread.frames[kept], pixels=spread.pixels[:, kept])

    def with_neighbours(self, views: BoardViews) -> BoardViews:
        """Add the corners of the pictures on either side, which say how the board moves."""
        movie = self._movie
        pictures = self._pictures(views.frames)
        beside = pictures[..., None] + np.array([-1, 1])
        seconds = np.full(beside.shape, np.nan)
        for view, times in enumerate(self._own_times):
            inside = (beside[view] >= 0) & (beside[view] < len(times)) & views.found[view, :, None]
            beside[view, ~inside] = -1
            apart = times[beside[view]] - times[pictures[view], None]
            seconds[view] = np.where(inside & (apart != 0), apart, np.nan)
        pixels = self._corners(beside.reshape(len(beside), -1), "Following the board")
        pixels = pixels.reshape(*beside.shape, -1, 2)
        lags = (movie.view_times - movie.times)[:, views.frames]
        return replace(views, neighbours=Neighbours(np.moveaxis(pixels, 2, 0), np.moveaxis(seconds, 2, 0), lags))

    def _pictures(self, frames: Ints) -> Ints:
        """(views, frames): each view's own picture, or -1 if it has none near that moment."""
        movie = self._movie
        taken = movie.view_times[:, frames]
        is_near = movie.ran[:, frames] & (np.abs(taken - movie.times[frames]) < _MOST_LAG_FRAMES / movie.fps)
        own = [partners(self._own_times[view] + movie.source.offsets[view], taken[view]) for view in movie.views]
        return np.where(is_near, own, -1)

    def _corners(self, pictures: Ints, stage: str) -> Floats:
        """(views, pictures, corners, 2)."""
        with ThreadPoolExecutor(len(pictures)) as threads:
            found = [
                list(threads.map(self._corners_in, self._movie.views, together))
                for together in counted(pictures.T.tolist(), stage, self._progress)
            ]
        return np.array(found).swapaxes(0, 1)

    def _corners_in(self, view: int, picture: int) -> Floats:
        if picture < 0:
            return np.full((self._board.grid.size, 2), np.nan)
        if (view, picture) not in self._found:
            self._found[view, picture] = self._finders[view].find(self._movie.own_picture(view, picture))
        return self._found[view, picture]


def _thinned(frames: Ints, most: int) -> Ints:
    return frames[:: len(frames) // most + 1]
