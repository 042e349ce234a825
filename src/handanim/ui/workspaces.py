"""The docks, and named arrangements of them."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QByteArray, QObject, Qt, QTimer
from PySide6.QtWidgets import QInputDialog, QMenu, QTabBar, QTabWidget

from handanim.ui.common import widgets
from handanim.ui.common.lazy_dock import LazyDock
from handanim.ui.workbench import Workbench

_LEFT = Qt.DockWidgetArea.LeftDockWidgetArea
_RIGHT = Qt.DockWidgetArea.RightDockWidgetArea
_BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea


class Dock(NamedTuple):
    module: str
    """Below `handanim.ui`. It has a class `Panel`."""
    area: Qt.DockWidgetArea


DOCKS = {
    "Start": Dock("start.start", _LEFT),
    "Capture": Dock("record.capture", _RIGHT),
    "Calibration": Dock("record.calibration", _RIGHT),
    "Pose": Dock("animate.pose", _RIGHT),
    "To Do": Dock("correct.to_do", _RIGHT),
    "Markers": Dock("correct.markers", _RIGHT),
    "Scene": Dock("correct.scene", _RIGHT),
    "Take": Dock("correct.take", _RIGHT),
    "SpaceMouse": Dock("animate.spacemouse", _RIGHT),
    "Model": Dock("figure.model", _RIGHT),
    "Head": Dock("figure.head", _RIGHT),
    "Physics": Dock("figure.physics", _RIGHT),
    "Observer": Dock("figure.observer", _RIGHT),
    "Dope Sheet": Dock("animate.dope_sheet", _BOTTOM),
    "Curves": Dock("animate.curves", _BOTTOM),
    "Kinematics": Dock("measure.kinematics", _BOTTOM),
    "Variations": Dock("vary.variations", _RIGHT),
    "Catalog": Dock("catalog.catalog", _BOTTOM),
    "Study": Dock("study.study", _BOTTOM),
    "History": Dock("shell.history", _RIGHT),
}
WORKSPACES = {
    "Start": ("Start",),
    "Record": ("Capture", "Calibration"),
    "Correct": ("To Do", "Markers", "Pose", "Scene", "Take"),
    "Animate": ("Pose", "Markers", "Scene", "Take", "Dope Sheet", "Curves"),
    "Figure": ("Model", "Head", "Physics", "Observer"),
    "Measure": ("Kinematics",),
    "Vary": ("Variations", "Scene"),
    "Catalog": ("Catalog",),
    "Study": ("Study",),
}
"""The first dock of each side is in front."""
_IN_THE_VIEWPORT = ("Start", "Correct", "Animate")
"""These workspaces begin with the focus in the viewport, and the others in their first dock."""
_BOTTOM_HEIGHTS = {"Measure": 340, "Catalog": 290, "Study": 380}


class Workspaces(QObject):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._window = bench.window
        self._viewport = bench.viewport
        self._settings = bench.session.settings
        self.docks = {title: LazyDock(title, f"handanim.ui.{dock.module}", bench) for title, dock in DOCKS.items()}
        self.current = ""
        bench.show_dock.connect(self.show)
        self._window.tabifiedDockWidgetActivated.connect(lambda dock: dock.setFocus())
        self.actions = {
            name: widgets.action(self._window, name, partial(self.switch, name), f"F{key}")
            for key, name in enumerate(WORKSPACES, start=2)
        }
        for action in self.actions.values():
            action.setCheckable(True)
        for area in (_LEFT, _RIGHT, _BOTTOM):
            self._window.setTabPosition(area, QTabWidget.TabPosition.South)
        self._window.setCorner(Qt.Corner.BottomRightCorner, _RIGHT)
        self._window.setCorner(Qt.Corner.BottomLeftCorner, _LEFT)

    def switch(self, name: str) -> None:
        """Each workspace comes back as the user left it."""
        self.remember()
        self._window.setUpdatesEnabled(False)  # or the viewport is drawn at every size that it passes through
        self._arrange(name)
        self.recall()
        self._window.setUpdatesEnabled(True)
        focused = self._viewport if name in _IN_THE_VIEWPORT else self.docks[WORKSPACES[name][0]]
        focused.setFocus()

    def recall(self) -> None:
        self._restore(f"workspaces/{self.current}")

    def remember(self) -> None:
        if self.current:
            self._settings.setValue(f"workspaces/{self.current}", self._window.saveState())

    def show(self, title: str) -> None:
        """Bring a dock to the front, in a workspace that has it. A title that no dock has names a workspace."""
        if title not in self.docks:
            self.switch(title)
            return
        dock = self.docks[title]
        homes = [name for name, titles in WORKSPACES.items() if title in titles]
        if dock.isHidden() and homes:
            self.switch("Animate" if "Animate" in homes else homes[0])
        dock.show()
        dock.raise_()
        dock.setFocus()

    def _restore(self, key: str) -> None:
        state = self._settings.value(key)
        if isinstance(state, QByteArray):
            self._window.restoreState(state)
            QTimer.singleShot(0, self, self._hide_stale_tabs)

    def _arrange(self, name: str) -> None:
        window = self._window
        shown = WORKSPACES[name]
        self.current = name
        fronts: dict[Qt.DockWidgetArea, LazyDock] = {}
        for title in dict.fromkeys([*shown, *DOCKS]):
            dock = self.docks[title]
            area = DOCKS[title].area
            dock.hide()
            dock.setFloating(False)
            window.addDockWidget(area, dock)
            if fronts.setdefault(area, dock) is not dock:
                window.tabifyDockWidget(fronts[area], dock)
        for title in shown:
            self.docks[title].show()
        for area, dock in fronts.items():
            dock.raise_()
            if area == _BOTTOM:
                window.resizeDocks(
                    [dock],
                    [max(round(0.27 * window.height()), _BOTTOM_HEIGHTS.get(name, 226))],
                    Qt.Orientation.Vertical,
                )
            else:
                window.resizeDocks([dock], [max(round(0.2 * window.width()), 330)], Qt.Orientation.Horizontal)
        for each, action in self.actions.items():
            action.setChecked(each == name)
        QTimer.singleShot(0, self, self._hide_stale_tabs)

    def _hide_stale_tabs(self) -> None:
        """Qt leaves the tab bars of dissolved groups on screen."""
        for bar in self._window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            titles = [bar.tabText(index) for index in range(bar.count())]
            if len(titles) < 2 or any(self.docks[title].isHidden() for title in titles if title in self.docks):
                bar.hide()

    def close(self) -> None:
        for dock in self.docks.values():
            dock.release()

    def fill_menu(self, menu: QMenu) -> None:
        menu.addActions(list(self.actions.values()))
        menu.addAction("&Reset This Workspace", lambda: self._arrange(self.current))
        menu.addAction("&Save Layout As…", self._ask_name)
        saved = menu.addMenu("Saved &Layouts")
        saved.aboutToShow.connect(partial(self._fill_saved, saved))
        menu.addSeparator()
        for dock in self.docks.values():
            toggle = dock.toggleViewAction()
            toggle.triggered.connect(dock.raise_)
            menu.addAction(toggle)

    def save_layout(self, name: str) -> None:
        self._settings.setValue(f"layouts/{name.encode().hex()}", self._window.saveState())  # a name may hold any sign

    def load_layout(self, name: str) -> None:
        self._restore(f"layouts/{name.encode().hex()}")

    def _ask_name(self) -> None:
        name, accepted = QInputDialog.getText(self._window, "Save layout", "Name of this layout:")
        if accepted and name.strip():
            self.save_layout(name.strip())

    def _fill_saved(self, menu: QMenu) -> None:
        names = [bytes.fromhex(key[8:]).decode() for key in self._settings.allKeys() if key.startswith("layouts/")]
        widgets.fill_names(menu, {name: partial(self.load_layout, name) for name in sorted(names)})
