"""The two small forms that change a design: one level, and its whole text."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import tomli_w
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from handanim.core.errors import HandanimError, InputError
from handanim.formats.tables.toml_text import parse_toml
from handanim.stimuli.catalog import design_edits
from handanim.stimuli.catalog.design import parse_design
from handanim.stimuli.variations.recipe import FACTORS, REAL, parse_level
from handanim.ui.catalog.new_design import change_design, shown_tables
from handanim.ui.common import widgets
from handanim.ui.session import Session
from handanim.ui.vary.factor_editors import FactorEditor
from handanim.ui.vary.factor_names import title_of


class LevelDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, name: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title_of(name))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(360)
        self._session = session
        self._name = name
        self.editor = FactorEditor(name, session.document, lambda: None)
        self.add = widgets.button("Add as a level", lambda: self._apply(_add_level), "plus")
        self.add.setDefault(True)
        self.for_all = widgets.button("Use for all", lambda: self._apply(design_edits.use_for_all))
        self.setLayout(
            widgets.column(
                widgets.hint(FACTORS[name].metadata["about"].replace("`", "") + "."),
                widgets.form((title_of(name), self.editor.widget)),
                None,
                widgets.row(None, self.add, self.for_all, widgets.button("Cancel", self.reject)),
                margin=14,
                spacing=10,
            )
        )

    def _apply(self, edit: Callable[[design_edits.Tables, str, Any], None]) -> None:
        name = self._name
        level = self.editor.value()
        if change_design(
            self._session, "Change the design", lambda tables: edit(tables, name, parse_level(name, level))
        ):
            self.accept()


def _add_level(tables: design_edits.Tables, name: str, level: Any) -> None:
    if (name, level) == ("effector", REAL):  # most factors cannot be crossed with the movie itself
        design_edits.add_condition(tables, {name: level})
    else:
        design_edits.add_level(tables, name, level)


class DesignTextDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("The design as text")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(560, 440)
        self._session = session
        self.text = QPlainTextEdit(session.document.design or tomli_w.dumps(shown_tables(session)))
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.problem = widgets.label("", "problem", wrap=True)
        self.use = widgets.button("Use This Design", self._use)
        self.use.setObjectName("primary")
        buttons = widgets.row(None, self.use, widgets.button("Cancel", self.reject))
        self.setLayout(widgets.column(self.text, self.problem, buttons, margin=14))

    def _use(self) -> None:
        text = self.text.toPlainText()
        try:
            if parse_design(parse_toml(text), self._session.folder).takes:
                raise InputError("A design with takes of its own is a study. Make it in the Study workspace.")
        except HandanimError as error:
            self.problem.setText(str(error))
        else:
            self._session.edit("Change the design", lambda project: replace(project, design=text))
            self.accept()
