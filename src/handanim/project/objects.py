"""The things that are grasped."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError, unknown_name
from handanim.core.origin import Origin
from handanim.geometry import solids
from handanim.geometry.mesh import Colour, Material, Mesh, Surface
from handanim.keyframe.animation import POSITION, ROTATION, Animation

SHAPES = ("box", "cylinder", "sphere", "mesh")
_PAINT = Material(gloss=0.16, sharpness=40.0)
_EDGE_MM = 2.5  # real things have no sharp edges, and a rounded one catches the light


@dataclass(frozen=True, eq=False)
class SceneObject:
    """Its own z axis is its height."""

    shape: str
    size: Floats
    """Width, depth and height in mm."""
    position: Floats
    """(3,) in mm: the centre of its bounding box before it is first moved."""
    rotation: Floats = field(default_factory=lambda: np.eye(3))
    """(3, 3): from its own axes to the world's, at that time."""
    colour: Colour = (0.16, 0.55, 0.62)
    model: tuple[Floats, Ints] | None = None
    """For a mesh: vertices within a centred cube of side 1, and triangles."""
    name: str = "object"
    origin: Origin = Origin.USER
    """Of its shape, size and first place."""
    keys: Animation | None = None
    """Its own path, which begins at `position` and `rotation`. Without one, the hand carries it in each grasp."""
    quality: Ints | None = None
    """A `Quality` for each frame, if it was followed in the movies."""

    def __post_init__(self) -> None:
        if self.shape not in SHAPES:
            raise unknown_name("kind of object", self.shape, SHAPES)
        if (self.shape == "mesh") != (self.model is not None):
            raise InputError("An object has a model exactly when its kind is 'mesh'.")
        fits = self.size.shape == (3,) and self.position.shape == (3,) and self.rotation.shape == (3, 3)
        if not (fits and np.isfinite([self.size, self.position]).all() and self.size.min() > 0):
            raise InputError("An object needs a position and three positive sizes.")
        if self.keys and not np.allclose(self.keys.curves[POSITION].values[0], self.position):
            raise InputError("An object's keys must begin where it stands.")

    def with_keys(self, keys: Animation) -> "SceneObject":
        position = keys.curves[POSITION].values[0]
        rotation = rotations.from_quaternion(keys.curves[ROTATION].values[0])
        return replace(self, keys=keys, position=position, rotation=rotation)

    @cached_property
    def mesh(self) -> Mesh:
        """Round its own centre."""
        edge = min(_EDGE_MM, 0.2 * self.size.min())
        width, depth, height = self.size
        vertices: Floats
        if self.model is not None:
            vertices = self.model[0] * self.size
            triangles = self.model[1]
        elif self.shape == "box":
            vertices, triangles = solids.rounded_box(self.size, edge)
        elif self.shape == "cylinder":
            vertices, triangles = solids.rounded_cylinder(width / 2, height, edge)
            vertices = vertices * [1.0, depth / width, 1.0]
        else:
            arc = np.linspace(1e-3, np.pi - 1e-3, 28)
            vertices, triangles = solids.lathe(np.sin(arc) / 2, -np.cos(arc) / 2, around=48)
            vertices = vertices * self.size
        return replace(Surface.plain(triangles, self.colour, _PAINT), coarse=True).shaped(vertices)
