"""The real footage as a stereo stimulus."""

from pathlib import Path

from handanim.capture.writer import write_movie
from handanim.core.arrays import Size
from handanim.core.files import PathLike
from handanim.core.progress import Progress, counted, silent
from handanim.pipeline.exports.render_movie import check_movie_output
from handanim.project.document import Project
from handanim.render.stereo import StereoMode
from handanim.scene.real_pictures import RealPictures


def rectify(
    project: Project,
    path: PathLike,
    *,
    convergence: float | None = None,
    layout: str = "side-by-side",
    size: Size | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Write the project's movie as a level, parallel pair without lens distortion, and return any warnings.

    Things at the distance `convergence`, in mm, lie in the screen; by default that is the hand.
    """
    path = Path(path)
    mode = StereoMode.named(layout)
    check_movie_output(project, path, size)
    with RealPictures(project, convergence, size) as real:
        ticks = counted(project.ticks().tolist(), "Rectifying", progress)
        write_movie(
            path, (mode.pack(*real.at(time)) for time in ticks), project.fps, quality=12, sharp_colour=mode.is_mixed
        )
    return real.warnings
