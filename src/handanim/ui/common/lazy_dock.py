"""A dock that is filled when it is first seen, which keeps plotting and the rest out of the start-up time."""

from importlib import import_module

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QDockWidget, QWidget

from handanim.ui import warm_up
from handanim.ui.common import widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.workbench import Workbench


class LazyDock(QDockWidget):
    help_wanted = Signal(str)
    """With its title."""

    def __init__(self, title: str, module: str, bench: Workbench) -> None:
        super().__init__(title, bench.window)
        self.setObjectName(title)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # a click anywhere in it decides what shortcuts act on
        self.module = module
        """It has a class `Panel`, which takes the workbench."""
        self._bench = bench
        self._in_front = False
        self._panel: DockPanel | None = None
        waiting = widgets.label("Loading…", "hint")
        waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._waiting = widgets.holder(widgets.column(waiting), "panel")
        self.setWidget(self._waiting)
        self.setTitleBarWidget(self._title_bar(title))
        # While docks are rearranged, each comes to the front for a moment. Only where they end up counts.
        self._settled = QTimer(self, singleShot=True, interval=0)
        self._settled.timeout.connect(self.catch_up)
        self.visibilityChanged.connect(self._came_or_went)

    def _title_bar(self, title: str) -> QWidget:
        """Qt's own has no room for another button."""
        buttons = [
            widgets.tool_button(widgets.action(self, text, run, icon=icon))
            for text, run, icon in (
                (f"Help on {title}", lambda: self.help_wanted.emit(title), "help-circle-outline"),
                ("Float or dock", lambda: self.setFloating(not self.isFloating()), "dock-window"),
                ("Close", self.close, "close"),
            )
        ]
        self.help_button = buttons[0]
        for button in buttons:
            button.setIconSize(QSize(14, 14))
        row = widgets.row(widgets.label(title), None, *buttons, spacing=0)
        row.setContentsMargins(8, 2, 3, 2)
        return widgets.holder(row, "dockTitle")

    @property
    def panel(self) -> DockPanel:
        if self._panel is None:
            panel: DockPanel = import_module(self.module).Panel(self._bench)
            self._panel = panel
            panel.in_view = self._in_front
            self.setWidget(panel)
            self._waiting.deleteLater()
            self._settled.start()
        return self._panel

    def _came_or_went(self, in_front: bool) -> None:
        self._in_front = in_front
        self._settled.start()

    def catch_up(self) -> None:
        """Tell the panel whether it can be seen; if there is none yet, start loading it."""
        self._settled.stop()
        bench = self._bench
        module = self.module
        panel = self._panel
        if panel is None:
            if self._in_front:
                name = f"Loading the {self.objectName()} dock"
                bench.session.jobs.start(name, lambda _: warm_up.load(module), lambda _: self.panel, quiet=True)
            return
        panel.in_view = self._in_front
        if self._in_front:
            if panel.guest:
                bench.viewport.use(panel.guest)
            panel.refresh()
        elif panel.guest and not bench.window.isFullScreen():  # which hides every dock, yet shows its pictures
            bench.viewport.dismiss(panel.guest)

    def release(self) -> None:
        """Let the panel give up its devices and movies."""
        self.blockSignals(True)
        self._settled.stop()
        if self._panel:
            self._panel.close()
