"""The shapes that a user can give an object, and the ways to size them."""

from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats, vector
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.formats.models.mesh_file import read_mesh
from handanim.geometry.shapes import Shape

KINDS = {"box": "box", "cylinder": "cylinder", "ellipsoid": "sphere", "sphere": "sphere", "turned": "turned"}
"""The kind that is stored, by each name that a user may give."""
LEAST_SIZE_MM = 1.0
_CUP_PROFILE = np.array([0.7, 1.0])
_HAND_SIZED_MM = (10.0, 400.0)
_UNITLESS_SIZE_MM = 80.0
_QUARTER_TURN = np.array([[0.0, 1, 0], [-1, 0, 0], [0, 0, 1]])


def shape_named(name: PathLike, old: Shape) -> Shape:
    """A solid of the old shape's size, or the mesh in a file at its own size."""
    if isinstance(name, str) and name in KINDS:
        kind = KINDS[name]
        if kind == old.kind:
            return old
        return Shape(kind, old.size, _CUP_PROFILE, hollow=True) if kind == "turned" else Shape(kind, old.size)
    if not Path(name).suffix:
        raise unknown_name("shape", str(name), [*KINDS, "or a mesh file"])
    return _mesh_in(Path(name))


def _mesh_in(path: Path) -> Shape:
    vertices, triangles = read_mesh(path)
    extent = np.maximum(np.ptp(vertices, axis=0), 1e-3 * np.ptp(vertices))
    # Mesh files state no unit: take the one that makes a thing that a hand can hold.
    least, most = _HAND_SIZED_MM
    fitting = (mm for mm in (1.0, 1000.0, 10.0) if least <= mm * extent.max() <= most)
    mm_per_unit = next(fitting, _UNITLESS_SIZE_MM / extent.max())
    centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    return Shape("mesh", extent * mm_per_unit, model=((vertices - centre) / extent, triangles))


def lengthwise_like(shape: Shape, found: Shape) -> Shape:
    """A mesh is given a quarter turn if that lays its longer side along that of the shape which it replaces."""
    is_crosswise = (shape.size[0] - shape.size[1]) * (found.size[0] - found.size[1]) < 0
    if shape.model is None or not is_crosswise:
        return shape
    vertices, triangles = shape.model
    return replace(shape, size=shape.size[[1, 0, 2]], model=(vertices @ _QUARTER_TURN, triangles))


def end_widths(shape: Shape) -> Floats:
    """Of a turned shape's foot and rim, in mm."""
    return _profile(shape)[[0, -1]] * shape.size[0]


def with_ends(shape: Shape, foot: float | None = None, rim: float | None = None, hollow: bool | None = None) -> Shape:
    """A turned shape with other widths in mm at its foot and rim. A waist or belly between them stays."""
    old = end_widths(shape)
    new = vector([old[0] if foot is None else foot, old[1] if rim is None else rim], 2, "foot's and rim's widths")
    if new.min() <= 0:
        raise InputError("The foot's and the rim's widths must be positive.")
    profile = _profile(shape)
    widths = profile * np.linspace(new[0] / old[0], new[1] / old[1], len(profile))
    size = shape.size * [widths.max(), widths.max(), 1.0]
    return replace(shape, size=size, profile=widths / widths.max(), hollow=shape.hollow if hollow is None else hollow)


def _profile(shape: Shape) -> Floats:
    if shape.profile is None:
        raise InputError("Only a turned object has a foot, a rim and a hollow. Make its shape 'turned' first.")
    return shape.profile


def grown(shape: Shape, growth: Floats) -> Shape:
    """Larger by (3,) mm along its own axes. A cylinder or cup stays as round as it is, and a mesh keeps its form."""
    factors = np.maximum(shape.size + growth, LEAST_SIZE_MM) / shape.size
    tied = {"mesh": [0, 1, 2], "cylinder": [0, 1], "turned": [0, 1]}.get(shape.kind, [0])
    factors[tied] = factors[tied][np.argmax(np.abs(growth[tied]))]
    return replace(shape, size=shape.size * factors)


def along_own_axes(amounts: Floats, rotation: Floats) -> Floats:
    """Give each of a rotated body's axes the one of three amounts whose axis it lies along, whichever way it points."""
    nearest = max(permutations(range(3)), key=lambda order: np.abs(rotation[order, range(3)]).sum())
    return amounts[list(nearest)]
