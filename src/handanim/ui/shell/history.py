"""The undo history as a list. A click on a step goes back or forward to it."""

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.workbench import Workbench


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.steps = QListWidget()
        self.steps.currentRowChanged.connect(self._go_to)
        self._listed: tuple[list[str], list[str]] | None = None
        hint = widgets.hint("Click a step to go back to it. Grey steps are undone, and a new edit drops them.")
        self.setLayout(widgets.column(self.steps, hint, margin=8))
        self.watch(self.session.changed)

    def _go_to(self, row: int) -> None:
        if row >= 0:
            self.session.go_to_step(row)

    def refresh(self) -> None:
        done = self.session.history.done_labels
        undone = self.session.history.undone_labels
        if (done, undone) == self._listed:
            return
        self._listed = (done, undone)
        scrolled = self.steps.verticalScrollBar().value()
        with widgets.quietly(self.steps):
            self.steps.clear()
            self.steps.addItems(["Earliest state", *done])
            for label in undone:
                QListWidgetItem(label, self.steps).setForeground(QColor(theme.DISABLED))
            self.steps.doItemsLayout()
            self.steps.verticalScrollBar().setValue(scrolled)
            self.steps.setCurrentRow(len(done))
