"""Fingertips that flatten on what they touch. Only the drawn mesh changes."""

from collections.abc import Sequence

import numpy as np

from handanim.anatomy.landmarks import TIPS
from handanim.core.arrays import Floats, smoothstep, unit
from handanim.effectors.human import HumanSkin
from handanim.geometry.mesh import Mesh
from handanim.geometry.shapes import Shape

_GIVE_MM = 1.3  # about what a finger's pad gives under a light grip
_BULGE_MM = 5.0  # the flesh this near the object makes way
_TOUCHING_MM = (2.0, 0.5)  # the gaps between which a pad begins to press, so that it does not snap
_DEEPEST_MM = 4.0  # a finger that is deeper in an object is not pressed out of shape to hide it
_NEAR_MM = 25.0  # from the middle of a last bone


def flattened(skin: HumanSkin, mesh: Mesh, landmarks: Floats, things: Sequence[tuple[Shape, Floats, Floats]]) -> Mesh:
    """`things` has each object's shape, (3, 3) rotation and (3,) position."""
    middles = (landmarks[TIPS] + landmarks[TIPS - 1]) / 2
    pressed = mesh
    for shape, rotation, position in things:
        local = (middles - position) @ rotation
        near = np.flatnonzero((np.abs(local) < shape.size / 2 + _NEAR_MM).all(axis=1))
        if not len(near):
            continue
        vertices = pressed.vertices.copy()
        normals = pressed.normals.copy()
        for digit, outward in zip(near, shape.outward(local[near]) @ rotation.T, strict=True):
            tip = skin.on_hand[skin.bone_vertices[3 * digit + 3]]
            pad = tip[normals[tip] @ outward < 0]
            gaps = shape.distance((vertices[pad] - position) @ rotation)
            pressing = smoothstep(*_TOUCHING_MM, gaps.min(initial=np.inf))
            wanted = np.maximum(gaps - _GIVE_MM * smoothstep(_BULGE_MM, _GIVE_MM, gaps), 0.0)
            vertices[pad] += np.outer(pressing * np.minimum(wanted - gaps, _DEEPEST_MM), outward)
            flat = pressing * smoothstep(_GIVE_MM, 0.0, wanted)[:, None]
            normals[pad] = unit((1 - flat) * normals[pad] - flat * outward)
        pressed = Mesh(mesh.surface, vertices, normals)
    return pressed
