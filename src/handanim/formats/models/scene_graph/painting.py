"""From Shape nodes to meshes with a colour at each vertex."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from handanim.core.arrays import Floats, Ints
from handanim.formats.models.scene_graph.geometry import Geometry, read_geometry
from handanim.formats.models.scene_graph.limits import Budget, Limit
from handanim.formats.models.scene_graph.nodes import NOTHING, Node
from handanim.formats.models.scene_graph.sources import Sources
from handanim.formats.models.scene_graph.textures import (
    MOST_PIXELS,
    Texture,
    pixel_texture,
    read_picture,
    refine,
    transformed,
)

TEXTURE_TRIANGLES = 80_000
"""How many a model may gain, so that its vertices show its textures."""
ROD_SIDES = 4
"""A line is drawn as a rod."""


@dataclass(frozen=True, eq=False)
class Painted:
    geometry: Geometry
    cells: Ints
    colours: Floats
    blend: sparse.csr_array | None = None
    """From the geometry's vertices to these, if there are more."""

    def spread(self, of_points: Any) -> Any:
        """A dense or sparse table of the points, at the vertices."""
        values = of_points[self.geometry.sources]
        return values if self.blend is None else self.blend @ values


class Painter:
    def __init__(self, sources: Sources, budget: Budget) -> None:
        self._sources = sources
        self._budget = budget
        self._textures: dict[object, Texture | None] = {}
        self._pixels_left = MOST_PIXELS

    def paint(self, uses: Counter[Node], skins: set[Node]) -> dict[Node, Painted]:
        """The mesh of each shape that shows. `uses` says how often it does."""
        painted = {}
        textured = []
        for shape, count in uses.items():
            appearance = shape.node("appearance")
            material = appearance.node("material")
            if material.number("transparency", 0) >= 1:
                continue
            texture = self._texture(appearance)
            geometry = read_geometry(shape.node("geometry"), bool(texture), shape in skins, self._budget)
            if not geometry:
                continue
            are_lines = geometry.cells.shape[1] == 2
            copies = count * (2 * ROD_SIDES if are_lines else 1 + geometry.two_sided)
            self._budget.spend(Limit.TRIANGLES, copies * len(geometry.cells))
            painted[shape] = Painted(geometry, geometry.cells, _colours(material, geometry))
            if texture and geometry.places is not None:
                places = transformed(geometry.places, appearance.node("textureTransform"))
                textured.append((shape, texture, places, copies, _need(texture, places[geometry.cells])))
        spare = min(TEXTURE_TRIANGLES, self._budget.left(Limit.TRIANGLES))
        total = sum(copies * need for *_, copies, need in textured)
        for shape, texture, places, _, need in textured:
            painted[shape] = _with_texture(painted[shape], texture, places, int(spare * need / total) if need else 0)
        return painted

    def _texture(self, appearance: Node) -> Texture | None:
        node = appearance.node("texture")
        if node is NOTHING:
            node = appearance.node("material").node("diffuseTexture", "baseTexture", "emissiveTexture")
        if node.kind == "MultiTexture":
            node = node.node("texture")
        path = self._sources.linked(node) if node.kind == "ImageTexture" else None
        key = (path, node.flag("repeatS"), node.flag("repeatT")) if path else node
        if key not in self._textures:
            self._textures[key] = self._read(node, path)
        return self._textures[key]

    def _read(self, node: Node, path: Path | None) -> Texture | None:
        if node.kind == "PixelTexture":
            self._budget.spend(Limit.NUMBERS, 4 * len(node.numbers("image")))
            return pixel_texture(node)
        if not path:
            if node.kind not in ("", "ImageTexture"):
                self._budget.warn(f"A {node.kind[:80]} is not shown.")
            return None
        picture = read_picture(path, self._pixels_left)
        if picture:
            self._pixels_left -= picture[1]
            return Texture.of(node, picture[0])
        self._budget.warn(
            f"The texture {path.name} is left out: it is damaged, is not PNG, JPEG, GIF or BMP, "
            f"or takes the textures beyond {MOST_PIXELS:,} pixels."
        )
        return None


def _colours(material: Node, geometry: Geometry) -> Floats:
    """There is no glow at a vertex, so it adds to the colour."""
    glow = material.vector("emissiveColor", 0, 0, 0)
    if material.kind in ("", "UnlitMaterial"):
        colour = material.vector("emissiveColor", 1, 1, 1)
    elif material.kind == "PhysicalMaterial":
        colour = material.vector("baseColor", 1, 1, 1) + glow
    elif geometry.cells.shape[1] == 2 and glow.any():
        colour = glow
    else:
        colour = material.vector("diffuseColor", 0.8, 0.8, 0.8) + glow
    colours = np.tile([*colour, 1 - material.number("transparency", 0)], (len(geometry.sources), 1))
    if geometry.colours is not None:
        colours[:, : geometry.colours.shape[1]] = geometry.colours
    return np.clip(colours, 0, 1)


def _need(texture: Texture, corners: Floats) -> float:
    """A mesh's claim on the spare triangles."""
    spans = np.minimum(np.ptp(corners, axis=1), 1) * texture.size
    return float(np.sqrt(texture.detail(corners) * spans.max(axis=1)).sum())


def _with_texture(plain: Painted, texture: Texture, places: Floats, allowance: int) -> Painted:
    triangles, blend = refine(plain.cells, places, texture, allowance)
    colours = blend @ plain.colours
    sampled = texture.at(blend @ places)
    if not texture.is_grey:
        colours[:, :3] = 1
    return Painted(plain.geometry, triangles, np.clip(colours * sampled, 0, 1), blend)
