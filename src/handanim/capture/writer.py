"""Writing movies."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from handanim.capture.playback import H264, H264_FORMATS, is_444, playback_warnings, require_fitting_size
from handanim.core.arrays import Image
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.core.opencv import cv2

CODECS = (*H264_FORMATS, "lossless", "png")
MOVIE_SUFFIXES = (".mp4", ".mov", ".mkv", ".avi")
_BT709 = 1
# Left to itself, x264 gives other bytes on each run, and on each number of cores.
_X264 = {"preset": "veryfast", "g": "25", "x264-params": "mbtree=0:threads=2:sliced-threads=0:cpu-independent=1"}


def require_movie_name(path: Path) -> None:
    if path.suffix.lower() not in MOVIE_SUFFIXES:
        raise InputError(f"{path} is not a movie's name. End it in {', '.join(MOVIE_SUFFIXES)}.")


def write_frames(path: Path, pictures: Iterable[Image], fps: float, codec: str, sharp_colour: bool = False) -> None:
    """Write one of CODECS: a movie, or for `png` a folder of numbered pictures."""
    if codec != "png":
        write_movie(path, pictures, fps, sharp_colour=sharp_colour, codec=codec)
        return
    for stale in path.glob("[0-9]" * 5 + ".png"):
        stale.unlink()
    for index, picture in enumerate(pictures):
        write_picture(path / f"{index:05d}.png", picture)


def write_picture(path: Path, picture: Image) -> None:
    with atomic_write(path) as temporary:
        temporary.write_bytes(cv2.imencode(path.suffix, cv2.cvtColor(picture, cv2.COLOR_RGB2BGR))[1].tobytes())


def write_movie(
    path: Path,
    pictures: Iterable[Image],
    fps: float,
    quality: int = 15,
    sharp_colour: bool = False,
    codec: str = H264,
) -> list[str]:
    """Write H.264, or "lossless" FFV1, at a constant rate, and return any warnings about playing it.

    `quality` is x264's CRF: lower is better. `sharp_colour` asks for the colour of every pixel, as an anaglyph or
    interleaved rows need.
    """
    require_movie_name(path)
    lossless = codec == "lossless"
    warnings = []
    converter = VideoReformatter()  # one for all frames, since setting it up costs more than using it
    encoder, options = ("ffv1", {"g": "1"}) if lossless else ("libx264", {"crf": str(quality), **_X264})
    with atomic_write(path) as temporary:
        try:
            with av.open(f"file:{temporary}", "w", container_options={"fflags": "+bitexact"}) as container:
                stream = add_video(container, encoder, fps, options)
                for index, picture in enumerate(pictures):
                    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), format="rgb24")
                    size = (frame.width, frame.height)
                    require_fitting_size(codec, size)
                    if lossless:
                        frame = converter.reformat(frame, format="bgr0")
                    else:
                        frame = _yuv(converter, frame, is_444(codec, size, sharp_colour))
                    if index == 0:
                        warnings = playback_warnings(codec, size, sharp_colour)
                        _configure(stream, frame)
                    frame.pts = index
                    container.mux(stream.encode(frame))
                container.mux(stream.encode())
        except av.FFmpegError as error:
            raise InputError(f"{path} could not be written: {error.strerror}.") from error
    return warnings


def add_video(
    container: av.container.OutputContainer, encoder: str, fps: float, options: Mapping[str, str]
) -> av.VideoStream:
    stream = container.add_stream(encoder, Fraction(fps).limit_denominator(1001), dict(options))
    assert isinstance(stream, av.VideoStream)
    return stream


def _yuv(converter: VideoReformatter, frame: av.VideoFrame, full_colour: bool) -> av.VideoFrame:
    layout = "yuv444p" if full_colour else "yuv420p"
    return converter.reformat(frame, format=layout, dst_colorspace=Colorspace.ITU709, dst_color_range=ColorRange.MPEG)


def _configure(stream: av.VideoStream, frame: av.VideoFrame) -> None:
    codec = stream.codec_context
    codec.width = frame.width
    codec.height = frame.height
    codec.pix_fmt = frame.format.name
    if not frame.format.is_rgb:
        codec.colorspace = codec.color_primaries = codec.color_trc = _BT709
        codec.color_range = ColorRange.MPEG
