"""Shortcuts of one editor, which go before the window's while it has the focus."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QWidget

from handanim.ui.common import widgets


class EditorKeys(QObject):
    """Qt runs neither of two actions that share a key, so the editor claims the key and runs its own."""

    def __init__(self, editor: QWidget, is_busy: Callable[[], bool] = lambda: False) -> None:
        super().__init__(editor)
        self._editor = editor
        self._is_busy = is_busy
        self._actions: list[QAction] = []
        editor.installEventFilter(self)

    def add(
        self,
        text: str,
        run: Callable[..., object],
        shortcut: str,
        icon: str = "",
        about: str = "",
        checked: bool | None = None,
    ) -> QAction:
        action = widgets.action(self._editor, text, run, shortcut, icon, about, checked)
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._actions.append(action)
        return action

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress) or self._is_busy():
            return False
        assert isinstance(event, QKeyEvent)
        pressed = QKeySequence(event.keyCombination())
        action = next((action for action in self._actions if pressed in action.shortcuts()), None)
        if action is None:
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            action.trigger()
        return True
