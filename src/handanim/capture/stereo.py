"""A stereo movie: two eyes paired by time, however they are stored."""

from contextlib import ExitStack
from typing import Self

import numpy as np

from handanim.capture.cached import CachedClip
from handanim.capture.image_folder import ImageFolder
from handanim.capture.source import MovieSource
from handanim.core.arrays import Floats, Image, Size, nearest_index
from handanim.core.errors import InputError

CACHE_MB = 600


def frame_rate(times: Floats) -> float:
    """The usual number of frames in a second. Dropped frames and rounded timestamps do not bias it."""
    steps = np.diff(times)
    if not len(steps):
        return 30.0
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    return float(1 / steps[np.abs(steps - usual) < 0.4 * usual].mean())


def eye_size(size: Size, layout: str | None) -> Size:
    """The size of one eye's picture within a frame of this layout."""
    width, height = size
    halves = {"side-by-side": (width // 2, height), "top-bottom": (width, height // 2), "fields": (width, height // 2)}
    return halves.get(layout or "", size)


class StereoMovie:
    """Frame n is the left eye's picture n, with the right eye's picture that is nearest in time."""

    def __init__(self, source: MovieSource, cache_mb: float = CACHE_MB) -> None:
        self.source = source
        with ExitStack() as opened:
            self._clips = []
            for path in source.paths:
                self._clips.append(CachedClip(path, source.fps, cache_mb * 1e6 / len(source.paths)))
                opened.callback(self._clips[-1].close)
            self._parts = (1, 0) if source.swap_eyes else (0, 1)
            self._pair_by_time()
            self._opened = opened.pop_all()
        left, right = (eye_size(self._clip(eye).clip.size, source.layout) for eye in (0, 1))
        self.sizes = (left, right)
        self.fps = frame_rate(self.times)
        self.cut_off = [cached.clip.cut_off for cached in self._clips if cached.clip.cut_off]

    def _clip(self, eye: int) -> CachedClip:
        return self._clips[self._parts[eye] % len(self._clips)]

    def _eye_times(self, eye: int) -> Floats:
        clip, part, source = self._clip(eye).clip, self._parts[eye], self.source
        if source.layout == "alternating":
            return clip.times[: len(clip.times) // 2 * 2][0 if source.simultaneous else part :: 2]
        if source.layout == "fields" and not source.simultaneous and part != clip.bottom_field_first:
            return clip.times + 0.5 / frame_rate(clip.times)
        other = self._clip(1 - eye).clip
        if isinstance(clip, ImageFolder) and isinstance(other, ImageFolder) and source.fps:
            # Folders that share a numbering are paired by number, even if one lacks its first images.
            late = round(clip.first_number - other.first_number)
            return clip.times + (late / source.fps if 0 < late < len(other.times) else 0.0)
        return clip.times

    def _pair_by_time(self) -> None:
        left, right = self._eye_times(0), self._eye_times(1)
        if not len(left):
            raise InputError(f"{self.source.paths[0]} has one frame, so it cannot hold alternating eyes.")
        slack = 0.75 / frame_rate(right)
        shared = np.flatnonzero((left >= right[0] - slack) & (left <= right[-1] + slack))
        in_step = len(self._clips) == 1
        partners = shared if in_step else nearest_index(right, left[shared])
        self._indices = np.stack([shared, partners])
        self.frame_numbers = shared
        """Each frame's number among the left eye's pictures."""
        self.eye_times: Floats = np.stack([left[shared], right[partners]])
        """(2, frames): when each eye's picture was taken."""
        self.times: Floats = self.eye_times[0]
        self.unpaired_s = float(abs(left[-1] - right[-1]))
        """How much longer one eye runs than the other."""
        if self.source.layout == "alternating":
            self._indices = 2 * self._indices + np.array(self._parts)[:, None]

    def __len__(self) -> int:
        return len(self.times)

    def picture(self, eye: int, frame: int) -> Image:
        """One eye's picture (0 left, 1 right), read-only."""
        whole = self._clip(eye).read(int(self._indices[eye, frame]))
        (width, height), part = self.sizes[eye], self._parts[eye]
        match self.source.layout:
            case "side-by-side":
                whole = whole[:, whole.shape[1] - width :] if part else whole[:, :width]
            case "top-bottom":
                whole = whole[whole.shape[0] - height :] if part else whole[:height]
            case "fields":
                whole = whole[part : 2 * height : 2]
        return np.ascontiguousarray(whole)

    def pair(self, frame: int) -> tuple[Image, Image]:
        return self.picture(0, frame), self.picture(1, frame)

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
