"""Making a project from measured points."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from handanim.pipeline.fit import fit
from handanim.project.document import Project
from handanim.project.summary import describe
from handanim.ui import widgets
from handanim.ui.dialogs.job_dialog import SIDE_CHOICES, UNIT_CHOICES, JobDialog, PathField, Work
from handanim.ui.session import Session


class FitDialog(JobDialog):
    def __init__(
        self, parent: QWidget, session: Session, take_on: Callable[[Project, str], object], path: Path | None
    ) -> None:
        super().__init__(parent, session, "New take from points")
        self._take_on = take_on
        self.table, self.side, self.unit = (
            PathField("table", path),
            widgets.choice(SIDE_CHOICES),
            widgets.choice(UNIT_CHOICES),
        )
        self.fps = widgets.number(0, 10_000, 0, " fps", 3)
        self.fps.setSpecialValueText("As the file states")
        form = widgets.form(("Points", self.table), ("Hand", self.side), ("Unit", self.unit), ("Frame rate", self.fps))
        self.lay_out("Fit the virtual hand to a table of 3D landmarks.", form, "Fit")

    def job(self) -> tuple[str, Work]:
        path, side, unit, fps = (
            self.table.path,
            self.side.currentData(),
            self.unit.currentData(),
            self.fps.value() or None,
        )
        return "Fitting", lambda progress: fit(path, hand=side, unit=unit, fps=fps, progress=progress)

    def finish(self, result: Project) -> None:
        self._take_on(result, self.table.path.stem)
        self.session.said.emit(" ".join(describe(result)[:3]))
