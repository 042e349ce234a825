"""One eye's picture of the empty room, which is drawn only when the camera, the light or the room changes."""

from functools import cache
from typing import Any

import numpy as np

from handanim.core.arrays import Floats, Image, Size
from handanim.core.opencv import cv2
from handanim.geometry.mesh import quads_to_triangles
from handanim.render.gl import GL, Geometry, Programs, SmoothTarget, Target, Texture, bind_framebuffer, enabled
from handanim.render.lens import Lens
from handanim.render.room import Room
from handanim.render.scene import STUDIO_BACKGROUND

_PATTERN_PIXELS = 768
_RINGS = 46  # of the wood, across the pattern
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


@cache
def _patterns() -> Image:
    """Wood grain, speckle and weave, one in each channel, round a mean of 128."""
    random = np.random.default_rng(0)
    size = (_PATTERN_PIXELS, _PATTERN_PIXELS)

    def noise(rows: int, columns: int) -> Floats:
        values = random.standard_normal((rows, columns), dtype=np.float32)
        return np.asarray(cv2.resize(values, size, interpolation=cv2.INTER_CUBIC))

    across = np.linspace(0, _RINGS, _PATTERN_PIXELS, dtype=np.float32)[:, None]
    ring = (across + 1.1 * noise(7, 4) + 0.22 * noise(40, 9)) % 1
    late_wood = ring**3 * np.minimum(7 * (1 - ring), 1)  # darkens through the year, and ends abruptly
    wood = 0.3 * noise(14, 3) + 0.25 * noise(110, 8) + 0.4 * noise(600, 70) - late_wood * (2.0 + 0.7 * noise(20, 6))
    speckle = 0.8 * noise(400, 400) + 0.3 * noise(90, 90) + 0.1 * noise(16, 16)
    weave = 0.6 * (noise(500, 60) + noise(60, 500))
    channels = np.stack([wood - wood.mean(), speckle, weave], axis=-1)
    return np.clip(128 + 36 * channels, 0, 255).astype(np.uint8)


def _faces(boxes: Floats, inward: bool = False) -> Geometry:
    """Of (n, 2, 3) boxes. Attributes: the position, the normal, and the box's lowest and highest corner."""
    corners = []
    normals = []
    for axis in range(3):
        for side in (0, 1):
            square = _SQUARE if bool(side) != inward else _SQUARE[::-1]
            corners.append(np.roll(np.column_stack([np.full(4, side), square]), axis, axis=1))
            normals.append(np.tile(np.eye(3)[axis] * (1 if bool(side) != inward else -1), (4, 1)))
    low, high = (np.repeat(boxes[:, end], 24, axis=0) for end in (0, 1))
    geometry = Geometry(quads_to_triangles(np.arange(len(low)).reshape(-1, 4)))
    geometry.set(0, low + (high - low) * np.tile(np.vstack(corners), (len(boxes), 1)))
    geometry.set(1, np.tile(np.vstack(normals), (len(boxes), 1)))
    geometry.set(2, low)
    geometry.set(3, high)
    return geometry


class RoomLayer:
    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._picture = Target()
        self._patterns: Texture | None = None
        self._room: Room | None = None
        self._parts: dict[str, Geometry] = {}
        self._drawn: object = None

    def draw(self, room: Room, lighting: dict[str, Any], lens: Lens, samples: SmoothTarget) -> None:
        """`samples` is borrowed, and left full."""
        light = lighting["light"]
        colours = {name: lighting[name] for name in ("KEY_LIGHT", "SKY_LIGHT", "BOUNCE_LIGHT")}
        key = (room, np.array([light, *colours.values()]).tobytes(), lens.size, lens.world_to_clip.tobytes())
        if key == self._drawn:
            return
        self._drawn = key
        self._furnish(room)
        if self._patterns is None:
            self._patterns = Texture()
            self._patterns.tile(_patterns())
        samples.bind(lens.size)
        GL.glClearColor(*STUDIO_BACKGROUND, 1.0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        with enabled(GL.GL_DEPTH_TEST, GL.GL_CULL_FACE):
            for name, geometry in self._parts.items():
                self._programs.get("room.vert", "room.frag", name).use(
                    clip_matrix=lens.world_to_clip @ room.to_world,
                    patterns=self._patterns,
                    light=light @ room.axes,
                    half_top=room.half_top,
                    sitter=np.zeros(4) if room.seat is None else np.append(room.seat, 1.0),
                    colour=room.finish.colour,
                    pattern=room.finish.pattern,
                    **colours,
                )
                geometry.draw()
        self._picture.bind(lens.size)
        samples.average_into(self._picture.id)

    def _furnish(self, room: Room) -> None:
        if room is self._room:
            return
        self._room = room
        for geometry in self._parts.values():
            geometry.delete()
        self._parts = {
            "TOP": _faces(room.top),
            "FRAME": _faces(np.concatenate([room.frame, room.chair])),
            "WALLS": _faces(room.walls, inward=True),
        }

    def draw_depth(self, lens: Lens, pixels: Floats) -> None:
        """Of the furniture, so that it hides what is drawn next, within the bounds of (n, 2) pixels."""
        assert self._room
        self._programs.get("room.vert", "room.frag", "DEPTH").use(clip_matrix=lens.world_to_clip @ self._room.to_world)
        GL.glColorMask(False, False, False, False)
        low = np.clip(pixels.min(axis=0) - 2, 0, lens.size).astype(int)
        high = np.clip(pixels.max(axis=0) + 2, 0, lens.size).astype(int)
        GL.glScissor(*low.tolist(), *(high - low).tolist())
        with enabled(GL.GL_CULL_FACE, GL.GL_SCISSOR_TEST):
            self._parts["TOP"].draw()
            self._parts["FRAME"].draw()
        GL.glColorMask(True, True, True, True)

    def copy_to(self, framebuffer: int, corner: Size, flipped: bool) -> None:
        """And leave the viewport on the copy."""
        width, height = size = self._picture.texture.size
        bind_framebuffer(framebuffer, size, corner)
        left, right = (corner[0] + width, corner[0]) if flipped else (corner[0], corner[0] + width)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._picture.id)
        GL.glBlitFramebuffer(
            0, 0, width, height, left, corner[1], right, corner[1] + height, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST
        )
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, framebuffer)
