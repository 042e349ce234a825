"""The commands that steer the viewport, as a menu and as a toolbar."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QSurfaceFormat
from PySide6.QtWidgets import QMainWindow, QMenu, QSlider, QToolBar, QToolButton

from handanim.core.arrays import Floats
from handanim.effectors.effector import EFFECTORS
from handanim.project.figure_placement import ACTOR
from handanim.render.stereo import QUAD_BUFFER, STEREO_CHOICES, StereoMode
from handanim.scene.studio import LIGHTINGS, TABLES
from handanim.ui.animate.object_mover import ObjectMover, ObjectSizer
from handanim.ui.animate.wrist_mover import WristMover
from handanim.ui.common import theme, widgets
from handanim.ui.viewport.object_tool import ObjectTool
from handanim.ui.viewport.viewpoint_menu import ViewpointMenu
from handanim.ui.viewport.viewport import Viewport

Mover = WristMover | ObjectMover | ObjectSizer
_SWITCHES = (
    ("trajectories", "Marker &Trajectories", "T", "vector-curve"),
    ("walls", "Paths on Three &Walls", "B", "cube-outline"),
    ("goal_lines", "Lines to &Goals", "", "vector-line"),
    ("landmarks", "Tracked &Landmarks", "", "dots-hexagon"),
    ("swap_eyes", "S&wap Eyes", "X", "swap-horizontal"),
    ("test_card", "Left/Right Test &Card", "Ctrl+T", "card-bulleted-outline"),
)
_ALL_VIEWS = "all views"
_STEP_MM = 1.0
_STEP_RADIANS = np.radians(1.0)
_NUDGE_PIXELS = 0.25
_ARROWS = {"Right": (0, 1), "Left": (0, -1), "Up": (1, 1), "Down": (1, -1), "PgDown": (2, 1), "PgUp": (2, -1)}
_TURNS = {"Down": (0, 1), "Up": (0, -1), "Right": (1, 1), "Left": (1, -1), "PgUp": (2, 1), "PgDown": (2, -1)}


def _has(owner: object, attribute: str, value: object) -> bool:
    return bool(getattr(owner, attribute) == value)


def to_world(viewport: Viewport, motion: Floats) -> tuple[Floats, Floats]:
    """A shift and a turn along the screen's axes (right, up, toward the viewer), in world axes."""
    shift, turn = motion.reshape(2, 3) @ viewport.sights()[viewport.display.active_eye].screen_axes
    return shift, turn


def new_mover(viewport: Viewport) -> Mover:
    """For one gesture of the SpaceMouse or the keyboard: the selected object's while its tool is in use."""
    index = viewport.session.object_index
    if isinstance(viewport.tool, ObjectTool) and index is not None:
        return viewport.tool.mover(index, viewport.sights()[viewport.display.active_eye])
    return WristMover(viewport.session)


