"""Opening a take's movies together with the cameras that filmed them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import TypedDict

import numpy as np

from handanim.anatomy.landmarks import SIDES
from handanim.calib.agreement import explanations
from handanim.calib.camera import Camera, CameraPair
from handanim.calib.picture_check import picture_notes
from handanim.calib.soundness import rig_notes
from handanim.calib.stored import CameraChoice, StoredCalibration, as_names
from handanim.capture.cached import open_clip
from handanim.capture.image_folder import states_times
from handanim.capture.source import LAYOUTS, MOST_VIEWS, MovieSource
from handanim.capture.stereo import LAYOUT_TAG, TakeMovies, view_size
from handanim.core.arrays import Size
from handanim.core.errors import DisagreementError, InputError, UnitError, UnmatchedHandsError
from handanim.core.files import PathLike
from handanim.core.rates import check_rate
from handanim.core.units import MM_PER_UNIT
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.project.document import MAX_FRAMES

Movies = PathLike | Sequence[PathLike]


class MovieOptions(TypedDict, total=False):
    """How to read a take's movies. These are the command line's options of the same names."""

    layout: str | None
    fps: float | None
    swap_eyes: bool
    simultaneous: bool
    partial: bool
    offset: float | None
    start: float | None
    end: float | None


@dataclass(frozen=True, eq=False)
class FilmedTake:
    """The caller closes the movie."""

    movie: TakeMovies
    cameras: tuple[Camera, ...]
    """In the calibration's unit."""
    calibration: Path
    unit: str | None
    notes: list[str]
    named_cameras: tuple[Camera, ...]
    """The cameras, under their names in the file."""
    stored: StoredCalibration | None
    """The file's cameras, if it has others that could have filmed these pictures."""

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add to a failure to match the views' hands what would make them agree."""
        try:
            yield
        except UnmatchedHandsError as error:
            causes = explanations(self.named_cameras, error.pixels, self.stored)
            raise DisagreementError(" ".join([str(error), *causes, *self.notes])) from error

    def cameras_in_mm(self, unit: str | None) -> tuple[Camera, ...]:
        """For work that has no hand to infer the unit from."""
        if (unit := ScaleHint(unit).unit or self.unit) not in MM_PER_UNIT:
            raise UnitError(f"{self.calibration} states no length unit. Give it: --unit mm, cm or m.")
        return tuple(camera.scaled(MM_PER_UNIT[unit]) for camera in self.cameras)


def open_movie(
    movies: Movies, options: MovieOptions, camera_size: Size | None = None, single: bool = False
) -> TakeMovies:
    """One movie holds both eyes, unless it is said to be a `single` camera's."""
    if unknown := set(options) - set(MovieOptions.__annotations__):
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    paths = tuple(path.absolute() for path in movie_paths(movies))
    layout = options.get("layout")
    fps = options.get("fps")
    if len(paths) == 2 and paths[0] == paths[1]:
        raise InputError(f"{paths[0]} was given for both eyes. Give each eye's movie, or this one once with --layout.")
    if len(set(paths)) < len(paths):
        twice = next(path for path in paths if paths.count(path) > 1)
        raise InputError(f"{twice} was given twice. Give one movie for each camera.")
    check_rate(fps)
    if len(paths) > 1 and options.get("simultaneous") and options.get("offset"):
        raise InputError("--simultaneous says that two movies are in step, and --offset that they are not. Give one.")
    if len(paths) == 1 and layout is None and not single:
        layout = _infer_layout(paths[0], fps, camera_size)
    source = MovieSource(
        paths,
        layout,
        fps,
        options.get("swap_eyes", False),
        options.get("simultaneous", False),
        options.get("offset") or 0.0,
    )
    movie = TakeMovies(source, span=(options.get("start"), options.get("end")))
    if movie.cut_off and not options.get("partial"):
        movie.close()
        raise InputError(f"{movie.cut_off[0]}. Copy it again, or give --partial to use what is there.")
    if len(movie) > MAX_FRAMES:
        movie.close()
        raise InputError(f"{paths[0]} has {len(movie):,} frames; the limit is {MAX_FRAMES:,}. Give --start and --end.")
    return movie


def movie_paths(movies: Movies) -> list[Path]:
    return [Path(movies)] if isinstance(movies, str | os.PathLike) else [Path(path) for path in movies]


def with_any_rate(movies: Movies, options: MovieOptions) -> MovieOptions:
    """Numbered photographs of a board have no frame rate, and need none."""
    paths = movie_paths(movies)
    if options.get("fps") is None and any(path.is_dir() and not states_times(path) for path in paths):
        return {**options, "fps": 1.0}
    return options


