"""What every dock's content has in common."""

from PySide6.QtCore import QElapsedTimer, QTimer, SignalInstance
from PySide6.QtWidgets import QLayout, QWidget

from handanim.ui.common import widgets
from handanim.ui.viewport.tool import Tool
from handanim.ui.workbench import Workbench

_REFRESH_MS = 30
_SLOWEST_REFRESH_MS = 250
_PICTURES_BETWEEN = 8


class DockPanel(QWidget):
    """It refreshes only while it can be seen, and at most once for a burst of changes.

    While changes keep coming, as in a drag, it waits for several of the viewport's pictures in between.
    """

    guest: Tool | None = None
    """If it has one, the viewport uses that while the dock is in front."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench = bench
        self.session = bench.session
        self.in_view = True
        self._stale = QTimer(self, singleShot=True)
        self._stale.timeout.connect(self._refresh_now)
        self._since_refresh = QElapsedTimer()
        self._since_refresh.start()

    def watch(self, *signals: SignalInstance) -> None:
        for signal in signals:
            signal.connect(self._went_stale)

    def scroll_with(self, layout: QLayout) -> None:
        layout.setContentsMargins(8, 4, 8, 8)
        self.setLayout(widgets.column(widgets.scrolling(layout)))

    def refresh(self) -> None:
        raise NotImplementedError

    def catch_up(self) -> None:
        """Refresh now, if a refresh is waiting."""
        if self._stale.isActive():
            self._stale.stop()
            self._refresh_now()

    def _went_stale(self) -> None:
        if not self._stale.isActive() and self.in_view:
            pause = min(round(_PICTURES_BETWEEN * self.bench.viewport.paint_ms), _SLOWEST_REFRESH_MS)
            self._stale.start(max(pause - self._since_refresh.elapsed(), _REFRESH_MS))

    def _refresh_now(self) -> None:
        self.refresh()
        self._since_refresh.restart()
