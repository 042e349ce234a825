"""The MakeHuman body, standing, in a seat's own space, with the weights of the few bones that sitting needs."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats, Ints
from handanim.effectors.makehuman import read_body
from handanim.figures.seat import HALF_SHOULDERS_MM, TRUNK_MM

_LIMBS = {
    "arm": ("upperarm", "lowerarm", "wrist", "metacarpal", "finger"),
    "thigh": ("upperleg",),
    "calf": ("lowerleg",),
    "foot": ("foot", "toe"),
}
"""How the names of MakeHuman's bones in each begin."""
_JOINTS = ("shoulder", "elbow", "upper-leg", "knee", "ankle", "eye")


@dataclass(frozen=True, eq=False)
class BaseBody:
    vertices: Floats
    skin: Ints
    """Quads."""
    tights: Ints
    """The quads of a smooth garment from neck to toe."""
    joints: dict[str, Floats]
    """The right ones."""
    weights: dict[str, Floats]
    """For each kind of limb, left and right together."""


@cache
def load_base_body(pack: Path, build: str) -> BaseBody:
    vertices, _, groups = read_body(pack, build)
    vertices = vertices[:, [0, 2, 1]] * [-1.0, 1.0, 1.0]
    members = {name: np.unique(groups[f"joint-r-{name}"][..., 0]) for name in _JOINTS}
    vertices -= vertices[members["upper-leg"]].mean(axis=0) * [0.0, 1.0, 1.0]
    shoulder = vertices[members["shoulder"]].mean(axis=0)
    vertices[:, 1] -= shoulder[1] * np.clip(vertices[:, 2] / shoulder[2], 0.0, 1.0)
    vertices *= [HALF_SHOULDERS_MM / shoulder[0], TRUNK_MM / shoulder[2], TRUNK_MM / shoulder[2]]
    listed = json.loads((pack / "weights.default.json").read_text(encoding="utf-8"))["weights"]
    weights = {limb: np.zeros(len(vertices)) for limb in _LIMBS}
    total = np.zeros(len(vertices))
    for bone, pairs in listed.items():
        indices, values = np.reshape(pairs, (-1, 2)).T
        total[indices.astype(int)] += values
        for limb, beginnings in _LIMBS.items():
            weights[limb][indices.astype(int)] += values * bone.startswith(beginnings)
    return BaseBody(
        vertices,
        groups["body"][..., 0],
        groups["helper-tights"][..., 0],
        {name: vertices[indices].mean(axis=0) for name, indices in members.items()},
        {limb: values / np.maximum(total, 1e-9) for limb, values in weights.items()},
    )


def cut(quads: Ints, kept: np.ndarray) -> tuple[Ints, Ints]:
    """The vertices that the wholly `kept` quads use, and those quads numbered anew."""
    used, numbered = np.unique(quads[kept[quads].all(axis=1)], return_inverse=True)
    return used, numbered.reshape(-1, 4)
