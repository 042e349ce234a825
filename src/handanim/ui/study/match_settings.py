"""The controls of a study's [match] table."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from handanim.stimuli.catalog.design import Design
from handanim.stimuli.study.match import LUMINANCE, RANGES
from handanim.ui.common import widgets

# The label, what the takes' own value is, a value to begin with, the unit, and the decimals
_ROWS = {
    "reach_seconds": ("Reach", "The median", 1.0, " s", 2),
    "onset_seconds": ("Onset", "The earliest", 0.2, " s", 2),
    "total_seconds": ("Length", "The shortest", 3.0, " s", 2),
    "start_height_mm": ("Start height", "The highest", 60.0, " mm", 0),
    "target_distance_mm": ("Target distance", "The median", 300.0, " mm", 0),
    LUMINANCE: ("Luminance", "The first's", 0.2, "", 3),
}
_AS_RECORDED, _FROM_TAKES, _GIVEN = range(3)


class MatchSettings(QWidget):
    def __init__(self, set_match: Callable[[str, float | bool], object]) -> None:
        super().__init__()
        self._set_match = set_match
        self.ways: dict[str, QComboBox] = {}
        self.values: dict[str, QDoubleSpinBox] = {}
        rows = []
        for name, (label, own, first, unit, decimals) in _ROWS.items():
            ways = [("As recorded", _AS_RECORDED), (own, _FROM_TAKES), ("Set to", _GIVEN)]
            limits = RANGES[name]
            self.ways[name] = widgets.choice(ways, partial(self._changed, name))
            self.values[name] = widgets.number(limits.low, limits.high, first, unit, decimals, 10 ** (1 - decimals))
            self.values[name].setFixedWidth(92)
            self.values[name].valueChanged.connect(partial(self._changed, name))
            rows.append((label, widgets.row(self.ways[name], self.values[name], spacing=3)))
        form = widgets.form(*rows)
        form.setVerticalSpacing(3)
        self.setLayout(form)

    def _changed(self, name: str, _: object) -> None:
        way = self.ways[name].currentData()
        self._set_match(name, self.values[name].value() if way == _GIVEN else way == _FROM_TAKES)

    def show_design(self, design: Design) -> None:
        asked = design.match.asked | {LUMINANCE: design.output.match_luminance}
        for name, box in self.values.items():
            value = asked.get(name, False)
            is_given = not isinstance(value, bool)
            widgets.select(self.ways[name], _GIVEN if is_given else _FROM_TAKES if value else _AS_RECORDED)
            box.setEnabled(is_given)
            if is_given:
                with widgets.quietly(box):
                    box.setValue(value)
