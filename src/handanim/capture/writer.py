"""Writing movies."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from handanim.core.arrays import Image
from handanim.core.errors import InputError
from handanim.core.files import atomic_write

MOVIE_SUFFIXES = (".mp4", ".mov", ".mkv", ".avi")
_BT709 = 1
# Left to itself, x264 gives other bytes on each run, and on each number of cores.
_REPEATABLE = {"x264-params": "mbtree=0:threads=2:sliced-threads=0:cpu-independent=1"}


def require_movie_name(path: Path) -> None:
    if path.suffix.lower() not in MOVIE_SUFFIXES:
        raise InputError(f"{path} is not a movie's name. End it in {', '.join(MOVIE_SUFFIXES)}.")


def write_movie(path: Path, pictures: Iterable[Image], fps: float, quality: int = 15) -> None:
    """Write H.264 at a constant rate. `quality` is x264's CRF: lower is better."""
    require_movie_name(path)
    with atomic_write(path) as temporary:
        try:
            with av.open(f"file:{temporary}", "w") as container:
                rate = Fraction(fps).limit_denominator(1001)
                stream = container.add_stream(
                    "libx264", rate, {"crf": str(quality), "preset": "faster", "g": "25", **_REPEATABLE}
                )
                assert isinstance(stream, av.VideoStream)
                for index, picture in enumerate(pictures):
                    frame = _yuv(picture)
                    if index == 0:
                        _configure(stream, frame)
                    frame.pts = index
                    container.mux(stream.encode(frame))
                container.mux(stream.encode())
        except av.FFmpegError as error:
            raise InputError(f"{path} could not be written: {error.strerror}.") from error


def _yuv(picture: Image) -> av.VideoFrame:
    height, width = picture.shape[:2]
    # Players expect 4:2:0, but it cannot hold an odd size, and padding would shift a stereo half.
    layout = "yuv444p" if height % 2 or width % 2 else "yuv420p"
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), format="rgb24")
    return frame.reformat(format=layout, dst_colorspace=Colorspace.ITU709, dst_color_range=ColorRange.MPEG)


def _configure(stream: av.VideoStream, frame: av.VideoFrame) -> None:
    stream.width, stream.height, stream.pix_fmt = frame.width, frame.height, frame.format.name
    codec = stream.codec_context
    codec.colorspace = codec.color_primaries = codec.color_trc = _BT709
    codec.color_range = ColorRange.MPEG