def open_take(movies: Movies, calibration: Path, choice: CameraChoice, options: MovieOptions) -> FilmedTake:
    stored = _resolution(read_calibration(calibration), choice, movies, options, calibration)
    chosen = _chosen(stored, choice, movie_paths(movies), options, calibration)
    notes = [*stored.notes, *stored.usage_notes(chosen)]
    try:
        notes += rig_notes(chosen, stored.sized)
    except InputError as error:
        raise InputError(f"{calibration}: {error}") from error
    movie = open_movie(movies, options, chosen[0].size if stored.sized else None, single=len(chosen) == 1)
    try:
        named = tuple(
            _fitted(stored.at_size(camera, movie.sizes[view]), movie, view, calibration)
            for view, camera in enumerate(chosen)
        )
        # The file's other cameras are worth trying only if they too apply to the pictures as they are.
        has_others = len(stored.cameras) > 2 and named[0].matrix is chosen[0].matrix
        others = stored if has_others else None
        if len(named) == 2:
            notes += footage_notes(movie, (named[0], named[1]), others)
    except InputError:
        movie.close()
        raise
    if movie.source.layout and not options.get("layout"):
        notes.append(f"The layout was not given; {movie.source.layout} was inferred.")
    if not stored.sized:
        notes.append("The calibration states no picture size, so it could not be checked against the movie's.")
        if stored.program != "DLTdv":  # whose coefficients hardly settle the centre
            notes += [note for note in rig_notes(named, True) if note not in notes]
    notes += movie.notes
    if len(movie.source.paths) > 1 and movie.source.simultaneous:
        notes.append("By --simultaneous the movies are in step, so no offset was looked for.")
    if movie.cut_off:
        notes.append("A movie is cut off; the part that is there was used.")
    cameras = tuple(replace(camera, name=side) for camera, side in zip(named, SIDES, strict=False))
    return FilmedTake(movie, cameras if len(named) == 2 else named, calibration, stored.unit, notes, named, others)


def _chosen(
    stored: StoredCalibration, choice: CameraChoice, paths: list[Path], options: MovieOptions, calibration: Path
) -> tuple[Camera, ...]:
    """A camera for each view. One movie is one camera's if the choice or the file has only one."""
    named = len(stored.cameras) if choice is None else len(as_names(choice))
    is_packed = len(paths) == 1 and (named > 1 or bool(options.get("layout")))
    count = 2 if is_packed else len(paths)
    if count > MOST_VIEWS:
        raise InputError(f"A take has from 1 to {MOST_VIEWS} movies, not {count}.")
    if count > 2 and (count > named or (choice is not None and count != named)):
        names = stored.names if choice is None else as_names(choice)
        pairs = (
            f"{path.name if path else 'no movie'} is {f'camera {name!r}' if name else 'no camera'}"
            for path, name in zip_longest(paths, names)
        )
        raise InputError(
            f"There are {count} movies for {named} camera(s) of {calibration}. In the order given, {', '.join(pairs)}. "
            "Give one movie for each camera, or name the movies' cameras with --cameras."
        )
    try:
        return stored.chosen(choice, count)
    except InputError as error:
        raise InputError(f"{calibration}: {error}") from error


def footage_notes(movie: TakeMovies, cameras: CameraPair, stored: StoredCalibration | None = None) -> list[str]:
    """A warning if the first pictures that both cameras took contradict the calibration."""
    return picture_notes(cameras, movie.pair(int(movie.covered.argmax())), stored)


def _resolution(
    stored: StoredCalibration, choice: CameraChoice, movies: Movies, options: MovieOptions, calibration: Path
) -> StoredCalibration:
    """Of a file that has several, the one that the pictures have."""
    offered = stored.resolutions_for(choice)
    if len(offered) == 1:
        return offered[0]
    is_packed = len(movie_paths(movies)) == 1
    layout = options.get("layout") or ("side-by-side" if is_packed else None)  # as a ZED records
    with open_movie(movies, {**options, "layout": layout}) as movie:
        width, height = movie.sizes[0]
    for each in offered:
        if each.cameras[0].size == (width, height):
            return each
    sizes = ", ".join("{}×{}".format(*each.cameras[0].size) if each.sized else each.names[0] for each in offered)
    raise InputError(
        f"{calibration} was made for the picture sizes {sizes}, but the left view is {width}×{height}. "
        "Give the movie as the camera recorded it, neither cropped nor resized, and check --layout."
    )


def _infer_layout(path: Path, fps: float | None, camera_size: Size | None) -> str:
    with closing(open_clip(path, fps)) as clip:
        if (recorded := clip.tags.get(LAYOUT_TAG)) in LAYOUTS:
            return recorded
        fitting = [layout for layout in LAYOUTS if view_size(clip.size, layout) == camera_size]
    if fitting != ["side-by-side"]:  # the other layouts cannot be told apart by size
        choices = " or ".join(fitting) if len(fitting) == 2 else ", ".join(LAYOUTS)
        raise InputError(
            f"{path} is the only movie. Give the other eye's too, or say how it holds both: --layout {choices}. "
            "If it is one camera's, name that camera with --cameras."
        )
    return fitting[0]


def _fitted(camera: Camera, movie: TakeMovies, view: int, calibration: Path) -> Camera:
    """The camera for this view's pictures, if it was calibrated at their size."""
    width, height = movie.sizes[view]
    source = movie.source
    path = source.path_of(view)
    if (np.abs(camera.matrix[:2, 2] / camera.size - 0.5) > 1.5).any():
        raise InputError(f"{calibration} was made for another picture size than the {width}×{height} of {path}.")
    if camera.size == (width, height):
        return camera
    if source.layout == "fields" and (camera.size[0], camera.size[1] // 2) == (width, height):
        return camera.video_field(source.part_of(view))
    cause = "The movie is turned by 90°. " if camera.size == (height, width) else ""
    which = f"the {SIDES[view]} view of" if source.view_count == 2 else f"the view of camera '{camera.name}' in"
    raise InputError(
        f"{calibration} was made for a picture size of {camera.size[0]}×{camera.size[1]}, but {which} "
        f"{path} is {width}×{height}. {cause}"
        "Calibrate at the size and rotation that you film with, and check the order of the movies and --layout."
    )
