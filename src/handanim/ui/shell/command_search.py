"""A search box that finds every command of the window, and every dock, by name."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QHeaderView,
    QLineEdit,
    QMainWindow,
    QMenu,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from handanim.ui.common import widgets
from handanim.ui.workspaces import Workspaces

_LIST_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


@dataclass(frozen=True)
class Command:
    name: str
    place: str
    run: Callable[[], object]
    keys: str = ""
    about: str = ""
    enabled: bool = True


def _in_menus(owner: QWidget, menus: dict[QAction, QMenu], path: tuple[str, ...] = ()) -> Iterator[tuple[QAction, str]]:
    for action in owner.actions():
        if action in menus:
            menus[action].aboutToShow.emit()  # some are filled only then
            yield from _in_menus(menus[action], menus, (*path, action.iconText()))
        else:
            yield action, " > ".join(path)


def _command(action: QAction, place: str) -> Command:
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    return Command(action.iconText(), place, action.trigger, keys, action.statusTip(), action.isEnabled())


def _actions_within(panel: QWidget) -> list[QAction]:
    parts = [panel, *panel.findChildren(QWidget)]
    return [action for part in parts if part.isVisible() for action in part.actions()]


def _buttons_within(panel: QWidget, place: str) -> Iterator[Command]:
    for button in panel.findChildren(QPushButton):
        if button.isVisible() and button.text():
            yield Command(button.text().rstrip("…"), place, button.click, enabled=button.isEnabled())


def commands(window: QMainWindow, workspaces: Workspaces) -> list[Command]:
    menus = {menu.menuAction(): menu for menu in window.findChildren(QMenu)}
    places = dict(_in_menus(window.menuBar(), menus))
    places |= {action: "" for action in window.actions() if action not in places}
    in_docks = []
    for title, dock in workspaces.docks.items():
        in_docks.append(Command(title, "Dock", partial(workspaces.show, title)))
        places.pop(dock.toggleViewAction(), None)
        if dock.isVisible():
            own = _actions_within(dock.widget())
            places |= {action: f"{title} dock" for action in own if action not in places}
            in_docks += _buttons_within(dock.widget(), f"{title} dock")
    named = [_command(action, place) for action, place in places.items() if action.text() and action.isVisible()]
    return in_docks + named


def matching(offered: list[Command], query: str) -> list[Command]:
    """Those that have every word. Names count for more than places and descriptions."""
    words = query.casefold().split()

    def rank(command: Command) -> tuple[bool, ...]:
        name = command.name.casefold()
        is_named = all(word in name for word in words)
        begins_words = all(f" {word}" in f" {name}" for word in words)
        return is_named, begins_words, command.enabled, name == " ".join(words), name.startswith(" ".join(words))

    def has_words(command: Command) -> bool:
        text = f"{command.name} {command.place} {command.about}".casefold()
        return all(word in text for word in words)

    return sorted(filter(has_words, offered), key=rank, reverse=True)


class CommandSearch(QDialog):
    def __init__(self, window: QMainWindow, workspaces: Workspaces) -> None:
        super().__init__(window)
        self.setWindowTitle("Find a command")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._offered = commands(window, workspaces)
        self.found: list[Command] = []
        self.query = widgets.make(QLineEdit, placeholderText="Type the name of a command or a dock")
        self.list = widgets.make(
            QTreeWidget, rootIsDecorated=False, uniformRowHeights=True, focusPolicy=Qt.FocusPolicy.NoFocus
        )
        self.list.setHeaderLabels(["Command", "Where", "Keys"])
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.setColumnWidth(1, 190)
        self.setLayout(widgets.column(self.query, self.list, margin=10))
        self.resize(640, 420)
        self.query.textChanged.connect(self._search)
        self.query.returnPressed.connect(self._run)
        self.list.itemClicked.connect(self._run)
        self._search("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _LIST_KEYS:
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _search(self, query: str) -> None:
        self.found = matching(self._offered, query)
        self.list.clear()
        for command in self.found:
            item = QTreeWidgetItem(self.list, [command.name, command.place, command.keys])
            item.setToolTip(0, widgets.tip(command.about) if command.about else "")
            item.setDisabled(not command.enabled)
        self.list.setCurrentIndex(self.list.model().index(0, 0))

    def _run(self) -> None:
        row = self.list.currentIndex().row()
        if row >= 0 and self.found[row].enabled:
            command = self.found[row]
            self.accept()
            command.run()
