"""Frame-exact reading of one movie file.

Header frame counts lie, and seeking by number fails with B-frames or a variable rate. So the
timestamps are indexed once, and a frame is whichever one decodes with the wanted timestamp.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import av.filter
import numpy as np

from handanim.capture.depth import sample_of, to_8_bits, white_level
from handanim.core.arrays import Floats, Image, Size
from handanim.core.errors import InputError
from handanim.core.files import require_file

MAX_PIXELS = 8192 * 4320
_BOTTOM_FIELD_FIRST = (3, 5)  # FFmpeg's AV_FIELD_BB and AV_FIELD_BT
# Playlists name other files and addresses to open; a movie holds its own pictures.
_LOCAL_ONLY = {"protocol_whitelist": "file"}
# Before version 19, PyAV refuses a movie whose title is not UTF-8 unless told otherwise.
_ANY_METADATA: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
_FFMPEG_DEFAULT_FPS = 25
_NO_TIMESTAMPS = 0x80  # FFmpeg's AVFMT_NOTIMESTAMPS, which marks raw streams
_PROBE_FPS = 7  # offered to FFmpeg as its default; a stream that then runs at it states no rate of its own
_SENSOR_FORMATS = ("gray16", "rgb48", "bgr48", "rgba64", "gbrp16")  # which may hold fewer bits than they say
_HEADER_TOLERANCE_FRAMES = 3  # the header of a whole file may overstate its length a little


def _by_field(frame: av.VideoFrame) -> Image:
    """In interlaced 4:2:0 the colour rows alternate too. Converted whole, the views would tint each other."""
    if frame.format.name not in ("yuv420p", "yuvj420p") or frame.height % 4 or frame.width % 2:
        return np.asarray(frame.to_ndarray(format="rgb24"), dtype=np.uint8)
    planes = [
        np.frombuffer(bytes(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width] for plane in frame.planes
    ]
    picture = np.empty((frame.height, frame.width, 3), dtype=np.uint8)
    for parity in (0, 1):
        packed = np.concatenate([plane[parity::2].ravel() for plane in planes]).reshape(-1, frame.width)
        field = av.VideoFrame.from_ndarray(packed, format=frame.format.name)
        field.colorspace = frame.colorspace
        field.color_range = frame.color_range
        picture[parity::2] = field.to_ndarray(format="rgb24")
    return picture


def _one_field(picture: Image, parity: int) -> Image:
    """The rows of the other field are interpolated."""
    rows = np.arange(1 - parity, len(picture), 2)
    above = np.abs(rows - 1)
    below = np.where(rows + 1 < len(picture), rows + 1, rows - 1)
    filled = picture.copy()
    filled[rows] = (picture[above].astype(np.uint16) + picture[below]) // 2
    return filled


def _filtered(frame: av.VideoFrame, name: str, options: str) -> Any:
    """None if the filter lets nothing through."""
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)),
        graph.add(name, options),
        graph.add("buffersink"),
    ).configure()
    graph.push(frame)
    try:
        return graph.pull()
    except BlockingIOError:
        return None


def _bottom_field_first(frame: av.VideoFrame, stream: av.VideoStream) -> bool:
    """H.264 and DV state the order only in the picture, and PyAV has no word for it there. A filter can ask."""
    if not frame.interlaced_frame:
        return getattr(stream.codec_context, "field_order", 0) in _BOTTOM_FIELD_FIRST  # new in PyAV 18.1
    return _filtered(frame, "select", "eq(interlace_type,BOTTOMFIRST)") is not None


def _orientation(frame: av.VideoFrame) -> tuple[bool, int, int]:
    """Whether to transpose the picture, then the steps, ±1, along its rows and columns.

    A phone stores its turn beside the pixels, and PyAV leaves it to us. `frame.rotation` would take a mirror image
    for a half turn, so this reads the matrix, which shows the pixel (x, y) at (a x + c y, b x + d y).
    """
    # Listing the side data makes PyAV free a colour profile's name twice, which ends the process.
    matrix = _filtered(frame, "sidedata", "mode=delete:type=ICC_PROFILE").side_data.get("DISPLAYMATRIX")
    a, b, _, c, d = (1, 0, 0, 0, 1) if matrix is None else np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    transposed = abs(b) > abs(a)
    down, across = (b, c) if transposed else (d, a)
    return transposed, -1 if down < 0 else 1, -1 if across < 0 else 1


class VideoFile:
    """Not thread-safe. Reading forward is cheap; any other jump restarts from a key frame.

    Without `capture_time`, a raw stream runs at FFmpeg's default rate, whatever it states.
    """

    def __init__(self, path: Path, capture_time: bool = True) -> None:
        require_file(path)
        self.path = path
        self.speed_up = 1.0
        self.notes: list[str] = []
        self._is_split = False
        self._woven: tuple[int, Image] | None = None
        self._container = self._open()
        self._decoder: Iterator[av.VideoFrame] | None = None
        self._next = 0
        try:
            self._index(capture_time)
            first = self._frame(0)
            self.is_interlaced = bool(first.interlaced_frame)
            self._white = self._white_level() if first.format.name.startswith(_SENSOR_FORMATS) else None
            # That was only a probe: reading begins at the first frame.
            self._decoder = None
            self._next = 0
            self._transposed, self._down, self._across = _orientation(first)
            self.bottom_field_first = _bottom_field_first(first, self._container.streams.video[0])
        except BaseException:
            self.close()
            raise
        self.size: Size = (first.height, first.width) if self._transposed else (first.width, first.height)
        if self._down < 0 and first.height % 2 == 0:  # upside down, the odd rows become the even ones
            self.bottom_field_first = not self.bottom_field_first

    def _white_level(self) -> float:
        pictures = []
        for index in sample_of(len(self.times)):
            with suppress(InputError):  # a damaged frame is reported when it is asked for
                pictures.append(self._frame(index).to_ndarray(format="rgb48le"))
        return white_level(pictures)

    def _open(self, **options: str) -> av.container.InputContainer:
        try:
            container = av.open(f"file:{self.path.absolute()}", "r", options=_LOCAL_ONLY | options, **_ANY_METADATA)
        except av.FFmpegError as error:
            with self.path.open("rb") as file:
                is_mp4 = file.read(8)[4:] == b"ftyp"
            if is_mp4:
                raise InputError(
                    f"{self.path} is cut off: its index is missing. Copy it from the camera again."
                ) from error
            raise InputError(
                f"{self.path} is not a movie, or it is damaged or cut off. If it is one, copy it from the camera again."
            ) from error
        codec = container.streams.video[0].codec_context if container.streams.video else None
        if codec is None or container.format.name == "tty":
            container.close()
            raise InputError(f"{self.path} holds no pictures that can be decoded. Name a movie file.")
        if codec.width * codec.height > MAX_PIXELS:
            size = f"{codec.width}×{codec.height}"
            container.close()
            raise InputError(f"{self.path} is {size}; the limit is 8192×4320. Scale it down.")
        container.streams.video[0].thread_type = "AUTO"
        return container

    def _raw_rate(self) -> float | None:
        """The rate that the coded pictures themselves state."""
        with self._open(framerate=str(_PROBE_FPS)) as container:
            rate = container.streams.video[0].codec_context.framerate
        return float(rate) if rate and rate != _PROBE_FPS else None

    def _index(self, capture_time: bool) -> None:
        stream = self._container.streams.video[0]
        rate = float(stream.average_rate or stream.guessed_rate or _FFMPEG_DEFAULT_FPS)
        self.states_rate = True
        if capture_time and self._container.format.flags & _NO_TIMESTAMPS:
            stated = self._raw_rate()
            self.states_rate = stated is not None
            rate = stated or rate
        tick = float(stream.time_base or 1 / rate)
        packets, count = self._scan_packets()
        stamps = [stamp for stamp, _ in packets if stamp is not None]
        # Raw streams have no timestamps, and AVI stamps B-frames in the order of decoding.
        reordered = "avi" in self._container.format.name and stream.codec_context.has_b_frames
        self._stamped = len(set(stamps)) == len(packets) and not reordered
        self._keys = np.zeros(1, dtype=int)
        self.start = 0.0
        self.tags = {name.upper(): value for name, value in self._container.metadata.items()}
        if self._stamped and packets:
            self._stamps = np.sort(stamps)
            self._keys = np.searchsorted(self._stamps, np.sort([stamp or 0 for stamp, is_key in packets if is_key]))
            # Frames before the first key frame cannot be decoded, unless that one is a hidden lead-in.
            if count == len(packets) and len(self._keys):
                self._stamps = self._stamps[self._keys[0] :]
                self._keys = self._keys - self._keys[0]
            self._keys = np.union1d([0], self._keys).astype(int)
            self.times: Floats = (self._stamps - self._stamps[0]) * tick
            self.start = float(self._stamps[0] * tick)
        else:
            self.times = np.arange(len(packets)) / rate
        if not len(self.times):
            raise InputError(f"{self.path} is cut off before its first picture. Copy it from the camera again.")
        self.cut_off = self._shortfall(stream, count, rate, tick)
        """Says how much is missing if the file ends before its header says, else None."""

    def _scan_packets(self) -> tuple[list[tuple[int | None, bool]], int]:
        """The timestamp and key flag of each frame to show, and the number of whole packets."""
        packets = []
        count = 0
        self._ends_corrupt = False
        try:
            for packet in self._container.demux(video=0):
                if packet.size:
                    self._ends_corrupt = packet.is_corrupt
                    count += not packet.is_corrupt
                    if not (packet.is_discard or packet.is_corrupt):
                        packets.append((packet.pts, packet.is_keyframe))
        except av.FFmpegError:
            self._ends_corrupt = True
        return packets, count

    def _shortfall(self, stream: av.VideoStream, count: int, rate: float, tick: float) -> str | None:
        length = self.times[-1] + 1 / rate
        tag = re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", ""))
        if stream.frames:  # AVI counts dropped frames too, so time must be missing as well as frames
            declared = stream.frames / rate if count < stream.frames else length
        elif tag:
            hours, minutes, seconds = map(float, tag.groups())
            declared = 3600 * hours + 60 * minutes + seconds - (stream.start_time or 0) * tick
        else:
            declared = length
        if declared - length > _HEADER_TOLERANCE_FRAMES / rate or (self._ends_corrupt and declared > length):
            return f"{self.path} is cut off: it holds {length:.2f} s of the {declared:.2f} s that its header states"
        return None

    def _key_before(self, index: int) -> int:
        return int(self._keys[np.searchsorted(self._keys, index, side="right") - 1])

    def first_decoded_for(self, index: int, detour: int = 0) -> int:
        """Reading `index` now would decode every frame from this one on, with at most `detour` needless ones."""
        per_frame = 2 if self._is_split else 1
        frame = index // per_frame
        key = self._key_before(frame)
        if self._woven and self._woven[0] == frame:
            return index
        return per_frame * (self._next if key - detour <= self._next <= frame else key)

    def split_fields(self, field_seconds: float) -> None:
        """From now on, each field is a frame."""
        if self._transposed:
            raise InputError(f"{self.path} is turned by 90°, so its fields are no rows. Deinterlace it first.")
        self._is_split = True
        self.times = np.column_stack([self.times, self.times + field_seconds]).ravel()

    def read(self, index: int, by_field: bool = False) -> Image:
        """`by_field` keeps the colours of the even and the odd rows apart."""
        if not self._is_split:
            return self._picture(index, by_field)
        frame, field = divmod(index, 2)
        if self._woven is None or self._woven[0] != frame:
            self._woven = frame, self._picture(frame, by_field=True)
        parity = field ^ self.bottom_field_first
        return _one_field(self._woven[1], parity)

    def _picture(self, index: int, by_field: bool) -> Image:
        frame = self._frame(index)
        if self._white:
            picture = to_8_bits(frame.to_ndarray(format="rgb48le"), self._white)
        else:
            picture = _by_field(frame) if by_field else np.asarray(frame.to_ndarray(format="rgb24", threads=1))
        picture = picture.swapaxes(0, 1) if self._transposed else picture
        return np.ascontiguousarray(picture[:: self._down, :: self._across], dtype=np.uint8)

    def _frame(self, index: int) -> av.VideoFrame:
        key = self._key_before(index)
        try:
            frame = self._advance(index) if key <= self._next <= index else None
            # Some containers seek imprecisely: fall back to the key frame before, then to the start.
            earlier = int(self._keys[max(int(np.searchsorted(self._keys, key)) - 1, 0)])
            for start in dict.fromkeys((key, earlier, 0)):
                if frame is None:
                    self._restart(start)
                    frame = self._advance(index)
        except av.FFmpegError:
            frame = None
        if frame is None:
            self._decoder = None
            raise InputError(f"{self.path} is damaged: frame {index} cannot be decoded. Copy it again, or trim it.")
        return frame

    def _restart(self, key: int) -> None:
        if key:
            self._container.seek(int(self._stamps[key]), stream=self._container.streams.video[0])
        else:
            self._container.close()
            self._container = self._open()
        self._decoder = self._frames()
        self._next = key

    def _frames(self) -> Iterator[av.VideoFrame]:
        stream = self._container.streams.video[0]
        for packet in self._container.demux(stream):
            if not packet.is_corrupt:
                yield from stream.decode(packet)

    def _advance(self, index: int) -> av.VideoFrame | None:
        for frame in self._decoder or ():
            position = int(np.searchsorted(self._stamps, frame.pts or 0)) if self._stamped else self._next
            if self._stamped and (frame.pts or 0) < self._stamps[0]:
                continue
            self._next = position + 1
            if position >= index:
                return frame if position == index else None
        return None

    def close(self) -> None:
        self._decoder = None
        self._container.close()
