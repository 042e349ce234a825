"""The things that are grasped."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.geometry.mesh import Colour, Material, Mesh, Surface
from handanim.geometry.shapes import Shape
from handanim.keyframe.animation import POSITION, ROTATION, Animation

GUESSED_OBJECT_NOTE = (
    "No object could be made out in a grasp, so one that fits the grip was guessed. "
    "Its shape, size and colour are not measurements."
)
_PAINT = Material(gloss=0.16, sharpness=40.0)


@dataclass(frozen=True, eq=False)
class SceneObject:
    shape: Shape
    position: Floats
    """(3,) in mm: the centre of its bounding box before it is first moved."""
    rotation: Floats = field(default_factory=lambda: np.eye(3))
    """(3, 3): from its own axes to the world's, at that time."""
    colour: Colour = (0.16, 0.55, 0.62)
    paint: Floats | None = None
    """(n, 6) where it has more than one colour: points within a centred cube of side 1, and the sRGB round each."""
    name: str = "object"
    origin: Origin = Origin.USER
    """Of its shape, size and first place."""
    keys: Animation | None = None
    """Its own path, which begins at `position` and `rotation`. Without one, the hand carries it in each grasp."""
    quality: Ints | None = None
    """A `Quality` for each frame, if it was followed in the movies."""

    def __post_init__(self) -> None:
        if self.position.shape != (3,) or self.rotation.shape != (3, 3) or not np.isfinite(self.position).all():
            raise InputError("An object needs a position and a rotation.")
        if self.paint is not None and not (self.paint.shape[1:] == (6,) and len(self.paint)):
            raise InputError("An object's paint is rows of a point and a colour.")
        if self.keys and not np.allclose(self.keys.curves[POSITION].values[0], self.position):
            raise InputError("An object's keys must begin where it stands.")

    @property
    def size(self) -> Floats:
        """Width, depth and height in mm."""
        return self.shape.size

    def resized(self, size: Floats) -> "SceneObject":
        return replace(self, shape=replace(self.shape, size=size))

    def with_keys(self, keys: Animation) -> "SceneObject":
        position = keys.curves[POSITION].values[0]
        rotation = rotations.from_quaternion(keys.curves[ROTATION].values[0])
        return replace(self, keys=keys, position=position, rotation=rotation)

    @cached_property
    def mesh(self) -> Mesh:
        """Round its own centre."""
        vertices, triangles = self.shape.solid
        surface = replace(Surface.plain(triangles, self.colour, _PAINT), coarse=True)
        if self.paint is not None:
            _, nearest = KDTree(self.paint[:, :3] * self.size).query(vertices)
            surface.colours[:, :3] = self.paint[nearest, 3:]
        return surface.shaped(vertices)
