"""Shortcuts that act only while one of their own editors has the focus."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QDockWidget, QWidget

from handanim.ui.viewport.viewport import Viewport


def dock_holding(widget: QWidget | None) -> QDockWidget | None:
    while widget is not None and not isinstance(widget, QDockWidget):
        widget = widget.parentWidget()
    return widget


class ShortcutScope(QObject):
    """Its editors are the docks that are named, and the viewport with its timeline while that shows the take.

    Elsewhere the keys go to the widget that has the focus. The menus offer the commands all the same.
    """

    def __init__(self, viewport: Viewport, actions: Sequence[QAction], docks: Collection[str]) -> None:
        super().__init__(viewport)
        self._viewport = viewport
        self._actions = actions
        self._docks = docks
        self._focused_dock = ""
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)
        viewport.tool_changed.connect(self._apply)

    def _follow_focus(self, _: QWidget | None, focused: QWidget | None) -> None:
        if focused is not None:  # a field that gives up the focus leaves the user in its dock
            dock = dock_holding(focused)
            self._focused_dock = dock.objectName() if dock else ""
            self._apply()

    def _apply(self) -> None:
        shows_take = self._viewport.display.guest is None
        is_active = self._focused_dock in self._docks if self._focused_dock else shows_take
        # The actions' widget is the window, which never has the focus itself.
        context = Qt.ShortcutContext.WindowShortcut if is_active else Qt.ShortcutContext.WidgetShortcut
        for action in self._actions:
            action.setShortcutContext(context)
