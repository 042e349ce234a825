"""The fields of a form that name a trigger port and its settings."""

from PySide6.QtWidgets import QLineEdit, QWidget

from handanim.devices.trigger import BAUD_RANGE, DEFAULT_BAUD, PULSE_RANGE_MS
from handanim.ui.common import widgets


class TriggerFields(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.port = widgets.make(QLineEdit, placeholderText="None; or such as COM3", minimumWidth=190)
        self.baud = widgets.number(*BAUD_RANGE, DEFAULT_BAUD, " baud", decimals=0)
        self.baud.setMinimumWidth(120)
        self.pulse = widgets.number(0, PULSE_RANGE_MS[1], 0, " ms", decimals=0)
        self.pulse.setSpecialValueText("One refresh")
        self.pulse.setToolTip("How long each code stays on the lines")
        self.pulse.setMinimumWidth(105)
        self.setLayout(widgets.row(self.port, self.baud, self.pulse))

    def settings(self) -> tuple[str | None, int, float | None]:
        """The port, the baud rate and the pulse's width in ms."""
        return self.port.text().strip() or None, round(self.baud.value()), self.pulse.value() or None
