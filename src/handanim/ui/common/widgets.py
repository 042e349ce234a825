"""Small builders for the widgets that every dock uses."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from handanim.ui.common import theme
from handanim.ui.common.wording import without_flags

Made = TypeVar("Made")
Item = QWidget | QLayout | None
"""In a row or column, None is a stretch."""


def make(kind: Callable[..., Made], *arguments: Any, **properties: Any) -> Made:
    """Construct with Qt properties as keywords, which PySide accepts but its type stubs do not list."""
    return kind(*arguments, **properties)


class _Label(QLabel):
    """Any label may come to show a message that was written for the command line too."""

    def setText(self, text: str) -> None:
        super().setText(without_flags(text))


def label(text: str = "", style: str = "", wrap: bool = False) -> QLabel:
    """Always plain text: a user's name for something must never be read as markup."""
    widget = _Label(without_flags(text))
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setObjectName(style)
    widget.setWordWrap(wrap)
    return widget


def hint(text: str = "") -> QLabel:
    return label(text, "hint", wrap=True)


def heading(text: str) -> QLabel:
    return label(text, "heading")


def tip(text: str) -> str:
    """A tooltip that wraps, and shows `text` as it is."""
    return f"<qt>{escape(without_flags(text))}</qt>"


def _after_typing(run: Callable[[], object]) -> None:
    """Buttons and shortcuts take no focus, so a value that is typed but not entered would be left out."""
    field = QApplication.focusWidget()
    if isinstance(field, QAbstractSpinBox | QLineEdit | QComboBox):
        field.clearFocus()
    run()


def action(
    owner: QWidget,
    text: str,
    run: Callable[..., object],
    shortcut: str = "",
    icon: str = "",
    about: str = "",
    checked: bool | None = None,
) -> QAction:
    """A command with a shortcut ('A; B' for two). If `checked` is given, `run` gets the new state."""
    made = QAction(text, owner)
    made.setShortcuts(QKeySequence.listFromString(shortcut) if shortcut else [])
    if icon:
        made.setIcon(theme.icon(icon))
    keys = f" ({made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})" if shortcut else ""
    made.setToolTip(tip((about or made.iconText()) + keys))
    made.setStatusTip(about)
    if checked is None:
        made.triggered.connect(lambda: _after_typing(run))
    else:
        made.setCheckable(True)
        made.setChecked(checked)
        made.toggled.connect(run)
    owner.addAction(made)
    return made


def tool_button(command: QAction, with_text: bool = False) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(command)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    if with_text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def button(text: str, run: Callable[[], object], icon: str = "", about: str = "") -> QPushButton:
    made = QPushButton(theme.icon(icon), text) if icon else QPushButton(text)
    made.setAutoDefault(False)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click must leave Space to the transport
    made.setToolTip(tip(about) if about else "")
    made.clicked.connect(lambda: _after_typing(run))
    return made


def choice(
    options: Iterable[tuple[str, Any]], run: Callable[[Any], object] | None = None, about: str = ""
) -> QComboBox:
    """A list of (text, value); `run` gets the value that the user picks."""
    box = QComboBox()
    for text, value in options:
        box.addItem(text, value)
    box.setToolTip(tip(about) if about else "")
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if run:
        box.activated.connect(lambda index: run(box.itemData(index)))
    return box


def select(box: QComboBox, value: Any) -> None:
    box.setCurrentIndex(max(box.findData(value), 0))


def number(
    low: float, high: float, value: float = 0.0, suffix: str = "", decimals: int = 1, step: float = 1.0, about: str = ""
) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setSingleStep(step)
    box.setValue(value)
    box.setSuffix(suffix)
    box.setKeyboardTracking(False)
    box.setToolTip(tip(about) if about else "")
    box.setMinimumWidth(64)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    return box


@contextmanager
def quietly(*objects: QObject) -> Iterator[None]:
    """Show the model's state in widgets without their reporting it back as an edit."""
    blockers = [QSignalBlocker(each) for each in objects]
    try:
        yield
    finally:
        for blocker in blockers:
            blocker.unblock()


def show_number(box: QDoubleSpinBox, value: float) -> None:
    """It is no edit, and a number that has not changed is left alone, because the user may be typing over it."""
    rounded = round(float(value), box.decimals()) + 0.0  # adding zero turns -0.0 into 0.0
    if rounded != box.value():
        with quietly(box):
            box.setValue(rounded)


def enable(enabled: bool, *controls: QWidget | QAction) -> None:
    for control in controls:
        control.setEnabled(enabled)


def _filled(layout: QBoxLayout, items: Iterable[Item], margin: int, spacing: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    layout = QHBoxLayout()
    _filled(layout, items, margin, spacing)
    return layout


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout()
    _filled(layout, items, margin, spacing)
    return layout


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(6)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, field in rows:
        layout.addRow(label(text), field)
    return layout


def holder(layout: QLayout, style: str = "") -> QWidget:
    widget = QWidget()
    widget.setObjectName(style)
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(holder(layout, "panel"))
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def message_box(parent: QWidget, text: str, detail: str = "") -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, "handanim", without_flags(text), parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDetailedText(detail)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def in_menu(text: str) -> str:
    """A menu's text that shows `text` as it is: a lone & would mark a key."""
    return text.replace("&", "&&")


def fill_names(menu: QMenu, commands: Mapping[str, Callable[[], object]]) -> None:
    """Fill a menu afresh with things that the user named."""
    menu.clear()
    for name, run in commands.items():
        menu.addAction(in_menu(name), run)
    if not commands:
        menu.addAction("Nothing yet").setEnabled(False)


def check_box(text: str, about: str = "", checked: bool = False) -> QCheckBox:
    box = make(QCheckBox, text, checked=checked, toolTip=tip(about) if about else "")
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return box
