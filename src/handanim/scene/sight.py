"""Fitting the actor to the eyes that watch: whether there is a head, and what need not be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from handanim.effectors.effector import Effector, Looks
from handanim.figures.seat import Seat
from handanim.figures.seated.body import SeatedBody
from handanim.figures.seated.trunk import Trunk, leaning_back
from handanim.geometry.mesh import Mesh
from handanim.project.document import Project
from handanim.project.figure_placement import PlacedFigure, seat_of
from handanim.project.seating import body_for
from handanim.render.culling import Sight
from handanim.render.lens import Lens
from handanim.render.room import Room
from handanim.render.scene import Framing

# From the hips, along the seat's axes
_CHIN_MM = np.array([0.0, 130.0, 600.0])
_COLLAR_MM = np.array([[-65.0, 85.0, 610.0], [65.0, 85.0, 610.0]])  # its front corners
_LEANS_RAD = np.linspace(-0.1, 0.5, 13)  # backward, from sitting at ease to lying back in the chair


@dataclass(frozen=True, eq=False)
class Audience:
    view: str
    framings: Sequence[Framing]
    room: Room | None = None

    def seat_actor(
        self,
        project: Project,
        name: str,
        effector: Effector | PlacedFigure,
        head: str = "auto",
        looks: Looks | None = None,
        setting: Project | None = None,
    ) -> SeatedBody | None:
        """As `body_for`. A figure is its own body, and is only told whether to show its head."""
        is_own_body = self.view == "first-person" and head != "on"
        if isinstance(effector, PlacedFigure):
            effector.with_head = head != "off" and not (is_own_body and effector.performer)
            return None
        setting = setting or project
        body = body_for(project, name, effector, looks, setting, self.shows_head(head, setting))
        if body:
            body.still = [mesh for mesh in body.still if self.may_see(mesh)]
        if body and is_own_body:
            body.held_trunk = self._out_of_picture(seat_of(setting))
        return body

    def shows_head(self, choice: str, project: Project) -> bool:
        """With "auto", the actor has a head only where the lack of one would show, and never in the first person."""
        if choice != "auto" or self.view in ("whole-actor", "first-person"):
            return choice == "on" or (choice == "auto" and self.view == "whole-actor")
        seat = seat_of(project)
        chin = seat.hips + seat.size * seat.axes @ _CHIN_MM
        for framing in self.framings:
            pixel = framing.project(chin[None])
            is_before = (framing.camera.centre - seat.hips) @ seat.axes[:, 1] > 0  # from behind it would hide the hand
            if is_before and ((pixel >= 0) & (pixel <= framing.size)).all():
                return True
        return False

    def may_see(self, mesh: Mesh) -> bool:
        """False if the renderer would leave all of it out, for every eye."""
        sights = (Sight(Lens.of(framing), framing.camera.centre, self.room) for framing in self.framings)
        return any(sight.of(mesh, may_be_hidden=True) for sight in sights)

    def _out_of_picture(self, seat: Seat) -> Trunk | None:
        """The trunk that leans back least and has its neck under the picture, since nobody sees their own neck."""
        for trunk in map(leaning_back, _LEANS_RAD.tolist()):
            collar = seat.hips + seat.size * _COLLAR_MM @ (seat.axes @ trunk.turn).T
            if not any((framing.project(collar)[:, 1] < framing.size[1]).any() for framing in self.framings):
                return trunk
        return None
