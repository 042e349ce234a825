"""A plain jumper, trousers and shoes, cut from MakeHuman's tights, in a seat's own space."""

import numpy as np
from scipy import sparse

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length, smoothstep, unit
from handanim.effectors.sleeve import CLOTH
from handanim.figures.seat import TRUNK_MM
from handanim.figures.seated.base_body import BaseBody, cut
from handanim.figures.seated.legs import leg_joints
from handanim.figures.seated.trunk import SIGNS, Trunk, upright_shoulder
from handanim.geometry.mesh import Colour, Mesh, Surface, quads_to_triangles
from handanim.geometry.skinning import skin

_TROUSERS = (0.20, 0.21, 0.24)
_SHOES = (0.11, 0.10, 0.10)
_HEM_MM = 75.0  # above the hip joints
_HEM_GATHER = 0.11  # the share of the hips' width by which a ribbed hem draws in
_EASE_MM = 9.0  # how far cloth stands off the body
_DRAPING_ROUNDS = 40
_SEAM_MM = (80.0, 170.0)  # down the upper arm: between these the jumper's shoulder slips into the sleeve
_SEAM_RADII_MM = (54.0, 43.0)  # just outside and inside the sleeve, so that both are lit alike where they meet
_FOLD_MM = 2.2


class Jumper:
    """Its trunk and shoulders. The sleeves are those of the arms."""

    def __init__(self, base: BaseBody, colour: Colour) -> None:
        self._bone = unit(base.joints["elbow"] - base.joints["shoulder"])
        flips = _to_right(base.vertices)
        from_shoulder = base.vertices * flips - base.joints["shoulder"]
        down_arm = from_shoulder @ self._bone
        on_arm = base.weights["arm"]
        used, quads = cut(base.tights, (base.vertices[:, 2] > _HEM_MM - 40) & (down_arm * (on_arm > 0.5) < _SEAM_MM[1]))
        self._surface = Surface.plain(quads_to_triangles(quads), colour, CLOTH)
        vertices = _draped(base.vertices[used], quads)
        is_hem = ~_is_inner(_edges(quads)) & (vertices[:, 2] < TRUNK_MM / 3)
        vertices[:, 2] = np.where(is_hem, _HEM_MM - 25, np.maximum(vertices[:, 2], _HEM_MM))  # wherever the cut ran
        vertices = _gathered(vertices, _HEM_GATHER * smoothstep(190.0, _HEM_MM - 25, vertices[:, 2]))
        x, _, z = vertices.T.copy()
        vertices += _standing_off(vertices)[:, None] * self._surface.shaped(base.vertices[used]).normals * [1, 1, 0.5]
        on_arm = on_arm[used]
        beside = vertices * flips[used] - base.joints["shoulder"]
        beside -= np.outer(beside @ self._bone, self._bone)
        tucked = smoothstep(-30.0, 45.0, down_arm[used]) * smoothstep(0.3, 0.8, on_arm)
        radii = np.interp(down_arm[used], _SEAM_MM, _SEAM_RADII_MM)[:, None]
        self._vertices = vertices + tucked[:, None] * (radii * unit(beside) - beside) * flips[used]
        chest = smoothstep(0.0, 300.0, z)
        girdle = (1 - on_arm) * smoothstep(190.0, 50.0, length(from_shoulder[used])) * smoothstep(60.0, 130.0, abs(x))
        trunk = 1 - on_arm - girdle
        sided = [part * (sign * x > 0) for sign in SIGNS.values() for part in (girdle, on_arm)]
        self._weights = np.column_stack([trunk * (1 - chest), trunk * chest, *sided])

    def mesh(self, trunk: Trunk, elbows: dict[str, Floats]) -> Mesh:
        turns = [np.eye(3), trunk.turn]
        shifts = [np.zeros(3), np.zeros(3)]
        for side, sign in SIGNS.items():
            shoulder = trunk.shoulders[side]
            swing = rotations.between(trunk.turn @ (self._bone * [sign, 1.0, 1.0]), elbows[side] - shoulder)
            for turn in (trunk.turn, swing @ trunk.turn):
                turns.append(turn)
                shifts.append(shoulder - turn @ upright_shoulder(side))
        return self._surface.shaped(skin(self._vertices, self._weights, np.array(turns), np.array(shifts)))


