"""The real footage as a stereo stimulus."""

from pathlib import Path

from handanim.capture.playback import H264
from handanim.capture.writer import write_movie
from handanim.core.arrays import Size
from handanim.core.files import PathLike
from handanim.core.progress import Progress, counted, silent
from handanim.pipeline.exports.render_movie import check_movie_output
from handanim.project.document import Project
from handanim.render.stereo import StereoMode
from handanim.scene.real_pictures import RealPictures

_QUALITY = 12  # H.264's constant rate factor; low, since this footage has been compressed once already


def rectify(
    project: Project,
    path: PathLike,
    *,
    convergence: float | None = None,
    layout: str = "side-by-side",
    size: Size | None = None,
    format: str = H264,
    progress: Progress = silent,
) -> list[str]:
    """Write the project's movie as a level, parallel pair without lens distortion, and return any warnings.

    Args:
        path: The movie to write: .mp4, .mov, .mkv or .avi.
        convergence: The distance in mm at which things lie in the plane of the screen. By default it is the hand's.
        layout: How a frame holds the eyes: "side-by-side", "top-bottom", "left", "right", "anaglyph" or
            "row-interleaved".
        size: The (width, height) of each eye, in pixels. By default it follows the footage.
        format: "h264" is 4:4:4 for an anaglyph, interleaved rows or an odd size, which Windows' own decoder refuses.
            "h264-420" is always 4:2:0: it needs an even size, and lets the colours of eyes that share a picture mix.
    """
    path = Path(path)
    mode = StereoMode.named(layout)
    check_movie_output(project, path, size, format)
    with RealPictures(project, convergence, size) as real:
        ticks = counted(project.ticks().tolist(), "Rectifying", progress)
        frames = (mode.pack(*real.at(time)) for time in ticks)
        warnings = write_movie(path, frames, project.fps, quality=_QUALITY, sharp_colour=mode.is_mixed, codec=format)
    return [*real.warnings, *warnings]
