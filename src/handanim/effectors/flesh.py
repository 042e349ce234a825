"""How the skin changes with each of a hand's girths."""

from functools import cache

import numpy as np

from handanim.anatomy.hand import FLESH
from handanim.anatomy.landmarks import TIPS
from handanim.core.arrays import Floats, length, smoothstep, unit
from handanim.effectors.makehuman import FOREARM, BaseHand
from handanim.geometry.mesh import Material, Surface, quads_to_triangles

# Along the hand's y axis, in mm
_PALM_FROM = (5.0, 40.0)
_FOREARM_FROM = (-25.0, -110.0)


@cache
def base_normals(base: BaseHand) -> Floats:
    return Surface.plain(quads_to_triangles(base.quads), (0.0, 0.0, 0.0), Material()).shaped(base.vertices).normals


@cache
def flesh_shifts(base: BaseHand) -> Floats:
    """(vertices, 3, len(FLESH)): how far each vertex moves for 1 mm of each."""
    normals = base_normals(base)
    bones = base.weights[:, 1:FOREARM].reshape(-1, 5, 3)
    trunk = 1 - bones.sum(axis=(1, 2))
    palm = trunk * smoothstep(*_PALM_FROM, base.vertices[:, 1])
    forearm = trunk * smoothstep(*_FOREARM_FROM, base.vertices[:, 1])
    wrist = trunk - palm - forearm
    sideways = normals[:, 0] ** 2
    girths = {
        "thenar": bones[:, 0, 0],
        "thumb": bones[:, 0, 1:].sum(axis=1),
        "finger_bases": bones[:, 1:, 0].sum(axis=1),
        "finger_ends": bones[:, 1:, 1:].sum(axis=(1, 2)),
        "palm_width": palm * sideways,
        "palm_thickness": palm * (1 - sideways),
        "wrist_width": wrist * sideways,
        "wrist_thickness": wrist * (1 - sideways),
        "forearm": forearm,
    }
    shifts = {name: weights[:, None] * normals for name, weights in girths.items()}
    last_bones = base.landmarks[TIPS] - base.landmarks[TIPS - 1]
    along = np.sum((base.vertices[:, None] - base.landmarks[TIPS - 1]) * last_bones, axis=2) / length(last_bones) ** 2
    reaching = (bones[..., 2] * along.clip(0, 1))[..., None] * unit(last_bones)
    shifts |= {"thumb_tip": reaching[:, 0], "fingertips": reaching[:, 1:].sum(axis=1)}
    return np.stack([shifts[name] for name in FLESH], axis=-1)
