"""The Take dock's cameras: when each started, how well it agrees with the hand, and which two are the eyes."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from handanim.capture.motion_sync import likely_offsets
from handanim.capture.source import MOST_VIEWS
from handanim.core.errors import InputError
from handanim.core.progress import Progress
from handanim.editing import take_edits
from handanim.ik.views import misses_mm, view_weights
from handanim.project.document import Project
from handanim.project.view_order import tracks_of_views
from handanim.tracking.hand.sync import remaining_offset
from handanim.ui.common import theme, widgets
from handanim.ui.session import Session
from handanim.ui.viewport.grid import LITTLE_WEIGHT

_SETTING_OFFSET = "Set offset"


def _offset(project: Project, view: int) -> float:
    return project.views[view].offset - project.views[0].offset


def _with_estimated_offset(view: int, project: Project, progress: Progress) -> Project:
    assert project.footage
    if project.tracks:
        cameras = project.all_cameras[0], project.all_cameras[view]
        offsets = [_offset(project, view) + remaining_offset(cameras, tracks_of_views(project.tracks, (0, view)))]
    else:
        with project.footage.open(cache_mb=0) as movie:
            offsets = [each - project.views[0].offset for each in likely_offsets(movie, progress, view=view)]
    if not offsets:
        raise InputError("Too little moves in both pictures to compare the cameras' clocks. Set the offset by eye.")
    if offsets[0] == _offset(project, view):
        return project
    return take_edits.set_offset(project, offsets[0], view=view, progress=progress)


def _agreements(project: Project) -> list[tuple[str, bool]]:
    """For each tracked view, how it agrees with the first hand, and whether that is a cause for doubt."""
    if project.tracks is None:
        return []
    fit = project.tracked_cameras, project.tracks, project.landmarks()
    found = []
    for misses, weights in zip(misses_mm(*fit), view_weights(*fit), strict=True):
        seen = np.isfinite(misses)
        if not seen.any():
            found.append(("The hand was never found in it.", True))
            continue
        text = f"Off by {np.median(misses[seen]):.1f} mm, in {seen.sum()} of {len(seen)} frames."
        is_doubted = bool(np.median(weights[seen]) < LITTLE_WEIGHT)
        found.append((f"{text} It counts for little." if is_doubted else text, is_doubted))
    return found


class _Row:
    def __init__(self, session: Session, view: int) -> None:
        self._session = session
        self._view = view
        self.name = widgets.label(wrap=True)
        self.offset = widgets.number(
            -1e5, 1e5, 0, " frames", 2, 0.1, "How much later than the first it started. A tracked hand is fitted again"
        )
        self.offset.valueChanged.connect(self._nudge)
        self.estimate = widgets.button(
            "Estimate", partial(session.edit_later, "Estimate offset", partial(_with_estimated_offset, view))
        )
        self.agreement = widgets.hint()
        self.agreement.setToolTip(widgets.tip("The median distance from its tracked landmarks to the fitted hand"))
        widgets.enable(view > 0, self.offset, self.estimate)

    def _nudge(self, frames: float) -> None:
        def nudged(project: Project, progress: Progress) -> Project:
            return take_edits.set_offset(project, frames / project.fps, view=self._view, progress=progress)

        self._session.edit_later(_SETTING_OFFSET, nudged)


class CameraTable(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: Project | None = None
        self.rows = [_Row(session, view) for view in range(MOST_VIEWS)]
        self.eyes = [
            widgets.choice([], partial(self._choose_eye, eye), "For stereo display, the twin and real stimuli")
            for eye in (0, 1)
        ]
        self._pair = widgets.holder(widgets.form(("Left eye", self.eyes[0]), ("Right eye", self.eyes[1])))
        table = QGridLayout()
        table.setVerticalSpacing(2)
        table.setColumnStretch(1, 1)
        for view, row in enumerate(self.rows):
            for column, widget in enumerate((row.name, row.offset, row.estimate)):
                table.addWidget(widget, 2 * view, column)
            table.addWidget(row.agreement, 2 * view + 1, 0, 1, 3)
        self.setLayout(widgets.column(widgets.heading("Cameras"), self._pair, table))

    def _choose_eye(self, eye: int, view: int) -> None:
        """Choosing the other eye's camera exchanges the two."""
        pair = [0, 1]
        pair[eye] = view
        if pair[0] == pair[1]:
            pair = [1, 0]
        self._session.edit_later("Set stereo pair", lambda project, _: take_edits.set_stereo_pair(project, *pair))

    def refresh(self) -> None:
        project = self._session.project
        count = len(project.views)
        movies = project.footage.source.view_count if project.footage else 0
        self.setVisible(count > 0)
        self._pair.setVisible(count > 2)
        for view, row in enumerate(self.rows):
            row.name.setVisible(view < count)
            row.agreement.setVisible(view < len(project.tracked_cameras))
            for widget in (row.offset, row.estimate):
                widget.setVisible(view < movies and movies > 1)
            if view < count:
                row.name.setText(project.all_cameras[view].name)
            if view < count and _SETTING_OFFSET not in self._session.jobs.running:
                widgets.show_number(row.offset, _offset(project, view) * project.fps)
        if project is not self._shown:
            self._shown = project
            for box in self.eyes:
                box.clear()
                for view, camera in enumerate(project.all_cameras):
                    box.addItem(camera.name, view)
            self._session.jobs.start("Comparing the views", lambda _: _agreements(project), self._show, quiet=True)
        for eye, box in enumerate(self.eyes):
            widgets.select(box, eye)

    def _show(self, agreements: list[tuple[str, bool]]) -> None:
        for row, (text, is_doubted) in zip(self.rows, agreements, strict=False):
            row.agreement.setText(text)
            row.agreement.setStyleSheet(f"color: {theme.WEAK}" if is_doubted else "")
