"""A jointed model from glTF 2.0 (.gltf or .glb), in the pose that its nodes have. Animations are not read."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, unit
from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.core.units import MM_PER_UNIT
from handanim.figures.model import FIXED, MOST_JOINTS, MOST_TRIANGLES, Model, ModelJoint, Part
from handanim.formats.models.gltf_colours import Painter
from handanim.formats.models.gltf_data import DAMAGE, GltfData, Json

MOST_NODES = 50_000
MOST_PARTS = 5_000
MOST_VERTICES = 3 * MOST_TRIANGLES
_TRIANGLES = 4
_STRIP = 5
_FAN = 6
_SAME_NORMAL = np.cos(np.radians(5))


def read_gltf(path: PathLike) -> Model:
    """The joints are those of the skins and the animated nodes; in a file without skins, every node."""
    path = Path(path)
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused at the end
            reader = _Reader(GltfData(path))
            joints = reader.joints()
            parts = reader.parts()
    except DAMAGE as error:
        cause = f"the entry {error} is missing or unknown" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged or is no glTF file: {cause}. Export it again.") from error
    if not joints and not parts:
        raise InputError(f"{path} has neither joints nor triangles. Export it with its meshes.")
    try:
        return Model(path.stem, joints, parts, tuple(dict.fromkeys(reader.data.warnings)))
    except InputError as error:
        raise InputError(f"{path} cannot be used. {error}") from error


@dataclass(frozen=True, eq=False)
class _Skin:
    joints: Ints
    matrices: Floats
    """(joints, 4, 4): from the mesh to the world."""


class _Reader:
    def __init__(self, data: GltfData) -> None:
        self.data = data
        self._painter = Painter(data)
        self._triangles = self._vertices = 0
        self._skins: dict[int, _Skin] = {}
        self._nodes: list[Json] = data.document.get("nodes", [])
        self._require(len(self._nodes), MOST_NODES, "nodes")
        self._parents, self._worlds = self._hierarchy()
        self._shown = self._scene()
        moving = self._moving()
        self._require(len(moving), MOST_JOINTS, "joints")
        self._joint_nodes = [node for node in self._worlds if node in moving]
        self._carriers = {FIXED: FIXED} | {node: joint for joint, node in enumerate(self._joint_nodes)}
        for node in self._worlds:
            self._carriers.setdefault(node, self._carriers[self._parents[node]])

    def _require(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            raise InputError(f"{self.data.path} is beyond the limit of {limit:,} {what}. Simplify the model.")

    def _hierarchy(self) -> tuple[list[int], dict[int, Floats]]:
        """Each node's parent, and its matrix to the world in mm, with parents before their children."""
        parents = [FIXED] * len(self._nodes)
        for index, node in enumerate(self._nodes):
            for child in node.get("children", []):
                self.data.item("nodes", child)
                if parents[child] != FIXED:
                    raise ValueError(f"the node {child} is in a cycle or has two parents")
                parents[child] = index
        worlds: dict[int, Floats] = {}
        to_mm = np.diag([*[MM_PER_UNIT["m"]] * 3, 1.0])
        waiting = [index for index, parent in enumerate(parents) if parent == FIXED][::-1]
        while waiting:
            index = waiting.pop()
            worlds[index] = worlds.get(parents[index], to_mm) @ _local_matrix(self._nodes[index])
            if not np.isfinite(worlds[index]).all():
                raise ValueError(f"the node {index} has no finite place")
            waiting += self._nodes[index].get("children", [])[::-1]
        if len(worlds) < len(parents):
            raise ValueError("its nodes form a cycle")
        return parents, worlds

    def _scene(self) -> list[int]:
        if not self.data.document.get("scenes"):
            return list(self._worlds)
        shown = set(self.data.item("scenes", self.data.document.get("scene", 0)).get("nodes", []))
        for node in self._worlds:
            if self._parents[node] in shown:
                shown.add(node)
        return [node for node in self._worlds if node in shown]

    def _moving(self) -> set[int]:
        skins = {self._nodes[node]["skin"] for node in self._shown if "skin" in self._nodes[node]}
        if not skins:
            return {node for node in self._shown if "camera" not in self._nodes[node]}
        animated = {
            channel["target"].get("node")
            for animation in self.data.document.get("animations", [])
            for channel in animation.get("channels", [])
            if channel["target"].get("path") in ("rotation", "translation")
        }
        bones = {joint for skin in skins for joint in self.data.item("skins", skin)["joints"]}
        return bones | (animated & set(self._shown))

    def joints(self) -> tuple[ModelJoint, ...]:
        given = [_name(self._nodes[node], f"node_{node}") for node in self._joint_nodes]
        joints = []
        for node, name in zip(self._joint_nodes, _distinct(given), strict=True):
            world = self._worlds[node]
            joints.append(ModelJoint(name, self._carriers[self._parents[node]], world[:3, 3], _axes(world[:3, :3])))
        return tuple(joints)

    def parts(self) -> tuple[Part, ...]:
        found: list[tuple[str, int, Json]] = []
        for index in self._shown:
            node = self._nodes[index]
            if "mesh" in node:
                mesh = self.data.item("meshes", node["mesh"])
                name = _name(node, _name(mesh, f"mesh_{index}"))
                found += [(name, index, primitive) for primitive in mesh["primitives"]]
                self._require(len(found), MOST_PARTS, "meshes")
        names = _distinct([name for name, _, _ in found])
        parts = (self._part(name, node, each) for name, (_, node, each) in zip(names, found, strict=True))
        return tuple(part for part in parts if part)

    def _part(self, name: str, node: int, primitive: Json) -> Part | None:
        data = self.data
        attributes = primitive["attributes"]
        mode = primitive.get("mode", _TRIANGLES)
        if mode not in (_TRIANGLES, _STRIP, _FAN) or "POSITION" not in attributes:
            data.warnings.append(f"{data.path.name}: points and lines are left out.")
            return None
        position = data.item("accessors", attributes["POSITION"])
        if "bufferView" not in position and "KHR_draco_mesh_compression" in primitive.get("extensions", {}):
            raise InputError(f"{data.path} has compressed meshes (Draco). Export it again without compression.")
        self._vertices += position["count"]
        self._require(self._vertices, MOST_VERTICES, "vertices")
        points = self._morphed(node, primitive, "POSITION")
        count = len(points)
        corners = data.integers(primitive["indices"], 1)[:, 0] if "indices" in primitive else np.arange(count)
        self._triangles += len(corners) // 3 if mode == _TRIANGLES else len(corners)
        self._require(self._triangles, MOST_TRIANGLES, "triangles")
        triangles = _triangles(corners, mode)
        if not len(triangles):
            return None
        if triangles.min() < 0 or triangles.max() >= count:
            raise ValueError(f"the mesh {name} names a vertex that it lacks")
        tint = np.ones((count, 4))
        if "COLOR_0" in attributes:
            own = data.floats(attributes["COLOR_0"], 3, 4)
            tint[:, : own.shape[1]] = own
        colours = self._painter.colours(primitive, tint)
        joints, weights, matrices = self._binding(node, attributes, count)
        vertices = rotations.apply(matrices[:, :3, :3], points) + matrices[:, :3, 3]
        if np.median(np.linalg.det(matrices[:, :3, :3])) < 0:
            triangles = triangles[:, ::-1]
        if "NORMAL" in attributes:
            keys = np.column_stack([points, tint, joints, weights.round(3)])
            triangles = _welded(keys, unit(self._morphed(node, primitive, "NORMAL")))[triangles]
        used, renumbered = np.unique(triangles, return_inverse=True)
        return Part(name, vertices[used], renumbered.reshape(-1, 3), colours[used], joints[used], weights[used])

    def _morphed(self, node: int, primitive: Json, attribute: str) -> Floats:
        values = self.data.floats(primitive["attributes"][attribute], 3)
        holder = self._nodes[node]
        morph_weights = holder.get("weights") or self.data.item("meshes", holder["mesh"]).get("weights", [])
        for weight, target in zip(morph_weights, primitive.get("targets", []), strict=False):
            if weight and attribute in target:
                values += float(weight) * self.data.floats(target[attribute], 3)
        return values

    def _binding(self, node: int, attributes: Json, count: int) -> tuple[Ints, Floats, Floats]:
        """Each vertex's joints and weights, and the matrices that take the vertices to the world."""
        if "skin" not in self._nodes[node] or "JOINTS_0" not in attributes:
            return np.full((count, 1), self._carriers[node]), np.ones((count, 1)), self._worlds[node][None]
        skin = self._skin(self._nodes[node]["skin"])
        sets = [n for n in range(8) if f"JOINTS_{n}" in attributes]
        slots = np.hstack([self.data.integers(attributes[f"JOINTS_{n}"], 4) for n in sets])
        weights = np.maximum(np.hstack([self.data.floats(attributes[f"WEIGHTS_{n}"], 4) for n in sets]), 0)
        slots[weights == 0] = 0  # exporters leave anything in unused slots
        if slots.shape != weights.shape or weights.shape != (count, 4 * len(sets)):
            raise ValueError("a mesh has not as many weights as vertices")
        if slots.min() < 0 or slots.max() >= len(skin.joints):
            raise ValueError("a mesh names a joint that its skin lacks")
        loose = weights.sum(axis=1) == 0
        if loose.any():
            self.data.warnings.append(f"{self.data.path.name}: vertices without weights follow the first joint.")
            weights[loose, 0] = 1
        weights /= weights.sum(axis=1, keepdims=True)
        matrices = np.zeros((count, 3, 4))
        for slot, weight in zip(slots.T, weights.T, strict=True):
            matrices += weight[:, None, None] * skin.matrices[slot, :3]
        return skin.joints[slots], weights, matrices

    def _skin(self, index: int) -> _Skin:
        skin = self.data.item("skins", index)
        if index not in self._skins:
            self.data.spend(16 * len(skin["joints"]))
            matrices = np.array([self._worlds[node] for node in skin["joints"]])
            if "inverseBindMatrices" in skin:
                unbind = self.data.floats(skin["inverseBindMatrices"], 16).reshape(-1, 4, 4).mT
                matrices = matrices @ unbind[: len(matrices)]
            self._skins[index] = _Skin(np.array([self._carriers[node] for node in skin["joints"]]), matrices)
        return self._skins[index]


