"""One movie or image folder behind a bounded cache, safe to read from several threads."""

import threading
from collections import OrderedDict
from contextlib import suppress
from pathlib import Path

from handanim.capture.image_folder import ImageFolder
from handanim.capture.timing import Clip, set_capture_times
from handanim.capture.video_file import VideoFile
from handanim.core.arrays import Image
from handanim.core.errors import InputError
from handanim.core.rates import check_rate

_BACKWARD_BLOCK = 24  # frames kept at once when going backward: about a second
_LONGEST_BACKWARD_STEP = 4  # frames; a longer step is a jump, not playing backward


def open_as_stated(path: Path, fps: float | None, capture_time: bool) -> Clip:
    """With the times that a player would show. `fps` serves only a folder of numbered images."""
    return ImageFolder(path, fps, capture_time) if path.is_dir() else VideoFile(path, capture_time)


def open_clip(path: Path, fps: float | None) -> Clip:
    """With the times at which it was filmed. `fps` overrides the rate that it states."""
    check_rate(fps)
    clip = open_as_stated(path, fps, capture_time=True)
    set_capture_times([clip], fps)
    return clip


class CachedClip:
    def __init__(
        self, path: Path, fps: float | None, budget_bytes: float, by_field: bool = False, capture_time: bool = True
    ) -> None:
        self.clip = open_as_stated(path, fps, capture_time)
        self._by_field = by_field
        self._capacity = max(int(budget_bytes // (3 * self.clip.size[0] * self.clip.size[1])), 2)
        self._frames: OrderedDict[int, Image] = OrderedDict()
        self._last = -1
        self._lock = threading.Lock()

    @property
    def fits(self) -> bool:
        """The cache has room for every frame."""
        return len(self.clip.times) <= self._capacity

    def shrink(self, fraction: float) -> None:
        self._capacity = min(self._capacity, max(int(fraction * self._capacity), _BACKWARD_BLOCK + 1))

    def read(self, index: int) -> Image:
        """The frame, shared with other readers and so read-only."""
        with self._lock:
            if index not in self._frames:
                with suppress(InputError):  # a damaged frame is reported when it is asked for
                    for wanted in range(self._first_worth_keeping(index), index):
                        self._load(wanted)
                self._load(index)
            self._last = index
            self._frames.move_to_end(index)
            return self._frames[index]

    def _first_worth_keeping(self, index: int) -> int:
        """Of the frames that are decoded anyway on the way to `index`."""
        if not isinstance(self.clip, VideoFile):
            return index
        if self.fits:
            # Frames left out just before a key frame would later cost a whole stretch.
            return self.clip.first_decoded_for(index, detour=_BACKWARD_BLOCK)
        # Going backward would decode from a key frame for each step.
        block = min(_BACKWARD_BLOCK, self._capacity - 1) if 0 < self._last - index <= _LONGEST_BACKWARD_STEP else 0
        return max(index - block, self.clip.first_decoded_for(index))

    def _load(self, index: int) -> None:
        picture = self.clip.read(index, self._by_field)
        if picture.shape[1::-1] != self.clip.size:
            raise InputError(f"{self.clip.path} changes its picture size at frame {index}. Use one size throughout.")
        picture.flags.writeable = False
        self._frames[index] = picture
        while len(self._frames) > self._capacity:
            self._frames.popitem(last=False)

    def close(self) -> None:
        with self._lock:
            self._frames.clear()
            self.clip.close()
