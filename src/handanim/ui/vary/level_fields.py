"""Fields for the levels that have parts: a shift, a moment, joints, and lists of shifts or of detours."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QMenu, QPushButton, QWidget

from handanim.anatomy.landmarks import DIGITS
from handanim.kinematics.events import EVENTS
from handanim.stimuli.variations.levels import NONE, READABLE
from handanim.ui.common import widgets

_LARGEST_SHIFT = 2000
_USUAL_AMOUNTS = {"%": 50.0, "s": 1.0}
_LARGEST_AMOUNTS = {"%": 100.0, "s": 3600.0}


def narrow(box: QComboBox) -> QComboBox:
    """Its longest choice does not widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(4)
    return box


class LevelField(QWidget):
    """Its level is as a design file holds it."""

    edited = Signal()

    def level(self) -> Any:
        raise NotImplementedError

    def show_level(self, level: Any) -> None:
        raise NotImplementedError


class VectorField(LevelField):
    def __init__(self, unit: str) -> None:
        super().__init__()
        is_length = unit == " mm"
        self.boxes = [
            widgets.number(
                -_LARGEST_SHIFT, _LARGEST_SHIFT, decimals=0 if is_length else 1, step=10 if is_length else 1, about=axis
            )
            for axis in ("x, or the actor's right", "y, or ahead of the actor", "z, or up")
        ]
        for box in self.boxes:
            box.setMinimumWidth(38)
            box.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
            box.valueChanged.connect(self.edited)
        self.setLayout(widgets.row(*self.boxes, widgets.label(unit.strip(), "hint"), spacing=3))

    def level(self) -> list[float]:
        return [box.value() for box in self.boxes]

    def show_level(self, level: Sequence[float]) -> None:
        for box, value in zip(self.boxes, level, strict=True):
            box.setValue(value)


class MomentField(LevelField):
    """An event, or a time in seconds or as a share of the length."""

    def __init__(self, may_be_none: bool = True) -> None:
        super().__init__()
        events = [(name.replace("_", " "), name) for name in (*EVENTS, READABLE)]
        options = [("a share", "%"), ("a time", "s"), *events]
        self.box = narrow(widgets.choice([("never", NONE), *options] if may_be_none else options))
        self.amount = widgets.number(0, 100, decimals=2)
        self.setLayout(widgets.row(self.box, self.amount, spacing=3))
        self.box.currentIndexChanged.connect(self._chose_kind)
        self.amount.valueChanged.connect(self.edited)
        self._chose_kind()

    def _chose_kind(self) -> None:
        unit = self.box.currentData()
        self.amount.setVisible(unit in _USUAL_AMOUNTS)
        if unit in _USUAL_AMOUNTS:
            with widgets.quietly(self.amount):
                self.amount.setSuffix(f" {unit}")
                self.amount.setDecimals(2 if unit == "s" else 0)
                self.amount.setSingleStep(0.1 if unit == "s" else 5)
                self.amount.setMaximum(_LARGEST_AMOUNTS[unit])
                self.amount.setValue(_USUAL_AMOUNTS[unit])
        self.edited.emit()

    def level(self) -> str:
        kind: str = self.box.currentData()
        return f"{self.amount.value():g}{kind}" if kind in _USUAL_AMOUNTS else kind

    def show_level(self, level: str) -> None:
        is_named = self.box.findData(level) >= 0
        widgets.select(self.box, level if is_named else level[-1])
        if not is_named:
            self.amount.setValue(float(level[:-1]))


class JointsField(LevelField):
    """With nothing ticked, it is all joints."""

    def __init__(self, angles: Sequence[str]) -> None:
        super().__init__()
        self.button = QPushButton("all")
        self.button.setAutoDefault(False)
        self.button.setMinimumWidth(64)
        menu = QMenu(self)
        self.ticks = {name: menu.addAction(name) for name in ("wrist", "fingers", *DIGITS)}
        single = menu.addMenu("single angles")
        self.ticks |= {name: single.addAction(name.replace("_", " ")) for name in angles if name not in self.ticks}
        for tick in self.ticks.values():
            tick.setCheckable(True)
            tick.toggled.connect(self._ticked)
        self.button.setMenu(menu)
        self.setLayout(widgets.row(self.button))

    def _ticked(self) -> None:
        self.button.setText(", ".join(self.level()).replace("_", " "))
        self.edited.emit()

    def level(self) -> list[str]:
        return [name for name, tick in self.ticks.items() if tick.isChecked()] or ["all"]

    def show_level(self, level: Sequence[str]) -> None:
        for name, tick in self.ticks.items():
            tick.setChecked(name in level)


class DetourField(LevelField):
    """At one moment, a shift of the wrist and a bend of one joint. Further joints that a design names are kept."""

    def __init__(self, angles: Sequence[str]) -> None:
        super().__init__()
        self.moment = MomentField(may_be_none=False)
        self.shift = VectorField(" mm")
        self.joint = narrow(widgets.choice([("no joint", None), *((name.replace("_", " "), name) for name in angles)]))
        self.angle = widgets.number(-180, 180, 0, "°", 0, 5)
        self._further: dict[str, float] = {}
        self.setLayout(
            widgets.column(self.moment, self.shift, widgets.row(self.joint, self.angle, spacing=3), spacing=3)
        )
        for signal in (self.moment.edited, self.shift.edited, self.joint.currentIndexChanged, self.angle.valueChanged):
            signal.connect(self.edited)

    def level(self) -> dict[str, Any]:
        joint = self.joint.currentData()
        bend = {joint: self.angle.value()} if joint else {}
        return {"at": self.moment.level(), "shift_mm": self.shift.level(), "angles_deg": self._further | bend}

    def show_level(self, level: dict[str, Any]) -> None:
        self.moment.show_level(level["at"])
        self.shift.show_level(level["shift_mm"])
        self._further = dict(level["angles_deg"])
        joint = next(iter(self._further), "")
        widgets.select(self.joint, joint)
        self.angle.setValue(self._further.pop(joint, 0.0))


class ListField(LevelField):
    def __init__(self, make_field: Callable[[], LevelField]) -> None:
        super().__init__()
        self._make_field = make_field
        self.fields: list[LevelField] = []
        self.add = widgets.button("Add", self._append, "plus")
        self.remove = widgets.button("Remove", self._drop_last, "minus", "Remove the last one")
        self.remove.setEnabled(False)
        self._rows = widgets.column(widgets.row(self.add, self.remove, spacing=3), spacing=8)
        self.setLayout(self._rows)

    def _append(self) -> None:
        field = self._make_field()
        field.edited.connect(self.edited)
        self._rows.insertWidget(len(self.fields), field)
        self.fields.append(field)
        self.remove.setEnabled(True)
        self.edited.emit()

    def _drop_last(self) -> None:
        field = self.fields.pop()
        field.hide()
        field.deleteLater()
        self.remove.setEnabled(bool(self.fields))
        self.edited.emit()

    def level(self) -> list[Any]:
        return [field.level() for field in self.fields]

    def show_level(self, level: Sequence[Any]) -> None:
        while self.fields:
            self._drop_last()
        for item in level:
            self._append()
            self.fields[-1].show_level(item)
