"""The Study dock: a design's takes with their quality, what is matched, and their kinematics overlaid."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QColor, QDesktopServices
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from handanim.core.errors import HandanimError
from handanim.core.progress import Progress
from handanim.stimuli.catalog.batch import Catalog, catalog
from handanim.stimuli.catalog.design import Design, read_design
from handanim.stimuli.catalog.reports import CATALOG, SHEET
from handanim.stimuli.study import design_file
from handanim.stimuli.study.overview import TakeOverview, overview
from handanim.ui.catalog.new_design import shown_tables
from handanim.ui.common import theme, widgets
from handanim.ui.common.fields import PathField
from handanim.ui.common.file_dialogs import ask_files, ask_save_path
from handanim.ui.common.panel import DockPanel
from handanim.ui.common.wording import without_flags
from handanim.ui.dialogs.present import PresentDialog
from handanim.ui.study.match_settings import MatchSettings
from handanim.ui.study.overlay import Overlay, colour_of
from handanim.ui.workbench import Workbench

_COLUMNS = ("Take", "Hand", "Good", "Reach", "Speed", "To check")
_ABOUT_COLUMNS = (
    "Double-click a take to correct it",
    "The hand that reaches",
    "The share of frames that are neither weak nor unseen",
    "From onset to contact, as recorded",
    "Times as fast as recorded, once it is matched",
    "Why it cannot be rendered, or what is doubtful",
)
_MEASURING = "Measuring the study's takes"
_INVITATION = "Open a study's design, or add takes to begin one."


def _cells(take: TakeOverview) -> list[str]:
    changes = take.changes
    return [
        take.name,
        take.side or "",
        "" if take.good_share is None else f"{take.good_share:.0%}",
        f"{changes.recorded_reach_s:.2f} s" if changes else "",
        f"× {changes.speed:.2f}" if changes else "",
        take.fault or " ".join(take.doubts),
    ]


def _render(design: Path, folder: Path, progress: Progress) -> Catalog:
    return catalog(None, design, folder, progress=progress)


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.design: Design | None = None
        self.takes: list[TakeOverview] = []
        self._listed: object = None
        self._suggested: Path | None = None
        self.file = PathField("study's design", placeholder="Design", kinds="Designs (*.toml)")
        self.file.chosen.connect(self.refresh)
        self.match = MatchSettings(lambda name, value: self._edit(design_file.set_match, name, value))
        self.table = self._new_table()
        self.overlay = Overlay()
        self.as_matched = widgets.check_box("As matched", "Without it, the takes are plotted as recorded", checked=True)
        self.as_matched.clicked.connect(self._show_selected)
        self.add = widgets.button("Add takes…", self._ask_takes, "plus")
        self.remove = widgets.button("Remove", self._remove, about="Leave the selected takes out. Their files stay")
        self.correct = widgets.button("Correct", self._correct, about="Open the selected take in the Correct workspace")
        self.factors = widgets.button(
            "Use the Catalog's factors",
            lambda: self._edit(design_file.set_stimuli, shown_tables(self.session), self.session.folder),
            about="Replace the study's factors and movie settings with those of the Catalog workspace",
        )
        self.folder = PathField("catalog's folder", files=False, folders=True, placeholder="Folder")
        self.folder.chosen.connect(self._enable)
        self.run = widgets.button("Render", self._render)
        self.run.setObjectName("primary")
        self.present = widgets.button(
            "Present…", lambda: PresentDialog(bench.window, self.session, self.folder.optional).open(), "monitor-eye"
        )
        self.sheet = widgets.action(
            self,
            "Open the contact sheet",
            lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(self.folder.path / SHEET)),
            icon="web",
        )
        self.summary = widgets.hint(_INVITATION)
        self._lay_out()
        self.watch(self.session.changed)  # a take may have been corrected and saved

    def _new_table(self) -> QTableWidget:
        table = QTableWidget(0, len(_COLUMNS))
        for column, (title, about) in enumerate(zip(_COLUMNS, _ABOUT_COLUMNS, strict=True)):
            heading = QTableWidgetItem(title)
            heading.setToolTip(widgets.tip(about))
            table.setHorizontalHeaderItem(column, heading)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 6)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setSectionResizeMode(len(_COLUMNS) - 1, QHeaderView.ResizeMode.Stretch)
        table.setWordWrap(False)
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.itemSelectionChanged.connect(self._show_selected)
        table.itemDoubleClicked.connect(lambda _: self._correct())
        return table

    def _lay_out(self) -> None:
        heading = widgets.heading("Make equal in all takes")
        settings = widgets.holder(widgets.column(self.file, heading, self.match, None, self.factors, spacing=4))
        settings.setFixedWidth(330)
        commands = widgets.row(self.folder, self.run, self.present, widgets.tool_button(self.sheet))
        editing = widgets.row(self.add, self.remove, self.correct, self.as_matched)
        content = widgets.row(settings, margin=6)
        content.addLayout(widgets.column(editing, self.table, self.summary, commands, spacing=4), 3)
        content.addWidget(self.overlay, 2)
        self.setLayout(widgets.row(widgets.holder(content, "panel")))

    @property
    def _selected(self) -> list[int]:
        return sorted({index.row() for index in self.table.selectedIndexes()})

    def _edit(self, change: Callable[..., None], *arguments: object) -> None:
        try:
            change(self.file.path.absolute(), *arguments)
        except HandanimError as error:
            self.session.failed.emit(str(error), "")
        self.refresh()

    def _ask_takes(self) -> None:
        projects = ask_files(self, "Add takes to the study")
        if projects and self.file.optional is None:
            path = ask_save_path(
                self, "Save the study's design", projects[0].with_name("study.toml"), {".toml": "Design"}
            )
            self.file.edit.setText(str(path or ""))
        if projects and self.file.optional:
            self._edit(design_file.add_takes, projects)

    def _remove(self) -> None:
        self._edit(design_file.remove_takes, [self.takes[row].name for row in self._selected])

    def _correct(self) -> None:
        if self._selected:
            path = self.takes[self._selected[0]].path
            self.bench.files.open(path, then=lambda: self.bench.show_dock.emit("Correct"))

    def _render(self) -> None:
        open_path = self.session.path and self.session.path.resolve()
        is_take = any(take.path.resolve() == open_path for take in self.takes)
        if is_take and self.session.modified:
            self.session.failed.emit(f"A study is rendered from its takes' files. Save {self.session.name} first.", "")
            return
        work = partial(_render, self.file.path.absolute(), self.folder.path.absolute())
        self.session.jobs.start("Rendering the study", work, self._rendered)

    def _rendered(self, made: Catalog) -> None:
        done = f"{len(made.rows)} stimuli, {made.rendered} of them rendered now."
        warned = f" The contact sheet shows the warnings: {len(made.warnings)} in all." if made.warnings else ""
        self.summary.setText(done + warned)
        self.summary.setToolTip(without_flags("\n".join(made.warnings)))
        self.session.said.emit(" ".join([done, *made.warnings]))
        self._enable()

    def refresh(self) -> None:
        path = self.file.optional
        if path and self.folder.optional in (None, self._suggested):  # it follows the design's name
            self._suggested = path.parent / f"{path.stem} catalog"
            self.folder.edit.setText(str(self._suggested))
        try:
            self.design = read_design(path) if path else None
        except HandanimError as error:
            self._refuse(error)
            return
        if self.design:
            self.match.show_design(self.design)
            self._measure(self.design)
        else:
            self._refuse(_INVITATION)
        self._enable()

    def _measure(self, design: Design) -> None:
        """Only if the design or a take's file has changed."""
        stamps = [path.is_file() and path.stat().st_mtime_ns for path in design.takes.values()]
        state = (repr(design), stamps)  # as text, since True equals 1.0
        if state != self._listed:
            self._listed = state
            self.session.jobs.start(_MEASURING, partial(overview, design), self._show_takes, self._refuse)

    def _refuse(self, reason: HandanimError | str) -> None:
        self.session.jobs.cancel(_MEASURING)
        self.design = None
        self._listed = None
        self._show_takes([])
        self.summary.setText(str(reason))

    def _show_takes(self, takes: list[TakeOverview]) -> None:
        self.takes = takes
        with widgets.quietly(self.table):
            self.table.setRowCount(len(takes))
            for row, take in enumerate(takes):
                items = [QTableWidgetItem(text) for text in _cells(take)]
                items[0].setForeground(QColor(colour_of(row)))
                items[0].setToolTip(widgets.tip(str(take.path)))
                items[-1].setForeground(QColor(theme.UNSEEN if take.fault else theme.MUTED))
                items[-1].setToolTip(widgets.tip(items[-1].text()))
                for column, item in enumerate(items):
                    self.table.setItem(row, column, item)
        if self.design:
            faulty = [take.name for take in takes if take.fault]
            unusable = f" These cannot be used: {', '.join(faulty)}." if faulty else ""
            self.summary.setText(f"Takes: {len(takes)}. Stimuli of each: {len(self.design.recipes)}.{unusable}")
            self.summary.setToolTip("")
        self._show_selected()

    def _show_selected(self) -> None:
        self.overlay.show_takes(self.takes, self._selected, self.as_matched.isChecked())
        self._enable()

    def _enable(self) -> None:
        folder = self.folder.optional
        widgets.enable(self.design is not None, self.match, self.factors, self.run)
        widgets.enable(bool(self._selected), self.remove, self.correct)
        widgets.enable(bool(folder and (folder / CATALOG).is_file()), self.present, self.sheet)
