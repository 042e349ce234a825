"""From a take's movies to a project with key-framed hands."""

from pathlib import Path
from typing import Unpack

from handanim.anatomy.hand import parse_side
from handanim.anatomy.landmarks import SIDES
from handanim.calib.board import DEFAULT_BOARD, Board
from handanim.calib.stored import CameraChoice
from handanim.capture.source import MovieSource
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.core.progress import Progress, silent
from handanim.editing.proposals import with_grasps
from handanim.formats.models.actor_file import read_actor
from handanim.pipeline.reconstruction.hands_project import fitted_hands
from handanim.pipeline.reconstruction.objects import with_objects_and_outline
from handanim.pipeline.reconstruction.outline import Known
from handanim.pipeline.reconstruction.rig_setup import (
    FilmedTake,
    MovieOptions,
    Movies,
    movie_paths,
    open_movie,
    open_take,
    with_any_rate,
)
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.pipeline.reconstruction.single_view.setup import SingleView, open_uncalibrated
from handanim.pipeline.reconstruction.track import Hands
from handanim.pipeline.table_from_board import table_from_board
from handanim.project.document import Project


def reconstruct(
    movies: Movies,
    calibration: PathLike | None = None,
    *,
    cameras: CameraChoice = None,
    hand: str | None = None,
    unit: str | None = None,
    palm_length: float | None = None,
    actor: PathLike | None = None,
    field_of_view: float | None = None,
    hand_only: bool = False,
    table: Movies | None = None,
    board: str | None = None,
    board_thickness: float = 0.0,
    progress: Progress = silent,
    **options: Unpack[MovieOptions],
) -> Project:
    """Track the hand in a take's movies, find the objects that it grasps, and fit both as keys.

    Args:
        movies: A movie or folder of images for each camera, up to 8, or one that holds two views in `layout`.
        calibration: The cameras' file. One camera's movie can do without it.
        cameras: Which of its cameras filmed the movies, by name or number. By default the first ones, in order.
        hand: `left`, `right` or `both`. By default it is one hand, whose side is inferred.
        unit: The calibration's length unit: `mm`, `cm` or `m`. By default it is inferred from the hand.
        palm_length: From wrist to middle knuckle, in mm. It sets the scale in place of `unit`.
        actor: A file that `export` wrote with the ending `.actor`. The hand then has that shape and size.
        field_of_view: Of a camera with no calibration, in degrees along the picture's longer side.
        hand_only: Do not look for objects, fit the hand's outline or record its skin, which is quicker.
        table: Pictures or short movies from the same cameras, of a calibration board that lies on the table. It sets
            "up" and the table, as in `table_from_board`.
        board: That board, as for `calibrate_board`. By default it is the one that `print_board` makes.
        board_thickness: Its thickness in mm.
        options: How to read the movies: `layout`, `fps`, `swap_eyes`, `simultaneous` and `partial`, and in
            seconds `offset`, `start` and `end`. They are the command's options of the same names.
    """
    shape = read_actor(Path(actor)) if actor else None
    if shape and palm_length is not None:
        raise InputError("An actor's file holds the palm's length. Give either --actor or --palm-length, not both.")
    hands = parsed_hands(hand)
    if table is None and (board or board_thickness):
        raise InputError("A board was described, but not shown. Give its pictures with --table.")
    board = board or DEFAULT_BOARD
    take = _opened(movies, calibration, cameras, field_of_view, options)
    with take.movie as movie, take.explaining():
        single = SingleView.of(take, unit, palm_length, shape) if len(take.cameras) == 1 else None
        hint = single.hint if single else ScaleHint(unit, palm_length)
        same = _same_cameras(movie.source, table or ())
        if single and table is not None:
            raise InputError("A board on the table is measured by two cameras. Leave out --table.")
        if table is not None:  # a slip in these should not cost the tracking
            Board.parse(board)
            open_movie(table, with_any_rate(table, same), take.cameras[0].size).close()
        find_offsets = options.get("offset") is None and not options.get("simultaneous")
        project = fitted_hands(single.take if single else take, hands, hint, shape, find_offsets, progress)
        if single:
            project = single.placed(project)
        if table is not None:
            project = table_from_board(project, table, board, thickness=board_thickness, progress=progress, **same)
        if hand_only:
            return with_grasps(project)
        return with_objects_and_outline(
            project, movie, Known(palm=palm_length is not None, shape=bool(shape)), progress
        )


def _opened(
    movies: Movies, calibration: PathLike | None, cameras: CameraChoice, degrees: float | None, options: MovieOptions
) -> FilmedTake:
    if calibration is None:
        return open_uncalibrated(movies, cameras, degrees, options)
    if degrees is not None:
        raise InputError("A calibration holds the field of view. Give --calibration or --field-of-view, not both.")
    return open_take(movies, Path(calibration), cameras, options)


def parsed_hands(hand: str | None) -> Hands:
    if not hand:
        return None
    if hand.lower() not in (*SIDES, "both"):
        raise unknown_name("hand", hand, (*SIDES, "both"))
    return "both" if hand.lower() == "both" else parse_side(hand)


def _same_cameras(source: MovieSource, movies: Movies) -> MovieOptions:
    """How to read another recording from the cameras of this one."""
    is_packed = len(movie_paths(movies)) == 1
    return {"layout": source.layout if is_packed else None, "swap_eyes": source.swap_eyes}
