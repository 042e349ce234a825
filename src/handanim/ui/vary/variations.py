"""The Variations dock: every factor, previewed live. The take itself is not touched."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QFormLayout, QLineEdit, QMenu, QPushButton

from handanim.core.errors import HandanimError
from handanim.project.document import Project
from handanim.stimuli.catalog import design_edits
from handanim.stimuli.catalog.design import Output, parse_design
from handanim.stimuli.catalog.design_edits import Tables
from handanim.stimuli.variations.recipe import FACTORS, REAL, Recipe, parse_level
from handanim.ui.catalog.design_levels import DesignLevels
from handanim.ui.catalog.new_design import change_design, shown_tables
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.vary.factor_editors import FactorEditor
from handanim.ui.vary.factor_names import grouped_factors, levels_title, title_of
from handanim.ui.vary.sections import Section
from handanim.ui.vary.stimulus_preview import StimulusPreview
from handanim.ui.workbench import Workbench

_TITLE_WIDTH = 108
_ADD = "Add as a level"
_FOR_ALL = "Use for all"


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        prompt = "This is the stimulus as it will be rendered. The take itself is not changed."
        self.preview = StimulusPreview(bench, prompt, self._use_view)
        self.guest = self.preview.guest
        self.editors: dict[str, FactorEditor] = {}
        self.titles: dict[str, QPushButton] = {}
        self.sections: dict[str, Section] = {}
        self._forms: dict[str, QFormLayout] = {}
        self._groups = grouped_factors()
        self._fixed: dict[str, Any] = {}
        self._varied: dict[str, list[Any]] = {}
        self._open_before_search: set[str] | None = None
        self.summary = widgets.hint()
        self.add = widgets.button(
            _ADD, lambda: self._add(self._pending()), "plus", "The catalog gets stimuli with and without each change"
        )
        self.for_all = widgets.button(
            _FOR_ALL, lambda: self._use_for_all(self._pending()), about="Every stimulus gets these changes"
        )
        self.reset = widgets.action(self, "Reset all factors", lambda: self._reset(list(self.editors)), icon="restore")
        self.search = widgets.make(QLineEdit, placeholderText="Find a factor", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.levels = DesignLevels(self.session)
        self._design = Section("In the catalog", self.levels, is_open=True)
        self._list = widgets.column(self._design, None, spacing=4)
        self._list.setContentsMargins(6, 0, 8, 8)
        commands = widgets.row(self.add, self.for_all, widgets.tool_button(self.reset))
        top = widgets.column(commands, self.summary, self.search, margin=8)
        self.preview.setContentsMargins(8, 4, 8, 4)
        parts = (widgets.holder(top), widgets.scrolling(self._list), self.preview)
        self.setLayout(widgets.column(widgets.holder(widgets.column(*parts, spacing=0), "panel")))
        self.watch(self.session.changed)
        self._add_group()

    def _add_group(self) -> None:
        """One at a time, since making all editors at once would stall the window."""
        group = next((title for title in self._groups if title not in self.sections), None)
        if group is None:
            return
        form = self._forms[group] = widgets.form()
        form.setContentsMargins(2, 0, 0, 6)
        for name in self._groups[group]:
            editor = self.editors[name] = FactorEditor(name, self.session.document, self._went_stale)
            editor.show(self._usual(name))
            self.titles[name] = self._title(name)
            form.addRow(self.titles[name], editor.widget)
        self.sections[group] = Section(group, widgets.holder(form), is_open=not self.sections)
        self._list.insertWidget(len(self.sections), self.sections[group])
        QTimer.singleShot(10, self, self._add_group)

    def _title(self, name: str) -> QPushButton:
        """A click on it offers the commands for this factor alone."""
        button = widgets.make(QPushButton, text=title_of(name), focusPolicy=Qt.FocusPolicy.NoFocus, objectName="factor")
        button.setToolTip(widgets.tip(f"Click to add, use or reset this factor alone. A design file calls it {name}."))
        button.setMinimumWidth(_TITLE_WIDTH)
        menu = QMenu(button)
        for text, run in ((_ADD, self._add), (_FOR_ALL, self._use_for_all), ("Reset", self._reset)):
            menu.addAction(text, partial(run, [name]))
        button.setMenu(menu)
        return button

    def _filter(self, typed: str) -> None:
        words = typed.lower().split()
        if self._open_before_search is None:
            self._open_before_search = {group for group, section in self.sections.items() if section.is_open}
        for group, section in self.sections.items():
            found = False
            for name in self._groups[group]:
                text = f"{group} {title_of(name)} {name} {FACTORS[name].metadata['about']}".lower()
                choices = " ".join(getattr(FACTORS[name].metadata["parse"], "names", ()))
                matches = all(word in text or word in choices for word in words)
                self._forms[group].setRowVisible(self.titles[name], matches)
                found |= matches
            section.setVisible(found)
            section.set_open(bool(words) or group in self._open_before_search)
        self._design.setVisible(not words)
        if not words:
            self._open_before_search = None

    def _usual(self, name: str) -> Any:
        return self._fixed.get(name, FACTORS[name].default)

    def _chosen(self, names: list[str]) -> dict[str, Any]:
        return {name: parse_level(name, self.editors[name].value()) for name in names}

    def _changed(self) -> list[str]:
        names = [name for name in FACTORS if name in self.editors]
        return [name for name, level in self._chosen(names).items() if level != self._usual(name)]

    def _pending(self) -> list[str]:
        """The changes that the design does not have yet."""
        changes = self._chosen(self._changed())
        return [name for name, level in changes.items() if level not in self._varied.get(name, ())]

    def _reset(self, names: list[str]) -> None:
        for name in names:
            self.editors[name].show(self._usual(name))
        self.refresh()

    def _use_view(self, name: str, save: Callable[[Project], Project]) -> None:
        self.session.edit("Save viewpoint", save)
        self.editors["view"].show(name)
        self.sections[next(group for group, names in self._groups.items() if "view" in names)].set_open(True)

    def _add(self, names: list[str]) -> None:
        if self.editors["effector"].value() == REAL:  # most factors cannot be crossed with the movie itself
            levels = self._chosen(self._changed())
            change_design(self.session, _ADD, lambda tables: design_edits.add_condition(tables, levels))
        else:
            self._apply(_ADD, design_edits.add_level, names)

    def _use_for_all(self, names: list[str]) -> None:
        self._apply(_FOR_ALL, design_edits.use_for_all, names)

    def _apply(self, label: str, edit: Callable[[Tables, str, Any], None], names: list[str]) -> None:
        def change(tables: Tables) -> None:
            for name, level in chosen.items():
                edit(tables, name, level)

        chosen = self._chosen(names)
        if not chosen:
            self.session.said.emit("The catalog has all of this already. Change a factor first.")
        elif change_design(self.session, label, change):
            self._follow_design()
            for name, level in chosen.items():
                self.editors[name].show(level)
            self.refresh()

    def _follow_design(self) -> Output:
        """What the design uses for all is where the editors start from."""
        with suppress(HandanimError):  # the list of levels says what is wrong with the design
            tables = shown_tables(self.session)
            design = parse_design(tables, self.session.folder)
            before = self._fixed
            self._fixed = design_edits.fixed_levels(tables)
            self._varied = design_edits.varied_levels(tables)
            for name in self.editors:
                if before.get(name) != self._fixed.get(name):
                    self.editors[name].show(self._usual(name))
            self._design.remark("1 stimulus" if len(design.recipes) == 1 else f"{len(design.recipes)} stimuli")
            return design.output
        return Output()

    def _mark_changes(self) -> None:
        changed = self._changed()
        for name, title in self.titles.items():
            style = f"color: {theme.ACCENT}" if name in changed else ""
            if title.styleSheet() != style:
                title.setStyleSheet(style)
        for group, section in self.sections.items():
            count = sum(name in changed for name in self._groups[group])
            section.remark(f"{count} changed" if count else "")
        self.summary.setText(levels_title(self._chosen(self._pending())) or "Change a factor to try it.")

    def refresh(self) -> None:
        output = self._follow_design()
        self.levels.refresh()
        for editor in self.editors.values():
            editor.follow(self.session.document)
        try:
            self._mark_changes()
            recipe = Recipe(**self._fixed | self._chosen(list(self.editors)))
            self.preview.show_recipes([recipe.with_files(lambda name: str(self.session.folder / name))], output)
        except HandanimError as error:
            self.preview.refuse(error)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preview.release()
