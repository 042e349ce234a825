"""The Scene dock's page for the table and "up"."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from handanim.core.arrays import Floats
from handanim.editing import scene_edits
from handanim.project.document import Project
from handanim.ui.common import widgets
from handanim.ui.common.origin_list import ORIGIN_WORDS
from handanim.ui.dialogs.table_from_board import TableFromBoardDialog
from handanim.ui.viewport.pick_tools import PointPicker
from handanim.ui.workbench import Workbench


def edit_by_points(
    bench: Workbench, label: str, wanted: Sequence[str], edit: Callable[[Project, Floats], Project]
) -> None:
    """Ask for points, each by a click in both eyes, and then make the edit with them."""

    def done(points: Floats) -> None:
        bench.session.edit(label, lambda project: edit(project, points))

    bench.viewport.use(PointPicker(bench.session, bench.viewport.display, wanted, done))


class TablePage(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._session = bench.session
        self.state = widgets.hint()
        on_table = [f"a {nth} point on the table" for nth in ("first", "second", "third")]
        self.click_table = widgets.button(
            "Click the table",
            partial(edit_by_points, bench, "Set the table", on_table, scene_edits.set_table_through),
            "table-furniture",
            "Three points on the table give its plane, and up",
        )
        upright = ["the foot of something upright", "its top"]
        self.click_up = widgets.button(
            "Click up",
            partial(edit_by_points, bench, "Set up", upright, lambda take, ends: scene_edits.set_up_along(take, *ends)),
            "arrow-up",
            "Two points, one above the other",
        )
        self.from_board = widgets.button(
            "Table from a board…",
            lambda: TableFromBoardDialog(self, bench.session).open(),
            "checkerboard",
            "A calibration board that lies on the table gives its plane, and up",
        )
        self.axis = widgets.choice(
            [("Other", None), *((f"{sign}{name}", sign + name) for name in "xyz" for sign in "+−")],
            self._set_axis,
            "A world axis that points up",
        )
        self.has_table = widgets.check_box("Table at")
        self.level = widgets.number(-1e6, 1e6, 0, " mm", about="The table's height along up")
        self.has_table.clicked.connect(self._set_height)
        self.level.valueChanged.connect(self._set_height)
        form = widgets.form(("Up is", self.axis))
        form.addRow(self.has_table, self.level)
        self.setLayout(widgets.column(self.state, widgets.row(self.click_table, self.click_up), self.from_board, form))

    def _set_axis(self, axis: str | None) -> None:
        if axis:
            up = np.eye(3)["xyz".index(axis[1])] * (1 if axis[0] == "+" else -1)
            lowest = float(np.min(self._session.project.landmarks() @ up - self._session.project.hand.radii))
            self._session.edit("Set up", lambda project: scene_edits.set_table(project, up, lowest))

    def _set_height(self) -> None:
        height = self.level.value() if self.has_table.isChecked() else None
        self._session.edit("Set the table", lambda project: scene_edits.set_table(project, project.stage.up, height))

    def refresh(self) -> None:
        stage = self._session.project.stage
        direction = ", ".join(f"{value:z.2f}" for value in stage.up)
        self.state.setText(f"Up is ({direction}). It was {ORIGIN_WORDS[stage.origin]}.")
        strongest = int(np.argmax(np.abs(stage.up)))
        is_axis = abs(stage.up[strongest]) > 0.9999
        widgets.select(self.axis, "+−"[int(stage.up[strongest] < 0)] + "xyz"[strongest] if is_axis else None)
        self.from_board.setEnabled(self._session.project.cameras is not None)
        self.has_table.setChecked(stage.table is not None)
        self.level.setEnabled(stage.table is not None)
        if stage.table is not None:
            widgets.show_number(self.level, stage.table)
