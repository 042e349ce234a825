"""Making a project from the movies of one or more cameras."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from os.path import commonprefix
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from handanim.capture.source import MOST_VIEWS
from handanim.core.errors import HandanimError, InputError
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.pipeline.reconstruction.by_hand import untracked_project
from handanim.project.document import Project
from handanim.project.summary import describe
from handanim.ui.common import widgets
from handanim.ui.common.fields import LAYOUT_CHOICES, SIDE_CHOICES, UNIT_CHOICES, PathField
from handanim.ui.dialogs.job_dialog import JobDialog, Work
from handanim.ui.dialogs.movie_fields import MovieFields, beside
from handanim.ui.dialogs.movie_list import MovieList
from handanim.ui.session import Session


def _take_name(movies: Sequence[Path]) -> str:
    """What the movies' names begin with, or else their folder's: 'left' names no take."""
    first = movies[0]
    if len(movies) == 1:
        return first.stem
    shared = commonprefix([path.stem for path in movies])  # noqa: RUF071  (letter by letter is meant)
    return shared.rstrip("-_ .") or first.absolute().parent.name or first.stem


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
        last_used = str(session.settings.value("calibration", ""))
        self.setMinimumWidth(720)
        self.movies = MovieList(movies)
        self.calibration = PathField(
            "calibration", calibration or (Path(last_used) if last_used else None), "One camera can do without"
        )
        self.packing = widgets.choice(LAYOUT_CHOICES, about="How one movie holds both eyes")
        self.reading = MovieFields()
        self.actor = PathField("actor's file", None, "A hand that was measured before", kinds="Actors (*.actor)")
        self.method = widgets.choice([("Track the hand", True), ("I will animate it by hand", False)])
        self.hand_only = widgets.check_box("Hand only", "Look for no objects, which is quicker")
        self.side = widgets.choice([*SIDE_CHOICES, ("Both", "both")])
        self.unit = widgets.choice(UNIT_CHOICES, about="The calibration's length unit")
        self.fps = widgets.number(
            0, 10_000, 0, " fps", 3, about="The rate at which it was filmed: for numbered images, slow motion or fields"
        )
        self.fps.setSpecialValueText("As the movie states")
        form = widgets.form(
            ("Movies", self.movies),
            ("Calibration", self.calibration),
            ("Unit", beside(self.unit, "Field of view", self.reading.field_of_view)),
            ("Method", widgets.row(self.method, self.hand_only, None, spacing=14)),
            ("Hand", beside(self.side, "Palm length", self.reading.palm)),
            ("Actor", self.actor),
            ("Layout", beside(self.packing, "Frame rate", self.fps)),
            *self.reading.timing_rows(),
        )
        self.lay_out(
            "Choose a movie for each camera, and their calibration. The first two are the eyes.", form, "Start"
        )
        self.calibration.edit.textChanged.connect(self._read_calibration)
        self.method.currentIndexChanged.connect(self._enable_fields)
        self.reading.known_offset.toggled.connect(self._enable_fields)
        self.movies.changed.connect(self._enable_fields)
        self.movies.offer_cameras(None)
        self._read_calibration()
        if len(movies) > MOST_VIEWS:
            self.complain(
                f"A take has at most {MOST_VIEWS} movies, so the last {len(movies) - MOST_VIEWS} are left out."
            )

    def _read_calibration(self) -> None:
        """A file that cannot be read offers no cameras. Starting says why."""
        path = self.calibration.optional
        stored = None
        if path and path.is_file():
            with suppress(HandanimError):
                stored = read_calibration(path)
        self.movies.offer_cameras(stored)

    def _enable_fields(self) -> None:
        is_calibrated = self.calibration.optional is not None
        has_two_views = self.movies.holds_two_views or not self.movies.is_one_movie
        widgets.enable(self.method.currentData(), self.hand_only, self.actor)
        self.reading.offer_two_views(has_two_views)
        self.packing.setEnabled(self.movies.holds_two_views)
        self.unit.setEnabled(is_calibrated)
        self.reading.field_of_view.setEnabled(self.movies.is_one_movie and not is_calibrated)

    def job(self) -> tuple[str, Work]:
        movies = self.movies.paths()
        is_tracked = self.method.currentData()
        calibration = self.calibration.optional if is_tracked and len(movies) == 1 else self.calibration.path
        if calibration:
            self.session.settings.setValue("calibration", str(calibration.absolute()))
        side = self.side.currentData()
        options: dict[str, Any] = {
            "layout": self.packing.currentData() if self.packing.isEnabled() else None,
            "unit": self.unit.currentData() if calibration else None,
            "palm_length": self.reading.palm.value() or None,
            "fps": self.fps.value() or None,
            "cameras": self.movies.cameras(),
            **self.reading.timing(),
        }
        if not is_tracked:
            if side == "both":
                raise InputError("A take that you animate by hand has one hand. Choose left or right.")
            path = self.calibration.path
            return "Opening the movie", lambda _: untracked_project(movies, path, hand=side or "right", **options)
        from handanim.pipeline.reconstruction.reconstruct import reconstruct

        options["hand_only"] = True  # the rest follows while the hand can be played
        options["actor"] = self.actor.optional
        options["field_of_view"] = None if calibration else self.reading.field_of_view.value() or None
        return "Reconstructing", lambda progress: reconstruct(
            movies, calibration, hand=side, progress=progress, **options
        )

    def finish(self, result: Project) -> None:
        if self._take_on(result, _take_name(self.movies.paths())) and result.tracks and not self.hand_only.isChecked():
            from handanim.pipeline.reconstruction.objects import beyond_the_hand
            from handanim.pipeline.reconstruction.outline import Known

            known = Known(palm=bool(self.reading.palm.value()), shape=bool(self.actor.optional))
            self.session.complete_later(partial(beyond_the_hand, known=known))
            self.session.said.emit("The hand is tracked, and can be played. Its objects and outline are being fitted.")
        else:
            self.session.said.emit(" ".join(describe(result)[:3]))
