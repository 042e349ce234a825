"""The SpaceMouse dock: whether it is connected, and how it responds."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QGridLayout, QProgressBar

from handanim.devices.link import AXES
from handanim.devices.spacemouse import Response
from handanim.ui.common import widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.workbench import Workbench


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        navigator = bench.navigator
        response = bench.navigator.response
        self.status = widgets.label(wrap=True)
        moves = widgets.choice(
            [("The wrist, or the object", False), ("The view", True)],
            lambda view: setattr(navigator, "moves_view", view),
        )
        self.dead_zone = widgets.number(
            0, 60, 100 * response.dead_zone, " %", 0, about="Smaller deflections are ignored"
        )
        self.gains = [
            widgets.number(0, 10, gain, " ×", 2, 0.1) for gain in (response.move_sensitivity, response.turn_sensitivity)
        ]
        self.dominant = widgets.check_box(
            "One axis at a time", "Heed only the axis that is deflected most", response.dominant
        )
        self.sources = [
            widgets.choice([("Off", -1), *zip(AXES, range(6), strict=True)], about="The cap's axis that drives this")
            for _ in AXES
        ]
        self.inverted = [widgets.check_box("Flip", checked=flipped) for flipped in response.inverted]
        self._meters = [QProgressBar(textVisible=False, maximum=100) for _ in AXES]
        self.buttons = [
            widgets.choice([("Nothing", ""), *((name, name) for name in navigator.commands)]) for _ in navigator.buttons
        ]
        for meter in self._meters:
            meter.setFixedWidth(56)
        axes = widgets.make(QGridLayout, verticalSpacing=4)
        for row, cells in enumerate(
            zip(map(widgets.label, AXES), self.sources, self.inverted, self._meters, strict=True)
        ):
            for column, cell in enumerate(cells):
                axes.addWidget(cell, row, column)
        for box, value in zip([*self.sources, *self.buttons], [*response.sources, *navigator.buttons], strict=True):
            widgets.select(box, value)
            box.activated.connect(self._apply)
        for number in (self.dead_zone, *self.gains):
            number.valueChanged.connect(self._apply)
        for check in (self.dominant, *self.inverted):
            check.clicked.connect(self._apply)
        form = widgets.form(
            ("It moves", moves),
            ("Dead zone", self.dead_zone),
            ("Move speed", self.gains[0]),
            ("Turn speed", self.gains[1]),
            ("", self.dominant),
        )
        buttons = widgets.form(*((f"Button {number}", box) for number, box in enumerate(self.buttons, start=1)))
        keys = widgets.hint(
            "Without one: Shift with the arrows or Page Up and Down moves the wrist or the object, and Ctrl turns it."
        )
        self.scroll_with(
            widgets.column(
                self.status,
                form,
                widgets.heading("Axes, as seen on the screen"),
                axes,
                widgets.heading("Buttons"),
                buttons,
                keys,
                None,
            )
        )
        poll = QTimer(self, interval=60)
        self.watch(poll.timeout)
        poll.start()

    def _apply(self) -> None:
        move, turn = (box.value() for box in self.gains)
        sources = tuple(box.currentData() for box in self.sources)
        inverted = tuple(box.isChecked() for box in self.inverted)
        response = Response(self.dead_zone.value() / 100, move, turn, sources, inverted, self.dominant.isChecked())
        self.bench.navigator.configure(response, [box.currentData() for box in self.buttons])

    def refresh(self) -> None:
        navigator = self.bench.navigator
        self.status.setText(navigator.device.status)
        for meter, source in zip(self._meters, navigator.response.sources, strict=True):
            meter.setValue(0 if source < 0 else min(round(100 * abs(navigator.device.deflection[source])), 100))
