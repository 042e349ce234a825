"""The views of a take paired by time, however they are stored."""

from contextlib import ExitStack
from typing import Self

import numpy as np

from handanim.capture.cached import CachedClip
from handanim.capture.image_folder import ImageFolder
from handanim.capture.source import MovieSource
from handanim.capture.timing import ASSUMED_FPS as ASSUMED_FPS
from handanim.capture.timing import frame_rate as frame_rate
from handanim.capture.timing import set_capture_times
from handanim.core.arrays import Bools, Floats, Image, Ints, Size, nearest_index
from handanim.core.errors import InputError

CACHE_MB = 600
LAYOUT_TAG = "HANDANIM_LAYOUT"
CLOCK_TAG = "HANDANIM_CLOCK"
"""Two movies with the same value in this tag were stamped by one clock."""
_SPAN_TOLERANCE_S = 1e-4  # so that a rounded time still takes in its frame
_SLACK_FRAMES = 0.75  # more than unsynchronised cameras are apart, and less than a frame


def partners(right: Floats, left: Floats) -> Ints:
    """For each left time, the nearest right one. Half a frame apart, the earlier wins whatever the rounding."""
    return nearest_index(right, left - 1e-6)


def view_size(size: Size, layout: str | None) -> Size:
    """The size of one view's picture within a frame of this layout."""
    width, height = size
    halves = {"side-by-side": (width // 2, height), "top-bottom": (width, height // 2), "fields": (width, height // 2)}
    return halves.get(layout or "", size)


def unpack(whole: Image, layout: str | None, part: int) -> Image:
    """The first (0) or second (1) view of a frame that holds both."""
    width, height = view_size((whole.shape[1], whole.shape[0]), layout)
    match layout:
        case "side-by-side":
            whole = whole[:, whole.shape[1] - width :] if part else whole[:, :width]
        case "top-bottom":
            whole = whole[whole.shape[0] - height :] if part else whole[:height]
        case "fields":
            whole = whole[part : 2 * height : 2]
    return np.ascontiguousarray(whole)


class TakeMovies:
    """A frame for each of the first view's pictures, with every other view's picture that is nearest in time.

    Before another camera starts and after it stops, its picture is black. `span` keeps only the frames
    from one time to another, in seconds.
    """

    def __init__(
        self, source: MovieSource, cache_mb: float = CACHE_MB, span: tuple[float | None, float | None] = (None, None)
    ) -> None:
        self.source = source
        self._span = span
        with ExitStack() as opened:
            self._clips = []
            by_field = source.layout == "fields"
            budget = cache_mb * 1e6 / len(source.paths)
            for path in source.paths:
                self._clips.append(CachedClip(path, source.fps, budget, by_field, source.capture_time))
                opened.callback(self._clips[-1].close)
            if source.capture_time:
                set_capture_times([cached.clip for cached in self._clips], source.fps, by_field)
            self.views = range(source.view_count)
            self._pair_by_time()
            self._opened = opened.pop_all()
        self.sizes = tuple(view_size(self._clip(view).clip.size, source.layout) for view in self.views)
        self.fps = frame_rate(self.times)
        self.cut_off = [cached.clip.cut_off for cached in self._clips if cached.clip.cut_off]
        self.notes = [note for cached in self._clips for note in cached.clip.notes]
        """What was assumed or changed about the times and the pictures."""
        if self._are_named_by_time() and not self._overlap_in_time():
            self.notes.append("The times in the folders' names do not overlap, so they cannot pair the images.")

    def _are_named_by_time(self) -> bool:
        clips = [cached.clip for cached in self._clips]
        return len(clips) > 1 and all(isinstance(clip, ImageFolder) and clip.states_rate for clip in clips)

    def _overlap_in_time(self) -> bool:
        clips = [cached.clip for cached in self._clips]
        return bool(
            max(clip.start for clip in clips) < min(clip.start + clip.times[-1] * clip.speed_up for clip in clips)
        )

    def _clip(self, view: int) -> CachedClip:
        return self._clips[self.source.part_of(view) % len(self._clips)]

    def own_times(self, view: int) -> Floats:
        """When each of a view's pictures was taken, before any offset."""
        clip = self._clip(view).clip
        part = self.source.part_of(view)
        source = self.source
        if source.layout == "alternating":
            return clip.times[: len(clip.times) // 2 * 2][0 if source.simultaneous else part :: 2]
        if source.layout == "fields" and not source.simultaneous and part != clip.bottom_field_first:
            return clip.times + 0.5 / frame_rate(clip.times)
        other = self._clip(0).clip
        are_folders = isinstance(clip, ImageFolder) and isinstance(other, ImageFolder)
        if are_folders and (clip.states_rate or other.states_rate):
            shares_clock = view and self._are_named_by_time() and self._overlap_in_time()
            return clip.times + ((clip.start - other.start) / clip.speed_up if shares_clock else 0.0)
        if isinstance(clip, ImageFolder) and isinstance(other, ImageFolder) and source.fps:
            # Folders that share a numbering are paired by number, even if one lacks its first images.
            folders = [cached.clip for cached in self._clips if isinstance(cached.clip, ImageFolder)]
            earliest = min(folders, key=lambda folder: folder.first_number)
            late = round(clip.first_number - earliest.first_number)
            return clip.times + (late / source.fps if 0 < late < len(earliest.times) else 0.0)
        if view and CLOCK_TAG in clip.tags and clip.tags[CLOCK_TAG] == other.tags.get(CLOCK_TAG):
            return clip.times + (clip.start - other.start) / clip.speed_up
        return clip.times

    def own_picture(self, view: int, index: int) -> Image:
        """A view's picture by its place in `own_times`, read-only."""
        layout = self.source.layout
        part = self.source.part_of(view)
        return unpack(self._clip(view).read(2 * index + part if layout == "alternating" else index), layout, part)

    def set_offset(self, offset: float, view: int = 1) -> None:
        """Pair the views anew, adding `offset` seconds to this one's times. Decoded pictures stay in the cache."""
        self.source = self.source.with_offset(view, offset)
        self._pair_by_time()

    def _pair_by_time(self) -> None:
        offsets = self.source.offsets
        left = self.own_times(0) + offsets[0]
        start, end = (
            default if limit is None else limit for limit, default in zip(self._span, (-np.inf, np.inf), strict=True)
        )
        self.frame_numbers = np.flatnonzero((left >= start - _SPAN_TOLERANCE_S) & (left <= end + _SPAN_TOLERANCE_S))
        """Each frame's number among the left view's pictures."""
        if not len(self.frame_numbers):
            cause = "no frame between --start and --end" if len(left) else "one frame, too few for alternating eyes"
            raise InputError(f"{self.source.paths[0]} has {cause}.")
        self.times: Floats = left[self.frame_numbers]
        self._partners = np.tile(self.frame_numbers, (len(self.views), 1))
        self.ran: Bools = np.ones(self._partners.shape, dtype=bool)
        """(views, frames): the frames during which each camera ran."""
        self.view_times: Floats = np.tile(self.times, (len(self.views), 1))
        """(views, frames): when each view's picture was taken."""
        for view in self.views[1:]:
            own = self.own_times(view) + offsets[view]
            if len(self._clips) > 1 or offsets[view] != offsets[0]:
                self._partners[view] = partners(own, self.times)
            slack = _SLACK_FRAMES / frame_rate(own)
            self.ran[view] = (self.times >= own[0] - slack) & (self.times <= own[-1] + slack)
            self.view_times[view] = np.where(self.ran[view], own[self._partners[view]], self.times)

    @property
    def eyes(self) -> tuple[int, int]:
        """The views that serve as the left and the right eye. A single one serves as both."""
        return 0, min(1, len(self.views) - 1)

    @property
    def covered(self) -> Bools:
        """The frames during which both eyes' cameras ran."""
        return np.asarray(self.ran[self.eyes[1]])

    @property
    def fits_cache(self) -> bool:
        return all(cached.fits for cached in self._clips)

    def shrink_cache(self, fraction: float) -> None:
        """Keep only this fraction of the cache's room."""
        for cached in self._clips:
            cached.shrink(fraction)

    def __len__(self) -> int:
        return len(self.times)

    def index_of(self, number: int | Ints) -> int:
        """The frame with this number."""
        return min(int(np.searchsorted(self.frame_numbers, number)), len(self) - 1)

    def picture(self, view: int, frame: int) -> Image:
        """One view's picture, read-only."""
        if not self.ran[view, frame]:
            return np.zeros((*self.sizes[view][::-1], 3), dtype=np.uint8)
        return self.own_picture(view, int(self._partners[view, frame]))

    def pictures(self, frame: int) -> list[Image]:
        return [self.picture(view, frame) for view in self.views]

    def pair(self, frame: int) -> tuple[Image, Image]:
        """The two eyes' pictures."""
        left, right = self.eyes
        return self.picture(left, frame), self.picture(right, frame)

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
