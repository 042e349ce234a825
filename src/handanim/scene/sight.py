"""What a camera cannot see need not be drawn."""

from collections.abc import Sequence

import numpy as np

from handanim.geometry.mesh import Mesh
from handanim.project.document import Project
from handanim.project.figure_placement import seat_of
from handanim.render.room import Room
from handanim.render.scene import Framing

_SPARE_MM = 10.0  # a triangle may show although none of its corners does
_SPARE_PICTURE = 0.1
_CHIN_MM = np.array([0.0, 130.0, 600.0])  # from the hips, along the seat's axes


def shows_head(choice: str, view: str | None, project: Project, framings: Sequence[Framing]) -> bool:
    """With "auto", the actor has a head only where the lack of one would show, and never in the first person."""
    if choice != "auto" or view in ("whole-actor", "first-person"):
        return choice == "on" or (choice == "auto" and view == "whole-actor")
    seat = seat_of(project)
    chin = seat.hips + seat.size * seat.axes @ _CHIN_MM
    for framing in framings:
        pixel = framing.project(chin[None])
        is_before = (framing.camera.centre - seat.hips) @ seat.axes[:, 1] > 0  # from behind it would hide the hand
        if is_before and ((pixel >= 0) & (pixel <= framing.size)).all():
            return True
    return False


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
