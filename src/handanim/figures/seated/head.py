"""The human actor's neck, with or without a head, upright in a seat's own space."""

import numpy as np

from handanim.core.arrays import Floats, smoothstep
from handanim.effectors.complexion import SKIN
from handanim.effectors.sleeve import CLOTH
from handanim.figures.seat import TRUNK_MM
from handanim.figures.seated.base_body import BaseBody, cut
from handanim.geometry import solids
from handanim.geometry.mesh import Colour, Material, Mesh, Surface, quads_to_triangles

_HAIR = np.array([0.17, 0.12, 0.09])
_HAIR_MM = 9.0
_LIPS = np.array([0.93, 0.76, 0.77])  # times the skin's tone
_EYE_MM = 15.0
# From straight ahead round to the back of an eyeball, in radians: pupil, iris and white
_EYE_RINGS = np.array([0.001, 0.14, 0.17, 0.38, 0.43, 0.8, 1.3, 2.0, 3.14])
_EYE_COLOURS = np.repeat([[0.03, 0.03, 0.03], [0.27, 0.18, 0.11], [0.8, 0.77, 0.74]], [2, 2, 5], axis=0)
_CHIN_SHADE = 0.22  # painted on, since the head casts no shadow
_RIM_MM = 14.0  # of the jumper's opening, from its highest to its lowest point
# Radius and height from the middle of that opening, which the collar hides
_COLLAR_WALL = [[58.0, -50.0], [63.0, -30.0], [64.0, -10.0], [64.0, 6.0]]
_OPEN_COLLAR = np.array([*_COLLAR_WALL, [62.0, 13.0], [57.0, 15.0], [38.0, 10.0]])
_CLOSED_COLLAR = np.array([*_COLLAR_WALL, [61.0, 16.0], [52.0, 23.0], [30.0, 27.0], [0.01, 28.0]])
_COLLAR_OVAL = np.array([1.0, 0.96, 1.0])
_COLLAR_SLOPE = 0.16  # down toward the front
_MATTE_SKIN = Material(gloss=0.04, sharpness=SKIN.sharpness, translucency=1.0)


def neck(base: BaseBody, cloth: Colour) -> list[Mesh]:
    """A roll collar, closed as on a tailor's dummy. Bare skin there would look like a wound."""
    return [_collar(base, cloth, _CLOSED_COLLAR)]


def _neckline(base: BaseBody) -> Floats:
    """(3,) the middle of the jumper's opening."""
    tights = base.vertices[np.unique(base.tights)]
    rim = tights[tights[:, 2] > tights[:, 2].max() - _RIM_MM]
    return (rim.min(axis=0) + rim.max(axis=0)) / 2


def _collar(base: BaseBody, cloth: Colour, profile: Floats) -> Mesh:
    vertices, triangles = solids.lathe(profile[:, 0], profile[:, 1], around=28)
    vertices[:, 2] -= _COLLAR_SLOPE * vertices[:, 1]
    return Surface.plain(triangles, cloth, CLOTH).shaped(vertices * _COLLAR_OVAL + _neckline(base))


def head(base: BaseBody, tone: Colour, cloth: Colour) -> list[Mesh]:
    """With short hair, a still face and a roll collar."""
    x, _, z = base.vertices.T
    used, quads = cut(base.skin, (z > TRUNK_MM + 40) & (np.abs(x) < np.where(z > TRUNK_MM + 100, 120, 66)))
    eye = base.joints["eye"]
    vertices = base.vertices[used]
    across, ahead, above = (np.abs(vertices[:, 0]), vertices[:, 1] - eye[1], vertices[:, 2] - eye[2])
    hairline = np.interp(ahead, [-150, -112, -95, -60, -48, -25, 0], [-62, -50, 22, 22, 0, 48, 64])
    hair = smoothstep(-6.0, 8.0, above - hairline)
    brow_line = 21 - 0.012 * (across - 36) ** 2
    brows = smoothstep(7.0, 2.0, np.abs(above - brow_line)) * smoothstep(27.0, 19.0, np.abs(across - 34)) * (ahead > 0)
    lips = smoothstep(1.2, 0.7, np.hypot(across / 25, (above + 68) / 10)) * (ahead > 0)
    colours = np.array(tone) * (1 + lips[:, None] * (_LIPS - 1))
    colours += np.maximum(hair, 0.75 * brows)[:, None] * (_HAIR - colours)
    under_chin = smoothstep(-75.0, -120.0, above) * smoothstep(0.0, -35.0, ahead)
    colours *= 1 - _CHIN_SHADE * under_chin[:, None]
    surface = Surface(quads_to_triangles(quads), np.column_stack([colours, np.ones(len(used))]), _MATTE_SKIN)
    vertices = vertices + _HAIR_MM * hair[:, None] * surface.shaped(vertices).normals
    neckline = _neckline(base)
    covered = smoothstep(0.0, -25.0, vertices[:, 2:] - neckline[2]) * (vertices[:, 1:2] < eye[1] - 35)
    vertices[:, :2] += 0.4 * covered * (neckline - vertices)[:, :2]  # or it would show through the jumper
    return [surface.shaped(vertices), _eye(eye), _eye(eye * [-1.0, 1.0, 1.0]), _collar(base, cloth, _OPEN_COLLAR)]


def _eye(centre: Floats) -> Mesh:
    around = 16
    rings = _EYE_RINGS[::-1]
    vertices, triangles = solids.lathe(_EYE_MM * np.sin(rings), _EYE_MM * np.cos(rings), around)
    colours = np.column_stack([np.repeat(_EYE_COLOURS[::-1], around, axis=0), np.ones(len(vertices))])
    facing_ahead = vertices[:, [1, 2, 0]]
    return Surface(triangles, colours, Material(gloss=0.3, sharpness=60.0)).shaped(facing_ahead + centre)
