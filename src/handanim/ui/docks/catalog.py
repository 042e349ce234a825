"""The Catalog dock: the design's factors, its stimuli as a grid, comparing two, rendering and presenting."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w
from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QIcon, QPixmap
from PySide6.QtWidgets import (
    QFileDialog,
    QHeaderView,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QTableWidget,
    QTableWidgetItem,
)

from handanim.capture.writer import CODECS
from handanim.core.errors import HandanimError
from handanim.core.files import atomic_write, read_text
from handanim.render.stereo import StereoMode
from handanim.stimuli import design as designs
from handanim.stimuli.catalog import Catalog, jobs_of, render_design
from handanim.stimuli.recipe import FACTORS, as_data, as_text
from handanim.ui import theme, widgets
from handanim.ui.dialogs.job_dialog import PathField
from handanim.ui.dialogs.present import PresentDialog
from handanim.ui.docks.panel import DockPanel
from handanim.ui.docks.stimulus_preview import StimulusPreview
from handanim.ui.workbench import Workbench

_MOST_TILES = 400


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.preview = StimulusPreview(
            bench, "Select a stimulus to see it, or two with Ctrl to compare them side by side."
        )
        self.guest, self._listed = self.preview.guest, object()
        self.design: designs.Design | None = None
        self.factors = QTableWidget(0, 2)
        self.factors.setHorizontalHeaderLabels(["Factor", "Levels"])
        self.factors.verticalHeader().hide()
        self.factors.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.factors.horizontalHeader().setStretchLastSection(True)
        self.factors.setToolTip(
            'Levels as in a design file: "human", "robot" or 1, 0.5. Empty a cell to remove the factor.'
        )
        self.factors.itemChanged.connect(self._typed)
        add, menu = widgets.button("Factor", lambda: None, "plus"), QMenu(self)
        for name, factor in FACTORS.items():
            menu.addAction(name, partial(self._set, "factors", name, [as_data(factor.default)]))
        add.setMenu(menu)
        files = [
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
        self._count = widgets.hint()
        left = widgets.holder(
            widgets.column(
                widgets.row(add, self._count, *map(widgets.tool_button, files)),
                self.factors,
                self._settings(),
                spacing=4,
            )
        )
        left.setFixedWidth(380)
        commands = widgets.row(self.folder, self.run, self.present, widgets.tool_button(sheet))
        self.setLayout(
            widgets.row(
                widgets.holder(
                    widgets.row(left, widgets.column(self.preview, self.tiles, commands, spacing=4), margin=6), "panel"
                )
            )
        )
        self.watch(self.session.changed)

    def _settings(self) -> Any:
        self.sides = [
            widgets.number(16, 4096, decimals=0, step=16, about=f"Each eye's {name} in pixels")
            for name in ("width", "height")
        ]
        self.fps = widgets.number(1, 1000, 50, " fps", 0, about="Best a whole fraction of the display's refresh rate")
        self.packing = widgets.choice(
            [(str(mode), str(mode)) for mode in StereoMode], partial(self._set, "render", "layout")
        )
        self.codec = widgets.choice([(name, name) for name in CODECS], partial(self._set, "render", "format"))
        self.match = widgets.check_box("Match", "Give every stimulus the mean luminance of the first")
        about = ("The screen's width, for true scale; 0 fits the action", "The viewing distance", "The eye separation")
        self.viewing = [widgets.number(0, 20_000, 0, " mm", 0, 10, text) for text in about]
        self.viewing[0].setSpecialValueText("Any screen")
        for box in self.sides:
            box.valueChanged.connect(lambda: self._set("render", "size", [round(side.value()) for side in self.sides]))
        for box in self.viewing:
            box.valueChanged.connect(self._set_display)
        self.fps.valueChanged.connect(partial(self._set, "render", "fps"))
        self.match.clicked.connect(partial(self._set, "render", "match_luminance"))
        return widgets.column(
            widgets.row(*self.sides, self.fps, self.match, spacing=3),
            widgets.row(self.packing, self.codec, spacing=3),
            widgets.row(*self.viewing, spacing=3),
            spacing=3,
        )

    def _change(self, change: Callable[[dict[str, Any]], object]) -> None:
        def edited(project: Any) -> Any:
            change(tables := designs.design_tables(project))
            designs.parse_design(tables, self._home)
            return designs.with_tables(project, tables)

        if not self.session.edit("Change the design", edited):
            self._relist()

    def _set(self, section: str, name: str, value: Any) -> None:
        self._change(lambda tables: tables.setdefault(section, {}).update({name: value}))

    def _set_display(self) -> None:
        width, distance, separation = (box.value() for box in self.viewing)
        screen = {"screen_width_mm": max(width, 30.0), "viewing_distance_mm": max(distance, 100.0)} if width else {}
        self._change(lambda tables: tables.update(display={**screen, "eye_separation_mm": separation}))

    def _typed(self, item: QTableWidgetItem) -> None:
        name, text = item.data(Qt.ItemDataRole.UserRole), item.text().strip()
        self._change(
            lambda tables: (
                tables["factors"].update({name: designs.parse_level_text(f"[{text}]")})
                if text
                else tables["factors"].pop(name)
            )
        )

    @property
    def _home(self) -> Path:
        return self.session.path.parent if self.session.path else Path.home()

    def _load(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Load a design", str(self._home), "Designs (*.toml)")[0]:
            designs.read_design(Path(name))
            self.session.edit("Load a design", partial(replace, design=read_text(Path(name), 1)))

    def _save(self) -> None:
        if path := widgets.ask_save_path(self, "Save the design", self._home / "design.toml", {".toml": "Design"}):
            with atomic_write(path) as temporary:
                temporary.write_text(tomli_w.dumps(designs.design_tables(self.session.project)), encoding="utf-8")

    def _render(self) -> None:
        assert self.design
        work = partial(render_design, self.session.project, self.design, self.folder.path.absolute(), None, None)
        self.session.jobs.start("Rendering the catalog", work, self._rendered)

    def _rendered(self, made: Catalog) -> None:
        self._relist()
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
        project = self.session.project
        if not self.folder.optional:
            self.folder.edit.setText(str(self._home / f"{Path(self.session.name).stem} catalog"))
        if self._listed is not project:
            self._listed, self.design = project, None
            try:
                tables = designs.design_tables(project)
                self.design = designs.parse_design(tables, self._home)
                self._show_design(tables, self.design)
            except HandanimError as error:
                self.preview.refuse(error)
        self.run.setEnabled(self.design is not None)
        self._show_selected()

    def _show_design(self, tables: dict[str, Any], design: designs.Design) -> None:
        output, optics, boxes = design.output, design.output.optics, [*self.sides, self.fps, *self.viewing]
        with widgets.quietly(self.factors, self.tiles, *boxes):
            values = (
                *optics.size,
                output.fps,
                optics.screen_width_mm or 0,
                optics.viewing_distance_mm or 700,
                optics.eye_separation_mm,
            )
            for box, value in zip(boxes, values, strict=True):
                box.setValue(value)
            self.factors.setRowCount(len(tables["factors"]))
            for row, (name, levels) in enumerate(tables["factors"].items()):
                title, cell = (
                    QTableWidgetItem(name),
                    QTableWidgetItem(designs.level_text(levels).removeprefix("[").removesuffix("]")),
                )
                title.setFlags(Qt.ItemFlag.ItemIsEnabled)
                cell.setData(Qt.ItemDataRole.UserRole, name)
                self.factors.setItem(row, 0, title)
                self.factors.setItem(row, 1, cell)
            self.factors.resizeRowsToContents()
            self._fill_tiles(design)
        widgets.select(self.packing, output.layout)
        widgets.select(self.codec, output.format)
        self.match.setChecked(bool(output.match_luminance))
        self._count.setText(f"{len(design.recipes)} stimuli")

    def _fill_tiles(self, design: designs.Design) -> None:
        selected = {self.tiles.row(item) for item in self.tiles.selectedItems()}
        self.tiles.clear()
        varying = [name for name in design.columns if len({getattr(each, name) for each in design.recipes}) > 1]
        for row, job in enumerate(jobs_of(self.session.project, design, self.folder.path.absolute())[:_MOST_TILES]):
            levels = {name: as_text(getattr(job.recipe, name)) for name in design.columns}
            done = job.finished() is not None
            icon = theme.icon("image-outline", theme.LINE)
            if done:
                icon = QIcon(thumbnail := QPixmap(job.folder / job.files["thumbnail_file"]))
                icon.addPixmap(thumbnail, QIcon.Mode.Selected)  # else selecting it tints it
            item = QListWidgetItem(icon, ", ".join(levels[name] for name in varying) or "as recorded", self.tiles)
            item.setToolTip(
                widgets.tip(
                    "; ".join(f"{name} = {text}" for name, text in levels.items())
                    + ("" if done else " (not rendered yet)")
                )
            )
            item.setSizeHint(QSize(132, 128))
            item.setSelected(row in selected)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preview.release()
