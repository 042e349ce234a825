"""Any jointed model, whatever file it came from.

It is held in its rest pose, in mm in the file's own axes (as a rule y up, and z to the front).
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from handanim.anatomy import hinges
from handanim.anatomy.skeleton import Dof, Joint, Pose, Skeleton
from handanim.core.arrays import Floats, Ints, unit
from handanim.core.errors import InputError, unknown_name
from handanim.geometry.mesh import Material, Mesh, Surface

MOST_JOINTS = 1000
MOST_TRIANGLES = 1_000_000
FIXED = -1
"""As a parent, or as a vertex's joint: the model as a whole."""
HINGES = "zyx"
"""Each joint has three hinges about its own axes, in this order: R = Rz·Ry·Rx."""
_LARGEST_NUMBER = 1e12  # only a damaged file holds more; NaN fails the comparison too


def to_matrices(angles: Floats) -> Floats:
    """A model's (3 × joints,) angles as (joints, 3, 3)."""
    return hinges.compose(angles.reshape(-1, 3), HINGES)


def to_angles(matrices: Floats) -> Floats:
    return hinges.decompose(matrices, HINGES).ravel()


@dataclass(frozen=True, eq=False)
class ModelJoint:
    name: str
    parent: int
    """An earlier joint, or FIXED."""
    centre: Floats
    axes: Floats = field(default_factory=lambda: np.eye(3))
    """The columns are its own x, y and z at rest: a proper rotation."""
    limits: Floats = field(default_factory=lambda: np.tile([-np.pi, np.pi], (3, 1)))
    """Lower and upper angle about x, y and z."""


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    vertices: Floats
    """(n, 3). Normals are smooth across shared vertices, so a crease needs its own."""
    triangles: Ints
    """Anticlockwise from outside."""
    colours: Floats
    """(n, 4): sRGB and opacity, with any texture sampled at the vertices."""
    joints: Ints
    weights: Floats
    """(n, k) each: the joints that carry a vertex, and their weights, which sum to 1."""

    @classmethod
    def rigid(cls, name: str, vertices: Floats, triangles: Ints, colours: Floats, joint: int) -> "Part":
        count = len(vertices)
        return cls(
            name,
            vertices,
            triangles,
            np.broadcast_to(colours, (count, 4)),
            np.full((count, 1), joint),
            np.ones((count, 1)),
        )

    def is_sound(self, joint_count: int) -> bool:
        """Its arrays fit each other and a model with this many joints, and hold usable numbers."""
        count = len(self.vertices)
        if self.colours.shape != (count, 4) or self.joints.shape != self.weights.shape or len(self.joints) != count:
            return False
        if not len(self.triangles) or self.triangles.min() < 0 or self.triangles.max() >= count:
            return False
        if self.joints.min() < FIXED or self.joints.max() >= joint_count:
            return False
        return all((np.abs(each) < _LARGEST_NUMBER).all() for each in (self.vertices, self.colours, self.weights))


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    joints: tuple[ModelJoint, ...]
    parts: tuple[Part, ...]
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.joints) > MOST_JOINTS or self.triangle_count > MOST_TRIANGLES:
            raise InputError(
                f"{self.name} is beyond the limit of {MOST_JOINTS:,} joints or {MOST_TRIANGLES:,} triangles."
            )
        if len(set(self.joint_names)) < len(self.joints):
            raise InputError(f"{self.name} has two joints of one name.")
        for index, joint in enumerate(self.joints):
            numbers = np.concatenate([joint.centre, joint.axes.ravel(), joint.limits.ravel()])
            if joint.parent not in range(FIXED, index) or not (np.abs(numbers) < _LARGEST_NUMBER).all():
                raise InputError(f"{self.name}: the joint {joint.name} has no usable place or parent.")
        for part in self.parts:
            if not part.is_sound(len(self.joints)):
                raise InputError(f"{self.name}: the mesh {part.name} is damaged.")

    @cached_property
    def joint_names(self) -> tuple[str, ...]:
        return tuple(joint.name for joint in self.joints)

    @property
    def triangle_count(self) -> int:
        return sum(len(part.triangles) for part in self.parts)

    @cached_property
    def centres(self) -> Floats:
        return np.reshape([joint.centre for joint in self.joints], (-1, 3))

    @cached_property
    def axes(self) -> Floats:
        return np.reshape([joint.axes for joint in self.joints], (-1, 3, 3))

    def index(self, name: str) -> int:
        if name not in self.joint_names:
            raise unknown_name("joint", name, self.joint_names)
        return self.joint_names.index(name)

    @cached_property
    def skeleton(self) -> Skeleton:
        """Its root is the model as a whole, so joint i is the skeleton's i + 1, with the angles 3i to 3i + 2."""
        joints = [Joint("", -1, np.zeros(3))]
        dofs = []
        for index, joint in enumerate(self.joints):
            parent = self.joints[joint.parent] if joint.parent != FIXED else ModelJoint("", FIXED, np.zeros(3))
            offset = (joint.centre - parent.centre) @ parent.axes
            joints.append(Joint(joint.name, joint.parent + 1, offset, parent.axes.T @ joint.axes))
            for letter in HINGES:
                axis = "xyz".index(letter)
                dofs.append(Dof(f"{joint.name}.{letter}", index + 1, np.eye(3)[axis], *joint.limits[axis].tolist()))
        return Skeleton(joints, dofs)

    @cached_property
    def rest_mesh(self) -> Mesh:
        """All parts as one. A model without any has a mesh of nothing."""
        starts = np.cumsum([0, *(len(part.vertices) for part in self.parts)])
        shifted = (part.triangles + start for part, start in zip(self.parts, starts, strict=False))
        triangles = np.vstack([np.zeros((0, 3), dtype=int), *shifted])
        colours = np.vstack([np.zeros((0, 4)), *(part.colours for part in self.parts)])
        vertices = np.vstack([np.zeros((0, 3)), *(part.vertices for part in self.parts)])
        return Surface(triangles, colours, Material(gloss=0.08), coarse=True).shaped(vertices)

    @cached_property
    def weights(self) -> sparse.csr_array:
        """(vertices, 1 + joints), for `rest_mesh`; the first column is the model as a whole."""
        blocks = [sparse.csr_array((0, len(self.joints) + 1))]
        for part in self.parts:
            rows = np.repeat(np.arange(len(part.vertices)), part.joints.shape[1])
            entries = (part.weights.ravel(), (rows, part.joints.ravel() + 1))
            blocks.append(sparse.csr_array(entries, shape=(len(part.vertices), len(self.joints) + 1)))
        return sparse.vstack(blocks, format="csr")

    def mesh(self, pose: Pose) -> Mesh:
        """By linear blend skinning, for one pose of `skeleton`."""
        posed = self.skeleton.posed(pose)
        rest = self.rest_mesh
        turns = posed.rotations @ np.concatenate([np.eye(3)[None], self.axes]).mT
        shifts = posed.positions - np.einsum("jab,jb->ja", turns, np.vstack([np.zeros(3), self.centres]))
        blended = (self.weights @ np.concatenate([turns, shifts[..., None]], axis=-1).reshape(-1, 12)).reshape(-1, 3, 4)
        vertices, normals = (np.einsum("vab,vb->va", blended[..., :3], each) for each in (rest.vertices, rest.normals))
        return Mesh(rest.surface, vertices + blended[..., 3], unit(normals))


def resized(model: Model, scale: float, mirror: bool = False) -> Model:
    """A mirror image keeps its angles about x, and negates the others."""
    flip = np.array([-1.0 if mirror else 1.0, 1.0, 1.0])
    joints = tuple(
        replace(
            joint,
            centre=scale * flip * joint.centre,
            axes=flip[:, None] * joint.axes * flip,
            limits=np.sort(joint.limits * (flip * flip[0])[:, None], axis=1),
        )
        for joint in model.joints
    )
    parts = tuple(
        replace(part, vertices=scale * flip * part.vertices, triangles=part.triangles[:, :: -1 if mirror else 1])
        for part in model.parts
    )
    return replace(model, joints=joints, parts=parts)
