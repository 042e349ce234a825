"""Choosing a model's joints in the viewport, and dragging them by IK."""

from collections.abc import Callable
from functools import partial

import numpy as np

from handanim.core.arrays import Floats
from handanim.editing.figure_edits import reach_with
from handanim.figures.model import FIXED
from handanim.project.figure_placement import PlacedFigure
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.tool import Pointer, Sight, Tool


class JointTool(Tool):
    lasting = False

    def __init__(self, session: Session, display: Display, chosen: Callable[[int], object]) -> None:
        super().__init__(session, display)
        self.selected = -1
        self.chain = 2
        self._chosen = chosen
        self._gesture = object()
        self._depth = 0.0
        self._known: tuple[object, Floats] = (None, np.zeros((0, 3)))

    @property
    def prompt(self) -> str:
        return "Click a joint to choose it; drag it, and the joints above it follow." if len(self.points()) else ""

    def points(self) -> Floats:
        project = self.session.project
        time = self.session.playhead.time
        if project.figure is None:
            return np.zeros((0, 3))
        if self._known[0] != (project, time):
            placed = PlacedFigure(project.figure, project.hand, project)
            self._known = (project, time), placed.model.skeleton.posed(placed.pose_in(project, time)).positions[1:]
        return self._known[1]

    def press(self, pointer: Pointer) -> bool:
        index = pointer.nearest(pointer.sight.framing.project(self.points()))
        if index is None:
            return False
        self._gesture = object()
        self._depth = float(pointer.sight.framing.camera.to_camera(self.points()[index])[2])
        self._chosen(index)
        return True

    def drag(self, pointer: Pointer) -> None:
        figure = self.session.project.figure
        joint = figure.model.joints[self.selected] if figure else None
        if figure and joint and joint.parent != FIXED:
            goal = pointer.sight.framing.camera.unproject(pointer.pixel, self._depth)
            time = self.session.playhead.time
            change = partial(reach_with, time=time, joint=joint.name, goal=goal, chain=self.chain)
            self.session.edit(f"Move {joint.name}", change, self._gesture)

    def marks(self, sight: Sight) -> list[Floats]:
        if self.session.playhead.rate or not len(self.points()):
            return []
        positions = sight.framing.project(self.points())
        chosen = positions[max(self.selected, 0) : self.selected + 1]
        return [
            *sight.handles(positions, 2.2, theme.rgba(theme.TEXT)),
            *sight.handles(chosen, 5, theme.rgba(theme.KEY)),
        ]