def trousers(base: BaseBody, floor: float) -> Mesh:
    """With the shoes, seated over a floor at this height."""
    used, quads = cut(base.tights, (base.vertices[:, 2] < _HEM_MM + 70) & (base.weights["arm"] < 0.5))
    limbs = np.column_stack([base.weights[limb][used] for limb in ("thigh", "calf", "foot")])
    colours = np.ones((len(used), 4))
    colours[:, :3] = np.where(limbs[:, 2:] > 0.5, _SHOES, _TROUSERS)
    surface = Surface(quads_to_triangles(quads), colours, CLOTH)
    vertices = _draped(base.vertices[used], quads)
    vertices = _gathered(vertices, 2 * _HEM_GATHER * smoothstep(-20.0, _HEM_MM, vertices[:, 2]))  # under the jumper
    vertices += (4 + _EASE_MM * limbs[:, 1:2]) * surface.shaped(vertices).normals
    standing = np.array([base.joints[name] for name in ("upper-leg", "knee", "ankle")])
    sitting = leg_joints(floor)
    turns = np.concatenate([rotations.between(np.diff(standing, axis=0), np.diff(sitting, axis=0)), np.eye(3)[None]])
    shifts = sitting - rotations.apply(turns, standing)
    flips = _to_right(vertices)
    weights = np.column_stack([1 - limbs.sum(axis=1), limbs])
    turns = np.concatenate([np.eye(3)[None], turns])
    return surface.shaped(skin(vertices * flips, weights, turns, np.vstack([np.zeros(3), shifts])) * flips)


def _gathered(vertices: Floats, shares: Floats) -> Floats:
    """Narrower, by a share for each vertex."""
    return vertices * (1 - np.outer(shares, [1.0, 0.5, 0.0]))


def _edges(quads: Ints) -> sparse.csr_array:
    starts = quads.ravel()
    ends = np.roll(quads, -1, axis=1).ravel()
    return sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(starts.max() + 1,) * 2)


def _is_inner(edges: sparse.csr_array) -> np.ndarray:
    return np.asarray(abs(edges - edges.T).sum(axis=1) == 0)


def _standing_off(vertices: Floats) -> Floats:
    """How far the jumper is from the tights: close at the collar, and loose and folded over the belly."""
    x, y, z = vertices.T
    below_collar = smoothstep(TRUNK_MM + 80, TRUNK_MM + 10, z)
    over_belly = smoothstep(340.0, 180.0, z) * smoothstep(_HEM_MM - 20, 150.0, z)
    folds = np.sin(z / 17 + 2.2 * np.sin(x / 75 + y / 90) + np.abs(x) / 45)
    return _EASE_MM * (0.3 + 0.7 * below_collar + over_belly) + _FOLD_MM * folds * over_belly


def _to_right(vertices: Floats) -> Floats:
    """The factors that mirror the body's left half onto its right."""
    return np.where(vertices[:, :1] < 0, [-1.0, 1.0, 1.0], 1.0)


def _draped(vertices: Floats, quads: Ints) -> Floats:
    """Cloth spans a body's hollows, so it is smoothed outward far more than inward."""
    edges = _edges(quads)
    is_inner = _is_inner(edges)[:, None]
    surface = Surface.plain(quads_to_triangles(quads), _TROUSERS, CLOTH)
    for _ in range(_DRAPING_ROUNDS):
        normals = surface.shaped(vertices).normals
        rise = np.sum((edges @ vertices / edges.sum(axis=1)[:, None] - vertices) * normals, axis=1, keepdims=True)
        vertices = vertices + is_inner * np.where(rise > 0, 0.7, 0.12) * rise * normals
    return vertices
