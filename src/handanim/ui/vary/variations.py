"""The Variations dock: every factor, previewed live. The take itself is not touched."""

from contextlib import suppress
from itertools import groupby
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent

from handanim.core.errors import HandanimError
from handanim.project.viewpoint import CAMERAS, VIEWPOINTS
from handanim.stimuli.catalog.design import Output, parse_design
from handanim.stimuli.catalog.design_text import with_tables
from handanim.stimuli.variations.recipe import FACTORS, Recipe, as_data, parse_level
from handanim.ui.catalog.new_design import shown_tables
from handanim.ui.common import widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.vary.factor_editors import FactorEditor
from handanim.ui.vary.stimulus_preview import StimulusPreview
from handanim.ui.workbench import Workbench


def title_of(name: str) -> str:
    return name.removesuffix("_mm").removesuffix("_deg").replace("_", " ").capitalize()


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.preview = StimulusPreview(
            bench, "This is the stimulus as it will be rendered. The take itself is not changed."
        )
        self.guest = self.preview.guest
        self.editors: dict[str, FactorEditor] = {}
        self._form = form = widgets.form()
        form.setContentsMargins(8, 0, 8, 8)
        self._groups = groupby(FACTORS, lambda name: FACTORS[name].metadata["group"])
        self.add = widgets.button(
            "Add to the catalog", self._add, "plus", "Make each changed value a level of its factor"
        )
        top = widgets.column(
            self.preview, widgets.row(self.add, widgets.button("Reset", self._reset, "restore")), margin=8
        )
        self.setLayout(widgets.column(widgets.holder(top, "panel"), widgets.scrolling(form), spacing=0))
        self.watch(self.session.changed)
        self._add_group()

    def _add_group(self) -> None:
        """One at a time, since making all editors at once would stall the window."""
        group = next(self._groups, None)
        if group:
            self._form.addRow(widgets.heading(group[0]))
            for name in group[1]:
                self.editors[name] = FactorEditor(name, self._went_stale)
                self._form.addRow(widgets.label(title_of(name)), self.editors[name].widget)
            self._offer_views()
            QTimer.singleShot(10, self, self._add_group)

    def _offer_views(self) -> None:
        if "view" in self.editors:
            saved = (viewpoint.name for viewpoint in self.session.document.viewpoints)
            self.editors["view"].offer((*VIEWPOINTS, CAMERAS, *saved))

    def _recipe(self) -> Recipe:
        return Recipe.of({name: editor.value() for name, editor in self.editors.items()})

    def _reset(self) -> None:
        for editor in self.editors.values():
            editor.reset()
        self.refresh()

    def _add(self) -> None:
        changes = self._recipe().changes
        tables = shown_tables(self.session)
        if changes.get("effector") == "real":
            tables.setdefault("conditions", []).append({name: as_data(value) for name, value in changes.items()})
        else:
            for name, value in changes.items():
                known: list[Any] = tables["factors"].setdefault(name, [as_data(FACTORS[name].default)])
                known += [as_data(value)] * (value not in [parse_level(name, level) for level in known])
        self.session.edit("Add to the catalog", lambda project: with_tables(project, tables))
        self.session.said.emit(f"The catalog now varies: {', '.join(tables['factors']) or 'nothing'}.")

    def refresh(self) -> None:
        self._offer_views()
        output = Output()
        with suppress(HandanimError):  # the Catalog dock says what is wrong with the design
            output = parse_design(shown_tables(self.session), self.session.folder).output
        try:
            self.preview.show_recipes([self._recipe()], output)
        except HandanimError as error:
            self.preview.refuse(error)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preview.release()
