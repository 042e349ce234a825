"""The ways to put two eyes' pictures on one screen."""

from enum import StrEnum

import numpy as np

from handanim.core.arrays import Image, Size
from handanim.core.errors import unknown_name

LUMA = np.array([0.299, 0.587, 0.114])
QUAD_BUFFER = "quad-buffer"
"""Not a way to share one frame, so no StereoMode; only a window can do it."""


class StereoMode(StrEnum):
    LEFT = "left"
    RIGHT = "right"
    SIDE_BY_SIDE = "side-by-side"
    TOP_BOTTOM = "top-bottom"
    ANAGLYPH = "anaglyph"
    INTERLEAVED = "row-interleaved"

    @classmethod
    def named(cls, name: str) -> "StereoMode":
        if name.lower() not in tuple(cls):
            raise unknown_name("stereo layout", name, cls)
        return cls(name.lower())

    @property
    def eyes(self) -> tuple[int, ...]:
        """The eyes that it shows: 0 is left and 1 is right."""
        return {StereoMode.LEFT: (0,), StereoMode.RIGHT: (1,)}.get(self, (0, 1))

    @property
    def tiles(self) -> Size:
        """How many pictures there are across and down."""
        return {StereoMode.SIDE_BY_SIDE: (2, 1), StereoMode.TOP_BOTTOM: (1, 2)}.get(self, (1, 1))

    @property
    def is_mixed(self) -> bool:
        """Both eyes share one picture."""
        return self in (StereoMode.ANAGLYPH, StereoMode.INTERLEAVED)

    def frame_size(self, eye_size: Size) -> Size:
        return eye_size[0] * self.tiles[0], eye_size[1] * self.tiles[1]

    def eye_size(self, frame_size: Size) -> Size:
        return max(frame_size[0] // self.tiles[0], 1), max(frame_size[1] // self.tiles[1], 1)

    def pack(self, left: Image, right: Image) -> Image:
        """Two finished pictures as one frame, as the renderer's last pass packs them."""
        if not self.is_mixed:
            return np.concatenate([(left, right)[eye] for eye in self.eyes], axis=self.tiles[0] - 1)
        frame = right.copy()
        if self is StereoMode.ANAGLYPH:
            frame[..., 0] = np.round(left @ LUMA)
        else:
            frame[::2] = left[::2]
        return frame

    def origin(self, eye: int, frame_size: Size) -> Size:
        """The top left corner of an eye's picture within the frame."""
        width, height = self.eye_size(frame_size)
        return (eye * (frame_size[0] - width), eye * (frame_size[1] - height))


NAME_MARKS = {StereoMode.SIDE_BY_SIDE: "-lr", StereoMode.TOP_BOTTOM: "-tb"}
"""At the end of a movie's name, they tell its layout to players such as Bino."""
STEREO_CHOICES = (*StereoMode, QUAD_BUFFER)
