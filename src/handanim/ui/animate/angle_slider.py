"""A slider that shows a joint angle's name, value and limits in one line."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QInputDialog, QSlider

from handanim.ui.common import theme

STEPS_PER_DEGREE = 10


class AngleSlider(QSlider):
    def __init__(self, name: str, lower: float, upper: float) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setSingleStep(STEPS_PER_DEGREE)
        self.setPageStep(10 * STEPS_PER_DEGREE)
        self.setRange(round(lower * STEPS_PER_DEGREE), round(upper * STEPS_PER_DEGREE))
        self.setAccessibleName(name)
        self.setToolTip(f"From {lower:.0f}° to {upper:.0f}°. Drag, or right-click to type.")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self._grabbed = (0.0, 0)

    def sizeHint(self) -> QSize:
        return QSize(150, self.fontMetrics().height() + 6)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def _x_of(self, steps: int) -> float:
        return self.width() * (steps - self.minimum()) / (self.maximum() - self.minimum())

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        box = QRectF(self.rect())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(theme.ACCENT) if self.hasFocus() else Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.FIELD))
        painter.drawRoundedRect(box, 3, 3)
        at_limit = self.value() in (self.minimum(), self.maximum())
        colour = theme.DISABLED if not self.isEnabled() else theme.WEAK if at_limit else theme.ACCENT
        zero = self._x_of(max(self.minimum(), 0))
        x = self._x_of(self.value())
        painter.fillRect(QRectF(min(zero, x), 0, abs(x - zero), box.height()), theme.faded(colour, 0.28))
        painter.fillRect(QRectF(min(max(x - 1, 0), box.width() - 2), box.height() - 4, 2, 4), QColor(colour))
        inner = box.adjusted(6, 0, -6, 0)
        middle = Qt.AlignmentFlag.AlignVCenter
        painter.setPen(QColor(theme.TEXT if self.isEnabled() else theme.MUTED))
        painter.drawText(inner, middle, self.accessibleName())
        painter.drawText(inner, middle | Qt.AlignmentFlag.AlignRight, f"{self.value() / STEPS_PER_DEGREE:.1f}°")
        if self.underMouse():
            painter.setPen(QColor(theme.MUTED))
            limits = f"{self.minimum() / STEPS_PER_DEGREE:.0f} … {self.maximum() / STEPS_PER_DEGREE:.0f}"
            painter.drawText(inner.adjusted(0, 0, -52, 0), middle | Qt.AlignmentFlag.AlignRight, limits)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            value, low, high = (steps / STEPS_PER_DEGREE for steps in (self.value(), self.minimum(), self.maximum()))
            typed, accepted = QInputDialog.getDouble(self, self.accessibleName(), "Degrees:", value, low, high, 1)
            if accepted:
                self.setValue(round(typed * STEPS_PER_DEGREE))
        else:  # dragging is relative, so that taking hold does not make the joint jump
            self._grabbed = (event.position().x(), self.value())
            self.setSliderDown(True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown():
            fraction = (event.position().x() - self._grabbed[0]) / self.width()
            self.setValue(self._grabbed[1] + round(fraction * (self.maximum() - self.minimum())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the wheel scrolls the dock, and must not bend whatever passes under the pointer
