"""F1, in the window and in its dialogs, and the docks' help buttons."""

from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QWidget

from handanim.ui.common import widgets
from handanim.ui.shell.help_pages import DIALOG_PAGES, DOCK_PAGES, WINDOW_PAGE
from handanim.ui.shell.manual import Manual
from handanim.ui.shell.shortcut_scope import dock_holding

_HAS_HELP = "has_help"


class Help(QObject):
    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window = window
        about = "Open the manual at the page for the dock that you are working in"
        self.here = widgets.action(window, "&Help on This", self._open_for_focus, "F1", "help-circle-outline", about)
        self.tutorial = widgets.action(window, "&Tutorial", partial(self.open, "tutorial.md"), icon="school-outline")
        self.manual = widgets.action(window, "&Manual", partial(self.open, WINDOW_PAGE), icon="book-open-outline")
        self._focused_dock = ""
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def open(self, address: str, over: QWidget | None = None) -> None:
        """A modal dialog blocks every window but its own children, so it gets a manual of its own."""
        owner = over or self._window
        manual = owner.findChild(Manual, options=Qt.FindChildOption.FindDirectChildrenOnly) or Manual(owner)
        manual.open(address)

    def open_for_dock(self, title: str) -> None:
        self.open(DOCK_PAGES.get(title, WINDOW_PAGE))

    def _open_for_focus(self) -> None:
        self.open_for_dock(self._focused_dock)

    def _follow_focus(self, _: QWidget | None, focused: QWidget | None) -> None:
        if focused is None:
            return
        top = focused.window()
        dock = dock_holding(focused)
        if top is self._window or dock:
            self._focused_dock = dock.objectName() if dock else ""
        page = DIALOG_PAGES.get(type(top).__name__)
        if page and isinstance(top, QDialog) and not top.property(_HAS_HELP):
            top.setProperty(_HAS_HELP, True)
            widgets.action(top, "Help", partial(self.open, page, top), "F1")
