"""The Kinematics dock: curves tied to the playhead, the path in space and the figures of each movement."""

import html
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QMenu, QSplitter, QTableWidget, QTableWidgetItem

from handanim.core import rotations
from handanim.core.arrays import nearest_index
from handanim.core.errors import HandanimError
from handanim.core.progress import Progress, counted
from handanim.kinematics.analysis import Analysis, label_of
from handanim.kinematics.filters import CUTOFF_HZ, MAX_GAP_S, usual_cutoff
from handanim.pipeline.exports.kinematics_report import REPORTS, save_report
from handanim.pipeline.kinematics import analyse, point_names
from handanim.project.document import Project
from handanim.stimuli.catalog import design as designs
from handanim.stimuli.catalog import design_text
from handanim.stimuli.variations.recipe import as_text
from handanim.stimuli.variations.stimulus import Stimulus, make_stimulus
from handanim.ui.common import theme, widgets
from handanim.ui.common.file_dialogs import ask_files, ask_save_path
from handanim.ui.common.panel import DockPanel
from handanim.ui.common.plots import TimePlot
from handanim.ui.measure.path_view import PathView
from handanim.ui.workbench import Workbench

_COLUMNS = {
    "kind": ("Kind", ""),
    "start_s": ("Start\ns", ".2f"),
    "movement_time_s": ("Time\ns", ".2f"),
    "peak_speed_mm_s": ("Peak\nmm/s", ".0f"),
    "time_to_peak_speed_s": ("at\ns", ".2f"),
    "peak_aperture_mm": ("Grip\nmm", ".0f"),
    "time_to_peak_aperture_s": ("at\ns", ".2f"),
    "path_length_mm": ("Path\nmm", ".0f"),
    "log_dimensionless_jerk": ("Smooth\nLDLJ", ".1f"),
    "doubts": ("Doubts", ""),
}
_MOST_DOUBTS = 2  # that fit under the plots; the table has all
_MOST_COMPARED = len(theme.SERIES) - 1


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.analyses: list[Analysis] = []
        self._others: dict[str, Any] = {}
        self._asked: object = None
        self.marker = widgets.choice([("wrist", "wrist")], lambda _: self.refresh(), "The point whose path is measured")
        self.quantities = [
            widgets.choice([(label_of(name), name)], lambda _: self._plot(), f"The {place} plot")
            for name, place in (("speed_mm_s", "upper"), ("aperture_mm", "lower"))
        ]
        self.cutoff = widgets.number(0, 500, CUTOFF_HZ, " Hz", about="The low-pass filter; at most a third of the rate")
        self.cutoff.setSpecialValueText("No filter")
        self.gap = widgets.number(0, 5, MAX_GAP_S, " s", 2, 0.05, "The longest gap to bridge")
        for box in (self.cutoff, self.gap):
            box.valueChanged.connect(self._went_stale)
        compare = widgets.button("Compare", lambda: None, "chart-multiple")
        menu = QMenu(self)
        menu.addAction("A Project or Marker File…", self._ask_files)
        menu.addAction("The Catalog's Variations", self.compare_variations)
        menu.addAction("This Take as It Is Now", lambda: self.compare({"before": self.session.project}))
        menu.addAction("Nothing", self._compare_nothing)
        compare.setMenu(menu)
        self.plots = [TimePlot(self.session) for _ in self.quantities]
        self.space = PathView()
        self.plots[1].setXLink(self.plots[0])
        for plot in self.plots:
            plot.getAxis("left").setWidth(52)
        self._legend = self.plots[0].addLegend(offset=(-4, 2), labelTextColor=theme.TEXT, verSpacing=-6, colCount=2)
        self.table = QTableWidget(0, len(_COLUMNS))
        self.table.setHorizontalHeaderLabels([title for title, _ in _COLUMNS.values()])
        self.table.verticalHeader().hide()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.cellClicked.connect(self._go_to)
        self.status = widgets.hint()
        parts = QSplitter()
        for part in (widgets.holder(widgets.column(*self.plots, spacing=2)), self.space, self.table):
            parts.addWidget(part)
        parts.setSizes([640, 230, 470])
        controls = widgets.row(
            *(self.marker, *self.quantities, widgets.label("Filter"), self.cutoff, widgets.label("Gaps"), self.gap),
            *(None, compare, widgets.button("Export…", self._ask_export, "export")),
        )
        content = widgets.column(controls, parts, self.status, margin=6, spacing=4)
        content.setStretchFactor(parts, 1)
        self.setLayout(widgets.column(widgets.holder(content, "panel")))
        self.watch(self.session.changed)
        self.session.playhead.moved.connect(self._mark)

    def compare(self, sources: dict[str, Any]) -> None:
        self._others = dict(list((self._others | sources).items())[-_MOST_COMPARED:])
        self.refresh()

    def _compare_nothing(self) -> None:
        self._others = {}
        self.refresh()

    def _ask_files(self) -> None:
        self.compare({path.stem: path for path in ask_files(self, "Compare with projects or marker files")})

    def compare_variations(self) -> None:
        work = partial(_variations, self.session.document, self.session.folder)
        self.session.jobs.start("Making the variations", work, self.compare)

    def refresh(self) -> None:
        project = self.session.project
        others = self._others
        asked = (self.marker.currentData(), self.cutoff.value(), self.gap.value(), project, tuple(others.items()))
        if asked != self._asked:
            self._asked = asked
            work = partial(_analysed, {self.session.name: project}, others, *asked[:3])
            self.session.jobs.start("Measuring the kinematics", work, self._show, self._refuse)

    def _refuse(self, error: HandanimError) -> None:
        self._show(([], [str(error)]))

    def _show(self, result: tuple[list[Analysis], list[str]]) -> None:
        self.analyses, problems = result
        if self.analyses:
            take = self.analyses[0]
            stage = self.session.project.stage
            _refill(self.marker, take.markers, str, take.marker)
            for box in self.quantities:
                _refill(box, tuple(take.series), label_of, box.currentData())
            level = rotations.frame(np.cross(stage.up, np.cross(stage.ahead, stage.up)), stage.up)
            self.space.show_paths([each.path.position for each in self.analyses], level)
            figures = take.summary()
            sides = " × ".join(f"{side:.0f}" for side in np.ptp(figures["bounding_box_mm"], axis=0))
            doubted = [(number, each) for number, each in enumerate(take.reaches, 1) if each["doubts"]]
            problems = [
                f"{len(take.reaches)} reach{'es' * (len(take.reaches) != 1)}, filtered at {take.cutoff_hz:.3g} Hz. "
                f"Box {sides} mm, SD from the plane "
                f"{figures['plane_sd_mm']:.1f} mm, axis ratio {figures['axis_ratio'] or np.nan:.2f}.",
                *take.warnings,
                *(f"Reach {number}: {each['doubts']}" for number, each in doubted[:_MOST_DOUBTS]),
                *problems,
            ]
        self.status.setText(" ".join(problems))
        self._fill_table()
        self._plot()
        self._mark()

    def _fill_table(self) -> None:
        rows = [(index, figures) for index, each in enumerate(self.analyses) for figures in each.movements]
        self.table.setRowCount(len(rows))
        for row, (index, figures) in enumerate(rows):
            for column, (key, (_, style)) in enumerate(_COLUMNS.items()):
                item = QTableWidgetItem("" if figures[key] is None else format(figures[key], style))
                item.setData(Qt.ItemDataRole.UserRole, figures["start_s"])
                item.setToolTip(figures["doubts"])
                if style:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                else:
                    item.setForeground(theme.faded(theme.SERIES[index], 1.0))
                self.table.setItem(row, column, item)
        self.table.resizeColumnsToContents()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def _go_to(self, row: int) -> None:
        item = self.table.item(row, 0)
        if item:
            self.session.playhead.seek_time(item.data(Qt.ItemDataRole.UserRole))

    def _plot(self) -> None:
        self._legend.clear()
        for plot, box in zip(self.plots, self.quantities, strict=True):
            plot.clear_data()
            for colour, each in zip(theme.SERIES, self.analyses, strict=False):
                values = each.series.get(box.currentData())
                if values is not None:
                    curve = plot.plot(each.times, values, pen=pg.mkPen(colour), connect="finite")
                    if plot is self.plots[0] and len(self.analyses) > 1:
                        self._legend.addItem(curve, html.escape(each.name))
            plot.shade([(reach["start_s"], reach["end_s"]) for each in self.analyses[:1] for reach in each.reaches])
            plot.enableAutoRange()

    def _mark(self) -> None:
        if self.analyses and self.in_view:
            take = self.analyses[0]
            self.space.mark(take.path.position[nearest_index(take.times, self.session.playhead.time)])

    def _ask_export(self) -> None:
        kinds = {**REPORTS, "": "A folder with everything"}
        analyses = self.analyses
        suggestion = self.session.beside(" kinematics.csv")
        if not analyses:
            return
        path = ask_save_path(self, "Export the kinematics", suggestion, kinds)
        if path:
            self.session.write_later(path, lambda _: save_report(analyses, path))


