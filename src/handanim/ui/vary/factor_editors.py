"""A small editor for each kind of factor."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal, SignalInstance
from PySide6.QtWidgets import QColorDialog, QLineEdit, QWidget
from scipy.interpolate import PchipInterpolator

from handanim.formats.models.mesh_file import MESH_SUFFIXES
from handanim.project.document import Project
from handanim.project.file.storage import SUFFIX
from handanim.project.viewpoint import CAMERAS, VIEWPOINTS, view_name
from handanim.stimuli.variations import levels, recipe
from handanim.ui.common import (
    plots,  # noqa: F401  (sets pyqtgraph's colours)
    theme,
    widgets,
)
from handanim.ui.common.fields import PathField
from handanim.ui.common.file_dialogs import ask_file
from handanim.ui.vary.factor_names import level_title, unit_of
from handanim.ui.vary.level_fields import (
    DetourField,
    JointsField,
    LevelField,
    ListField,
    MomentField,
    VectorField,
    narrow,
)

_FILES = {"model": "model's file", "blend_with": "project to blend with"}
_OBJECT_FILES = f"Projects and meshes ({' '.join(f'*{ending}' for ending in (SUFFIX, *MESH_SUFFIXES))})"
_STEPS = {" mm": 5.0, "°": 5.0, " g": 100.0}
_FEWEST_GRASPS = 3  # on offer, since a take's may not have been proposed yet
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

    def show_points(self, points: list[list[float]]) -> None:
        """A warp with another number of points is shown by where it passes the handles' usual places."""
        if len(points) != len(self.handles):
            warp = PchipInterpolator(*np.array([[0, 0], *points, [1, 1]]).T)
            points = [[fraction, float(warp(fraction))] for fraction in _WARP_HANDLES]
        for handle, point in zip(self.handles, points, strict=True):
            handle.setPos(*point)

    def _moved(self) -> None:
        fractions = np.linspace(0, 1, 60)
        self._curve.setData(fractions, PchipInterpolator(*np.array([[0, 0], *self.points(), [1, 1]]).T)(fractions))
        self.edited.emit()


class FactorEditor:
    """`value` gives the level as a design file would."""

    widget: QWidget
    _read: Callable[[], Any]
    _write: Callable[[Any], object]

    def __init__(self, name: str, project: Project, changed: Callable[[], object]) -> None:
        self._name = name
        self._changed = changed
        factor = recipe.FACTORS[name]
        parse = factor.metadata["parse"]
        angles = project.hand.skeleton.dof_names
        fields: dict[object, Callable[[], LevelField]] = {
            levels.vector: lambda: VectorField(unit_of(name)),
            levels.moment: MomentField,
            levels.joint_groups: lambda: JointsField(angles),
            levels.chain: lambda: ListField(lambda: VectorField(" mm")),
            levels.offsets: lambda: ListField(lambda: DetourField(angles)),
        }
        if isinstance(parse, levels.Number):
            self._number(parse)
        elif parse is levels.flag:
            self.widget = tick = widgets.check_box("")
            self._bind(tick.isChecked, tick.setChecked, tick.toggled)
        elif isinstance(parse, levels.Choice):
            self._choices(parse.names)
            if parse.colours:
                self._browse_with("Choose another colour", "palette-outline", self._ask_colour)
        elif isinstance(parse, levels.ObjectChoice):
            self._choices(parse.names)
            self._browse_with("Choose a project or a mesh", "file-search-outline", self._ask_object)
        elif parse in (view_name, levels.grasp_number):
            self._choices(())
        elif parse is levels.warp_points:
            self.widget = self.warp = WarpEditor()
            self._bind(self.warp.points, self.warp.show_points, self.warp.edited)
        elif parse is levels.file_name:
            self.widget = path = PathField(_FILES.get(name, "file"), placeholder="none")
            self._bind(lambda: str(path.optional or ""), path.edit.setText, path.chosen)
        elif parse in fields:
            self.widget = self.field = fields[parse]()
            self._bind(self.field.level, self.field.show_level, self.field.edited)
        else:
            self.widget = line = QLineEdit()
            self._bind(line.text, lambda level: line.setText(str(level)), line.editingFinished)
        self.widget.setToolTip(widgets.tip(factor.metadata["about"].replace("`", "")))
        self._is_showing = False
        self._level: Any = None
        self.show(factor.default)
        self.follow(project)

    def value(self) -> Any:
        return self._level

    def show(self, level: Any) -> None:
        """It is kept exactly until the user edits it, even if the fields can only come near."""
        self._level = recipe.as_data(level)
        self._is_showing = True
        self._write(self._level)
        self._is_showing = False

    def follow(self, project: Project) -> None:
        """Offer the take's own viewpoints and grasps. What is chosen stays."""
        if self._name == "view":
            names = (*VIEWPOINTS, CAMERAS, *(viewpoint.name for viewpoint in project.viewpoints))
        elif self._name == "grasp":
            names = (levels.ALL_GRASPS, *map(str, range(1, max(len(project.grasps), _FEWEST_GRASPS) + 1)))
        else:
            return
        if names != tuple(self.box.itemText(index) for index in range(self.box.count())):
            with widgets.quietly(self.box):
                self.box.clear()
                for name in names:
                    self.box.addItem(name, name)
                if str(self._level) not in names:  # its viewpoint was removed
                    self._level = names[0]
                self._select(self._level)

    def _bind(self, read: Callable[[], Any], write: Callable[[Any], object], edited: SignalInstance) -> None:
        self._read = read
        self._write = write
        edited.connect(lambda *_: self._edited())

    def _edited(self) -> None:
        if not self._is_showing:
            self._level = self._read()
            self._changed()

    def _number(self, limits: levels.Number) -> None:
        unit = unit_of(self._name)
        step = 1.0 if self._name == "seed" else _STEPS.get(unit, 0.05)
        self.widget = self.number = widgets.number(limits.low, limits.high, 0, unit, 2 if step < 1 else 0, step)
        self._bind(self.number.value, self.number.setValue, self.number.valueChanged)

    def _choices(self, names: tuple[str, ...]) -> None:
        self.widget = self.box = narrow(widgets.choice([(name, name) for name in names]))
        self._bind(self.box.currentData, self._select, self.box.currentIndexChanged)

    def _select(self, level: object) -> None:
        if self.box.findData(str(level)) < 0:
            self.box.addItem(level_title(self._name, level), str(level))
        widgets.select(self.box, str(level))

    def _browse_with(self, text: str, icon: str, ask: Callable[[], object]) -> None:
        self.browse = widgets.action(self.box, text, ask, icon=icon)
        self.widget = widgets.holder(widgets.row(self.box, widgets.tool_button(self.browse), spacing=3))

    def _ask_object(self) -> None:
        path = ask_file(self.box, "Choose a project or a mesh", _OBJECT_FILES)
        if path:
            self._select(str(path))

    def _ask_colour(self) -> None:
        colour = QColorDialog.getColor(parent=self.box)
        if colour.isValid():
            self._select(colour.name())
