"""Many takes at once: reconstructing a folder, and splitting the open recording."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QLineEdit, QMessageBox, QPlainTextEdit, QWidget

from handanim.core.errors import HandanimError
from handanim.pipeline.batch.batch import reconstruct_folder
from handanim.pipeline.batch.grouping import Grouping, group_movies
from handanim.pipeline.batch.sheet import Batch
from handanim.pipeline.batch.takes import split
from handanim.ui.common import widgets
from handanim.ui.common.fields import LAYOUT_CHOICES, SIDE_CHOICES, UNIT_CHOICES, PathField
from handanim.ui.common.wording import without_flags
from handanim.ui.dialogs.job_dialog import JobDialog, Work
from handanim.ui.dialogs.movie_fields import MovieFields, beside
from handanim.ui.session import Session

_GROUPING = "Grouping the movies"


class _SheetDialog(JobDialog):
    """Its job ends with a sheet of takes."""

    def finish(self, result: Batch) -> None:
        self.session.said.emit(f"{result.tally} See {result.sheet}.")
        box = widgets.message_box(self.parentWidget() or self, "\n\n".join([result.tally, *result.warnings]))
        box.setIcon(QMessageBox.Icon.Information)
        box.setStandardButtons(QMessageBox.StandardButton.Close)
        show = box.addButton("Show the Sheet", QMessageBox.ButtonRole.AcceptRole)
        show.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(result.sheet)))
        box.open()


class BatchDialog(_SheetDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "New takes from a folder")
        self.setMinimumWidth(720)
        last_used = str(session.settings.value("calibration", ""))
        self.movies = PathField("folder of movies", files=False, folders=True)
        self.calibration = PathField("calibration", Path(last_used) if last_used else None, "One camera can do without")
        self.actor = PathField("actor's file", None, "One hand for every take", kinds="Actors (*.actor)")
        self.folder = PathField("folder for the takes", files=False, folders=True)
        self._suggested: Path | None = None
        self.side = widgets.choice([*SIDE_CHOICES, ("Both", "both")])
        self.unit = widgets.choice(UNIT_CHOICES, about="The calibration's length unit")
        self.packing = widgets.choice(LAYOUT_CHOICES, about="How each movie holds both eyes, if it does")
        self.fps = widgets.number(0, 10_000, 0, " fps", 3, about="For numbered images or slow motion")
        self.fps.setSpecialValueText("As the movies state")
        self.cameras = QLineEdit(placeholderText="All that have movies, or their names with commas between")
        self.reading = MovieFields()
        self.split = widgets.check_box("A take for each grasp", "Split each recording")
        self.hand_only = widgets.check_box("Hand only", "Look for no objects, which is quicker")
        self.grouping = QPlainTextEdit(readOnly=True, placeholderText="Choose a folder to see its takes here.")
        self.grouping.setMinimumHeight(110)
        form = widgets.form(
            ("Movies", self.movies),
            ("Calibration", self.calibration),
            ("Cameras", self.cameras),
            ("Takes", self.grouping),
            ("Actor", self.actor),
            ("Unit", beside(self.unit, "Field of view", self.reading.field_of_view)),
            ("Hand", beside(self.side, "Palm length", self.reading.palm)),
            ("Layout", beside(self.packing, "Frame rate", self.fps)),
            *self.reading.timing_rows(),
            ("Method", widgets.row(self.split, self.hand_only, None, spacing=14)),
            ("Write into", self.folder),
        )
        intro = "Check how the movies are grouped. If you stop, start again later: finished takes are kept."
        self.lay_out(intro, form, "Start")
        self.movies.chosen.connect(self._group)
        self.calibration.chosen.connect(self._group)
        self.packing.currentIndexChanged.connect(self._group)
        self.cameras.editingFinished.connect(self._group)
        self.calibration.edit.textChanged.connect(self._enable_fields)
        self.reading.known_offset.toggled.connect(self._enable_fields)
        self._enable_fields()
        self.finished.connect(lambda: session.jobs.cancel(_GROUPING))

    def _enable_fields(self) -> None:
        is_calibrated = self.calibration.optional is not None
        widgets.enable(is_calibrated, self.cameras, self.unit)
        self.reading.field_of_view.setEnabled(not is_calibrated)
        self.reading.offer_two_views(is_calibrated)

    def _chosen_cameras(self) -> list[str] | None:
        names = [name.strip() for name in self.cameras.text().split(",") if name.strip()]
        return names if names and self.cameras.isEnabled() else None

    def _group(self) -> None:
        movies = self.movies.optional
        if movies is None or self.isHidden():
            return
        if self.folder.optional in (None, self._suggested):
            self._suggested = movies / "takes"
            self.folder.edit.setText(str(self._suggested))
        work = partial(
            group_movies, movies, self.calibration.optional, self._chosen_cameras(), self.packing.currentData()
        )
        self.session.jobs.start(_GROUPING, lambda _: work(), self._show_grouping, self._show_no_grouping, quiet=True)

    def _show_grouping(self, grouping: Grouping) -> None:
        self.grouping.setPlainText(without_flags("\n".join(grouping.lines())))

    def _show_no_grouping(self, error: HandanimError) -> None:
        self.grouping.setPlainText(without_flags(str(error)))

    def job(self) -> tuple[str, Work]:
        self.session.jobs.cancel(_GROUPING)
        calibration = self.calibration.optional
        if calibration:
            self.session.settings.setValue("calibration", str(calibration.absolute()))
        options: dict[str, Any] = {
            "actor": self.actor.optional,
            "hand": self.side.currentData(),
            "unit": self.unit.currentData() if calibration else None,
            "layout": self.packing.currentData(),
            "fps": self.fps.value() or None,
            "split": self.split.isChecked(),
            "hand_only": self.hand_only.isChecked(),
            "cameras": self._chosen_cameras(),
            "palm_length": self.reading.palm.value() or None,
            "field_of_view": None if calibration else self.reading.field_of_view.value() or None,
            **self.reading.timing(),
        }
        work = partial(reconstruct_folder, self.movies.path, calibration, self.folder.path, **options)
        return f"Reconstructing {self.movies.path.name}", lambda progress: work(progress=progress)


class SplitDialog(_SheetDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Split into a take for each grasp")
        self.folder = PathField("folder for the takes", session.beside(" takes"), files=False, folders=True)
        count = len(session.document.grasps)
        grasps = {0: "no grasp yet, so they will be proposed", 1: "one grasp"}.get(count, f"{count} grasps")
        intro = f"This recording has {grasps}. Each grasp becomes a project of its own, and the recording is unchanged."
        self.lay_out(intro, widgets.form(("Write into", self.folder)), "Split")

    def job(self) -> tuple[str, Work]:
        work = partial(split, self.session.document, self.folder.path, name=self.session.beside("").name)
        return "Splitting", lambda progress: work(progress=progress)
