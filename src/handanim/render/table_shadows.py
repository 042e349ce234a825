"""The shadows on a room's table, worked out once for both eyes.

They are found sharp, and then blurred: sampling a soft light at a few points would leave bands and blotches.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.opencv import cv2
from handanim.geometry.mesh import Mesh
from handanim.render.gl import GL, Geometry, Programs, Target, Texture, enabled
from handanim.render.lens import Lens
from handanim.render.room import Room

_TEXEL_MM = 2.5  # in a scene of size 1
_COARSE = 4  # texels in one of the grid on which the wide blurs are done
_HIGHEST_MM = 400.0  # as in table_cover.frag
# These were set by eye, against photographs of hands over a table by a window.
_SHARP_MM = 2.2
_SOFT_MM = 13.0
_SOFT_FROM_MM = 230.0  # the distance from the table at which a thing's shadow is all soft
_CONTACT_MM = 16.0  # what is nearer to the table darkens it
_CONTACT_BLUR_MM = 4.5
_CONTACT_DEPTH = 0.75
_FOOT_MM = 3.0  # an object stands on what is this near to its lowest point
_KEY_BLOCKED = 0.8  # the rest comes back from the walls
_FAINTEST = 254  # of 255: a lighter shadow is not drawn
_TILE = 8  # texels: only tiles with a shadow are drawn


class TableShadows:
    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._square = Geometry.square()
        self._strips = Geometry.square()
        self._strip_count = 0
        self._cover = Target()
        self._sky = Target()
        self._shade = Texture()
        self._to_world: Floats = np.eye(4)

    def cast(self, room: Room, meshes: Sequence[Mesh], focus: Floats, lighting: dict[str, Any]) -> None:
        """`lighting` holds the uniforms of a shadow map round `focus`."""
        reach = lighting["reach"]
        texel = _TEXEL_MM * max(round(reach / 480.0), 1)
        middle = room.local(focus)[:2]
        low = np.maximum(np.round((middle - 1.2 * reach) / (texel * _TILE)) * texel * _TILE, -room.half_top)
        high = np.minimum(middle + 1.2 * reach, room.half_top)
        columns, rows = (np.floor((high - low) / texel / _TILE).astype(int) * _TILE).tolist()
        self._strip_count = 0
        if min(columns, rows) <= 0:
            return
        place = np.diag([columns * texel, rows * texel, 1.0, 1.0])
        place[:2, 3] = low
        self._to_world = room.to_world @ place
        cover = self._read(self._cover, "COVER", (columns, rows), lighting)
        sky = self._read(self._sky, "SKY", (columns // _COARSE, rows // _COARSE), lighting)[..., 0]
        blocked = _softened(cover[..., 0], cover[..., 1], room.softness / texel)
        key = float(max(lighting["light"] @ lighting["up"], 0.0) * lighting["KEY_LIGHT"][1] / lighting["SKY_LIGHT"][1])
        light = (key - key * _KEY_BLOCKED * blocked + cv2.resize(sky, (columns, rows))) / (key + 1)
        light *= 1 - _CONTACT_DEPTH * _contact(room, meshes, low, texel, (rows, columns))
        shade = cv2.convertScaleAbs(cv2.sqrt(np.maximum(light, 0)), alpha=255)
        self._shade.show_grey(shade)
        strips = _strips(shade)
        self._strip_count = len(strips)
        self._strips.set(1, strips, per_instance=True)

    def _read(self, target: Target, part: str, size: tuple[int, int], lighting: dict[str, Any]) -> Floats:
        target.bind(size)
        self._programs.get("square.vert", "table_cover.frag", part).use(table_matrix=self._to_world, **lighting)
        self._square.draw()
        return target.read()[::-1].astype(np.float32) / 255

    def darken(self, lens: Lens, flip: float) -> None:
        """Lay them on the room's picture in the bound viewport."""
        if not self._strip_count:
            return
        matrix = np.diag([flip, 1.0, 1.0, 1.0]) @ lens.world_to_clip @ self._to_world
        self._programs.get("table_shadow.vert", "table_shadow.frag").use(clip_matrix=matrix, shade=self._shade)
        GL.glBlendFunc(GL.GL_ZERO, GL.GL_SRC_COLOR)
        with enabled(GL.GL_BLEND):
            self._strips.draw(self._strip_count)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)


def _blurred(values: Floats, sigma: float) -> Floats:
    return np.asarray(cv2.GaussianBlur(values, (0, 0), sigma))


def _softened(cover: Floats, heights: Floats, texels_per_mm: float) -> Floats:
    """The farther a thing is from its shadow, the softer that is."""
    size = cover.shape[::-1]
    coarse = (size[0] // _COARSE, size[1] // _COARSE)
    soft, height = (
        _blurred(
            np.asarray(cv2.resize(values, coarse, interpolation=cv2.INTER_AREA), np.float32),
            _SOFT_MM * texels_per_mm / _COARSE,
        )
        for values in (cover, heights)
    )
    share = np.minimum(height / (soft + 1e-3) * (_HIGHEST_MM / _SOFT_FROM_MM), 1)
    sharp = _blurred(cover, _SHARP_MM * texels_per_mm)
    return np.asarray(sharp * cv2.resize(1 - share, size) + cv2.resize(soft * share, size))


def _contact(room: Room, meshes: Sequence[Mesh], low: Floats, texel: float, shape: tuple[int, int]) -> Floats:
    """From 0 to 1: how closely something lies over each texel."""
    near = np.zeros(shape, np.float32)
    for mesh in meshes:
        heights = mesh.vertices @ room.axes[:, 2].astype(np.float32) - float(room.origin @ room.axes[:, 2])
        lowest = max(float(heights.min(initial=np.inf)), 0.0)
        if lowest > _CONTACT_MM or heights.max() < 0 or mesh.surface.material.glow:
            continue
        is_solid = mesh.surface.coarse and heights.min() > -_CONTACT_MM
        close = heights < lowest + _FOOT_MM if is_solid else np.abs(heights) < _CONTACT_MM
        places = (room.local(mesh.vertices[close])[:, :2] - low) / texel - 0.5
        if is_solid:  # its vertices are too far apart to fill its foot
            foot = np.zeros_like(near)
            hull = cv2.convexHull(np.round(16 * places).astype(np.int32))
            cv2.fillConvexPoly(foot, hull, (1 - lowest / _CONTACT_MM,), shift=4)
            np.maximum(near, foot, out=near)
            continue
        cells = np.round(places[:, ::-1]).astype(int)
        inside = ((cells >= 0) & (cells < shape)).all(axis=1)
        closeness = 1 - np.abs(heights[close][inside]) / _CONTACT_MM
        np.maximum.at(near, (cells[inside, 0], cells[inside, 1]), closeness.astype(np.float32))
    return _blurred(near, _CONTACT_BLUR_MM / texel)


def _strips(shade: Floats) -> Floats:
    """(n, 4) left, bottom, right and top, from 0 to 1, of the rows of tiles that hold all shadows."""
    rows, columns = shade.shape
    dark = shade.reshape(-1, _TILE, columns).min(axis=1) < _FAINTEST
    used = np.flatnonzero(dark.any(axis=1))
    left = dark[used].argmax(axis=1)
    right = columns - dark[used, ::-1].argmax(axis=1)
    return np.column_stack([left / columns, used * _TILE / rows, right / columns, (used + 1) * _TILE / rows])
