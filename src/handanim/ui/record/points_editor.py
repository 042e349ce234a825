"""The table of a calibration object's points, with their clicked pixels and residuals."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from handanim.calib.known_points import KnownPoints, PointsCalibration
from handanim.core.arrays import Floats, present
from handanim.formats.calibration.points_table import read_points_table, write_points_table
from handanim.ui.common import theme, widgets
from handanim.ui.common.file_dialogs import ask_file, ask_save_path


class PointsEditor(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.known = KnownPoints(np.zeros((0, 3)), np.zeros((2, 0, 2)))
        self.table = QTableWidget(0, 5)
        self.table.setHorizontalHeaderLabels(["x", "y", "z", "Left", "Right"])
        self.table.setToolTip(
            "Type each point in mm. Select its row, and click it in both pictures. Residuals are in pixels."
        )
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.setMinimumHeight(150)
        self.table.itemChanged.connect(self._typed)
        self.add = widgets.action(self, "Add a point", self._add, icon="plus")
        commands = (
            self.add,
            widgets.action(self, "Remove this point", self._remove, icon="minus"),
            widgets.action(self, "Load points", self._ask_load, icon="folder-open-outline"),
            widgets.action(self, "Save points", self._ask_save, icon="content-save-outline"),
        )
        self.setLayout(
            widgets.column(widgets.row(*map(widgets.tool_button, commands), None, spacing=2), self.table, spacing=2)
        )

    def set_known(self, known: KnownPoints) -> None:
        self.known = known
        self.show_residuals(None)
        self.changed.emit()

    def show_residuals(self, result: PointsCalibration | None) -> None:
        with widgets.quietly(self.table):
            self.table.setRowCount(len(self.known.points))
            for row, point in enumerate(self.known.points):
                seen = present(self.known.pixels[:, row])
                residuals = [
                    (f"{result.residuals_px[view, row]:.1f}" if result else "✓") if seen[view] else ""
                    for view in (0, 1)
                ]
                for column, text in enumerate(
                    [*("" if np.isnan(value) else f"{value:g}" for value in point), *residuals]
                ):
                    item = self.table.item(row, column) or QTableWidgetItem()
                    item.setText(text)
                    item.setForeground(QColor(theme.UNSEEN if result and row in result.left_out else theme.TEXT))
                    if column >= 3:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    if item.tableWidget() is None:
                        self.table.setItem(row, column, item)

    def place(self, view: int, pixel: Floats) -> None:
        pixels = self.known.pixels.copy()
        pixels[view, self.table.currentRow()] = pixel
        self.set_known(KnownPoints(self.known.points, pixels))

    def _typed(self, item: QTableWidgetItem) -> None:
        points = self.known.points.copy()
        try:
            points[item.row(), item.column()] = float(item.text().replace(",", "."))
        except ValueError:
            points[item.row(), item.column()] = np.nan
        self.set_known(KnownPoints(points, self.known.pixels))

    def _add(self) -> None:
        count = len(self.known.points)
        self.set_known(
            KnownPoints(np.insert(self.known.points, count, np.nan, 0), np.insert(self.known.pixels, count, np.nan, 1))
        )
        self.table.setCurrentCell(count, 0)

    def _remove(self) -> None:
        row = self.table.currentRow()
        if row >= 0:
            self.set_known(KnownPoints(np.delete(self.known.points, row, 0), np.delete(self.known.pixels, row, 1)))

    def _ask_load(self) -> None:
        path = ask_file(self, "Load points", "Tables (*.csv *.tsv *.txt)")
        if path:
            self.set_known(read_points_table(path))

    def _ask_save(self) -> None:
        path = ask_save_path(self, "Save points", Path.home() / "points.csv", {".csv": "Table"})
        if path:
            write_points_table(path, self.known)
