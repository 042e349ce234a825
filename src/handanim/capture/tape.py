"""One camera's recording: a Matroska file that opens however it ends, and a table of its timestamps."""

import queue
import threading
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av
from av.video.reformatter import ColorRange, Colorspace

from handanim.capture.live import Shot
from handanim.capture.writer import add_video
from handanim.core.errors import InputError

CODECS: Mapping[str, tuple[str, str, dict[str, str]]] = {
    "mjpeg": ("mjpeg", "yuvj422p", {"qmin": "2", "qmax": "2"}),
    "h264": ("libx264", "yuv422p", {"preset": "ultrafast", "tune": "zerolatency", "crf": "16", "g": "30"}),
    "lossless": ("ffv1", "bgr0", {"level": "3", "slices": "4", "g": "1"}),
}
"""Encoder, pixel format and options. None halves the colour rows, which would mix the views of two fields."""
_BUFFER_BYTES = 400e6
# Short clusters, each handed to the system at once: a crash loses a fraction of a second.
_CRASH_SAFE = {"cluster_time_limit": "100", "flush_packets": "1"}
_TICK = Fraction(1, 1000)
_SD_COLOURS = 5  # FFmpeg's AVCOL_SPC_BT470BG
_LATE_FRAMES = 0.1  # so that a picture that comes half a frame late is not counted as a drop


class Tape:
    """Encodes on its own thread. A picture that finds the buffer full is dropped and counted."""

    def __init__(self, path: Path, codec: str, fps: float, start: float, tags: Mapping[str, str]) -> None:
        self.path = path
        self.frames = 0
        self.dropped = 0
        self.seconds = 0.0
        self.error: InputError | None = None
        self._codec = codec
        self._fps = fps
        self._start = start
        self._tags = tags
        self._queue: queue.SimpleQueue[Shot | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="recorder")
        self._thread.start()

    def add(self, shot: Shot) -> None:
        has_room = self._queue.qsize() * shot.picture.nbytes < _BUFFER_BYTES
        if has_room and shot.time >= self._start and self.error is None:
            self._queue.put(shot)

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join()

    def _run(self) -> None:
        try:
            self._write()
        except Exception as error:  # whatever it is, the person recording must hear of it at once
            cause = getattr(error, "strerror", None) or error
            self.error = InputError(
                f"{self.path} could not be written further: {cause}. What was recorded until then opens."
            )

    def _write(self) -> None:
        first = self._queue.get()
        if first is None:
            return
        encoder, layout, options = CODECS[self._codec]
        with (
            self.path.with_suffix(".times.csv").open("w", encoding="utf-8", buffering=1) as table,
            av.open(f"file:{self.path.absolute()}", "w", "matroska", container_options=dict(_CRASH_SAFE)) as container,
        ):
            container.metadata.update(self._tags)
            stream = add_video(container, encoder, self._fps, options)
            codec = stream.codec_context
            codec.height, codec.width = first.picture.shape[:2]
            codec.pix_fmt = "yuv444p" if layout == "yuv422p" and codec.width % 2 else layout
            codec.time_base = _TICK
            if layout != "bgr0":
                codec.colorspace = _SD_COLOURS
            table.write("frame,time,dropped_before\n")
            levels = ColorRange.MPEG if layout == "yuv422p" else ColorRange.JPEG
            last = None
            stamp = -1
            for shot in chain([first], iter(self._queue.get, None)):
                time = shot.time - self._start
                missed = 0 if last is None else max(round((time - last) * self._fps - _LATE_FRAMES) - 1, 0)
                frame = av.VideoFrame.from_ndarray(shot.picture, format="rgb24")
                frame = frame.reformat(format=codec.pix_fmt, dst_colorspace=Colorspace.ITU601, dst_color_range=levels)
                stamp = max(round(time / _TICK), stamp + 1)
                frame.pts = stamp
                frame.time_base = _TICK
                container.mux(stream.encode(frame))
                table.write(f"{self.frames},{time:.6f},{missed}\n")
                self.frames += 1
                self.dropped += missed
                self.seconds = time
                last = time
            container.mux(stream.encode())
