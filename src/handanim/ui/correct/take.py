"""The Take dock: how good the fit is, whose hand it is, and how its movie is timed, trimmed and played."""

from functools import partial

from PySide6.QtCore import Qt, QTimer

import handanim
from handanim.anatomy.hand import PLAUSIBLE_PALM_MM
from handanim.anatomy.landmarks import SIDES
from handanim.capture.preload import SCALES
from handanim.capture.writer import MOVIE_SUFFIXES
from handanim.core.progress import Progress
from handanim.editing import scene_edits, take_edits
from handanim.pipeline.exports.real_movie import rectify
from handanim.project.document import Project
from handanim.project.summary import describe
from handanim.scene.real_pictures import subject_distance
from handanim.ui.common import widgets
from handanim.ui.common.file_dialogs import ask_save_path
from handanim.ui.common.panel import DockPanel
from handanim.ui.common.wording import without_flags
from handanim.ui.correct.camera_table import CameraTable
from handanim.ui.workbench import Workbench


def _fitted_to_outline(project: Project, progress: Progress) -> Project:
    return handanim.fit_outline(project, progress=progress)


def _with_recorded_skin(project: Project, progress: Progress) -> Project:
    return handanim.record_skin(project, progress=progress)


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        session = self.session
        edit = self.session.edit
        self._display = bench.viewport.display
        self.summary = widgets.label(wrap=True)
        self._movies = widgets.hint()
        self._memory = widgets.hint()
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._described: Project | None = None
        self.side = widgets.choice(
            [(side.capitalize(), side) for side in SIDES],
            lambda side: edit("Change side", partial(scene_edits.set_hand, side=side)),
        )
        self.palm = widgets.number(
            *PLAUSIBLE_PALM_MM, 90, " mm", about="Wrist to middle knuckle. The whole hand scales with it"
        )
        self.palm.valueChanged.connect(
            lambda palm: edit("Resize hand", partial(scene_edits.set_hand, palm_length=palm))
        )
        self.outline = widgets.button(
            "Fit to the outline",
            partial(session.edit_later, "Fit to the outline", _fitted_to_outline),
            "hand-back-right-outline",
            "Fit the hand's girths and poses to its edges in the movies. Your own keys stay",
        )
        self.skin = widgets.button(
            "Record the skin",
            partial(session.edit_later, "Record the skin", _with_recorded_skin),
            "palette-outline",
            "Take the actor's skin and sleeve, and the light on them, from the movies",
        )
        self.trim = widgets.button(
            "Trim to the loop", self._trim, "content-cut", "Keep only the frames of the loop (I and O set it)"
        )
        self.cameras = CameraTable(session)
        self.rectified = widgets.check_box(
            "Rectify at", "Show the movie level and parallel, with this distance in the screen"
        )
        self.convergence = widgets.number(50, 1e5, 600, " mm", 0, 20)
        self.rectified.clicked.connect(self._rectify)
        self.convergence.valueChanged.connect(self._rectify)
        self.export = widgets.button(
            "Export the real movie…", self._export, "export", "Write the rectified footage, with nothing drawn on it"
        )
        self.budget = widgets.number(
            50, 64_000, session.loader.budget_mb, " MB", 0, 250, "The most memory that the movie may take"
        )
        self.scale = widgets.choice(
            [("Largest that fits", None), *((f"{scale:.0%}", scale) for scale in SCALES)], lambda _: self._set_memory()
        )
        self.budget.valueChanged.connect(self._set_memory)
        movie = widgets.form()
        movie.addRow(self.rectified, self.convergence)
        self._for_movie = widgets.holder(
            widgets.column(
                movie,
                self.export,
                widgets.heading("Playing"),
                widgets.form(("Memory", self.budget), ("Size", self.scale)),
                self._memory,
            )
        )
        self.scroll_with(
            widgets.column(
                *(widgets.heading("Quality"), self.summary),
                *(widgets.heading("Hand"), widgets.form(("Side", self.side), ("Palm length", self.palm))),
                *(self.outline, self.skin, self.trim, self.cameras),
                *(
                    widgets.heading("Movie"),
                    widgets.row(self._movies, widgets.tool_button(bench.files.relink)),
                    self._for_movie,
                    None,
                ),
            )
        )
        self.watch(session.changed, session.playhead.changed)
        poll = QTimer(self, interval=300)
        poll.timeout.connect(lambda: self._memory.setText(session.loader.status))
        poll.start()

    def _trim(self) -> None:
        start, end = self.session.project.times[list(self.session.playhead.loop)].tolist()
        self.session.edit("Trim", lambda project: take_edits.trim(project, start, end))

    def _rectify(self) -> None:
        self._display.rectify(self.convergence.value() if self.rectified.isChecked() else None)

    def _export(self) -> None:
        project = self.session.project
        convergence = self.convergence.value()
        suggestion = self.session.beside("-real-lr.mp4")
        kinds = dict.fromkeys(MOVIE_SUFFIXES, "Movie")
        if path := ask_save_path(self, "Export the real movie", suggestion, kinds):
            self.session.write_later(
                path, lambda progress: rectify(project, path, convergence=convergence, progress=progress)
            )

    def _set_memory(self) -> None:
        self.session.set_memory(self.budget.value(), self.scale.currentData())

    def refresh(self) -> None:
        project = self.session.project
        playhead = self.session.playhead
        if project is not self._described:
            self._described = project
            self.session.jobs.start(
                "Describing the take",
                lambda _: without_flags("\n".join(describe(project))),
                self.summary.setText,
                quiet=True,
            )
        widgets.select(self.side, project.hand.side)
        self.trim.setEnabled(playhead.loop != (0, playhead.last))
        self.outline.setEnabled(project.tracks is not None and project.footage is not None)
        self.skin.setEnabled(project.footage is not None)
        self.rectified.setChecked(self._display.rectifier is not None)
        with widgets.quietly(self.palm, self.convergence):
            self.palm.setValue(project.hand.palm_length)
            if project.footage and self._display.rectifier is None:
                self.convergence.setValue(subject_distance(project))
        paths = project.footage.source.paths if project.footage else ()
        self._for_movie.setVisible(bool(paths))
        widgets.enable(len(project.views) > 1, self.rectified, self.convergence)
        self.cameras.refresh()
        self._movies.setText(", ".join(path.name for path in paths) or "This take has no movie.")
        self._movies.setToolTip(widgets.tip(", ".join(map(str, paths))))