def _name(item: Json, default: str) -> str:
    return "".join(filter(str.isprintable, str(item.get("name") or ""))).strip() or default


def _distinct(names: list[str]) -> list[str]:
    """The first of each name keeps it; the others are numbered."""
    taken = set(names)
    counts = dict[str, int]()
    result = []
    for name in names:
        new = name
        while name in counts and new in taken:
            counts[name] += 1
            new = f"{name}_{counts[name]}"
        counts.setdefault(name, 1)
        taken.add(new)
        result.append(new)
    return result


def _local_matrix(node: Json) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=float).reshape(4, 4).T
    matrix = np.diag([*np.array(node.get("scale", [1, 1, 1]), dtype=float).reshape(3), 1.0])
    if "rotation" in node:
        matrix[:3, :3] = rotations.from_quaternion(np.array(node["rotation"], dtype=float).reshape(4)) @ matrix[:3, :3]
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _axes(matrix: Floats) -> Floats:
    """The rotation nearest to a matrix that may scale and shear. A mirrored one has its x reversed."""
    left, _, right = np.linalg.svd(matrix)
    nearest = left @ right
    return nearest * [np.sign(np.linalg.det(nearest)), 1, 1]


def _triangles(corners: Ints, mode: int) -> Ints:
    if mode == _TRIANGLES:
        return corners[: len(corners) // 3 * 3].reshape(-1, 3)
    step = np.arange(max(len(corners) - 2, 0))
    picks = (0 * step, step + 1, step + 2) if mode == _FAN else (step, step + 1 + step % 2, step + 2 - step % 2)
    return corners[np.column_stack(picks)]


def _welded(keys: Floats, normals: Floats) -> Ints:
    """For each vertex, the first with the same keys and nearly the same normal: texture seams close, creases stay."""
    rows = np.ascontiguousarray(keys + 0.0)  # no −0, because the rows are compared as bytes
    groups = np.unique(rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel(), return_inverse=True)[1]
    target = np.arange(len(keys))
    waiting = np.arange(len(keys))
    for _ in range(8):  # more creases than that at one point stay unwelded
        _, first, group = np.unique(groups[waiting], return_index=True, return_inverse=True)
        leaders = waiting[first][group]
        agree = (np.sum(normals[waiting] * normals[leaders], axis=1) > _SAME_NORMAL) | (waiting == leaders)
        target[waiting[agree]] = leaders[agree]
        waiting = waiting[~agree]
    return target
