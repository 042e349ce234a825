"""Making a project from a stereo movie."""

from collections.abc import Callable, Sequence
from os.path import commonprefix
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from handanim.pipeline.reconstruction.by_hand import untracked_project
from handanim.project.document import Project
from handanim.project.summary import describe
from handanim.ui.common import widgets
from handanim.ui.common.fields import LAYOUT_CHOICES, SIDE_CHOICES, UNIT_CHOICES, PathField
from handanim.ui.dialogs.job_dialog import JobDialog, Work
from handanim.ui.session import Session


def _take_name(left: Path, right: Path | None) -> str:
    """What two movies' names begin with, or else their folder's: 'left' names no take."""
    if right is None:
        return left.stem
    shared = commonprefix([left.stem, right.stem])  # noqa: RUF071  (letter by letter is meant)
    return shared.rstrip("-_ .") or left.absolute().parent.name or left.stem


class NewTakeDialog(JobDialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        take_on: Callable[[Project, str], object],
        movies: Sequence[Path],
        calibration: Path | None,
    ) -> None:
        super().__init__(parent, session, "New take from a movie")
        self._take_on = take_on
        first = movies[0] if movies else None
        second = movies[1] if len(movies) > 1 else None
        last_used = str(session.settings.value("calibration", ""))
        self.left = PathField("movie", first, "Or one movie with both eyes", folders=True)
        self.right = PathField("right movie", second, "Empty if the first holds both", folders=True)
        self.calibration = PathField("calibration", calibration or (Path(last_used) if last_used else None))
        self.packing = widgets.choice(
            LAYOUT_CHOICES,
            about="How one movie holds both eyes (--layout)",
        )
        self.method = widgets.choice([("Track the hand", True), ("I will animate it by hand", False)])
        self.hand_only = widgets.check_box("Hand only", "Look for no objects, which is quicker (--hand-only)")
        self.method.currentIndexChanged.connect(lambda: self.hand_only.setEnabled(self.method.currentData()))
        self.side = widgets.choice(SIDE_CHOICES)
        self.unit = widgets.choice(UNIT_CHOICES, about="The calibration's length unit (--unit)")
        self.palm = widgets.number(
            0, 140, 0, " mm", about="The actor's wrist to middle knuckle. Sets the scale if the unit is unknown"
        )
        self.fps = widgets.number(
            0, 10_000, 0, " fps", 3, about="The rate at which it was filmed: for numbered images, slow motion or fields"
        )
        self.palm.setSpecialValueText("Not measured")
        self.fps.setSpecialValueText("As the movie states")
        self.cameras = widgets.make(QLineEdit, placeholderText="The first two; or name left and right, such as 2,0")
        self.known_offset = widgets.check_box(
            "Known:", "Otherwise tracking estimates how much later the right camera started"
        )
        self.offset = widgets.number(-1e4, 1e4, 0, " s", 3, 0.01)
        self.offset.setEnabled(False)
        self.known_offset.toggled.connect(self.offset.setEnabled)
        self.swap = widgets.check_box("Swap eyes", "The right eye comes first")
        self.simultaneous = widgets.check_box(
            "Simultaneous", "Fields, alternating frames or the two movies' frames were exposed together"
        )
        self.partial = widgets.check_box("Partial", "Use what there is of a cut-off movie")
        self.right.edit.textChanged.connect(lambda text: self.packing.setEnabled(not text.strip()))
        self.packing.setEnabled(second is None)
        form = widgets.form(
            ("Left movie", self.left),
            ("Right movie", self.right),
            ("Layout", self.packing),
            ("Calibration", self.calibration),
            ("Its cameras", self.cameras),
            ("Method", widgets.row(self.method, self.hand_only, None, spacing=14)),
            ("Hand", self.side),
            ("Unit", self.unit),
            ("Palm length", self.palm),
            ("Frame rate", self.fps),
            ("Offset", widgets.row(self.known_offset, self.offset, None)),
            ("", widgets.row(self.swap, self.simultaneous, self.partial, None, spacing=14)),
        )
        self.lay_out("Choose the footage and the calibration of the cameras that filmed it.", form, "Start")

    def job(self) -> tuple[str, Work]:
        movies = [path for path in (self.left.path, self.right.optional) if path]
        calibration = self.calibration.path
        self.session.settings.setValue("calibration", str(calibration.absolute()))
        side = self.side.currentData()
        options: dict[str, Any] = {
            "layout": self.packing.currentData() if len(movies) == 1 else None,
            "unit": self.unit.currentData(),
            "palm_length": self.palm.value() or None,
            "fps": self.fps.value() or None,
            "swap_eyes": self.swap.isChecked(),
            "simultaneous": self.simultaneous.isChecked(),
            "cameras": self.cameras.text().split(",") if self.cameras.text().strip() else None,
            "offset": self.offset.value() if self.known_offset.isChecked() else None,
            "partial": self.partial.isChecked(),
        }
        if not self.method.currentData():
            return "Opening the movie", lambda _: untracked_project(
                movies, calibration, hand=side or "right", **options
            )
        from handanim.pipeline.reconstruction.reconstruct import reconstruct

        hand_only = self.hand_only.isChecked()
        return "Reconstructing", lambda progress: reconstruct(
            movies, calibration, hand=side, hand_only=hand_only, progress=progress, **options
        )

    def finish(self, result: Project) -> None:
        self._take_on(result, _take_name(self.left.path, self.right.optional))
        self.session.said.emit(" ".join(describe(result)[:3]))
