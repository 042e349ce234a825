"""The hand's surroundings: which way is up, the table, the actor's shoulder and the grasped object."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from handanim.anatomy import arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import CameraPair
from handanim.core.arrays import Floats, Ints, length, unit
from handanim.core.errors import InputError, unknown_name
from handanim.geometry import solids
from handanim.geometry.mesh import Colour, Material, Mesh, Surface

PROP_KINDS = ("box", "cylinder", "sphere", "mesh")
_PAINT = Material(gloss=0.16, sharpness=40.0)


@dataclass(frozen=True, eq=False)
class SceneObject:
    """The grasped object, as it stands before the grasp. Its own z axis is its height."""

    kind: str
    size: Floats
    """Width, depth and height in mm."""
    position: Floats
    """Of its centre."""
    rotation: Floats = field(default_factory=lambda: np.eye(3))
    colour: Colour = (0.16, 0.55, 0.62)
    model: tuple[Floats, Ints] | None = None
    """For a mesh: vertices within a centred cube of side 1, and triangles."""

    def __post_init__(self) -> None:
        if self.kind not in PROP_KINDS:
            raise unknown_name("kind of object", self.kind, PROP_KINDS)
        if (self.kind == "mesh") != (self.model is not None):
            raise InputError("An object has a model exactly when its kind is 'mesh'.")
        shapes = (self.size.shape, self.position.shape, self.rotation.shape)
        if shapes != ((3,), (3,), (3, 3)) or not (
            np.isfinite([self.size, self.position]).all() and self.size.min() > 0
        ):
            raise InputError("An object needs a position and three positive sizes.")

    @cached_property
    def mesh(self) -> Mesh:
        """Round its own centre."""
        edge = min(2.5, 0.2 * self.size.min())
        width, depth, height = self.size
        vertices: Floats
        if self.model is not None:
            vertices = self.model[0] * self.size
            triangles = self.model[1]
        elif self.kind == "box":
            vertices, triangles = solids.rounded_box(self.size, edge)
        elif self.kind == "cylinder":
            vertices, triangles = solids.rounded_cylinder(width / 2, height, edge)
            vertices = vertices * [1.0, depth / width, 1.0]
        else:
            arc = np.linspace(1e-3, np.pi - 1e-3, 28)
            vertices, triangles = solids.lathe(np.sin(arc) / 2, -np.cos(arc) / 2, around=48)
            vertices = vertices * self.size
        return replace(Surface.plain(triangles, self.colour, _PAINT), coarse=True).shaped(vertices)


@dataclass(frozen=True, eq=False)
class Stage:
    up: Floats
    table: float | None
    """The table's height along `up`; None for no table."""
    shoulder: Floats
    ahead: Floats
    """The direction that the actor faces. Only its level part counts."""
    prop: SceneObject | None = None
    guessed: bool = False
    """`up` and `table` were estimated from the movement, not set by anyone."""

    def __post_init__(self) -> None:
        if {self.up.shape, self.shoulder.shape, self.ahead.shape} != {(3,)} or not abs(length(self.up) - 1) < 1e-6:
            raise InputError("'Up' must be a unit vector, and the shoulder a point.")


def guess_stage(hand: Hand, poses: Pose, cameras: CameraPair | None) -> Stage:
    """Hands mostly work palm down and move along the table, and cameras mostly stand level."""
    points = hand.landmarks(poses)
    path = points.mean(axis=1) - points.mean(axis=(0, 1))
    level = path.T @ path / len(path) / 70.0**2
    for camera in cameras or ():
        level += 2.0 * np.outer(camera.rotation[0], camera.rotation[0])
    back = poses.rotation[..., 2].mean(axis=0)
    above = sum((0.5 * unit(camera.centre - points.mean(axis=(0, 1))) for camera in cameras or ()), np.zeros(3))
    up = np.linalg.solve(np.eye(3) + level, back + above)
    up = unit(up) if length(up) > 1e-6 else poses.rotation[0, :, 2]
    table = float(np.min(points @ up - hand.radii)) - 2.0
    return Stage(up, table, arm.likely_shoulder(hand, poses, up), poses.rotation[..., 1].mean(axis=0), guessed=True)
