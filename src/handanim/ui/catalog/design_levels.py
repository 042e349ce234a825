"""A design's levels at a glance. Each has a cross that removes it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QToolButton, QWidget

from handanim.core.errors import HandanimError
from handanim.stimuli.catalog import design_edits
from handanim.stimuli.catalog.design import parse_design
from handanim.stimuli.catalog.design_edits import Tables
from handanim.ui.catalog.design_dialogs import LevelDialog
from handanim.ui.catalog.new_design import change_design, shown_tables
from handanim.ui.common import theme, widgets
from handanim.ui.session import Session
from handanim.ui.vary.factor_names import level_title, levels_title, title_of

_GAP = 3
_LONGEST_CHIP_PX = 150
_MOST_CHIPS = 60  # in a row; the design's text has the rest


class _Wrapping(QWidget):
    """Its buttons run on into further lines, for which Qt has no layout."""

    def __init__(self, buttons: list[QToolButton]) -> None:
        super().__init__()
        self._buttons = buttons
        for button in buttons:
            button.setParent(self)
        self.setFixedHeight(buttons[0].sizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        height = max(button.sizeHint().height() for button in self._buttons)
        left = 0
        top = 0
        for button in self._buttons:
            width = min(button.sizeHint().width(), self.width())
            if left + width > self.width():
                left = 0
                top += height + _GAP
            button.setGeometry(left, top, width, height)
            left += width + _GAP
        self.setFixedHeight(top + height)


class DesignLevels(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: str | None = None
        self.chips: dict[str, QToolButton] = {}
        """By what each removes, such as 'Speed: 2×'."""
        self._form = widgets.form()
        self._form.setContentsMargins(6, 0, 0, 4)
        self.setLayout(self._form)

    def refresh(self) -> None:
        if self._shown == self._session.document.design:
            return
        self._shown = self._session.document.design
        self.chips = {}
        while self._form.count():  # not removeRow, which would destroy a button within its own click
            item = self._form.takeAt(0)
            if item and (widget := item.widget()):
                widget.hide()
                widget.deleteLater()
        while self._form.rowCount():
            self._form.removeRow(0)
        try:
            tables = shown_tables(self._session)
            parse_design(tables, self._session.folder)
        except HandanimError as error:
            self._form.addRow(widgets.label(f"{error} Mend the design's text in the Catalog dock.", "problem", True))
        else:
            self._fill(tables)

    def _fill(self, tables: Tables) -> None:
        for name, levels in design_edits.varied_levels(tables).items():
            chips = [
                self._chip(
                    level_title(name, level),
                    levels_title({name: level}),
                    partial(design_edits.remove_level, name=name, level=level),
                )
                for level in levels[:_MOST_CHIPS]
            ]
            more = widgets.make(QToolButton, icon=theme.icon("plus"), toolTip="Add a level")
            more.clicked.connect(partial(self._ask_for_level, name))
            count = f" ({len(levels)})" if len(levels) > _MOST_CHIPS else ""
            self._add_row(title_of(name) + count, [*chips, more])
        removals = {
            "For all": {
                levels_title({name: level}): partial(design_edits.remove_fixed, name=name)
                for name, level in design_edits.fixed_levels(tables).items()
            },
            "Besides": {
                levels_title(levels) or "as recorded": partial(design_edits.remove_condition, index=index)
                for index, levels in enumerate(design_edits.conditions(tables)[:_MOST_CHIPS])
            },
        }
        for title, by_text in removals.items():
            if by_text:
                self._add_row(title, [self._chip(text, text, remove) for text, remove in by_text.items()])
        if not self.chips:
            self._form.addRow(widgets.hint("Nothing varies yet."))

    def _ask_for_level(self, name: str, *_: object) -> None:
        LevelDialog(self, self._session, name).open()

    def _add_row(self, title: str, buttons: list[QToolButton]) -> None:
        self._form.addRow(widgets.label(title), _Wrapping(buttons))

    def _chip(self, text: str, whole: str, remove: Callable[[Tables], None]) -> QToolButton:
        chip = self.chips[whole] = widgets.make(QToolButton, objectName="chip", focusPolicy=Qt.FocusPolicy.TabFocus)
        shortened = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, _LONGEST_CHIP_PX)
        chip.setText(widgets.in_menu(shortened))
        chip.setIcon(theme.icon("close-circle", theme.MUTED))
        chip.setIconSize(QSize(14, 14))
        chip.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        chip.setToolTip(widgets.tip(f"Remove {whole}"))
        chip.clicked.connect(lambda: self._remove(remove))
        return chip

    def _remove(self, remove: Callable[[Tables], None]) -> None:
        change_design(self._session, "Remove a level", remove)
        self.refresh()  # at once, or a second click would act on a list that is out of date
