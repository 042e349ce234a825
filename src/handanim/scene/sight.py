"""What a camera cannot see need not be drawn."""

from collections.abc import Sequence

import numpy as np

from handanim.geometry.mesh import Mesh
from handanim.render.room import Room
from handanim.render.scene import Framing

_SPARE_MM = 10.0  # a triangle may show although none of its corners does
_SPARE_PICTURE = 0.1


def may_show(mesh: Mesh, framings: Sequence[Framing], room: Room | None) -> bool:
    """False if, for every eye, it is outside the picture or behind the table's top."""
    for framing in framings:
        pixels = framing.project(mesh.vertices)
        spare = _SPARE_PICTURE * np.array(framing.size)
        shows = ((pixels > -spare) & (pixels < framing.size + spare)).all(axis=1)
        if room and room.local(framing.camera.centre)[2] > 0:
            eye = room.local(framing.camera.centre)
            points = room.local(mesh.vertices)
            crossings = eye + (points - eye) * eye[2] / np.maximum(eye[2] - points[:, 2:], 1e-6)
            covered = (np.abs(crossings[:, :2]) < room.half_top - _SPARE_MM).all(axis=1)
            shows &= ~(covered & (points[:, 2] < 0))
        if shows.any():
            return True
    return False
