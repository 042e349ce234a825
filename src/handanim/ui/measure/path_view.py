"""Paths in space, with the first one's bounding box and best-fitting plane. Dragging turns the view."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize

from handanim.core import rotations
from handanim.core.arrays import Floats, length
from handanim.kinematics.shape import path_shape
from handanim.ui.common import theme


class _Turntable(pg.ViewBox):
    def __init__(self, view: "PathView") -> None:
        super().__init__(lockAspect=True, enableMenu=False)
        self._view = view

    def mouseDragEvent(self, event: Any, axis: Any = None) -> None:
        event.accept()
        moved = event.pos() - event.lastPos()
        self._view.turn(0.01 * moved.x(), 0.01 * moved.y())


class PathView(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(viewBox=_Turntable(self))
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.hideButtons()
        self.setToolTip("The path, its bounding box (grey) and its best-fitting plane (violet). Drag to turn.")
        self._lines: list[tuple[Floats, Any]] = []
        self._yaw = 0.6
        self._pitch = 0.45
        self._centre = np.zeros(3)
        self._level: Floats = np.eye(3)
        self._dot = pg.ScatterPlotItem(size=9, brush=theme.ACCENT, pen=None)
        self._point = np.full(3, np.nan)

    def sizeHint(self) -> QSize:
        return QSize(200, 110)

    def show_paths(self, paths: Sequence[Floats], level: Floats) -> None:
        """The columns of `level` point right, ahead and up."""
        self.clear()
        shape = path_shape(paths[0])
        drawn = [(shape.box_outline(), theme.DISABLED), (shape.plane_outline(), theme.EVENT)]
        drawn += [(path, theme.SERIES[index % len(theme.SERIES)]) for index, path in enumerate(paths)]
        self._lines = [(points, self.plot(pen=pg.mkPen(colour), connect="finite")) for points, colour in drawn]
        self.addItem(self._dot)
        self._level = level
        self._centre = (shape.low + shape.high) / 2
        reach = max(float(np.nanmax(length(points - self._centre))) for points, _ in drawn) + 1.0
        self.setRange(xRange=(-reach, reach), yRange=(-reach, reach), padding=0)
        self.turn(0.0, 0.0)

    def turn(self, yaw: float, pitch: float) -> None:
        self._yaw = self._yaw + yaw
        self._pitch = float(np.clip(self._pitch + pitch, -1.57, 1.57))
        for points, line in self._lines:
            line.setData(*self._flat(points).T)
        self.mark(self._point)

    def mark(self, point: Floats) -> None:
        self._point = point
        self._dot.setData(pos=self._flat(point[None])[np.isfinite(point[:1])])

    def _flat(self, points: Floats) -> Floats:
        tilt, spin = rotations.from_vector(np.array([[self._pitch, 0, 0], [0, 0, self._yaw]]))
        return ((points - self._centre) @ self._level @ (tilt @ spin).T)[:, [0, 2]]
