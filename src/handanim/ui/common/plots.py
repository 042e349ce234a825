"""Plots in the window's theme, tied to the playhead."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter

from handanim.ui.common import theme
from handanim.ui.session import Session

pg.setConfigOptions(antialias=True, background=theme.FIELD, foreground=theme.MUTED)


class _Bands(pg.GraphicsObject):
    """One item for all, because a long take has dozens and each item is slow to add."""

    def __init__(self, spans: Sequence[tuple[float, float]]) -> None:
        super().__init__()
        self._spans = spans

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def paint(self, painter: QPainter, *_: object) -> None:
        view = self.boundingRect()
        for start, end in self._spans:
            painter.fillRect(
                QRectF(start, view.top(), end - start, view.height()) & view, theme.faded(theme.TEXT, 0.07)
            )


class TimePlot(pg.PlotWidget):
    """Seconds along x, with a line at the playhead that can be dragged."""

    def __init__(self, session: Session, view_box: Any = None) -> None:
        super().__init__(viewBox=view_box, enableMenu=False)
        self._session = session
        self.showGrid(x=True, y=True, alpha=0.12)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.playhead_line = pg.InfiniteLine(
            movable=True, pen=pg.mkPen(theme.ACCENT, width=1.5), hoverPen=pg.mkPen("w", width=2)
        )
        self.playhead_line.sigDragged.connect(lambda line: session.playhead.seek_time(line.value()))
        self.playhead_line.sigPositionChangeFinished.connect(self._follow)
        self.addItem(self.playhead_line, ignoreBounds=True)
        session.playhead.moved.connect(self._follow)
        self._follow()

    def sizeHint(self) -> QSize:
        return QSize(200, 110)

    def _follow(self) -> None:
        self.playhead_line.setValue(self._session.playhead.time)

    def shade(self, spans: Sequence[tuple[float, float]]) -> None:
        """Lighten these stretches of time."""
        self.addItem(_Bands(spans), ignoreBounds=True)

    def clear_data(self) -> None:
        for item in list(self.getPlotItem().items):
            if item is not self.playhead_line:
                self.removeItem(item)
