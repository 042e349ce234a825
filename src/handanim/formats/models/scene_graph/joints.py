"""Joints with their axes and limits, and the skins that they carry."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints
from handanim.figures.model import FIXED, ModelJoint
from handanim.formats.models.scene_graph.layout import Figure, Pivot
from handanim.formats.models.scene_graph.limits import Budget, Limit
from handanim.formats.models.scene_graph.nodes import Node, placed, transform, turn

_MOST_INFLUENCES = 8
_BINDING = {"translation": ("Positions", 3), "rotation": ("Rotations", 4), "scale": ("Scales", 3)}


def distinct(names: Iterable[str]) -> list[str]:
    """A name that comes again gets a number."""
    wanted = list(names)
    taken = set(wanted)
    counts = Counter[str]()
    given = []
    for name in wanted:
        counts[name] += 1
        while counts[name] > 1 and f"{name}_{counts[name]}" in taken:
            counts[name] += 1
        given.append(name if counts[name] == 1 else f"{name}_{counts[name]}")
    return given


def model_joints(pivots: Sequence[Pivot]) -> tuple[ModelJoint, ...]:
    names = distinct(pivot.node.text("name").strip() or pivot.node.label or "joint" for pivot in pivots)
    return tuple(
        ModelJoint(
            name,
            pivot.parent,
            placed(pivot.matrix, pivot.node.vector("center", 0, 0, 0)),
            _axes(pivot.matrix[:3, :3]),
            _limits(pivot.node),
        )
        for name, pivot in zip(names, pivots, strict=True)
    )


def _axes(matrix: Floats) -> Floats:
    """The nearest rotation. In a mirrored frame, x is reversed."""
    left, _, right = np.linalg.svd(matrix * [-1 if np.linalg.det(matrix) < 0 else 1, 1, 1])
    return (left * [1, 1, np.sign(np.linalg.det(left @ right))]) @ right


def _limits(node: Node) -> Floats:
    """Counted from the rest pose, which they always include. Files write 0 to 0 for no limit."""
    limits = np.tile([-np.pi, np.pi], (3, 1))
    lower = node.numbers("llimit")
    upper = node.numbers("ulimit")
    if node.text("jointType") == "rotate":  # OpenHRP's hinge, whose angle adds to the rotation
        letter = node.text("jointAxis").lower()
        axis = np.eye(3)["xyz".index(letter)] if letter in ("x", "y", "z") else node.vector("jointAxis", 0, 0, 1)
        along = int(np.abs(axis).argmax())
        if len(lower) and len(upper) and lower[0] < upper[0] and abs(axis[along]) > 0.999 * np.linalg.norm(axis):
            limits[along] = np.sort(np.sign(axis[along]) * np.array([lower[0], upper[0]]))
    elif len(lower) == len(upper) == 3 and np.allclose(turn(node.vector("limitOrientation", 0, 0, 1, 0)), np.eye(3)):
        rest = rotations.to_vector(turn(node.vector("rotation", 0, 0, 1, 0)))
        limits[lower < upper] = (np.column_stack([lower, upper]) - rest[:, None])[lower < upper]
    return np.clip(limits, [-2 * np.pi, 0], [0, 2 * np.pi])


def bound_skin(
    figure: Figure, points: Floats, pivots: Sequence[Pivot], budget: Budget
) -> tuple[Floats, sparse.csr_array] | None:
    """The skin's points in the world, moved by the joints' own rotations, and their (points, joints) weights."""
    moved = np.zeros_like(points)
    entries = []
    budget.spend(Limit.NUMBERS, 100 * len(figure.node.nodes("joints")))
    bindings = _bindings(figure.node)
    for joint in figure.joints:
        node = pivots[joint].node
        index = node.indices("skinCoordIndex")
        influences = node.numbers("skinCoordWeight")
        budget.spend(Limit.NUMBERS, 100 + 2 * len(index))
        influences = np.concatenate([influences, np.ones(len(index))])[: len(index)]
        usable = (index >= 0) & (index < len(points)) & (influences > 0)
        index = index[usable]
        influences = influences[usable]
        matrix = pivots[joint].matrix @ bindings.get(node, np.eye(4))
        np.add.at(moved, index, influences[:, None] * placed(matrix, points[index]))
        entries.append((influences, index, np.full(len(index), joint)))
    if not any(len(influences) for influences, _, _ in entries):
        return None
    influences, index, joints = map(np.concatenate, zip(*entries, strict=True))
    totals = np.bincount(index, influences, len(points))
    weights = sparse.csr_array((influences / totals[index], (index, joints)), shape=(len(points), len(pivots)))
    # A point that no joint claims would stay behind as a spike, so it goes with its nearest neighbour.
    bound = np.flatnonzero(totals)
    loose = totals == 0
    like = np.arange(len(points))
    moved[bound] /= totals[bound, None]
    like[loose] = bound[KDTree(points[bound]).query(points[loose])[1]]
    moved[loose] = moved[like[loose]] + (points[loose] - points[like[loose]]) @ figure.matrix[:3, :3].T
    return moved, weights[like]


def _bindings(humanoid: Node) -> dict[Node, Floats]:
    """For HAnim 2: each joint's matrix from the skin's axes to its own."""
    tables = {name: humanoid.rows(f"jointBinding{field}", width) for name, (field, width) in _BINDING.items()}
    given = {name: table for name, table in tables.items() if len(table)}
    return {
        joint.stands_for or joint: transform(
            Node("Transform", fields={name: table[min(index, len(table) - 1)] for name, table in given.items()})
        )
        for index, joint in enumerate(humanoid.nodes("joints") if given else [])
    }


def strongest(weights: sparse.csr_array) -> tuple[Ints, Floats]:
    """Each row's largest weights, as a Part holds them."""
    counts = np.diff(weights.indptr)
    rows = np.repeat(np.arange(len(counts)), counts)
    order = np.lexsort((-weights.data, rows))
    ranks = np.arange(len(rows)) - weights.indptr[rows]
    kept = ranks < _MOST_INFLUENCES
    shape = (len(counts), min(counts.max(), _MOST_INFLUENCES))
    joints = np.full(shape, FIXED)
    largest = np.zeros(shape)
    joints[rows[kept], ranks[kept]] = weights.indices[order][kept]
    largest[rows[kept], ranks[kept]] = weights.data[order][kept]
    return joints, largest / largest.sum(axis=1, keepdims=True)
