"""The wheel changes a field only if that has the focus. Over any other field, it scrolls the page."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QWheelEvent, QWindow
from PySide6.QtWidgets import QAbstractSlider, QAbstractSpinBox, QApplication, QComboBox, QScrollBar, QTabBar, QWidget


def _field_holding(widget: QWidget | None) -> QWidget | None:
    while widget is not None and not widget.isWindow() and not isinstance(widget, QScrollBar):
        if isinstance(widget, QAbstractSpinBox | QComboBox | QAbstractSlider | QTabBar):
            return widget
        widget = widget.parentWidget()
    return None


class WheelGuard(QObject):
    """It watches native windows, which get the wheel before their widgets do.

    A filter on the whole application would be simpler, but would take every one of Qt's events through Python.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusWindowChanged.connect(self.watch_windows)

    def watch_windows(self) -> None:
        for window in QApplication.topLevelWindows():
            window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QWheelEvent):
            return False
        if isinstance(watched, QWindow):
            self._guard_field_under(watched, event)
        elif isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()  # so Qt offers it to the field's parents
            return True
        return False

    def _guard_field_under(self, window: QWindow, event: QWheelEvent) -> None:
        top = QWidget.find(window.winId())
        field = _field_holding(top.childAt(event.position().toPoint())) if top else None
        if field is not None:
            field.installEventFilter(self)
            if field.focusPolicy() == Qt.FocusPolicy.WheelFocus:
                field.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