def _refill(box: QComboBox, values: tuple[str, ...], text: Callable[[str], str], chosen: str) -> None:
    with widgets.quietly(box):
        if values != tuple(map(box.itemData, range(box.count()))):
            box.clear()
            for value in values:
                box.addItem(text(value), value)
        box.setCurrentIndex(max(box.findData(chosen), 0))


def _analysed(
    own: dict[str, Project], others: dict[str, Any], marker: str, cutoff: float, gap: float, progress: Progress
) -> tuple[list[Analysis], list[str]]:
    """A source to compare with that cannot be read is left out, with the reason."""
    ((name, project),) = own.items()
    cutoff = usual_cutoff(project.fps, cutoff)
    known = marker in point_names(project)  # it may have been removed since
    analyses = [analyse(project, name=name, marker=marker if known else None, cutoff_hz=cutoff, max_gap_s=gap)]
    problems = []
    wanted = None if analyses[0].marker == "wrist" else marker
    for name, source in counted(list(others.items()), "Measuring the kinematics", progress):
        tempo = source.measurement.tempo if isinstance(source, Stimulus) else 1.0
        side = _same_hand(project, source)
        try:
            other = analyse(source, name=name, hand=side, marker=wanted, cutoff_hz=cutoff * tempo, max_gap_s=gap)
            analyses.append(other)
        except HandanimError as error:
            problems.append(str(error))
    for each in analyses:
        each.movements  # noqa: B018  (cached here, off the UI thread)
    return analyses, problems


def _same_hand(project: Project, source: object) -> str | None:
    """Which hand of a source is compared with the active one of two. In a mirror image, that has the other side."""
    if len(project.hands) < 2:
        return None
    is_mirrored = isinstance(source, Stimulus) and source.recipe.mirror
    return project.hands[int(is_mirrored)].shape.side


def _variations(project: Project, home: Path, progress: Progress) -> dict[str, Any]:
    """The design's stimuli that move differently."""
    design = designs.parse_design(design_text.design_tables(project), home)
    groups = ("Geometry", "Time", "Kinematics", "Target", "Conditions")
    moving = dict.fromkeys(replace(recipe.only(*groups), hands=recipe.hands) for recipe in design.recipes)
    return {
        ", ".join(f"{key} {as_text(value)}" for key, value in recipe.changes.items() if key != "snap")
        or "recorded": make_stimulus(project, recipe, design.output.fps)
        for recipe in counted(list(moving)[:_MOST_COMPARED], "Making the variations", progress)
    }
