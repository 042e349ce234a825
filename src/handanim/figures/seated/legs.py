"""Seated legs and the stool under them, in a seat's own space."""

from functools import lru_cache

import numpy as np

from handanim.core.arrays import Floats
from handanim.geometry import solids
from handanim.geometry.mesh import Material, Mesh, Surface

HIP = np.array([100.0, 0.0, 0.0])
"""The right one."""
_THIGH_MM = 430.0
_CALF_MM = 390.0
ANKLE_MM = 75.0
"""Above the floor."""
_SLOPES = (0.0, 0.6)  # the sines between which a thigh slopes down, so that the foot reaches the floor
_KNEE_OUT_MM = 25.0
_CUSHION_MM = -85.0
_STOOL_COLOUR = (0.17, 0.17, 0.18)


def leg_joints(floor: float) -> Floats:
    """(3, 3): the right hip, knee and ankle, over a floor at this height."""
    drop = -floor - ANKLE_MM
    slope = np.clip((drop - _CALF_MM) / _THIGH_MM, *_SLOPES)
    knee = HIP + np.array([_KNEE_OUT_MM, _THIGH_MM * np.sqrt(1 - slope**2), -_THIGH_MM * slope])
    upright = np.clip((drop + knee[2]) / _CALF_MM, 0.3, 1.0)
    return np.array([HIP, knee, knee + _CALF_MM * np.array([0.0, np.sqrt(1 - upright**2), -upright])])


@lru_cache(maxsize=8)
def stool(floor: float) -> Mesh:
    cushion, triangles = solids.rounded_cylinder(195.0, 50.0, 18.0, around=24)
    parts = [(cushion + np.array([0.0, -10.0, _CUSHION_MM - 25.0]), triangles)]
    for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        top = np.array([110.0 * x, 110.0 * y - 10.0, _CUSHION_MM - 35.0])
        parts.append(solids.capsule(top, np.array([165.0 * x, 165.0 * y - 10.0, floor + 8.0]), 14.0, 12.0, around=8))
    vertices, triangles = solids.joined(parts)
    return Surface.plain(triangles, _STOOL_COLOUR, Material(gloss=0.01, sharpness=4.0)).shaped(vertices)
