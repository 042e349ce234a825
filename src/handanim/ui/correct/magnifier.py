"""A few pixels of the movie, enlarged, for placing a point between them."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from handanim.core.arrays import Floats, Image, present
from handanim.ui.common import theme

_ZOOM = 5.0


class Magnifier(QWidget):
    picked = Signal(object, object)
    """A pixel, and an object that stands for this drag."""

    def __init__(self, parent: QWidget | None = None, caption: str = "") -> None:
        super().__init__(parent)
        self._caption = caption
        self._colour = theme.ACCENT
        self._picture: Image | None = None
        self._centre: Floats = np.zeros(2)
        self._point: Floats | None = None
        self._line: Floats | None = None
        self._gesture: object = None
        self.setMinimumSize(96, 96)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def look(
        self, picture: Image | None, centre: Floats, point: Floats | None, line: Floats | None, colour: str
    ) -> None:
        """Show `picture` round the pixel `centre`, with a cross at `point` and an epipolar `line`."""
        self._picture = picture if present(centre) else None
        self._point = point
        self._line = line
        self._colour = colour
        if self._gesture is None:  # the picture must not slide away under a drag
            self._centre = centre
        self.update()

    def _on_screen(self, pixels: Floats) -> Floats:
        return (pixels - self._centre) * _ZOOM + np.array([self.width(), self.height()]) / 2

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor(theme.FIELD))
        if self._picture is not None:
            reach = int(max(self.width(), self.height()) / _ZOOM / 2) + 2
            left, top = np.maximum(np.round(self._centre).astype(int) - reach, 0).tolist()
            part = np.ascontiguousarray(self._picture[top : top + 2 * reach + 1, left : left + 2 * reach + 1])
            if part.size:
                image = QImage(part.data, part.shape[1], part.shape[0], part.strides[0], QImage.Format.Format_RGB888)
                x, y = self._on_screen(np.array([left, top]) - 0.5)
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(QRectF(x, y, part.shape[1] * _ZOOM, part.shape[0] * _ZOOM), image)
            self._paint_marks(painter)
        painter.setPen(QColor(theme.LINE))
        painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
        if self._caption:
            plate = painter.fontMetrics().boundingRect(self._caption).adjusted(0, 0, 10, 2)
            plate.moveTo(1, 1)
            painter.fillRect(plate, theme.faded(theme.FIELD, 0.75))
            painter.setPen(QColor(theme.MUTED))
            painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, self._caption)

    def _paint_marks(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._line is not None:
            painter.setPen(QPen(theme.faded(self._colour, 0.8), 1.0))
            painter.drawPolyline(
                QPolygonF([QPointF(x, y) for x, y in self._on_screen(self._line[present(self._line)])])
            )
        if self._point is not None and present(self._point):
            centre = QPointF(*self._on_screen(self._point))
            for pen in (QPen(QColor(0, 0, 0, 150), 3.2), QPen(QColor(self._colour), 1.4)):
                painter.setPen(pen)
                for arm in (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1)):
                    painter.drawLine(centre + arm * 4.0, centre + arm * 13.0)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._gesture = object()
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._picture is not None and self._gesture is not None:
            offset = np.array([event.position().x() - self.width() / 2, event.position().y() - self.height() / 2])
            self.picked.emit(self._centre + offset / _ZOOM, self._gesture)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._gesture = None
