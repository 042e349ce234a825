"""Binary glTF 2.0 (.glb): a tree of moving nodes, with a skin on some of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pygltflib as gl
from numpy.typing import NDArray

from handanim.core import rotations
from handanim.core.arrays import Floats, length
from handanim.core.files import atomic_write
from handanim.core.units import MM_PER_UNIT
from handanim.geometry.mesh import Mesh, linear_light

_METRE = MM_PER_UNIT["m"]
_INFLUENCES = 4  # all that many viewers read
_COMPONENTS = {"<f4": gl.FLOAT, "<u2": gl.UNSIGNED_SHORT, "<u4": gl.UNSIGNED_INT}
_SHAPES = {(): gl.SCALAR, (3,): gl.VEC3, (4,): gl.VEC4, (4, 4): gl.MAT4}


@dataclass(frozen=True, eq=False)
class Node:
    """Its placements are in the world, in mm: first the one at rest, then one for each time."""

    name: str
    parent: int
    """Index of an earlier node, or −1."""
    rotations: Floats
    """(1 + times, 3, 3)."""
    positions: Floats
    """(1 + times, 3)."""
    mesh: Mesh | None = None
    """Carried rigidly, in the node's own frame."""


@dataclass(frozen=True, eq=False)
class Skin:
    name: str
    mesh: Mesh
    """In the world, round the nodes at rest."""
    weights: Floats
    """(vertices, joints). The joints are the nodes from `root` on, and hang from that one."""
    root: int = 0


def write_glb(path: Path, nodes: Sequence[Node], skins: Sequence[Skin], times: Floats, upright: Floats) -> None:
    """`upright` turns the world so that Y is up. It goes on a root node, `world`, above the nodes."""
    file = _File()
    document = file.document
    root = len(nodes)
    document.nodes = [gl.Node(name=node.name) for node in nodes]
    document.nodes.append(gl.Node(name="world", rotation=rotations.to_quaternion(upright).tolist()))
    document.animations = [gl.Animation(name="take")]
    clock = file.accessor(times - times[0], bounds=True)
    for index, node in enumerate(nodes):
        document.nodes[root if node.parent < 0 else node.parent].children.append(index)
        for channel, values in _local_motion(node, nodes).items():
            setattr(document.nodes[index], channel, values[0].tolist())
            if node.parent < 0 or np.ptp(values, axis=0).max() > 1e-9:
                file.animate(index, channel, clock, values[1:])
        if node.mesh:
            document.nodes[index].mesh = file.mesh(node.name, node.mesh)

    # Viewers ignore the transforms above a skinned mesh, so it stands beside the root, already upright.
    for index, skin in enumerate(skins):
        mesh = file.mesh(skin.name, skin.mesh.moved(upright, np.zeros(3)), skin.weights)
        document.nodes.append(gl.Node(name=skin.name, mesh=mesh, skin=index))
        joints = list(range(skin.root, skin.root + skin.weights.shape[1]))
        unbind = file.accessor(np.array([_inverse_bind(nodes[joint], upright).T for joint in joints]))  # by columns
        document.skins.append(gl.Skin(name=skin.name, joints=joints, skeleton=skin.root, inverseBindMatrices=unbind))
    document.scenes = [gl.Scene(nodes=list(range(root, len(document.nodes))))]
    with atomic_write(path) as temporary:
        temporary.write_bytes(file.packed())


def _local_motion(node: Node, nodes: Sequence[Node]) -> dict[str, Floats]:
    turns = node.rotations
    shifts = node.positions
    if node.parent >= 0:
        parent = nodes[node.parent]
        turns = parent.rotations.mT @ turns
        shifts = rotations.apply(parent.rotations.mT, shifts - parent.positions)
    quaternions = rotations.to_quaternion(turns)
    # q and −q are one rotation, but a program that blends their components would spin between them.
    flips = np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0
    quaternions[1:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
    return {"translation": shifts / _METRE, "rotation": quaternions}


def _inverse_bind(node: Node, upright: Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3] = (upright @ node.rotations[0]).T
    matrix[:3, 3] = -node.positions[0] @ node.rotations[0] / _METRE
    return matrix


class _File:
    """A document and its one buffer. Each method that adds something returns its index."""

    def __init__(self) -> None:
        self.document = gl.GLTF2(asset=gl.Asset(generator="handanim"), scene=0)
        self._buffer = bytearray()

    def accessor(self, values: NDArray[Any], kind: str = "<f4", target: int | None = None, bounds: bool = False) -> int:
        values = values.astype(kind)
        views = self.document.bufferViews
        accessor = gl.Accessor(
            bufferView=len(views), componentType=_COMPONENTS[kind], count=len(values), type=_SHAPES[values.shape[1:]]
        )
        if bounds:
            rows = values.reshape(len(values), -1)
            accessor.min = rows.min(axis=0).tolist()
            accessor.max = rows.max(axis=0).tolist()
        views.append(gl.BufferView(buffer=0, byteOffset=len(self._buffer), byteLength=values.nbytes, target=target))
        self._buffer += values.tobytes()
        self.document.accessors.append(accessor)
        return len(self.document.accessors) - 1

    def animate(self, node: int, channel: str, clock: int, values: Floats) -> None:
        animation = self.document.animations[0]
        target = gl.AnimationChannelTarget(node=node, path=channel)
        animation.channels.append(gl.AnimationChannel(sampler=len(animation.samplers), target=target))
        animation.samplers.append(gl.AnimationSampler(input=clock, output=self.accessor(values)))

    def mesh(self, name: str, mesh: Mesh, weights: Floats | None = None) -> int:
        surface = mesh.surface
        per_vertex = gl.ARRAY_BUFFER
        # A user's model may have vertices on triangles without area, and glTF allows only unit normals.
        normals = np.where(length(mesh.normals)[:, None] > 0.999, mesh.normals, [0.0, 0.0, 1.0])
        attributes = gl.Attributes(
            POSITION=self.accessor(mesh.vertices / _METRE, target=per_vertex, bounds=True),
            NORMAL=self.accessor(normals, target=per_vertex),
            COLOR_0=self.accessor(linear_light(surface.colours[:, :3]), target=per_vertex),
        )
        if weights is not None:
            joints = np.argsort(-weights, axis=1)[:, :_INFLUENCES]
            largest = np.take_along_axis(weights, joints, axis=1)
            largest[largest < 1e-6] = 0.0
            attributes.JOINTS_0 = self.accessor(joints * (largest > 0), "<u2", per_vertex)
            attributes.WEIGHTS_0 = self.accessor(largest / largest.sum(axis=1, keepdims=True), target=per_vertex)
        roughness = (2 / (surface.material.sharpness + 2)) ** 0.25  # as wide a highlight as that exponent gives
        finish = gl.PbrMetallicRoughness(metallicFactor=surface.material.metal, roughnessFactor=roughness)
        self.document.materials.append(gl.Material(name=name, pbrMetallicRoughness=finish))
        indices = self.accessor(surface.triangles.ravel(), "<u4", gl.ELEMENT_ARRAY_BUFFER)
        primitive = gl.Primitive(attributes=attributes, indices=indices, material=len(self.document.materials) - 1)
        self.document.meshes.append(gl.Mesh(name=name, primitives=[primitive]))
        return len(self.document.meshes) - 1

    def packed(self) -> bytes:
        self.document.buffers = [gl.Buffer(byteLength=len(self._buffer))]
        self.document.set_binary_blob(bytes(self._buffer))
        return b"".join(self.document.save_to_bytes())
