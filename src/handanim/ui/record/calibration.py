"""The Calibration dock: from a board, from known points, or a look-up table from a still grid."""

from collections.abc import Callable
from pathlib import Path
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QSlider

from handanim.calib.board_views import BoardCalibration
from handanim.calib.known_points import PointsCalibration, calibrate_from_points
from handanim.calib.resection import LensModel
from handanim.calib.verdict import Calibration
from handanim.capture.source import MOST_VIEWS
from handanim.core.arrays import Image
from handanim.core.errors import HandanimError, InputError
from handanim.core.progress import Progress
from handanim.pipeline import calibrate
from handanim.pipeline.reconstruction.rig_setup import MovieOptions, open_movie, with_any_rate
from handanim.ui.common import theme, widgets
from handanim.ui.common.fields import LAYOUT_CHOICES, UNIT_CHOICES, PathField
from handanim.ui.common.file_dialogs import ask_save_path
from handanim.ui.common.panel import DockPanel
from handanim.ui.record.board_field import BoardField
from handanim.ui.record.calibration_marks import CalibrationTool
from handanim.ui.record.points_editor import PointsEditor
from handanim.ui.record.shown_pair import ShownPair
from handanim.ui.workbench import Workbench

_PROMPTS = {
    "board": "Blue dots are all the corners found; orange crosses are where the board has not been.",
    "points": "Select a row and click its point in both pictures. The blue box should sit on the object.",
    "grid": "Film a fine board that fills both pictures and stands still.",
}
_CALIBRATING = "Calibrating"
_GRADE_COLOURS = {"good": theme.GOOD, "fair": theme.KEY, "poor": theme.UNSEEN}


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.result: Calibration | None = None
        self.guest = self.tool = CalibrationTool(self.session, bench.viewport.display, "")
        methods = (
            ("A moving board", "board"),
            ("Points of a known object", "points"),
            ("A still grid, for a lens table", "grid"),
        )
        self.method = widgets.choice(methods)
        self.left = PathField("left footage", folders=True)
        self.right = PathField("right footage", None, "Empty if the first holds both", folders=True)
        self.more = [
            PathField(f"footage of camera {view + 1}", None, "Empty if there is no other", folders=True)
            for view in range(2, MOST_VIEWS)
        ]
        self.shown = ShownPair()
        self.packing = widgets.choice(LAYOUT_CHOICES)
        self.board = BoardField(self.session.settings)
        self.known_offset = widgets.check_box("Known:", "How much later the second camera started")
        self.offset = widgets.number(-1e4, 1e4, 0, " s", 3, 0.01)
        self.offset.setEnabled(False)
        self.known_offset.toggled.connect(self.offset.setEnabled)
        self.base = PathField("calibration to refine")
        self.unit = widgets.choice(UNIT_CHOICES)
        self.radial = widgets.choice([("None", 0), ("1 radial term", 1), ("2 radial terms", 2)])
        lenses = [("Whichever fits", None), ("Ordinary (pinhole)", "pinhole"), ("Fisheye", "fisheye")]
        self.lens = widgets.choice(lenses)
        self.points = PointsEditor()
        self._rows = {
            "Board": self.board,
            "Offset": widgets.holder(widgets.row(self.known_offset, self.offset)),
            "Lens model": self.lens,
            "Refine": self.base,
            "Unit": self.unit,
            "Lens": self.radial,
        }
        self._form = widgets.form(
            ("From", self.method),
            ("Left", self.left),
            ("Right", self.right),
            *((f"Camera {number}", field) for number, field in enumerate(self.more, start=3)),
            ("Show", self.shown),
            ("Layout", self.packing),
            *self._rows.items(),
        )
        self.run = widgets.button("Calibrate", self._calibrate)
        self.run.setObjectName("primary")
        self.save = widgets.button("Save…", self._save, "content-save-outline")
        self.view = widgets.make(QSlider, Qt.Orientation.Horizontal, toolTip="The frames in which the board was found")
        self.grade = widgets.label("", "step")
        self.verdict = widgets.label(wrap=True)
        layout = widgets.column(
            self._form, self.points, widgets.row(self.run, self.save), self.view, self.grade, self.verdict, None
        )
        layout.setStretchFactor(self.points, 10)
        self.scroll_with(layout)
        self.tool.on_click = self.points.place
        for signal in (
            self.points.changed,
            self.board.changed,
            self.known_offset.toggled,
            self.offset.valueChanged,
            *(box.currentIndexChanged for box in (self.method, self.packing, self.unit, self.radial, self.lens)),
            *(field.edit.textChanged for field in (self.left, self.right, *self.more, self.base)),
        ):
            signal.connect(self._discard_result)
        self.points.table.currentCellChanged.connect(lambda *_: self.refresh())
        self.view.valueChanged.connect(self._load_pictures)
        self.packing.activated.connect(self._load_pictures)
        self.shown.changed.connect(self._load_pictures)
        self.method.activated.connect(self._load_pictures)
        for field in (self.left, self.right, *self.more):
            field.chosen.connect(self._load_pictures)
            field.edit.textChanged.connect(self._show_footage_rows)

    def _discard_result(self) -> None:
        """A result belongs to the form as it was, and so does one that is still being worked out."""
        had_result = self.result is not None or _CALIBRATING in self.session.jobs.running
        self.session.jobs.cancel(_CALIBRATING)
        self._set_result(None)
        if had_result:
            self._say("Calibrate again", "fair", "The form has changed, so the last result no longer holds.")

    def _show_footage_rows(self) -> None:
        """A moving board takes any number of movies: those that are given, and an empty field for the next."""
        is_board = self.method.currentData() == "board"
        fields = (self.right, *self.more)
        for index, field in enumerate(self.more):
            self._form.setRowVisible(field, is_board and any(each.optional for each in fields[index:]))
        has_more = is_board and any(each.optional for each in self.more)
        self._form.setRowVisible(self.shown, has_more)
        names = ("Camera 1", "Camera 2") if has_more else ("Left", "Right")
        for field, name in zip((self.left, self.right), names, strict=True):
            cast(QLabel, self._form.labelForField(field)).setText(name)

    def _footage(self) -> tuple[list[Path], MovieOptions]:
        more = [field.optional for field in self.more] if self.method.currentData() == "board" else []
        paths = [path for path in (self.left.path, self.right.optional, *more) if path]
        return paths, {"layout": self.packing.currentData() if len(paths) == 1 else None}

    def _load_pictures(self) -> None:
        if self.left.optional is None:
            return
        paths, options = self._footage()
        views = self.tool.views
        index = self.view.value()
        self.shown.offer([path.name for path in paths] if len(paths) > 2 else ["left", "right"])
        pair = self.shown.views

        def load(_: Progress) -> tuple[tuple[Image, Image], bool]:
            with open_movie(paths, with_any_rate(paths, options)) as movie:
                for view, offset in zip(movie.views, views.offsets if views else (), strict=False):
                    movie.set_offset(offset, view)
                frame = int(views.frames[index]) if views else 0
                return (movie.picture(pair[0], frame), movie.picture(pair[1], frame)), movie.source.layout == "fields"

        def loaded(result: tuple[tuple[Image, Image], bool]) -> None:
            self.tool.shown_view = index if self.tool.views is views else 0
            self.tool.shown_cameras = pair
            self.tool.show(result[0], 2.0 if result[1] else 1.0)

        self.session.jobs.start("Loading pictures", load, loaded, lambda error: self.session.said.emit(str(error)))

    def _work(self) -> Callable[[Progress], Calibration]:
        method = self.method.currentData()
        board = str(self.board.board)
        paths, options = self._footage()
        if method == "points":
            if self.tool.images is None:
                raise InputError("The footage could not be shown, so its size is unknown. Choose it again.")
            left, right = self.tool.cameras
            known = self.points.known
            model = LensModel(self.radial.currentData(), left.pixel_aspect)
            return lambda _: calibrate_from_points(known, (left.size, right.size), model)
        if method == "board":
            lens = self.lens.currentData()
            options["offset"] = self.offset.value() if self.known_offset.isChecked() else None
            return lambda progress: calibrate.calibrate_board(paths, board, lens=lens, progress=progress, **options)
        base = self.base.path
        unit = self.unit.currentData()
        return lambda progress: calibrate.calibrate_grid(paths, board, base, unit=unit, progress=progress, **options)

    def _calibrate(self) -> None:
        self._set_result(None)
        try:
            self.session.jobs.start(_CALIBRATING, self._work(), self._set_result, self._refuse)
        except HandanimError as error:
            self._refuse(error)

    def _refuse(self, error: HandanimError) -> None:
        self._say("No calibration", "poor", str(error))

    def _say(self, headline: str, grade: str, text: str) -> None:
        self.grade.setText(headline)
        self.grade.setStyleSheet(f"color: {_GRADE_COLOURS[grade]}")
        self.verdict.setText(text)

    def _set_result(self, result: Calibration | None) -> None:
        self.result = result
        self.tool.fitted = result.cameras if result else None
        self.tool.shown_view = 0
        self.tool.views = views = result.views if isinstance(result, BoardCalibration) else None
        headline, _, rest = result.verdict.partition("\n") if result else ("", "", "")
        self._say(headline, result.grade if result else "good", rest)
        self.points.show_residuals(result if isinstance(result, PointsCalibration) else None)
        if views:
            with widgets.quietly(self.view):
                self.view.setMaximum(len(views.frames) - 1)
                self.view.setValue(int(views.found.sum(axis=0).argmax()))
            self._load_pictures()
        self.refresh()

    def _save(self) -> None:
        assert self.result
        path = ask_save_path(
            self, "Save the calibration", self.left.path.with_name("calibration.toml"), {".toml": "Calibration"}
        )
        if path:
            calibrate.save_calibration(self.result, path)
            self.session.settings.setValue("calibration", str(path))
            self.session.said.emit(f"Wrote {path}. New takes will offer it.")

    def refresh(self) -> None:
        offered = self.session.footage_offered
        if offered:
            self.session.footage_offered = ()
            self._discard_result()  # a new recording may have the names of the last
            for view, field in enumerate((self.left, self.right, *self.more)):
                field.edit.setText(str(offered[view]) if view < len(offered) else "")
            self._load_pictures()
        method = self.method.currentData()
        shown = {"board": ["Board", "Offset", "Lens model"], "points": ["Lens"], "grid": ["Board", "Refine", "Unit"]}[
            method
        ]
        for name, row in self._rows.items():
            self._form.setRowVisible(row, name in shown)
        self._show_footage_rows()
        self.points.setVisible(method == "points")
        self.view.setVisible(self.tool.views is not None)
        self.save.setEnabled(self.result is not None)
        self.tool.known = self.points.known if method == "points" else None
        self.tool.selected = self.points.table.currentRow()
        self.tool.text = _PROMPTS[method]
        self.bench.viewport.display.changed.emit()
