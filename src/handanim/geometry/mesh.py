"""Triangle meshes, split into what never changes and what moves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from handanim.core.arrays import Floats, Ints, cross, unit

Colour = tuple[float, float, float]
"""sRGB, from 0 to 1."""


def linear_light(srgb: Floats) -> Floats:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


@dataclass(frozen=True)
class Material:
    gloss: float = 0.05
    """Strength of the highlight."""
    sharpness: float = 16.0
    """The specular exponent."""
    translucency: float = 0.0
    """1 for skin: light wraps round the form, and reddens where it fades."""
    metal: float = 0.0
    glow: float = 0.0
    """1 shows the colour as it is, unlit."""


@dataclass(frozen=True, eq=False)
class Surface:
    """A mesh's triangles and looks. The renderer uploads each surface once."""

    triangles: Ints
    colours: Floats
    """(vertices, 4): sRGB and opacity."""
    material: Material
    skin_detail: Floats | None = None
    """(vertices, 7): rest position in mm; nail; mm along the finger from the nearest joint; the
    depth of the wrinkles over that joint; the depth of the crease under it."""
    coarse: bool = False
    """Its triangles are too large for shadows to be worked out at their corners."""

    @classmethod
    def plain(cls, triangles: Ints, colour: Colour, material: Material, opacity: Floats | float = 1.0) -> "Surface":
        colours = np.empty((int(triangles.max()) + 1, 4))
        colours[:, :3] = colour
        colours[:, 3] = opacity
        return cls(triangles, colours, material)

    @cached_property
    def see_through(self) -> bool:
        return bool(self.colours[:, 3].min() < 1.0)

    @cached_property
    def _incidence(self) -> sparse.csr_array:
        faces = np.repeat(np.arange(len(self.triangles)), 3)
        shape = (len(self.colours), len(self.triangles))
        return sparse.csr_array((np.ones(len(faces), np.float32), (self.triangles.ravel(), faces)), shape=shape)

    def shaped(self, vertices: Floats) -> "Mesh":
        """The mesh with these (n, 3) vertices in mm, and smooth normals."""
        vertices = vertices.astype(np.float32)
        first, second, third = (vertices.take(corner, axis=0) for corner in self.triangles.T)
        return Mesh(self, vertices, unit(self._incidence @ cross(second - first, third - first)))


@dataclass(frozen=True, eq=False)
class Mesh:
    surface: Surface
    vertices: Floats
    normals: Floats

    def moved(self, rotation: Floats, position: Floats) -> "Mesh":
        """Turned about the origin by a (3, 3) rotation, then shifted by `position`, (3,) in mm."""
        return Mesh(self.surface, self.vertices @ rotation.T + position, self.normals @ rotation.T)


def tube_triangles(rings: int, around: int) -> Ints:
    """Outward triangles for `rings` rings of `around` vertices, each ring anticlockwise seen from the next."""
    index = np.arange(rings * around).reshape(rings, around)
    turned = np.roll(index, -1, axis=1)
    return quads_to_triangles(np.stack([index[:-1], turned[:-1], turned[1:], index[1:]], axis=-1).reshape(-1, 4))


def quads_to_triangles(quads: Ints) -> Ints:
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
