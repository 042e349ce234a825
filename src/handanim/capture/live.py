"""Live pictures: from a camera, or from a movie that stands in for one."""

import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from handanim.capture import cameras
from handanim.capture.cached import open_clip
from handanim.capture.stereo import ASSUMED_FPS, frame_rate
from handanim.core.arrays import Image, Size
from handanim.core.errors import HandanimError, InputError, SetupError
from handanim.core.opencv import cv2
from handanim.core.rates import check_rate

_RATE_TOLERANCE = 0.02  # a camera that is asked for 30 fps may answer 29.97
_LONGEST_LATENCY_S = 0.5  # a stamp that seems older is on some other clock
_SETTLING_PICTURES = 5  # the first come unevenly, while the stream starts
_MEASURING_S = 1.5  # stamps that are 10 ms off then give the rate well within its tolerance


@dataclass(frozen=True, eq=False)
class Shot:
    picture: Image
    time: float
    """On `time.perf_counter`'s clock."""


class LiveSource(Protocol):
    name: str
    fps: float

    def read(self) -> Shot | None:
        """Wait for the next picture. None means that a stand-in has played to its end."""

    def close(self) -> None: ...


def open_source(name: str, size: Size | None, fps: float | None, start: float, loop: bool) -> LiveSource:
    """`name` is a camera's number or device file, or a movie, which then plays from the time `start`."""
    check_rate(fps)
    if name.isdecimal() or name.startswith("/dev/"):
        return DeviceCamera(name, size, fps)
    return StandIn(Path(name), fps, start, loop, size)


class DeviceCamera:
    def __init__(self, device: str, size: Size | None, fps: float | None) -> None:
        self.name = f"Camera {device}"
        self._capture = cameras.open_camera(device, size, fps)
        self._direct_show = sys.platform == "win32"
        granted = int(self._capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(self._capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        if size and granted != size:
            self.close()
            raise SetupError(
                f"{self.name} offers {granted[0]}×{granted[1]}, not {size[0]}×{size[1]}. Choose another size."
            )
        # DirectShow only repeats the rate that it was asked for, and states none if it was not asked.
        rate = self._measured_rate() if self._direct_show else self._capture.get(cv2.CAP_PROP_FPS)
        if fps and rate > 0 and abs(rate / fps - 1) > _RATE_TOLERANCE:
            self.close()
            raise SetupError(
                f"{self.name} offers {rate:.4g} fps, not {fps:g}. "
                "Choose another rate or picture size, or add light: cameras slow down in the dark."
            )
        self.fps = rate if rate > 0 else fps or ASSUMED_FPS

    def _measured_rate(self) -> float:
        try:
            for _ in range(_SETTLING_PICTURES):
                self.read()
            times = [self.read().time]
            while times[-1] - times[0] < _MEASURING_S:
                times.append(self.read().time)
        except SetupError:
            self.close()
            raise
        intervals = np.diff(times)
        periods = np.round(intervals / np.median(intervals))  # a dropped picture leaves an interval of two
        return float(periods.sum() / intervals.sum())

    def read(self) -> Shot:
        grabbed = self._capture.grab()
        arrived = time.perf_counter()
        decoded, picture = self._capture.retrieve() if grabbed else (False, None)
        if self._direct_show:  # its grab returns at once, and its retrieve waits for the picture
            arrived = time.perf_counter()
        if not decoded or picture is None:
            raise SetupError(f"{self.name} has stopped sending pictures. Was it unplugged?")
        # Linux's driver stamps each picture on our own clock, without the jitter of waking a thread.
        stamped = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        latency = arrived - stamped
        taken = stamped if 0 <= latency < _LONGEST_LATENCY_S else arrived
        return Shot(np.asarray(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)), taken)

    def close(self) -> None:
        self._capture.release()


class StandIn:
    """Plays a movie in real time, and stamps its pictures with their own times."""

    def __init__(self, path: Path, fps: float | None, start: float, loop: bool, size: Size | None = None) -> None:
        self._clip = open_clip(path, fps)
        if size and tuple(size) != self._clip.size:
            self.close()
            width, height = self._clip.size
            raise InputError(f"{path} is {width}×{height}, not {size[0]}×{size[1]}. Leave the size out for a movie.")
        self.name = str(path)
        self.fps = frame_rate(self._clip.times)
        self._start = start
        self._loop = loop
        self._count = 0

    def read(self) -> Shot | None:
        times = self._clip.times
        rounds, index = divmod(self._count, len(times))
        if rounds and not self._loop:
            return None
        self._count += 1
        shot = Shot(self._clip.read(index), self._start + rounds * (times[-1] + 1 / self.fps) + times[index])
        time.sleep(min(max(shot.time - time.perf_counter(), 0.0), 1.0))
        return shot

    def close(self) -> None:
        self._clip.close()


class LiveFeed:
    """Reads one source on its own thread, keeps the newest picture and hands every one to `sink`."""

    def __init__(self, source: LiveSource) -> None:
        self.source = source
        self.latest: Shot | None = None
        self.error: HandanimError | None = None
        self.sink: Callable[[Shot], object] | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="camera", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def _run(self) -> None:
        try:
            while not self._stop.is_set():
                shot = self.source.read()
                if shot is None:
                    break
                if self.latest and shot.picture.shape != self.latest.picture.shape:
                    raise InputError(f"{self.source.name} changed its picture size.")
                self.latest = shot
                sink = self.sink  # read once, because another thread may clear it
                if sink:
                    sink(shot)
        except HandanimError as error:
            self.error = error

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
        self.source.close()
