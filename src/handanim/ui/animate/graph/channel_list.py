"""The list that says which curves are shown."""

from collections.abc import Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QIcon
from PySide6.QtWidgets import QApplication, QHeaderView, QTreeWidget, QTreeWidgetItem

from handanim.ui.animate.graph.tracks import Track
from handanim.ui.common import theme, widgets

_EYE = 1
_EYE_PX = 32


class ChannelList(QTreeWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.shown: list[Track] = []
        self._groups: dict[str, list[Track]] = {}
        self._items: list[tuple[QTreeWidgetItem, list[Track]]] = []
        self._eyes = [  # as pictures, or the eye of an open group would be drawn as if it were switched on
            QIcon(theme.icon(name, colour).pixmap(_EYE_PX))
            for name, colour in (("eye-off-outline", theme.DISABLED), ("eye-outline", theme.TEXT))
        ]
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setIndentation(12)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(22)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(_EYE, 22)
        self.setToolTip(widgets.tip("Click a name to see it alone. Click its eye to show or hide it."))
        self.itemClicked.connect(self._clicked)

    @property
    def every_track(self) -> list[Track]:
        return [track for tracks in self._groups.values() for track in tracks]

    def offer(self, groups: dict[str, list[Track]]) -> None:
        """What was shown stays so. If none of it is left, the first group is shown."""
        if groups == self._groups:
            return
        self._groups = groups
        self._items = []
        self.clear()
        kept = [track for track in self.every_track if track in self.shown] or next(iter(groups.values()))
        for title, tracks in groups.items():
            group = QTreeWidgetItem(self, [title])
            group.setExpanded(any(track in kept for track in tracks))
            self._items.append((group, tracks))
            for track in tracks:
                item = QTreeWidgetItem(group, [track.title])
                item.setIcon(0, theme.icon("minus-thick", track.colour))
                self._items.append((item, [track]))
        self.show_only(kept)

    def show_only(self, tracks: Iterable[Track]) -> None:
        wanted = set(tracks)
        self.shown = [track for track in self.every_track if track in wanted]
        for item, own in self._items:
            is_shown = not wanted.isdisjoint(own)
            item.setIcon(_EYE, self._eyes[is_shown])
            item.setForeground(0, QColor(theme.TEXT if is_shown else theme.MUTED))
        self.changed.emit()

    def _clicked(self, clicked: QTreeWidgetItem, column: int) -> None:
        tracks = {track for item, own in self._items if item is clicked for track in own}
        shown = set(self.shown)
        if column != _EYE and not QApplication.keyboardModifiers():
            clicked.setExpanded(True)
            self.show_only(tracks)
        else:
            self.show_only(shown - tracks if shown & tracks else shown | tracks)
