"""Rendering the take to a movie."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from handanim.capture.playback import H264, H264_420, playback_warnings
from handanim.capture.writer import MOVIE_SUFFIXES
from handanim.core.arrays import Size
from handanim.core.errors import InputError
from handanim.pipeline.exports.render_movie import STUDIO_SIZE, render_movie
from handanim.project.figure_placement import ALL_EFFECTORS, MODEL
from handanim.render.stereo import StereoMode
from handanim.scene.studio import LIGHTINGS, TABLES
from handanim.scene.viewpoints import view_names
from handanim.ui.common import widgets
from handanim.ui.common.fields import PathField
from handanim.ui.dialogs.job_dialog import JobDialog, Work
from handanim.ui.session import Session

_OVERLAY = "overlay"


class RenderDialog(JobDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Render a movie")
        project = session.document
        views = [(f"Studio, {name}", name) for name in view_names(project)]
        self.output = PathField(
            "movie", session.beside("-render.mp4"), save_kinds=dict.fromkeys(MOVIE_SUFFIXES, "Movie")
        )
        self.view = widgets.choice([*views, ("Over the movie", _OVERLAY)] if project.footage else views)
        self.packing = widgets.choice([(mode.capitalize(), str(mode)) for mode in StereoMode])
        widgets.select(self.packing, str(StereoMode.SIDE_BY_SIDE))
        self.effector = widgets.choice([(name.capitalize(), name) for name in ALL_EFFECTORS])
        widgets.select(self.effector, MODEL if session.document.figure else ALL_EFFECTORS[0])
        self.table = widgets.choice([(name.capitalize(), name) for name in TABLES])
        self.lighting = widgets.choice([(name.capitalize(), name) for name in LIGHTINGS])
        self.sides = [widgets.number(16, 4096, side, " px", 0, 16) for side in STUDIO_SIZE]
        self.codec = widgets.choice([("H.264", H264), ("H.264, always 4:2:0 (h264-420)", H264_420)])
        self.playback = widgets.hint()
        for choice in (self.packing, self.codec):
            choice.currentIndexChanged.connect(self._show_warnings)
        for side in self.sides:
            side.valueChanged.connect(self._show_warnings)
        self._may_replace: Path | None = None
        form = widgets.form(
            ("Movie", self.output),
            ("View", self.view),
            ("Table", self.table),
            ("Lighting", self.lighting),
            ("Layout", self.packing),
            ("Hand", self.effector),
            ("Each eye", widgets.row(*self.sides)),
            ("Format", self.codec),
        )
        form.addRow(self.playback)
        self.lay_out("Write the whole take as an H.264 movie. You can go on working meanwhile.", form, "Render")

    def _eye_size(self) -> Size:
        width, height = (round(side.value()) for side in self.sides)
        return width, height

    def _show_warnings(self) -> None:
        mode = StereoMode(self.packing.currentData())
        warnings = playback_warnings(self.codec.currentData(), mode.frame_size(self._eye_size()), mode.is_mixed)
        self.playback.setText(" ".join(warnings))
        self.playback.setMinimumHeight(max(self.playback.heightForWidth(self.playback.width()), 0))
        self.adjustSize()

    def job(self) -> tuple[str, Work]:
        project = self.session.document
        path = self.output.path
        view = self.view.currentData()
        if path.exists() and path != self._may_replace:
            self._may_replace = path
            raise InputError(f"{path} exists. Press Render again to replace it.")
        options: dict[str, Any] = {
            "overlay": view == _OVERLAY,
            "view": None if view == _OVERLAY else view,
            "layout": self.packing.currentData(),
            "effector": self.effector.currentData(),
            "size": self._eye_size(),
            "format": self.codec.currentData(),
        }
        if view != _OVERLAY:
            options |= {"table": self.table.currentData(), "lighting": self.lighting.currentData()}
        return f"Rendering {path.name}", lambda progress: render_movie(project, path, progress=progress, **options)

    def finish(self, result: list[str]) -> None:
        self.session.said.emit(" ".join([f"Wrote {self.output.path}.", *result]))
