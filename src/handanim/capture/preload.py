"""A whole take in memory, for playing and scrubbing at full rate."""

from collections.abc import Iterator

import numpy as np

from handanim.capture.stereo import TakeMovies
from handanim.core.arrays import Image, Size
from handanim.core.opencv import cv2

SCALES = (1.0, 0.75, 0.5, 0.25)
_BYTES_PER_PIXEL = 1.5  # YUV 4:2:0, as nearly every movie is anyway


def _scaled(size: Size, scale: float) -> Size:
    return max(round(size[0] * scale / 2) * 2, 2), max(round(size[1] * scale / 2) * 2, 2)


def needed_mb(movie: TakeMovies, frames: int, scale: float) -> float:
    return (
        frames
        * sum(_BYTES_PER_PIXEL * width * height for width, height in (_scaled(size, scale) for size in movie.sizes))
        / 1e6
    )


def fitting_scale(movie: TakeMovies, frames: int, budget_mb: float, scale: float | None = None) -> float | None:
    """The given scale, or else the largest, at which the frames fit into the budget; None if they must stream."""
    worthwhile = SCALES if len(movie.views) > 2 else SCALES[:3]  # only in a grid is a picture shown that small
    tried = worthwhile if scale is None else (scale,)
    return next((each for each in tried if needed_mb(movie, frames, each) <= budget_mb), None)


class Preload:
    """One thread may fill it while others read."""

    def __init__(self, scale: float = 1.0) -> None:
        self.scale = scale
        self.megabytes = 0.0
        self._frames: dict[int, tuple[Image, ...]] = {}

    def __len__(self) -> int:
        return len(self._frames)

    def fill(self, movie: TakeMovies, frames: range) -> Iterator[int]:
        """Load these frames, yielding after each."""
        for frame in frames:
            packed = tuple(map(self._packed, movie.pictures(frame)))
            self._frames[frame] = packed
            self.megabytes += sum(picture.nbytes for picture in packed) / 1e6
            yield frame

    def _packed(self, picture: Image) -> Image:
        size = _scaled((picture.shape[1], picture.shape[0]), self.scale)
        resized = picture if size == picture.shape[1::-1] else cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        return np.asarray(cv2.cvtColor(resized, cv2.COLOR_RGB2YUV_I420))

    def pictures(self, frame: int) -> tuple[Image, ...] | None:
        """Every view's, or None if the frame is not loaded yet."""
        if frame not in self._frames:
            return None
        return tuple(
            np.asarray(cv2.cvtColor(packed, cv2.COLOR_YUV2RGB_I420), dtype=np.uint8) for packed in self._frames[frame]
        )
