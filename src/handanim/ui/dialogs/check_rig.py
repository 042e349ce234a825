"""Checking the rig with markers whose movement is known."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QPlainTextEdit, QWidget

from handanim.core.errors import HandanimError
from handanim.pipeline.markers.check_rig import check_rig, marker_paths
from handanim.project.document import Project
from handanim.ui.common import widgets
from handanim.ui.common.fields import UNIT_CHOICES, PathField
from handanim.ui.common.wording import without_flags
from handanim.ui.session import Session

_JOB = "Checking the rig"
_READING = "Reading markers"


class CheckRigDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Check the rig")
        self.resize(700, 520)
        self.session = session
        self.file = PathField("marker file", placeholder="This project's markers")
        self.second_view = PathField("second camera's tracks", placeholder="Only for 2D tracks")
        self.calibration = PathField("calibration", placeholder="Only for 2D tracks")
        self.cameras = widgets.make(QLineEdit, placeholderText="The first ones; or name them, such as 0,2")
        self.unit = widgets.choice(UNIT_CHOICES, lambda _: self._list_markers(), "The file's length unit")
        self.fps = widgets.number(0, 10_000, 0, " fps", 1, about="The frame rate of a file without times")
        self.fps.setSpecialValueText("Stated rate")
        self.still, self.first, self.second, self.wheel = (widgets.choice(()) for _ in range(4))
        self.distance = widgets.number(0.01, 100_000, 100, " mm", 2, about="The true distance between the two")
        self.diameter = widgets.number(0.01, 100_000, 392, " mm", 2, about="The true diameter of the marker's circle")
        self.report = QPlainTextEdit(readOnly=True, placeholderText="Choose what is known, then press Check.")
        self.problem = widgets.label("", "problem", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.check = buttons.addButton("Check", QDialogButtonBox.ButtonRole.AcceptRole)
        self.check.setDefault(True)
        buttons.accepted.connect(self._check)
        buttons.rejected.connect(self.reject)
        known = widgets.row(self.first, widgets.label("to"), self.second, widgets.label("is"), self.distance)
        wheel = widgets.row(self.wheel, widgets.label("on a circle of diameter"), self.diameter)
        for row, box in ((known, self.first), (known, self.second), (wheel, self.wheel)):
            row.setStretchFactor(box, 1)
        form = widgets.form(
            ("Markers", widgets.row(self.file, self.unit, self.fps)),
            ("Second camera", self.second_view),
            ("Calibration", widgets.row(self.calibration, self.cameras)),
            ("Still", self.still),
            ("Known length", known),
            ("Wheel", wheel),
        )
        intro = widgets.hint("Measure the rig's errors from markers that stand still, keep their distance or spin.")
        self.setLayout(widgets.column(intro, form, self.problem, self.report, buttons, margin=14, spacing=10))
        self._edits = (self.file.chosen, self.second_view.chosen, self.calibration.chosen, self.cameras.editingFinished)
        for edit in self._edits:
            edit.connect(self._list_markers)
        self.fps.valueChanged.connect(self._list_markers)
        self.finished.connect(self._close)
        self._offer([marker.name for marker in session.project.markers if marker.is_placed])

    def _close(self) -> None:
        for job in (_JOB, _READING):
            self.session.jobs.cancel(job)
        for edit in self._edits:  # losing the focus would start another job
            edit.disconnect(self._list_markers)
        self.fps.valueChanged.disconnect(self._list_markers)
        self.deleteLater()

    def _source(self) -> tuple[list[Path] | Project, dict[str, Any]]:
        """The markers, and how to read them."""
        files = [path for path in (self.file.optional, self.second_view.optional) if path]
        options = {
            "unit": self.unit.currentData(),
            "fps": self.fps.value() or None,
            "calibration": self.calibration.optional,
            "cameras": self.cameras.text().strip() or None,
        }
        return files or self.session.project, options

    def _list_markers(self) -> None:
        source, options = self._source()
        self.session.jobs.start(_READING, lambda _: list(marker_paths(source, **options)[0]), self._offer, self._refuse)

    def _offer(self, names: list[str]) -> None:
        self.problem.hide()
        for box in (self.still, self.first, self.second, self.wheel):
            chosen = box.currentData()
            box.clear()
            box.addItem("Find out" if box is self.still else "None", None)
            for name in names:
                box.addItem(name, name)
            widgets.select(box, chosen)

    def _check(self) -> None:
        source, options = self._source()
        still, first, second, wheel = (box.currentData() for box in (self.still, self.first, self.second, self.wheel))
        if (first is None) != (second is None):
            self._refuse("A known length needs a marker at each end.")
            return
        lengths = [] if first is None else [(first, second, self.distance.value())]
        diameter = None if wheel is None else self.diameter.value()
        self.session.jobs.start(
            _JOB,
            lambda _: check_rig(source, still=still, lengths=lengths, wheel=wheel, diameter=diameter, **options),
            lambda result: self._show(result["report"]),
            self._refuse,
        )

    def _show(self, lines: list[str]) -> None:
        self.problem.hide()
        self.report.setPlainText(without_flags("\n\n".join(lines).replace("\n\n ", "\n ")))

    def _refuse(self, reason: HandanimError | str) -> None:
        self.report.clear()
        self.problem.setText(str(reason))
        self.problem.show()
