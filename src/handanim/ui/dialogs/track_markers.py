"""Finding bright or coloured markers in the open take."""

from PySide6.QtWidgets import QWidget

from handanim.core.errors import InputError
from handanim.pipeline.markers.track_markers import NOTE, USUAL_TOLERANCE_PX, track_markers
from handanim.project.document import Project
from handanim.tracking.markers.spots import COLOURS, USUAL_SIZE_PX
from handanim.ui.common import widgets
from handanim.ui.dialogs.job_dialog import JobDialog, Work
from handanim.ui.session import Session

_LOOKS = {"bright": "Bright, such as LEDs", "coloured": "Any strong colour"}


class TrackMarkersDialog(JobDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Track markers")
        self.colour = widgets.choice((_LOOKS.get(name, name.capitalize()), name) for name in COLOURS)
        self.count = widgets.number(0, 100, 0, decimals=0, about="It lets a marker be recognised after a long absence")
        self.widest = widgets.number(3, 300, USUAL_SIZE_PX, " px", 0, about="Anything wider is background")
        self.threshold = widgets.number(0, 254, 0, " of 255", 0, 5, "How far a marker stands out from its surround")
        self.tolerance = widgets.number(
            0.5, 50, USUAL_TOLERANCE_PX, " px", 1, 0.5, "How far a spot may lie from its line in the other eye"
        )
        for box in (self.count, self.threshold):
            box.setSpecialValueText("Find out")
        form = widgets.form(
            ("Markers are", self.colour),
            ("How many", self.count),
            ("Widest", self.widest),
            ("Least contrast", self.threshold),
            ("Eyes agree within", self.tolerance),
        )
        self.lay_out(
            "Find lights or painted dots in every frame. A marker that you have already clicked on one keeps its name.",
            form,
            "Track",
        )

    def job(self) -> tuple[str, Work]:
        project = self._before = self.session.project
        colour = self.colour.currentData()
        count = int(self.count.value()) or None
        size = int(self.widest.value())
        threshold = self.threshold.value() or None
        tolerance = self.tolerance.value()
        return "Track markers", lambda progress: track_markers(
            project, colour=colour, count=count, size=size, threshold=threshold, tolerance=tolerance, progress=progress
        )

    def finish(self, result: Project) -> None:
        def apply(project: Project) -> Project:
            if project is not self._before:
                raise InputError("The markers were not added, because the project changed meanwhile. Track again.")
            return result

        if self.session.edit("Track markers", apply):
            found = [marker for marker in result.markers if marker not in self._before.markers]
            self.session.select_marker(found[0].name)
            notes = [note.removeprefix(NOTE) for note in result.notes if note.startswith(NOTE)]
            self.session.said.emit(" ".join([f"Tracked {len(found)} marker{'s' * (len(found) > 1)}.", *notes]))
