"""Opening a stereo movie together with the cameras that filmed it."""

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict

import numpy as np

from handanim.anatomy.landmarks import SIDES
from handanim.calib.camera import Camera, CameraPair
from handanim.calib.stored import CameraChoice
from handanim.capture.cached import open_clip
from handanim.capture.image_folder import states_times
from handanim.capture.source import LAYOUTS, MovieSource
from handanim.capture.stereo import LAYOUT_TAG, StereoMovie, view_size
from handanim.core.arrays import Size, length
from handanim.core.errors import InputError, UnitError
from handanim.core.files import PathLike
from handanim.core.rates import check_rate
from handanim.core.units import MM_PER_UNIT
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.project.document import MAX_FRAMES

Movies = PathLike | Sequence[PathLike]


class MovieOptions(TypedDict, total=False):
    """How to read a stereo movie. These are the command line's options of the same names."""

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

    movie: StereoMovie
    cameras: CameraPair
    """In the calibration's unit."""
    calibration: Path
    unit: str | None
    notes: list[str]

    def cameras_in_mm(self, unit: str | None) -> CameraPair:
        """For work that has no hand to infer the unit from."""
        if (unit := ScaleHint(unit).unit or self.unit) not in MM_PER_UNIT:
            raise UnitError(f"{self.calibration} states no length unit. Give it: --unit mm, cm or m.")
        return self.cameras[0].scaled(MM_PER_UNIT[unit]), self.cameras[1].scaled(MM_PER_UNIT[unit])


def open_movie(movies: Movies, options: MovieOptions, camera_size: Size | None = None) -> StereoMovie:
    if unknown := set(options) - set(MovieOptions.__annotations__):
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    paths = tuple(Path(path).absolute() for path in ([movies] if isinstance(movies, str | os.PathLike) else movies))
    layout = options.get("layout")
    fps = options.get("fps")
    if len(paths) == 2 and paths[0] == paths[1]:
        raise InputError(f"{paths[0]} was given for both eyes. Give each eye's movie, or this one once with --layout.")
    check_rate(fps)
    if len(paths) == 2 and options.get("simultaneous") and options.get("offset"):
        raise InputError("--simultaneous says that two movies are in step, and --offset that they are not. Give one.")
    if len(paths) == 1 and layout is None:
        layout = _infer_layout(paths[0], fps, camera_size)
    source = MovieSource(
        paths,
        layout,
        fps,
        options.get("swap_eyes", False),
        options.get("simultaneous", False),
        options.get("offset") or 0.0,
    )
    movie = StereoMovie(source, span=(options.get("start"), options.get("end")))
    if movie.cut_off and not options.get("partial"):
        movie.close()
        raise InputError(f"{movie.cut_off[0]}. Copy it again, or give --partial to use what is there.")
    if len(movie) > MAX_FRAMES:
        movie.close()
        raise InputError(f"{paths[0]} has {len(movie):,} frames; the limit is {MAX_FRAMES:,}. Give --start and --end.")
    return movie


def with_any_rate(movies: Movies, options: MovieOptions) -> MovieOptions:
    """Numbered photographs of a board have no frame rate, and need none."""
    paths = map(Path, [movies] if isinstance(movies, str | os.PathLike) else movies)
    if options.get("fps") is None and any(path.is_dir() and not states_times(path) for path in paths):
        return {**options, "fps": 1.0}
    return options


def open_take(movies: Movies, calibration: Path, choice: CameraChoice, options: MovieOptions) -> FilmedTake:
    stored = read_calibration(calibration)
    notes = []
    try:
        pair = stored.pair(choice)
    except InputError as error:
        raise InputError(f"{calibration}: {error}") from error
    if len(stored.cameras) > 2 and choice is None:
        notes.append(
            f"Of the calibration's {len(stored.cameras)} cameras, '{pair[0].name}' and '{pair[1].name}' were used; "
            "--cameras chooses."
        )
    if length(pair[0].centre - pair[1].centre) < 1e-9:
        raise InputError(
            f"{calibration} puts both cameras in one place, so there is no depth. Calibrate them as a pair."
        )
    movie = open_movie(movies, options, pair[0].size if stored.sized else None)
    try:
        left, right = (
            _fitted(stored.at_size(pair[view], movie.sizes[view]), movie, view, calibration) for view in (0, 1)
        )
    except InputError:
        movie.close()
        raise
    if movie.source.layout and not options.get("layout"):
        notes.append(f"The layout was not given; {movie.source.layout} was inferred.")
    if not stored.sized:
        notes.append("The calibration states no picture size, so it could not be checked against the movie's.")
    notes += movie.notes
    if len(movie.source.paths) == 2 and movie.source.simultaneous:
        notes.append("By --simultaneous the two movies are in step, so no offset was looked for.")
    if movie.cut_off:
        notes.append("A movie is cut off; the part that is there was used.")
    return FilmedTake(movie, (left, right), calibration, stored.unit, notes)


def _infer_layout(path: Path, fps: float | None, camera_size: Size | None) -> str:
    with closing(open_clip(path, fps)) as clip:
        if (recorded := clip.tags.get(LAYOUT_TAG)) in LAYOUTS:
            return recorded
        fitting = [layout for layout in LAYOUTS if view_size(clip.size, layout) == camera_size]
    if fitting != ["side-by-side"]:  # the other layouts cannot be told apart by size
        choices = " or ".join(fitting) if len(fitting) == 2 else ", ".join(LAYOUTS)
        raise InputError(
            f"{path} is the only movie. Give the other eye's too, or say how it holds both: --layout {choices}."
        )
    return fitting[0]


def _fitted(camera: Camera, movie: StereoMovie, view: int, calibration: Path) -> Camera:
    """The camera for this view's pictures, if it was calibrated at their size."""
    width, height = movie.sizes[view]
    source = movie.source
    path = source.paths[(view ^ source.swap_eyes) % len(source.paths)]
    if (np.abs(camera.matrix[:2, 2] / camera.size - 0.5) > 1.5).any():
        raise InputError(f"{calibration} was made for another picture size than the {width}×{height} of {path}.")
    if camera.size == (width, height):
        return replace(camera, name=SIDES[view])
    if source.layout == "fields" and (camera.size[0], camera.size[1] // 2) == (width, height):
        return replace(camera.video_field(view ^ source.swap_eyes), name=SIDES[view])
    cause = "The movie is turned by 90°. " if camera.size == (height, width) else ""
    raise InputError(
        f"{calibration} was made for a picture size of {camera.size[0]}×{camera.size[1]}, but the {SIDES[view]} "
        f"view of {path} is {width}×{height}. {cause}"
        "Calibrate at the size and rotation that you film with, and check the order of the movies and --layout."
    )
