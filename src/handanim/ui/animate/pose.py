"""The Pose dock: every degree of freedom, with locks, rest weights, grips and solving."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QGridLayout, QMenu, QToolButton

from handanim.editing import posing
from handanim.editing.key_edits import channel_groups
from handanim.editing.wrist_angles import from_wrist_angles, to_wrist_angles
from handanim.keyframe.animation import POSITION, ROTATION
from handanim.ui.animate.angle_slider import STEPS_PER_DEGREE, AngleSlider
from handanim.ui.animate.wrist_mover import WristMover
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.common.pose_fields import place_row, turn_row
from handanim.ui.workbench import Workbench

_JOINT_NAMES = {
    "mcp": "Knuckle",
    "pip": "Middle joint",
    "dip": "End joint",
    "ip": "End joint",
    "spread": "Spread",
    "opposition": "Opposition",
}


def joint_title(channel: str) -> str:
    return _JOINT_NAMES[channel.split("_")[1]]


def _bare(box: QDoubleSpinBox) -> QDoubleSpinBox:
    box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
    return box


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        session = self.session
        self.locks: dict[str, QToolButton] = {}
        self.sliders: dict[str, AngleSlider] = {}
        self.weights: dict[str, QDoubleSpinBox] = {}
        self._lock_icons = theme.icon("lock-open-variant-outline", theme.DISABLED), theme.icon("lock", theme.KEY)
        self._gesture: object = None
        self.grip = widgets.button(
            "Grip", lambda: None, "hand-back-right-outline", "Put the fingers into a preset grip"
        )
        menu = QMenu(self.grip)
        for name in posing.grips():
            menu.addAction(name.capitalize(), partial(self._grip, name))
        self.grip.setMenu(menu)
        self.solve_fingers = widgets.button(
            "Fingers", partial(self._solve, False), "target", "Draw the fingers to their markers"
        )
        self.solve_hand = widgets.button(
            "Hand", partial(self._solve, True), "target", "Move the wrist and the fingers to meet the markers"
        )
        blend = widgets.number(
            0,
            200,
            session.blend_frames,
            " frames",
            0,
            about="A change of pose fades out over this many frames to each side",
        )
        blend.valueChanged.connect(lambda frames: setattr(session, "blend_frames", round(frames)))
        place = place_row()
        turn = turn_row()
        place.edited.connect(self._place_wrist)
        turn.edited.connect(self._turn_wrist)
        self.position = place.boxes
        self.turn = turn.boxes
        wrist = widgets.form()
        place.add_to(wrist, "Place", self._lock(POSITION))
        turn.add_to(wrist, "Turn", self._lock(ROTATION))
        wrist.addRow(widgets.label("Blend"), blend)
        commands = widgets.row(self.grip, self.solve_fingers, self.solve_hand, spacing=4)
        self.scroll_with(
            widgets.column(commands, widgets.heading("Wrist"), wrist, self._finger_rows(), None, spacing=4)
        )
        self.watch(session.changed, session.playhead.moved)

    def _finger_rows(self) -> QGridLayout:
        grid = widgets.make(QGridLayout, horizontalSpacing=3, verticalSpacing=2)
        limits = self.session.project.joint_limits()
        grid.setColumnStretch(0, 1)
        for digit, names in list(channel_groups(self.session.project).items())[2:7]:
            grid.addWidget(widgets.heading(digit), grid.rowCount(), 0)
            if not self.sliders:
                grid.addWidget(widgets.heading("Rest"), grid.rowCount() - 1, 1)
            for name in names:
                slider = self.sliders[name] = AngleSlider(joint_title(name), *np.degrees(limits[name]))
                slider.sliderPressed.connect(lambda: setattr(self, "_gesture", object()))
                slider.valueChanged.connect(partial(self._bend, name))
                weight = self.weights[name] = _bare(
                    widgets.number(0, 999, 1, about="How strongly solving draws this joint to its rest")
                )
                weight.setFixedWidth(44)
                weight.setStyleSheet("padding: 0 2px; min-height: 0; border-color: transparent")
                weight.valueChanged.connect(partial(self._weigh, name))
                row = grid.rowCount()
                for column, widget in enumerate((slider, weight, self._lock(name))):
                    grid.addWidget(widget, row, column)
        return grid

    def _lock(self, name: str) -> QToolButton:
        button = self.locks[name] = widgets.make(
            QToolButton, checkable=True, toolTip="Lock: dragging and solving leave this alone"
        )
        button.setFixedSize(22, 20)
        button.setFocusPolicy(self.grip.focusPolicy())
        button.clicked.connect(
            lambda: self.session.edit("Lock", lambda project: project.with_hand(locked=project.locked ^ {name}))
        )
        return button

    def _weigh(self, name: str, weight: float) -> None:
        self.session.edit(
            "Set rest weight", lambda project: project.with_hand(rest_weights={**project.rest_weights, name: weight})
        )

    def _bend(self, name: str, steps: int) -> None:
        pose = self.session.pose
        angles = pose.angles.copy()
        angles[self.session.project.hand.skeleton.dof_index(name)] = np.radians(steps / STEPS_PER_DEGREE)
        self.session.set_pose(
            "Bend joint", replace(pose, angles=angles), self._gesture if self.sliders[name].isSliderDown() else None
        )

    def _place_wrist(self, axis: int, value: float) -> None:
        pose = self.session.pose
        WristMover(self.session).move_to(np.where(np.arange(3) == axis, value, pose.position), pose.rotation)

    def _turn_wrist(self, axis: int, value: float) -> None:
        project = self.session.project
        pose = self.session.pose
        angles = np.where(np.arange(3) == axis, value, to_wrist_angles(project, pose.rotation))
        WristMover(self.session).move_to(pose.position, from_wrist_angles(project, angles))

    def _grip(self, name: str) -> None:
        self.session.set_pose(
            f"{name.capitalize()} grip", posing.gripping(self.session.project, self.session.pose, name)
        )

    def _solve(self, move_wrist: bool) -> None:
        session = self.session
        session.set_pose("Solve", posing.solved_pose(session.project, session.playhead.time, session.pose, move_wrist))

    def refresh(self) -> None:
        project = self.session.project
        pose = self.session.pose
        with widgets.quietly(*self.position, *self.turn, *self.sliders.values(), *self.weights.values()):
            for box, value in zip(
                [*self.position, *self.turn], [*pose.position, *to_wrist_angles(project, pose.rotation)], strict=True
            ):
                box.setValue(value)
                box.setEnabled((POSITION if box in self.position else ROTATION) not in project.locked)
            for name, angle in zip(project.hand.skeleton.dof_names, np.degrees(pose.angles), strict=True):
                self.sliders[name].setValue(round(angle * STEPS_PER_DEGREE))
                self.sliders[name].setEnabled(name not in project.locked)
                weight = project.rest_weights.get(name, 1.0)
                if self.weights[name].value() != weight:
                    self.weights[name].setValue(weight)
        for name, button in self.locks.items():
            if button.icon().isNull() or button.property("locked") != (name in project.locked):
                button.setProperty("locked", name in project.locked)
                button.setChecked(name in project.locked)
                button.setIcon(self._lock_icons[name in project.locked])
        has_goals = posing.marker_goals(project, self.session.playhead.time) is not None
        widgets.enable(has_goals, self.solve_fingers, self.solve_hand)
