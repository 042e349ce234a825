"""The Scene dock: up, the table, the object and the events."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QGridLayout

from handanim.core.arrays import Floats
from handanim.editing import grasp_edits, object_edits, scene_edits
from handanim.editing.proposals import propose
from handanim.formats.models.mesh_file import MESH_SUFFIXES
from handanim.kinematics.events import EVENTS
from handanim.project.document import Project
from handanim.ui.common import widgets
from handanim.ui.common.file_dialogs import ask_file
from handanim.ui.common.panel import DockPanel
from handanim.ui.viewport.pick_tools import PointPicker
from handanim.ui.workbench import Workbench

_TURN_STEP = np.radians(15.0)


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._up = widgets.hint()
        on_table = [f"a {nth} point on the table" for nth in ("first", "second", "third")]
        self.click_table = widgets.button(
            "Click the table",
            partial(self._ask, "Set the table", on_table, scene_edits.set_table_through),
            "table-furniture",
            "Three points on the table give its plane, and up",
        )
        upright = ["the foot of something upright", "its top"]
        self.click_up = widgets.button(
            "Click up",
            partial(self._ask, "Set up", upright, lambda project, ends: scene_edits.set_up_along(project, *ends)),
            "arrow-up",
            "Two points, one above the other",
        )
        self.axis = widgets.choice(
            [("Other", None), *((f"{sign}{name}", sign + name) for name in "xyz" for sign in "+−")],
            self._set_axis,
            "A world axis that points up",
        )
        self.has_table = widgets.check_box("Table at")
        self.table = widgets.number(-1e6, 1e6, 0, " mm", about="The table's height along up")
        self.has_table.clicked.connect(self._set_height)
        self.table.valueChanged.connect(self._set_height)
        self.shape = widgets.choice(
            [
                ("None", None),
                *((kind.capitalize() + "…" * (kind == "mesh"), kind) for kind in (*object_edits.SOLIDS, "mesh")),
            ],
            self._set_shape,
        )
        self.size_boxes = [widgets.number(1, 2000, 50, about=f"{name} in mm") for name in ("Width", "Depth", "Height")]
        self.place_boxes = [
            widgets.number(-1e6, 1e6, about=f"{name} in mm")
            for name in ("To the actor's right", "Away from the actor", "Up")
        ]
        for box in (*self.size_boxes, *self.place_boxes):
            box.valueChanged.connect(self._set_geometry)
        self.click_object = widgets.button(
            "Click its top",
            partial(
                self._ask,
                "Place object",
                ["the middle of the object's top"],
                lambda project, top: object_edits.place_object_top(project, top[0]),
            ),
            "cursor-default-click-outline",
            "Stand the object where you click it in both eyes",
        )
        self.in_grip = widgets.button(
            "Put in the grip",
            self._put_in_grip,
            "hand-okay",
            "Fit it between thumb and fingers in this frame, and make that the contact",
        )
        self._object_actions = [
            widgets.action(self, "Turn it left", partial(self._turn, _TURN_STEP), icon="rotate-left"),
            widgets.action(self, "Turn it right", partial(self._turn, -_TURN_STEP), icon="rotate-right"),
            widgets.action(self, "Colour", self._ask_colour, icon="palette-outline"),
        ]
        self.propose = widgets.button(
            "Propose what is missing",
            lambda: self.session.edit_later("Propose", lambda project, _: propose(project)),
            "auto-fix",
            "Find the events, the table and the object from the grasp",
        )
        table = widgets.form(("Up is", self.axis))
        table.addRow(self.has_table, self.table)
        shape = widgets.row(self.shape, *map(widgets.tool_button, self._object_actions), spacing=2)
        self.scroll_with(
            widgets.column(
                self.propose,
                *(widgets.heading("Table and up"), self._up, widgets.row(self.click_table, self.click_up), table),
                widgets.heading("Object"),
                widgets.form(
                    ("Shape", shape),
                    ("Size", widgets.row(*self.size_boxes, spacing=3)),
                    ("Centre", widgets.row(*self.place_boxes, spacing=3)),
                ),
                widgets.row(self.click_object, self.in_grip),
                *(
                    widgets.heading("Events"),
                    widgets.hint("The object follows the hand from contact to release."),
                    self._event_rows(),
                    None,
                ),
            )
        )
        self.watch(self.session.changed)

    def _event_rows(self) -> QGridLayout:
        grid = widgets.make(QGridLayout, verticalSpacing=3)
        self.set_event = {}
        self._event_times = {}
        grid.setColumnStretch(1, 1)
        for row, name in enumerate(EVENTS):
            self._event_times[name] = widgets.label("", "hint")
            self.set_event[name] = widgets.button(
                "Here", partial(self._set_event, name, True), about="Set it at the playhead"
            )
            clear = widgets.tool_button(
                widgets.action(self, "Clear", partial(self._set_event, name, False), icon="close")
            )
            for column, widget in enumerate(
                (
                    widgets.label(name.replace("_", " ").capitalize()),
                    self._event_times[name],
                    self.set_event[name],
                    clear,
                )
            ):
                grid.addWidget(widget, row, column)
        return grid

    def _ask(self, label: str, wanted: Sequence[str], edit: Callable[[Project, Floats], Project]) -> None:
        viewport = self.bench.viewport
        viewport.use(
            PointPicker(
                self.session,
                viewport.display,
                wanted,
                lambda points: self.session.edit(label, lambda project: edit(project, points)),
            )
        )

    def _set_axis(self, axis: str | None) -> None:
        if axis:
            up = np.eye(3)["xyz".index(axis[1])] * (1 if axis[0] == "+" else -1)
            lowest = float(np.min(self.session.project.landmarks() @ up - self.session.project.hand.radii))
            self.session.edit("Set up", lambda project: scene_edits.set_table(project, up, lowest))

    def _set_height(self) -> None:
        height = self.table.value() if self.has_table.isChecked() else None
        self.session.edit("Set the table", lambda project: scene_edits.set_table(project, project.stage.up, height))

    def _set_shape(self, kind: str | None) -> None:
        if kind == "mesh":
            patterns = " ".join(f"*{suffix}" for suffix in MESH_SUFFIXES)
            if path := ask_file(self, "Choose the object's mesh", f"Meshes ({patterns})"):
                self.session.edit_later("Load object", lambda project, _: object_edits.set_object(project, path))
        else:
            self.session.edit("Set object", lambda project: object_edits.set_object(project, kind))
        self.refresh()

    def _set_geometry(self) -> None:
        size = np.array([box.value() for box in self.size_boxes])
        position = self.session.project.stage.axes @ [box.value() for box in self.place_boxes]
        self.session.edit("Change object", partial(object_edits.change_object, index=0, size=size, position=position))

    def _turn(self, angle: float) -> None:
        self.session.edit("Turn object", partial(object_edits.turn_object, index=0, angle=angle))

    def _ask_colour(self) -> None:
        chosen = QColorDialog.getColor(QColor.fromRgbF(*self.session.project.objects[0].colour), self)
        if chosen.isValid():
            colour = (chosen.redF(), chosen.greenF(), chosen.blueF())
            self.session.edit("Colour object", partial(object_edits.colour_object, index=0, colour=colour))

    def _put_in_grip(self) -> None:
        self.session.edit(
            "Put object in the grip",
            lambda project: object_edits.put_object_in_grip(project, self.session.playhead.time),
        )

    def _set_event(self, name: str, here: bool) -> None:
        self.session.edit(
            "Set event",
            lambda project: grasp_edits.set_event(project, name, self.session.playhead.time if here else None),
        )

    def refresh(self) -> None:
        project = self.session.project
        stage = project.stage
        thing = project.target
        direction = ", ".join(f"{value:.2f}" for value in stage.up)
        self._up.setText(f"Up is ({direction})" + (", guessed from the movement." if stage.guessed else "."))
        strongest = int(np.argmax(np.abs(stage.up)))
        widgets.select(
            self.axis,
            "+−"[int(stage.up[strongest] < 0)] + "xyz"[strongest] if abs(stage.up[strongest]) > 0.9999 else None,
        )
        widgets.select(self.shape, thing and thing.shape.kind)
        self.has_table.setChecked(stage.table is not None)
        boxes = [*self.size_boxes, *self.place_boxes]
        with widgets.quietly(self.table, *boxes):
            self.table.setValue(self.table.value() if stage.table is None else stage.table)
            for box, value in zip(
                boxes, [*thing.size, *thing.position @ project.stage.axes] if thing else (), strict=False
            ):
                box.setValue(value)
        widgets.enable(thing is not None, *boxes, *self._object_actions)
        self.table.setEnabled(stage.table is not None)
        for name, label in self._event_times.items():
            time = project.events.get(name)
            label.setText(
                "not set" if time is None else f"frame {project.frames[project.frame_at(time)]}, {time:.2f} s"
            )
