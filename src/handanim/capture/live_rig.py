"""Two to eight cameras, or one that delivers two views: their live pictures, and recording them."""

import secrets
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from handanim.capture.live import LiveFeed, open_source
from handanim.capture.source import LAYOUTS, MOST_VIEWS
from handanim.capture.stereo import CLOCK_TAG, LAYOUT_TAG, unpack
from handanim.capture.tape import CODECS, Tape
from handanim.core.arrays import Image, Size
from handanim.core.errors import HandanimError, InputError, unknown_name
from handanim.core.files import require_writable

LIVE_LAYOUTS = LAYOUTS[:3]  # with alternating frames, one dropped frame would swap the views for good
_LEAD_S = 0.1  # time to open two stand-ins, so that they start together


@dataclass(frozen=True)
class Recording:
    paths: tuple[Path, ...]
    """A file for each camera, in their order."""
    frames: tuple[int, ...]
    dropped: tuple[int, ...]
    """For each file, the pictures that its timestamps show to be missing."""
    seconds: float


def recording_paths(output: Path, cameras: int) -> tuple[Path, ...]:
    stem = output.name.removesuffix(output.suffix) if output.suffix.lower() == ".mkv" else output.name
    endings = {1: [""], 2: ["-left", "-right"]}.get(cameras, [f"-cam{view}" for view in range(cameras)])
    return tuple(output.with_name(f"{stem}{ending}.mkv") for ending in endings)


class LiveRig:
    def __init__(
        self,
        cameras: Sequence[str],
        layout: str | None = None,
        size: Size | None = None,
        fps: float | None = None,
        loop: bool = False,
    ) -> None:
        """`cameras` are named as `open_source` takes them. `loop` repeats a movie that stands in for one."""
        if not 1 <= len(cameras) <= MOST_VIEWS or len(set(cameras)) < len(cameras):
            raise InputError(f"Give from two to {MOST_VIEWS} different cameras, or one that delivers both eyes.")
        if (layout is None) != (len(cameras) > 1):
            raise InputError(f"One camera needs --layout ({', '.join(LIVE_LAYOUTS)}), and several need none.")
        if layout is not None and layout not in LIVE_LAYOUTS:
            raise unknown_name("camera layout", layout, LIVE_LAYOUTS)
        self._layout = layout
        self._start = time.perf_counter() + _LEAD_S * max(len(cameras) / 2, 1)
        self._feeds: list[LiveFeed] = []
        self._tapes: list[Tape] = []
        with ExitStack() as opened:
            for name in cameras:
                self._feeds.append(LiveFeed(open_source(name, size, fps, self._start, loop)))
                opened.callback(self._feeds[-1].close)
            self._opened = opened.pop_all()

    def start(self) -> None:
        for feed in self._feeds:
            feed.start()

    @property
    def pictures(self) -> tuple[Image, ...] | None:
        """The newest of each view."""
        latest = [feed.latest for feed in self._feeds]
        shots = [shot for shot in latest if shot]
        if len(shots) < len(self._feeds):
            return None
        if self._layout:
            return tuple(unpack(shots[0].picture, self._layout, part) for part in (0, 1))
        return tuple(shot.picture for shot in shots)

    @property
    def running(self) -> bool:
        return any(feed.running for feed in self._feeds)

    @property
    def error(self) -> HandanimError | None:
        errors = [feed.error for feed in self._feeds] + [tape.error for tape in self._tapes]
        return next((error for error in errors if error), None)

    @property
    def recording(self) -> Recording | None:
        """So far."""
        tapes = self._tapes
        if not tapes:
            return None
        frames = tuple(tape.frames for tape in tapes)
        dropped = tuple(tape.dropped for tape in tapes)
        return Recording(tuple(tape.path for tape in tapes), frames, dropped, max(tape.seconds for tape in tapes))

    def record(self, output: Path, codec: str) -> None:
        if codec not in CODECS:
            raise unknown_name("codec", codec, CODECS)
        paths = recording_paths(output, len(self._feeds))
        for path in paths:
            require_writable(path)
            if path.exists():
                raise InputError(f"{path} exists, and a recording cannot be made again. Choose another name.")
        output.absolute().parent.mkdir(parents=True, exist_ok=True)
        tags = {CLOCK_TAG: secrets.token_hex(8), **({LAYOUT_TAG: self._layout} if self._layout else {})}
        start = time.perf_counter() if self.running else self._start
        self._tapes = [
            Tape(path, codec, feed.source.fps, start, tags) for path, feed in zip(paths, self._feeds, strict=True)
        ]
        for feed, tape in zip(self._feeds, self._tapes, strict=True):
            feed.sink = tape.add

    def stop_recording(self) -> tuple[Recording | None, HandanimError | None]:
        """What was recorded, and what went wrong, if anything."""
        for feed in self._feeds:
            feed.sink = None
        for tape in self._tapes:
            tape.close()
        outcome = (self.recording, self.error)
        self._tapes = []
        return outcome

    def close(self) -> None:
        self.stop_recording()
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
