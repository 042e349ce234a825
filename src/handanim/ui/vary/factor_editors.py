"""A small editor for each kind of factor."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit, QWidget
from scipy.interpolate import PchipInterpolator

from handanim.anatomy.landmarks import DIGITS
from handanim.formats.models.mesh_file import MESH_SUFFIXES
from handanim.kinematics.events import EVENTS
from handanim.project.file.storage import SUFFIX
from handanim.project.viewpoint import CAMERAS, VIEWPOINTS, view_name
from handanim.stimuli.catalog.design_text import level_text, parse_level_text
from handanim.stimuli.variations import levels, recipe
from handanim.ui.common import (
    plots,  # noqa: F401  (sets pyqtgraph's colours)
    theme,
    widgets,
)
from handanim.ui.common.fields import PathField
from handanim.ui.common.file_dialogs import ask_file

_EXAMPLES = {"chain_mm": "[[150, 0, 0]]", "offsets": '[{at = "30%", shift_mm = [0, 0, 40]}]'}
_OBJECT_FILES = f"Projects and meshes ({' '.join(f'*{ending}' for ending in (SUFFIX, *MESH_SUFFIXES))})"
_STEPS = {"seed": 1.0, "load_grams": 100.0}
_SUGGESTIONS = {
    view_name: (*VIEWPOINTS, CAMERAS),
    levels.moment: ("none", "50%", "1.0s", *EVENTS, levels.READABLE),
    levels.grasp_number: (levels.ALL_GRASPS, "1", "2", "3"),
    levels.joint_groups: ("all", "wrist", "fingers", *DIGITS),
}
_WARP_HANDLES = (0.25, 0.5, 0.75)  # where they start, as fractions of the duration
_WARP_LIMITS = (0.02, 0.98)  # clear of the fixed ends
_WARP_GAP = 0.002  # parts handles that have met, since the interpolation needs rising times


class WarpEditor(pg.PlotWidget):
    """Across is the stimulus's time and up the take's. Drag the three points off the diagonal."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setFixedHeight(110)
        self.setRange(xRange=(0, 1), yRange=(0, 1), padding=0.05)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        for axis in ("left", "bottom"):
            self.hideAxis(axis)
        self.plot([0, 1], [0, 1], pen=theme.LINE)
        self._curve = self.plot(pen=theme.ACCENT)
        self.handles = [
            pg.TargetItem((fraction, fraction), 9, "o", theme.KEY, brush=theme.KEY) for fraction in _WARP_HANDLES
        ]
        for handle in self.handles:
            self.addItem(handle)
            handle.sigPositionChanged.connect(self._moved)
        self._moved()

    def points(self) -> list[list[float]]:
        places = np.array([[handle.pos().x(), handle.pos().y()] for handle in self.handles]).clip(*_WARP_LIMITS)
        crossed = (np.diff(places[:, 0]) <= 0).any()
        places = np.maximum.accumulate(places)
        if crossed:
            places += _WARP_GAP * np.arange(len(places))[:, None]
        places = places.round(3)
        return [] if np.allclose(places[:, 0], places[:, 1]) else places.tolist()

    def reset(self) -> None:
        for handle, fraction in zip(self.handles, _WARP_HANDLES, strict=True):
            handle.setPos(fraction, fraction)

    def _moved(self) -> None:
        fractions = np.linspace(0, 1, 60)
        self._curve.setData(fractions, PchipInterpolator(*np.array([[0, 0], *self.points(), [1, 1]]).T)(fractions))
        self.edited.emit()


class FactorEditor:
    """`value` gives the level as a design file would, and `reset` goes back to the default."""

    widget: QWidget
    value: Callable[[], Any]
    reset: Callable[[], object]

    def __init__(self, name: str, changed: Callable[[], object]) -> None:
        factor = recipe.FACTORS[name]
        parse = factor.metadata["parse"]
        default = factor.default
        if isinstance(parse, levels.Number):
            step = 5.0 if name.endswith(("_mm", "_deg")) else _STEPS.get(name, 0.05)
            self._numbers(
                [widgets.number(parse.low, parse.high, default, decimals=2 * (step < 1), step=step)], default, changed
            )
        elif parse is levels.vector:
            self._numbers([widgets.number(-2000, 2000, 0, decimals=0, step=10) for _ in range(3)], 0.0, changed)
        elif parse is levels.flag:
            self.widget = box = widgets.check_box("", checked=default)
            self.value = box.isChecked
            self.reset = lambda: box.setChecked(default)
            box.toggled.connect(lambda _: changed())
        elif isinstance(parse, levels.Choice) or parse in _SUGGESTIONS:
            names = parse.names if isinstance(parse, levels.Choice) else _SUGGESTIONS[parse]
            self._choices(
                (default, "none", *EVENTS) if name == "push_at" else names,
                getattr(parse, "colours", True),
                changed,
            )
        elif isinstance(parse, levels.ObjectChoice):
            self._objects(parse.names, changed)
        elif parse is levels.warp_points:
            self.widget = self.warp = WarpEditor()
            self.value = self.warp.points
            self.reset = self.warp.reset
            self.warp.edited.connect(changed)
        elif parse is levels.file_name:
            self.widget = path = PathField("project to blend with")
            self.value = lambda: str(path.optional or "")
            self.reset = path.edit.clear
            path.chosen.connect(changed)
        else:
            self.widget = self.line = widgets.make(QLineEdit, placeholderText=_EXAMPLES[name])
            self.value = lambda: parse_level_text(self.line.text() or level_text(default))
            self.reset = self.line.clear
            self.line.editingFinished.connect(changed)
        self.widget.setToolTip(widgets.tip(f"{factor.metadata['about']} ({name})"))

    def offer(self, names: tuple[str, ...]) -> None:
        """Other choices. What is chosen stays."""
        if names != tuple(self.box.itemText(index) for index in range(self.box.count())):
            chosen = self.box.currentText()
            with widgets.quietly(self.box):
                self.box.clear()
                for name in names:
                    self.box.addItem(name, name)
                self.box.setCurrentIndex(names.index(chosen) if chosen in names else 0)

    def _numbers(self, boxes: list[QDoubleSpinBox], default: float, changed: Callable[[], object]) -> None:
        self.boxes = boxes
        self.widget = widgets.holder(widgets.row(*boxes, spacing=3))
        self.value = lambda: [box.value() for box in boxes] if boxes[1:] else boxes[0].value()
        self.reset = lambda: [box.setValue(default) for box in boxes]  # type: ignore[func-returns-value]
        for box in boxes:
            box.setMinimumWidth(40)
            box.valueChanged.connect(lambda _: changed())

    def _objects(self, names: tuple[str, ...], changed: Callable[[], object]) -> None:
        self._choices(names, False, changed)
        self.value = self.box.currentData
        self.browse = widgets.action(
            self.box, "Choose a project or a mesh", lambda: self._add_object_file(changed), icon="file-search-outline"
        )
        self.widget = widgets.holder(widgets.row(self.box, widgets.tool_button(self.browse), spacing=3))

    def _add_object_file(self, changed: Callable[[], object]) -> None:
        path = ask_file(self.box, "Choose a project or a mesh", _OBJECT_FILES)
        if path:
            self.box.addItem(path.name, str(path))
            self.box.setCurrentIndex(self.box.count() - 1)
            changed()

    def _choices(self, names: tuple[str, ...], typed: bool, changed: Callable[[], object]) -> None:
        self.widget = self.box = widgets.choice([(name, name) for name in names], lambda _: changed())
        self.box.setEditable(typed)
        self.box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.value = self.box.currentText
        self.reset = lambda: self.box.setCurrentIndex(0)
