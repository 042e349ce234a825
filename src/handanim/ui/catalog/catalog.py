"""The Catalog dock: the design's factors, its stimuli as a grid, comparing two, rendering and presenting."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w
from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QIcon, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu

from handanim.core.errors import HandanimError, InputError
from handanim.core.files import atomic_write, read_text
from handanim.core.progress import Progress
from handanim.project.document import Project
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog import design as designs
from handanim.stimuli.catalog import design_edits
from handanim.stimuli.catalog.batch import Catalog, jobs_of, render_design
from handanim.stimuli.catalog.sources import Sources
from handanim.ui.catalog.design_dialogs import DesignTextDialog, LevelDialog
from handanim.ui.catalog.design_levels import DesignLevels
from handanim.ui.catalog.new_design import change_design, shown_tables, with_changed_design
from handanim.ui.catalog.output_settings import OutputSettings
from handanim.ui.common import theme, widgets
from handanim.ui.common.fields import PathField
from handanim.ui.common.file_dialogs import ask_file, ask_save_path
from handanim.ui.common.panel import DockPanel
from handanim.ui.dialogs.present import PresentDialog
from handanim.ui.vary.factor_names import grouped_factors, level_title, levels_title, title_of
from handanim.ui.vary.stimulus_preview import StimulusPreview
from handanim.ui.workbench import Workbench

_MOST_TILES = 400
_WARNING_LINES = 3  # more would squeeze the tiles, and are scrolled to


def _thumbnails(project: Project, design: designs.Design, folder: Path, _: Progress) -> dict[int, Path]:
    """By row, for the stimuli whose files are up to date."""
    jobs = enumerate(jobs_of(project, design, folder)[:_MOST_TILES])
    return {row: job.folder / job.files["thumbnail_file"] for row, job in jobs if job.finished() is not None}


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.preview = StimulusPreview(
            bench, "Select a stimulus to see it, or two with Ctrl to compare them side by side.", self._use_view
        )
        self.guest = self.preview.guest
        self._listed = object()
        self._suggested: Path | None = None
        self.design: designs.Design | None = None
        self.levels = DesignLevels(self.session)
        add = self.add = widgets.button("Factor", lambda: None, "plus", "Vary a factor, or set it for all stimuli")
        menu = QMenu(self)
        for group, names in grouped_factors().items():
            submenu = menu.addMenu(group)
            for name in names:
                submenu.addAction(title_of(name), partial(self._ask_for_level, name))
        add.setMenu(menu)
        self.as_text = widgets.action(
            self, "Edit the design as text", lambda: DesignTextDialog(self, self.session).open(), icon="code-braces"
        )
        files = [
            self.as_text,
            widgets.action(self, "Load a design", self._load, icon="folder-open-outline"),
            widgets.action(self, "Save the design", self._save, icon="content-save-outline"),
        ]
        self.tiles = QListWidget()
        self.tiles.setViewMode(QListWidget.ViewMode.IconMode)
        self.tiles.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.tiles.setMovement(QListWidget.Movement.Static)
        self.tiles.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.tiles.setIconSize(QSize(120, 90))
        self.tiles.setWordWrap(True)
        self.tiles.setSpacing(3)
        self.tiles.itemSelectionChanged.connect(self._show_selected)
        self.folder = PathField("catalog's folder", files=False, folders=True, placeholder="Folder")
        self.folder.chosen.connect(self._relist)
        self.run = widgets.button("Render", self._render)
        self.run.setObjectName("primary")
        self.present = widgets.button(
            "Present…", lambda: PresentDialog(bench.window, self.session, self.folder.optional).open(), "monitor-eye"
        )
        sheet = widgets.action(
            self,
            "Open the contact sheet",
            lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(self.folder.path / "index.html")),
            icon="web",
        )
        self.output = OutputSettings(self._change)
        self._count = widgets.hint()
        self.warnings = widgets.label("", "problem", wrap=True)  # the status bar would cut them short, and forget them
        self._warning_area = widgets.scrolling(widgets.column(self.warnings))
        self._warning_area.setMaximumHeight(_WARNING_LINES * self.fontMetrics().lineSpacing())
        self._warning_area.hide()
        left = widgets.holder(
            widgets.column(
                widgets.row(add, self._count, *map(widgets.tool_button, files)),
                widgets.scrolling(widgets.column(self.levels, None)),
                self.output,
                spacing=4,
            )
        )
        left.setFixedWidth(450)
        commands = widgets.row(self.folder, self.run, self.present, widgets.tool_button(sheet))
        self.setLayout(
            widgets.row(
                widgets.holder(
                    widgets.row(
                        left,
                        widgets.column(self.preview, self.tiles, self._warning_area, commands, spacing=4),
                        margin=6,
                    ),
                    "panel",
                )
            )
        )
        self.session.opened.connect(self.folder.edit.clear)  # one take's catalog must not replace another's
        self.session.opened.connect(self._warning_area.hide)
        self.watch(self.session.changed)

    def _change(self, change: Callable[[dict[str, Any]], object]) -> None:
        if not change_design(self.session, "Change the design", change):
            self._relist()

    def _ask_for_level(self, name: str) -> None:
        LevelDialog(self, self.session, name).open()

    def _use_view(self, name: str, save: Callable[[Project], Project]) -> None:
        """It becomes another level if the view varies, and otherwise the view of all."""

        def use(tables: dict[str, Any]) -> None:
            varies = "view" in design_edits.varied_levels(tables)
            edit = design_edits.add_level if varies else design_edits.use_for_all
            edit(tables, "view", name)

        self.session.edit("Use this view", lambda project: with_changed_design(self.session, save(project), use))

    def _load(self) -> None:
        path = ask_file(self, "Load a design", "Designs (*.toml)", self.session.folder)
        if path:
            if designs.read_design(path).takes:
                raise InputError(f"{path} is a study, with takes of its own. Open it in the Study workspace.")
            self.session.edit("Load a design", partial(replace, design=read_text(path, 1)))

    def _save(self) -> None:
        path = ask_save_path(self, "Save the design", self.session.folder / "design.toml", {".toml": "Design"})
        if path:
            with atomic_write(path) as temporary:
                temporary.write_text(tomli_w.dumps(shown_tables(self.session)), encoding="utf-8")

    def _render(self) -> None:
        if not self.session.document.design:
            self._change(lambda _: None)  # the project must keep the rate that this display gave it
        self.refresh()  # a value may have been typed a moment ago
        if self.design:
            sources = Sources(self.session.path, design_in_project=True)
            folder = self.folder.path.absolute()
            work = partial(render_design, self.session.document, self.design, folder, sources, None, None)
            self.session.jobs.start("Rendering the catalog", work, self._rendered)

    def _rendered(self, made: Catalog) -> None:
        self._relist()
        self.warnings.setText("\n".join(made.warnings))
        self._warning_area.setVisible(bool(made.warnings))
        self.session.said.emit(
            " ".join([f"{len(made.rows)} stimuli, {made.rendered} of them rendered now.", *made.warnings])
        )

    def _relist(self) -> None:
        self._listed = object()
        self.refresh()

    def _show_selected(self) -> None:
        if self.design and self.in_view:
            rows = sorted(self.tiles.row(item) for item in self.tiles.selectedItems())[:2] or [0]
            if len(rows) == 2:
                self.bench.viewport.display.set(mode=StereoMode.SIDE_BY_SIDE, quad_buffer=False)
            self.preview.show_recipes([self.design.recipes[row] for row in rows], self.design.output)

    def refresh(self) -> None:
        project = self.session.document
        if self.folder.optional in (None, self._suggested):  # it follows the project's name
            self._suggested = self.session.beside(" catalog")
            self.folder.edit.setText(str(self._suggested))
        if self._listed is not project:
            self._listed = project
            self.design = None
            self.levels.refresh()
            try:
                self.design = designs.parse_design(shown_tables(self.session), self.session.folder)
                self._show_design(self.design)
            except HandanimError as error:
                self.preview.refuse(error)
        self.run.setEnabled(self.design is not None)
        self._show_selected()

    def _show_design(self, design: designs.Design) -> None:
        with widgets.quietly(self.tiles):
            self._fill_tiles(design)
        self.output.show_output(design.output)
        self._count.setText("1 stimulus" if len(design.recipes) == 1 else f"{len(design.recipes)} stimuli")

    def _fill_tiles(self, design: designs.Design) -> None:
        selected = {self.tiles.row(item) for item in self.tiles.selectedItems()}
        self.tiles.clear()
        varying = [name for name in design.columns if len({getattr(each, name) for each in design.recipes}) > 1]
        blank = theme.icon("image-outline", theme.LINE)
        for row, recipe in enumerate(design.recipes[:_MOST_TILES]):
            title = ", ".join(level_title(name, getattr(recipe, name)) for name in varying) or "as recorded"
            item = QListWidgetItem(blank, title, self.tiles)
            levels = levels_title({name: getattr(recipe, name) for name in design.columns})
            item.setData(Qt.ItemDataRole.UserRole, levels)
            item.setToolTip(widgets.tip(f"{levels} (not rendered yet)"))
            item.setSizeHint(QSize(132, 128))
            item.setSelected(row in selected)
        work = partial(_thumbnails, self.session.document, design, self.folder.path.absolute())
        self.session.jobs.start("Finding the rendered stimuli", work, self._show_thumbnails, quiet=True)

    def _show_thumbnails(self, paths: dict[int, Path]) -> None:
        for row, path in paths.items():
            item = self.tiles.item(row)
            thumbnail = QPixmap(path)
            icon = QIcon(thumbnail)
            icon.addPixmap(thumbnail, QIcon.Mode.Selected)  # else selecting it tints it
            item.setIcon(icon)
            item.setToolTip(widgets.tip(item.data(Qt.ItemDataRole.UserRole)))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preview.release()