class ViewControls(QObject):
    def __init__(self, window: QMainWindow, viewport: Viewport) -> None:
        super().__init__(window)
        self._window = window
        self._viewport = viewport
        self._display = viewport.display
        self._states: dict[QAction, Callable[[], bool]] = {}
        display = self._display
        session = viewport.session
        self.tools = [
            self._radio(text, partial(viewport.use, tool), partial(_has, viewport, "tool", tool), key, icon, about)
            for tool, text, key, icon, about in (
                (viewport.pose_tool, "&Pose", "P", "axis-arrow", "Drag the wrist and the fingertips"),
                (viewport.marker_tool, "&Marker", "M", "crosshairs", "Place the selected marker in two or more views"),
                (
                    viewport.correct_tool,
                    "Co&rrect",
                    "R",
                    "vector-point-edit",
                    "Move a tracked landmark, and refit nearby",
                ),
                (viewport.move_tool, "&Object", "G", "cube-outline", "Move and turn the selected object"),
                (viewport.size_tool, "Si&ze Object", "Z", "resize", "Drag the sides of the selected object"),
            )
        ]
        self.modes = [
            self._radio(
                "&Constrained",
                lambda: session.set_modes(constrained=not session.constrained),
                lambda: session.constrained,
                "C",
                "magnet-on",
                "While the wrist moves, the fingers keep to their goals",
            ),
            self._radio(
                "&Auto Key",
                lambda: session.set_modes(auto_key=not session.auto_key),
                lambda: session.auto_key,
                "A",
                "record-circle-outline",
                "Every change of pose sets keys; without it, press S",
            ),
        ]
        self.filmed = self._radio(
            "&Movie Cameras",
            lambda: display.set(free=False),
            lambda: not display.free,
            "8",
            "video-outline",
            "See the hand over the movie",
        )
        self.free = self._radio(
            "Free &Orbit",
            lambda: display.set(free=True),
            lambda: display.free,
            "9",
            "rotate-orbit",
            "Drag to orbit, Shift+drag to pan",
        )
        self.grid = self._radio(
            "All &Views",
            lambda: display.set(grid=not display.in_grid, free=False, rectifier=None),
            lambda: display.in_grid,
            "V",
            "view-grid-outline",
            "Show every camera's movie in a grid, or only the stereo pair",
        )
        self.fit = [
            widgets.action(window, "Fit &Take", display.fit_take, "0", "fit-to-screen-outline", "Show all of the take"),
            widgets.action(window, "Fit &Hand or Object", self._fit, "F", "magnify-scan", "Zoom to the hand or object"),
        ]
        self.switches = {
            name: self._radio(text, partial(self._flip, name), partial(getattr, display, name), key, icon)
            for name, text, key, icon in _SWITCHES
        }
        self.stereo = {
            name: self._radio(
                name.capitalize(),
                partial(self.choose_stereo, name),
                partial(_has, self, "_stereo_name", name),
                str(key),
            )
            for key, name in enumerate(STEREO_CHOICES, start=1)
        }
        self._stereo_box = widgets.choice(
            [(name.capitalize(), str(name)) for name in STEREO_CHOICES], self.choose_stereo, "Stereo mode (1 to 7)"
        )
        self._opacity = widgets.make(
            QSlider,
            Qt.Orientation.Horizontal,
            maximum=100,
            toolTip="Opacity of the hand and the objects over the movie",
        )
        self._opacity.setFixedWidth(64)
        self._opacity.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._opacity.valueChanged.connect(lambda percent: display.set(opacity=percent / 100))
        self._bind_arrow_keys()
        viewport.tool_changed.connect(self._refresh)

    def _radio(
        self,
        text: str,
        run: Callable[[], object],
        state: Callable[[], bool],
        key: str = "",
        icon: str = "",
        about: str = "",
    ) -> QAction:
        """An action whose tick always shows `state`."""
        action = widgets.action(self._window, text, run, key, icon, about)
        action.setCheckable(True)
        action.triggered.connect(self._refresh)
        self._states[action] = state
        return action

    def _fit(self) -> None:
        index = self._viewport.session.object_index
        if isinstance(self._viewport.tool, ObjectTool) and index is not None:
            self._display.fit_object(index)
        else:
            self._display.fit_hand()

    def _flip(self, name: str) -> None:
        self._display.set(**{name: not getattr(self._display, name)})

    @property
    def _stereo_name(self) -> str:
        if self._display.in_grid:
            return _ALL_VIEWS
        return QUAD_BUFFER if self._display.quad_buffer else str(self._display.mode)

    def choose_stereo(self, name: str) -> None:
        if name == _ALL_VIEWS:
            self._display.set(grid=True, free=False, rectifier=None)
        elif name != QUAD_BUFFER:
            self._display.set(mode=StereoMode(name), quad_buffer=False, grid=False)
        elif refusal := self._viewport.quad_buffer_refusal():
            self._viewport.session.settings.setValue(
                "quad_buffer_next_start", not QSurfaceFormat.defaultFormat().stereo()
            )
            self._refresh()
            self._viewport.session.failed.emit(refusal, "")
        else:
            self._display.set(mode=StereoMode.LEFT, quad_buffer=True, grid=False)

    def _bind_arrow_keys(self) -> None:
        for key, (axis, sign) in _ARROWS.items():
            widgets.action(
                self._window, "Move wrist or object", partial(self._step, axis, sign * _STEP_MM), f"Shift+{key}"
            )
            if axis < 2:
                shift = np.eye(2)[axis] * [1, -1] * sign * _NUDGE_PIXELS
                widgets.action(
                    self._window, "Nudge marker", partial(self._viewport.marker_tool.nudge, shift), f"Alt+{key}"
                )
        for key, (axis, sign) in _TURNS.items():
            widgets.action(
                self._window, "Turn wrist or object", partial(self._step, 3 + axis, sign * _STEP_RADIANS), f"Ctrl+{key}"
            )

    def _step(self, axis: int, amount: float) -> None:
        new_mover(self._viewport).move_by(*to_world(self._viewport, amount * np.eye(6)[axis]))

    def fill_menu(self, menu: QMenu) -> None:
        display = self._display
        window = self._window
        menu.addActions([self.filmed, self.grid, self.free])
        menu.addMenu(ViewpointMenu(menu, self._viewport.session, display))
        menu.addActions(self.fit)
        menu.addSeparator()
        menu.addMenu("&Stereo Mode").addActions(list(self.stereo.values()))
        menu.addActions([self.switches["swap_eyes"], self.switches["test_card"]])
        menu.addAction(widgets.action(window, "Work in the Other &Eye", display.work_in_next, "E"))
        menu.addSeparator()
        menu.addActions(list(self.switches.values())[:4])
        looks = menu.addMenu("Hand &Looks Like")
        for name in (*EFFECTORS, ACTOR):
            looks.addAction(
                self._radio(
                    name.capitalize(), partial(display.set, effector=name), partial(_has, display, "effector", name)
                )
            )
        for title, setting, names in (("Studio Ta&ble", "table", TABLES), ("Studio L&ighting", "lighting", LIGHTINGS)):
            choices = menu.addMenu(title)
            for name in names:
                choose = partial(display.set, **{setting: name})
                choices.addAction(self._radio(name.capitalize(), choose, partial(_has, display, setting, name)))
        self._refresh()

    def fill_toolbar(self, bar: QToolBar, set_key: QAction) -> None:
        for group in (self.tools[:4], [*self.modes, set_key]):
            for action in group:
                button = widgets.tool_button(action, with_text=True)
                button.setIconSize(bar.iconSize())
                bar.addWidget(button)
            bar.addSeparator()
        bar.addActions([self.filmed, self.free, *self.fit])
        bar.addSeparator()
        bar.addWidget(self._stereo_box)
        bar.addAction(self.switches["swap_eyes"])
        guides = widgets.make(QToolButton, icon=theme.icon("layers-outline"), toolTip="What is drawn over the scene")
        guides.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        guides.addActions(list(self.switches.values())[:4])
        bar.addWidget(guides)
        bar.addWidget(widgets.holder(widgets.row(widgets.label("Opacity", "hint"), self._opacity, None, margin=4)))

    def _refresh(self) -> None:
        for action, state in self._states.items():
            action.setChecked(state())
        project = self._viewport.session.project
        self.filmed.setEnabled(project.cameras is not None)
        self.grid.setVisible(len(self._display.filmed_cameras) > 2)
        self.grid.setEnabled(self.grid.isVisible() and self._display.guest is None)
        self.tools[2].setEnabled(project.tracks is not None)
        self._opacity.setEnabled(not self._display.free)
        with widgets.quietly(self._opacity):
            self._opacity.setValue(round(100 * self._display.opacity))
        self._refresh_stereo_box()

    def _refresh_stereo_box(self) -> None:
        """It offers the grid last, if the take has one. A single view has no mode to choose."""
        box = self._stereo_box
        is_offered = box.findData(_ALL_VIEWS) >= 0
        if self.grid.isEnabled() and not is_offered:
            box.addItem(_ALL_VIEWS.capitalize(), _ALL_VIEWS)
        elif is_offered and not self.grid.isEnabled():
            box.removeItem(box.count() - 1)
        box.setPlaceholderText("One view")
        box.setCurrentIndex(box.findData(self._stereo_name))
        box.setEnabled(box.currentIndex() >= 0)
