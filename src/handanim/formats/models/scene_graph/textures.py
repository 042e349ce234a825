"""Textures as vertex colours: reading the pictures, and adding vertices where they have detail."""

import math
import struct
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse

from handanim.core.arrays import Floats, Ints, length
from handanim.core.opencv import cv2
from handanim.formats.models.scene_graph.limits import MOST_MB
from handanim.formats.models.scene_graph.nodes import Node

MOST_PIXELS = 100_000_000
"""In all the textures of a model."""
_SIDE = 512  # vertices could not show more
_FINEST = 1.5  # pixels along an edge that is not worth halving
_PLAIN = 0.01  # the deviation of colours that pass for one
_ROUNDS = 12
_LONG_SIDE = 0.6  # of a triangle's longest; halving shorter sides would make slivers


@dataclass(frozen=True, eq=False)
class Texture:
    pixels: Floats
    """RGBA from 0 to 1, with the bottom row first."""
    is_grey: bool
    """A grey texture shades the material's colour; any other replaces it."""
    repeats: tuple[bool, bool]

    @classmethod
    def of(cls, node: Node, pixels: Floats) -> "Texture":
        """From one to four channels: grey or RGB, and then perhaps opacity."""
        channels = pixels.shape[2]
        opacity = np.ones_like(pixels[..., :1]) if channels % 2 else pixels[..., -1:]
        colours = pixels[..., [0, 0, 0] if channels < 3 else [0, 1, 2]]
        return cls(np.dstack([colours, opacity]), channels < 3, (node.flag("repeatS"), node.flag("repeatT")))

    @property
    def size(self) -> Ints:
        return np.array(self.pixels.shape[1::-1])

    def _within(self, places: Floats) -> Floats:
        # 1 is the far edge even if it repeats: few textures that end there are made to tile.
        wrapped = np.where(np.array(self.repeats) & (np.abs(places - 0.5) > 0.501), places % 1, places)
        return np.clip(wrapped * self.size - 0.5, 0, self.size - 1)

    def at(self, places: Floats) -> Floats:
        spots = self._within(places)
        low = spots.astype(int)
        x0, y0 = low.T
        x1, y1 = np.minimum(low + 1, self.size - 1).T
        s, t = (spots - low).T[..., None]
        below, above = ((1 - s) * self.pixels[y, x0] + s * self.pixels[y, x1] for y in (y0, y1))
        return (1 - t) * below + t * above

    @cached_property
    def _changes(self) -> Floats:
        """The summed-area table of the squared steps between neighbouring pixels."""
        steps = sum(np.diff(self.pixels, axis=axis, prepend=self.pixels.take([0], axis)) ** 2 for axis in (0, 1))
        return np.pad(np.sum(steps, axis=2, dtype=float).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def detail(self, corners: Floats) -> Floats:
        """How much the picture varies under each triangle of places: 0 where it is plain."""
        low = corners.min(axis=1)
        high = corners.max(axis=1)
        tiles = np.floor(low + 1e-3) * self.repeats
        wraps = (high - tiles > 1.001) & self.repeats
        x0, y0 = np.clip(np.where(wraps, 0, low - tiles) * self.size, 0, self.size - 1).astype(int).T
        x1, y1 = np.clip(np.where(wraps, 1, high - tiles) * self.size, 0, self.size - 1).astype(int).T + 1
        table = self._changes
        change = np.sqrt(np.maximum(table[y1, x1] - table[y0, x1] - table[y1, x0] + table[y0, x0], 0))
        return np.where(change > _PLAIN, change, 0)


def pixel_texture(node: Node) -> Texture | None:
    values = node.indices("image")
    width, height, channels = [*values[:3].tolist(), 0, 0, 0][:3]
    if min(width, height) < 1 or not 1 <= channels <= 4 or len(values) < 3 + width * height:
        return None
    packed = values[3 : 3 + width * height].reshape(height, width, 1)
    return Texture.of(node, (packed >> 8 * np.arange(channels)[::-1] & 255) / 255)


def read_picture(path: Path, most_pixels: int) -> tuple[Floats, int] | None:
    """Pixels for `Texture.of`, and their cost in memory, as pixels. None if it is too large, damaged or unknown."""
    try:
        data = path.read_bytes() if path.stat().st_size <= MOST_MB * 1e6 else b""
        width, height = _stated_size(data)
        if not 0 < width * height <= most_pixels:
            return None
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except (OSError, struct.error, cv2.error):
        return None
    if image is None:
        return None
    size = min(image.shape[1], _SIDE), min(image.shape[0], _SIDE)
    small = np.atleast_3d(cv2.resize(image, size, interpolation=cv2.INTER_AREA))[::-1]
    if small.shape[2] >= 3:
        small = small[..., [2, 1, 0, 3][: small.shape[2]]]
    return small.astype(np.float32) / (65535 if small.dtype == np.uint16 else 255), width * height + 4 * math.prod(size)


def _stated_size(data: bytes) -> tuple[int, ...]:
    """From the header, since a small file can unpack to gigabytes."""
    if data.startswith(b"\x89PNG"):
        return struct.unpack_from(">II", data, 16)
    if data.startswith(b"GIF8"):
        return struct.unpack_from("<HH", data, 6)
    if data.startswith(b"BM"):
        return tuple(map(abs, struct.unpack_from("<ii", data, 18)))
    at = 2
    while data.startswith(b"\xff\xd8") and data[at : at + 1] == b"\xff":
        marker, size = struct.unpack_from(">BH", data, at + 1)
        if 0xC0 <= marker <= 0xCF and marker not in (0xC4, 0xC8, 0xCC):
            return struct.unpack_from(">HH", data, at + 5)
        at += 1 if marker == 0xFF else 2 + size
    return 0, 0


def transformed(places: Floats, node: Node) -> Floats:
    """By a TextureTransform, which works in the opposite order to a Transform."""
    centre = node.vector("center", 0, 0)
    angle = node.number("rotation", 0)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return (places + node.vector("translation", 0, 0) + centre) @ turn * node.vector("scale", 1, 1) - centre


def refine(triangles: Ints, places: Floats, texture: Texture, allowance: int) -> tuple[Ints, sparse.csr_array]:
    """Halve edges, most detailed first, to add at most `allowance` triangles.

    The matrix makes any value of the new vertices from that of the old ones.
    """
    blend = sparse.eye_array(len(places), format="csr")
    most = len(triangles) + allowance
    for _ in range(_ROUNDS):
        count = len(places)
        pairs = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1), axis=-1)
        keys, edges = np.unique(pairs[..., 0] * count + pairs[..., 1], return_inverse=True)
        edges = edges.reshape(-1, 3)
        ends = np.column_stack(np.divmod(keys, count))
        spans = length((places[ends[:, 0]] - places[ends[:, 1]]) * texture.size)
        sides = spans[edges]
        worth = np.zeros(len(keys))
        is_long = (sides > _FINEST) & (sides > _LONG_SIDE * sides.max(axis=1, keepdims=True))
        np.maximum.at(worth, edges, is_long * sides * texture.detail(places[triangles])[:, None])
        # The threshold leaves triangles for the next rounds, where the detail is finer.
        chosen = np.argsort(-worth)[: min((worth > worth.max() / 50).sum(), (most - len(triangles)) // 2)]
        chosen = chosen[np.cumsum(np.bincount(edges.ravel())[chosen]) <= most - len(triangles)]
        if not len(chosen):
            break
        middles = np.full(len(keys), -1)
        middles[chosen] = count + np.arange(len(chosen))
        first, second = ends[chosen].T
        places = np.vstack([places, (places[first] + places[second]) / 2])
        blend = sparse.vstack([blend, (blend[first] + blend[second]) / 2], format="csr")
        triangles = _split(triangles, middles[edges])
    return triangles, blend


def _split(triangles: Ints, middles: Ints) -> Ints:
    """`middles` has the new vertex on the edge after each corner, or -1."""
    for _ in range(3):
        cut = (middles >= 0).any(axis=1)
        order = (middles[cut].argmax(axis=1)[:, None] + np.arange(3)) % 3
        (a, b, c), (ab, bc, ca) = (np.take_along_axis(each[cut], order, axis=1).T for each in (triangles, middles))
        none = np.full_like(a, -1)
        triangles = np.vstack([triangles[~cut], np.column_stack([a, ab, c]), np.column_stack([ab, b, c])])
        middles = np.vstack([middles[~cut], np.column_stack([none, none, ca]), np.column_stack([none, bc, none])])
    return triangles
