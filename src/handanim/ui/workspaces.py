"""The docks, and named arrangements of them."""

from dataclasses import dataclass
from functools import partial
from importlib import import_module

from PySide6.QtCore import QByteArray, QObject, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QInputDialog, QMenu, QTabBar, QTabWidget, QWidget

from handanim.ui import widgets
from handanim.ui.docks.panel import DockPanel
from handanim.ui.workbench import Workbench

_LEFT, _RIGHT, _BOTTOM = (
    Qt.DockWidgetArea.LeftDockWidgetArea,
    Qt.DockWidgetArea.RightDockWidgetArea,
    Qt.DockWidgetArea.BottomDockWidgetArea,
)


@dataclass(frozen=True)
class _Spec:
    module: str
    """In `ui.docks`. It has a class `Panel`, which takes the workbench."""
    area: Qt.DockWidgetArea


DOCKS = {
    "Start": _Spec("start", _LEFT),
    "Capture": _Spec("capture", _RIGHT),
    "Calibration": _Spec("calibration", _RIGHT),
    "Pose": _Spec("pose", _RIGHT),
    "Markers": _Spec("markers", _RIGHT),
    "Scene": _Spec("scene", _RIGHT),
    "Take": _Spec("take", _RIGHT),
    "SpaceMouse": _Spec("spacemouse", _RIGHT),
    "Model": _Spec("model", _RIGHT),
    "Head": _Spec("head", _RIGHT),
    "Physics": _Spec("physics", _RIGHT),
    "Observer": _Spec("observer", _RIGHT),
    "Dope Sheet": _Spec("dope_sheet", _BOTTOM),
    "Curves": _Spec("curves", _BOTTOM),
    "Kinematics": _Spec("kinematics", _BOTTOM),
    "Variations": _Spec("variations", _RIGHT),
    "Catalog": _Spec("catalog", _BOTTOM),
}
WORKSPACES = {
    "Start": ("Start",),
    "Record": ("Capture", "Calibration"),
    "Correct": ("Markers", "Pose", "Scene", "Take"),
    "Animate": ("Pose", "Markers", "Scene", "Take", "Dope Sheet", "Curves"),
    "Figure": ("Model", "Head", "Physics", "Observer"),
    "Measure": ("Kinematics",),
    "Vary": ("Variations", "Scene"),
    "Catalog": ("Catalog",),
}
"""The first dock of each side is in front."""
_BOTTOM_HEIGHTS = {"Measure": 340, "Catalog": 290}


class LazyDock(QDockWidget):
    """Its panel is built when it is first seen, which keeps plotting and the rest out of the start-up time."""

    def __init__(self, title: str, bench: Workbench) -> None:
        super().__init__(title, bench.window)
        self.setObjectName(title)
        self._bench = bench
        self.visibilityChanged.connect(self._came_or_went)

    @property
    def panel(self) -> DockPanel:
        if self.widget() is None:
            self.setWidget(import_module(f"handanim.ui.docks.{DOCKS[self.objectName()].module}").Panel(self._bench))
        panel = self.widget()
        assert isinstance(panel, DockPanel)
        return panel

    def _came_or_went(self, visible: bool) -> None:
        if visible or self.widget() is not None:
            self.panel.in_view = visible
            # Full screen hides every dock, yet should go on showing its pictures.
            if (guest := self.panel.guest) and (visible or not self._bench.window.isFullScreen()):
                (self._bench.viewport.use if visible else self._bench.viewport.dismiss)(guest)
        if visible:
            self.panel.refresh()


class Workspaces(QObject):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._window, self._settings = bench.window, bench.session.settings
        self.docks = {title: LazyDock(title, bench) for title in DOCKS}
        self.current = ""
        bench.show_dock.connect(self.show)
        self.actions = {
            name: widgets.action(
                self._window, name, partial(self.switch, name), f"F{key}", about=f"The {name} workspace"
            )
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
        self._arrange(name)
        self.recall()

    def recall(self) -> None:
        self._restore(f"workspaces/{self.current}")

    def remember(self) -> None:
        if self.current:
            self._settings.setValue(f"workspaces/{self.current}", self._window.saveState())

    def show(self, title: str) -> QWidget:
        """Bring a dock to the front, in a workspace that has it."""
        dock = self.docks[title]
        if dock.isHidden() and (homes := [name for name, titles in WORKSPACES.items() if title in titles]):
            self.switch("Animate" if "Animate" in homes else homes[0])
        dock.show()
        dock.raise_()
        return dock.panel

    def _restore(self, key: str) -> None:
        if isinstance(state := self._settings.value(key), QByteArray):
            self._window.restoreState(state)
            QTimer.singleShot(0, self, self._hide_stale_tabs)

    def _arrange(self, name: str) -> None:
        window, shown, self.current = self._window, WORKSPACES[name], name
        fronts: dict[Qt.DockWidgetArea, LazyDock] = {}
        for title in dict.fromkeys([*shown, *DOCKS]):
            dock, area = self.docks[title], DOCKS[title].area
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
        """Let the panels release their devices and movies."""
        for dock in self.docks.values():
            dock.blockSignals(True)
            if panel := dock.widget():
                panel.close()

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
        menu.clear()
        names = [bytes.fromhex(key[8:]).decode() for key in self._settings.allKeys() if key.startswith("layouts/")]
        for name in sorted(names):
            menu.addAction(name.replace("&", "&&"), partial(self.load_layout, name))
        if not names:
            menu.addAction("Nothing yet").setEnabled(False)
