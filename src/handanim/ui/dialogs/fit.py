"""Making a project from measured points."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from handanim.anatomy.marker_places import PLACES
from handanim.core.errors import HandanimError
from handanim.formats.motion.motion_file import MOTION_SUFFIXES, read_motion_file
from handanim.pipeline.markers.fit import fit
from handanim.pipeline.markers.marker_map import guess_map
from handanim.project.document import Project
from handanim.project.summary import describe
from handanim.ui.common import widgets
from handanim.ui.common.fields import SIDE_CHOICES, UNIT_CHOICES, PathField
from handanim.ui.dialogs.job_dialog import JobDialog, Work
from handanim.ui.session import Session

_FILE_KINDS = f"Markers and tracks ({' '.join(f'*{suffix}' for suffix in MOTION_SUFFIXES)});;All files (*)"
_POINT_CHOICES = [("Inferred", None), ("Joints, from a tracker", "joints"), ("Markers on the skin", "skin")]


class FitDialog(JobDialog):
    def __init__(
        self, parent: QWidget, session: Session, take_on: Callable[[Project, str], object], path: Path | None
    ) -> None:
        super().__init__(parent, session, "New take from points")
        self._take_on = take_on
        self._names = tuple[str, ...]()
        self._guessed = dict[str, str]()
        self.table = PathField("marker file", path, "C3D, TRC, a table, or a tracker's file", kinds=_FILE_KINDS)
        self.second = PathField(
            "second camera's tracks", placeholder="Only for DeepLabCut and SLEAP", kinds=_FILE_KINDS
        )
        self.calibration = PathField("calibration", placeholder="Only for 2D tracks")
        self.cameras = widgets.make(QLineEdit, placeholderText="The first ones; or name them, such as 0,2")
        self.side = widgets.choice(SIDE_CHOICES, lambda _: self._guess())
        self.points_are = widgets.choice(_POINT_CHOICES)
        self.unit = widgets.choice(UNIT_CHOICES)
        self.fps = widgets.number(0, 10_000, 0, " fps", 3)
        self.fps.setSpecialValueText("As the file states")
        self.places: list[QComboBox] = []
        self.markers = QTableWidget(0, 2)
        self.markers.setHorizontalHeaderLabels(["Marker", "Place on the hand"])
        self.markers.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.markers.verticalHeader().hide()
        self.markers.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.markers.setMinimumHeight(230)
        form = widgets.form(
            ("Points", self.table),
            ("Second camera", self.second),
            ("Calibration", self.calibration),
            ("Cameras", self.cameras),
            ("Hand", self.side),
            ("The points are", self.points_are),
            ("Unit", self.unit),
            ("Frame rate", self.fps),
            ("Markers", self.markers),
        )
        self.lay_out("Fit the virtual hand to measured points. Wrist, thumb and index are enough.", form, "Fit")
        self.table.chosen.connect(self._read_names)
        self.rejected.connect(partial(session.jobs.cancel, "Reading the markers"))
        self._read_names()

    def _read_names(self) -> None:
        path = self.table.optional
        if path:
            self.session.jobs.start(
                "Reading the markers", lambda _: read_motion_file(path).names, self._list, self.complain
            )

    def _list(self, names: tuple[str, ...]) -> None:
        if names != self._names:
            self._names = names
            options = [("Not used", None), *((place, place) for place in PLACES)]
            self.places = [widgets.choice(options) for _ in names]
            self.markers.setRowCount(len(names))
            for row, (name, box) in enumerate(zip(names, self.places, strict=True)):
                self.markers.setItem(row, 0, QTableWidgetItem(name))
                self.markers.setCellWidget(row, 1, box)
            self._guess()

    def _guess(self) -> None:
        try:
            places = guess_map(self._names, self.side.currentData())[0]
            self.complain("")
        except HandanimError as error:
            places = {}
            self.complain(error)
        guessed = {name: place.name for name, place in places.items()}
        for name, box in zip(self._names, self.places, strict=True):
            if box.currentData() in (None, self._guessed.get(name)):  # what the user chose stays
                widgets.select(box, guessed.get(name))
        self._guessed = guessed

    def job(self) -> tuple[str, Work]:
        self.session.jobs.cancel("Reading the markers")
        chosen = {
            name: place for name, box in zip(self._names, self.places, strict=True) if (place := box.currentData())
        }
        work = partial(
            fit,
            [self.table.path, *filter(None, [self.second.optional])],
            hand=self.side.currentData(),
            unit=self.unit.currentData(),
            fps=self.fps.value() or None,
            calibration=self.calibration.optional,
            cameras=self.cameras.text().strip() or None,
            mapping=None if chosen == self._guessed else chosen,
            points_are=self.points_are.currentData(),
        )
        return "Fitting", lambda progress: work(progress=progress)

    def finish(self, result: Project) -> None:
        self._take_on(result, self.table.path.stem)
        self.session.said.emit(" ".join(describe(result)[:3]))
