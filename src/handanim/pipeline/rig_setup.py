"""Opening a stereo movie together with the cameras that filmed it."""

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from handanim.calib.camera import Camera, CameraPair
from handanim.capture.cached import open_clip
from handanim.capture.source import LAYOUTS, MovieSource
from handanim.capture.stereo import StereoMovie, eye_size
from handanim.core.arrays import Size, length
from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.formats.anipose import read_calibration
from handanim.project.document import MAX_FRAMES
from handanim.rig.landmarks import SIDES

Movies = PathLike | Sequence[PathLike]


@dataclass(frozen=True, eq=False)
class FilmedTake:
    """The caller closes the movie."""

    movie: StereoMovie
    cameras: CameraPair
    """In the calibration's unit."""
    unit: str | None
    notes: list[str]


def open_take(
    movies: Movies,
    calibration: Path,
    *,
    layout: str | None = None,
    fps: float | None = None,
    swap_eyes: bool = False,
    simultaneous: bool = False,
    partial: bool = False,
) -> FilmedTake:
    paths = tuple(Path(path).absolute() for path in ([movies] if isinstance(movies, str | os.PathLike) else movies))
    stored, notes = read_calibration(calibration), []
    if len(stored.cameras) < 2:
        raise InputError(f"{calibration} holds one camera. A stereo calibration needs two.")
    left, right = stored.cameras[:2]
    if len(stored.cameras) > 2:
        notes.append(
            f"The calibration holds {len(stored.cameras)} cameras; '{left.name}' and '{right.name}' were used."
        )
    if length(left.centre - right.centre) < 1e-9:
        raise InputError(
            f"{calibration} puts both cameras in one place, so there is no depth. Calibrate them as a pair."
        )
    if len(paths) == 2 and paths[0] == paths[1]:
        raise InputError(f"{paths[0]} was given for both eyes. Give each eye's movie, or this one once with --layout.")
    if len(paths) == 1 and layout is None:
        layout = _infer_layout(paths[0], fps, left.size)
        notes.append(f"The layout was not given; {layout} was inferred from the picture size.")
    movie = StereoMovie(MovieSource(paths, layout, fps, swap_eyes, simultaneous))
    try:
        notes += _check_length(movie, partial)
        cameras = (_fitted(left, movie, 0, calibration), _fitted(right, movie, 1, calibration))
    except InputError:
        movie.close()
        raise
    return FilmedTake(movie, cameras, stored.unit, notes)


def _infer_layout(path: Path, fps: float | None, camera_size: Size) -> str:
    with closing(open_clip(path, fps)) as clip:
        fitting = [layout for layout in LAYOUTS if eye_size(clip.size, layout) == camera_size]
    if fitting != ["side-by-side"]:  # the other layouts cannot be told apart by size
        choices = " or ".join(fitting) if len(fitting) == 2 else ", ".join(LAYOUTS)
        raise InputError(
            f"{path} is the only movie. Give the other eye's too, or say how it holds both: --layout {choices}."
        )
    return fitting[0]


def _check_length(movie: StereoMovie, partial: bool) -> list[str]:
    if movie.cut_off and not partial:
        raise InputError(f"{movie.cut_off[0]}. Copy it again, or give --partial to use what is there.")
    if len(movie) > MAX_FRAMES:
        raise InputError(f"{movie.source.paths[0]} has {len(movie):,} frames; the limit is {MAX_FRAMES:,}. Trim it.")
    notes = ["A movie is cut off; the part that is there was used."] if movie.cut_off else []
    if movie.unpaired_s > 1.6 / movie.fps:
        notes.append(
            f"One movie is {movie.unpaired_s:.2f} s longer than the other; only the time that both cover was used."
        )
    return notes


def _fitted(camera: Camera, movie: StereoMovie, eye: int, calibration: Path) -> Camera:
    """The camera for this eye's pictures, if it was calibrated at their size."""
    (width, height), source = movie.sizes[eye], movie.source
    if camera.size == (width, height):
        return replace(camera, name=SIDES[eye])
    if source.layout == "fields" and (camera.size[0], camera.size[1] // 2) == (width, height):
        return replace(camera.video_field(eye ^ source.swap_eyes), name=SIDES[eye])
    cause = "The movie is turned by 90°. " if camera.size == (height, width) else ""
    raise InputError(
        f"{calibration} was made for a picture size of {camera.size[0]}×{camera.size[1]}, but the {SIDES[eye]} "
        f"eye of {source.paths[(eye ^ source.swap_eyes) % len(source.paths)]} is {width}×{height}. {cause}"
        "Calibrate at the size and rotation that you film with, and check the order of the movies and --layout."
    )
