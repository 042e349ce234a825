"""Rows of three labelled numbers. The wrist and the objects share those for place and turn."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QAbstractSpinBox, QFormLayout, QGridLayout, QWidget

from handanim.core.arrays import Floats
from handanim.editing.wrist_angles import WRIST_ANGLES
from handanim.ui.common import widgets


class NumberRow(QWidget):
    """Each number has its caption over it."""

    edited = Signal(int, float)
    """Which number, and its new value."""

    def __init__(self, captions: Sequence[str], low: float, high: float, suffix: str, about: str) -> None:
        super().__init__()
        self.boxes = [widgets.number(low, high, low, suffix, about=about) for _ in captions]
        self.grid = widgets.make(QGridLayout, self, horizontalSpacing=3, verticalSpacing=0)
        self.grid.setContentsMargins(0, 0, 0, 0)
        for column, (caption, box) in enumerate(zip(captions, self.boxes, strict=True)):
            box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
            box.setAccessibleName(caption)
            box.valueChanged.connect(lambda value, column=column: self.edited.emit(column, value))
            self.grid.addWidget(widgets.label(caption, "caption"), 0, column)
            self.grid.addWidget(box, 1, column)
            self.grid.setColumnStretch(column, 1)

    def show_values(self, values: Floats) -> None:
        for box, value in zip(self.boxes, values, strict=True):
            widgets.show_number(box, value)

    def add_to(self, form: QFormLayout, title: str, after: QWidget | None = None) -> None:
        """The title and `after` are level with the numbers."""
        label = widgets.label(title, "beside_numbers")
        label.setAlignment(Qt.AlignmentFlag.AlignBottom)
        label.setMinimumHeight(self.sizeHint().height())
        if after:
            self.grid.addWidget(after, 1, len(self.boxes))
        form.addRow(label, self)


def place_row() -> NumberRow:
    return NumberRow(
        [f"{axis}, mm" for axis in "xyz"], -1e6, 1e6, "", "Along the world's axis, which is the calibration's"
    )


def turn_row() -> NumberRow:
    return NumberRow(WRIST_ANGLES, -180, 180, "°", "All zero when it is level and points away from the actor")
