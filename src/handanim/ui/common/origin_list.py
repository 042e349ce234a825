"""A short list of things, each with whether it was measured, guessed or set by the user."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from handanim.core.origin import Origin
from handanim.ui.common import theme, widgets

ORIGIN_WORDS = {Origin.MEASURED: "measured", Origin.GUESSED: "guessed", Origin.USER: "set by you"}
ORIGIN_COLOURS = {Origin.MEASURED: theme.GOOD, Origin.GUESSED: theme.WEAK, Origin.USER: theme.ACCENT}
_ROWS_SHOWN = 4


class OriginList(QTreeWidget):
    """Rows are numbered from 1 on the screen, and counted from 0 in the signals."""

    chosen = Signal(int)
    renamed = Signal(int, str)

    def __init__(self, title: str, detail: str, renames: bool = False) -> None:
        super().__init__()
        self._renames = renames
        self._rows: Sequence[tuple[str, str, Origin]] = []
        self.setRootIsDecorated(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.setHeaderLabels(["", title, detail, "Origin"])
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(20)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.setFixedHeight((_ROWS_SHOWN + 1) * self.fontMetrics().height() + 16)
        self.itemClicked.connect(lambda item: self.chosen.emit(self.indexOfTopLevelItem(item)))
        self.itemDoubleClicked.connect(self.start_renaming)
        self.itemChanged.connect(self._name_typed)

    def start_renaming(self) -> None:
        item = self.currentItem()
        if self._renames and item:
            self.editItem(item, 1)

    def _name_typed(self, item: QTreeWidgetItem) -> None:
        self._rows = []  # a name that is refused must not stay on the screen
        self.renamed.emit(self.indexOfTopLevelItem(item), item.text(1))

    def show_rows(self, rows: Sequence[tuple[str, str, Origin]], current: int | None) -> None:
        """Each row is a name, a detail and an origin."""
        with widgets.quietly(self):
            if rows != self._rows:
                self._rows = rows
                self.clear()
                for number, (name, detail, origin) in enumerate(rows, start=1):
                    item = QTreeWidgetItem(self, [str(number), name, detail, ORIGIN_WORDS[origin]])
                    item.setForeground(3, QColor(ORIGIN_COLOURS[origin]))
                    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            wanted = None if current is None else self.topLevelItem(current)
            if wanted and wanted is not self.currentItem():
                self.setCurrentItem(wanted)
