"""All of a take's views at once: where each lies in the viewport, and the caption on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from handanim.anatomy.landmarks import SIDES
from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Size
from handanim.ik.views import view_weights
from handanim.project.document import Project
from handanim.render.scene import Framing
from handanim.ui.common import theme, widgets

LITTLE_WEIGHT = 0.5
"""A view below this is marked, as it is named in a new take's notes."""
_GAP_PX = 2
_NEIGHBOURS = 2  # frames to each side, between which the views are brought to one moment


@dataclass(frozen=True)
class Grid:
    cell_size: Size
    corners: tuple[Size, ...]
    """The top left of each view's cell, in device pixels."""

    def view_at(self, position: Floats) -> int:
        """The cell that holds a position, or else the nearest."""
        centres = np.array(self.corners) + np.array(self.cell_size) / 2
        return int(np.argmin(np.abs((position - centres) / self.cell_size).max(axis=1)))


@lru_cache(maxsize=2)
def grid_for(cameras: Sequence[Camera], size: Size) -> Grid:
    """With as many columns as make the pictures largest."""
    pictures = np.array([Framing.whole(camera).size for camera in cameras])

    def cell(columns: int) -> Size:
        rows = ceil(len(cameras) / columns)
        return max((size[0] + _GAP_PX) // columns - _GAP_PX, 1), max((size[1] + _GAP_PX) // rows - _GAP_PX, 1)

    def shown_area(columns: int) -> float:
        scales = (cell(columns) / pictures).min(axis=1)
        return float(np.sum(scales**2 * pictures.prod(axis=1)))

    columns = max(range(1, len(cameras) + 1), key=shown_area)
    width, height = cell(columns)
    places = (divmod(view, columns) for view in range(len(cameras)))
    return Grid(
        (width, height), tuple((column * (width + _GAP_PX), row * (height + _GAP_PX)) for row, column in places)
    )


def doubts(project: Project, frame: int) -> dict[int, str]:
    """For each view that adds little to the first hand in this frame, why."""
    if project.depth_is_estimated:
        return {0: "depth is estimated"}
    if project.tracks is None:
        return {}
    first = max(frame - _NEIGHBOURS, 0)
    near = np.arange(first, min(frame + _NEIGHBOURS + 1, len(project.times)))
    tracks = project.tracks[near]
    weights = view_weights(project.tracked_cameras, tracks, project.landmarks(project.times[near]))[:, frame - first]
    found = {view: "counts for little" for view, weight in enumerate(weights) if weight < LITTLE_WEIGHT}
    return found | {view: "hand not found" for view, seen in enumerate(tracks.seen[:, frame - first]) if not seen}


class Captions:
    """A label on the corner of each cell."""

    def __init__(self, viewport: QWidget) -> None:
        self._viewport = viewport
        self.labels: list[QLabel] = []
        self._shown: tuple[Project, int, Grid] | None = None

    def hide(self) -> None:
        self._shown = None
        for label in self.labels:
            label.hide()

    def show(self, project: Project, frame: int, grid: Grid) -> None:
        if self._shown == (project, frame, grid):
            return
        self._shown = (project, frame, grid)
        while len(self.labels) < len(grid.corners):
            self.labels.append(self._new_label())
        for label in self.labels[len(grid.corners) :]:
            label.hide()
        doubted = doubts(project, frame)
        ratio = self._viewport.devicePixelRatioF()
        for view, (left, top) in enumerate(grid.corners):
            text = project.all_cameras[view].name
            if len(grid.corners) > 1 and view < len(SIDES):
                text += f" ({SIDES[view]} eye)"
            if view in doubted:
                text += f": {doubted[view]}"
            label = self.labels[view]
            if label.text() != text:
                colour = theme.WEAK if view in doubted else theme.TEXT
                label.setStyleSheet(f"background: {theme.FIELD}; color: {colour}; padding: 1px 5px;")
                label.setText(text)
            label.setMaximumWidth(round(grid.cell_size[0] / ratio))
            label.adjustSize()
            label.move(round(left / ratio), round(top / ratio))
            label.show()

    def _new_label(self) -> QLabel:
        label = widgets.label()
        label.setParent(self._viewport)
        label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        label.lower()  # under the loupe
        return label
