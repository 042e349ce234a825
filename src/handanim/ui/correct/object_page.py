"""The Scene dock's page for the objects."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QWidget

import handanim
from handanim.core.arrays import Floats
from handanim.editing import object_edits
from handanim.editing.object_paths import rest_at
from handanim.editing.object_shapes import LEAST_SIZE_MM, end_widths
from handanim.editing.object_supports import clearance, support
from handanim.editing.wrist_angles import from_wrist_angles, to_wrist_angles
from handanim.formats.models.mesh_file import MESH_SUFFIXES
from handanim.project.document import Project
from handanim.project.placement import placement
from handanim.ui.common import widgets
from handanim.ui.common.file_dialogs import ask_file
from handanim.ui.common.origin_list import OriginList
from handanim.ui.common.pose_fields import NumberRow, place_row, turn_row
from handanim.ui.correct.table_page import edit_by_points
from handanim.ui.viewport.pick_tools import PixelPicker
from handanim.ui.workbench import Workbench

_SHAPE_NAMES = {"box": "Box", "cylinder": "Cylinder", "sphere": "Ellipsoid", "turned": "Turned", "mesh": "Mesh"}
_GREATEST_SIZE_MM = 2000.0
_TOUCHING_MM = 0.05  # less than the fields show


class ObjectPage(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._session = bench.session
        layout = widgets.column(*self._list_rows(), self._fields(), *self._placing_rows())
        self.setLayout(layout)

    def _list_rows(self) -> list[widgets.Item]:
        self.find_all = widgets.button(
            "Find objects", self._find_all, "cube-scan", "Find the objects in the movies, and make the hand hold them"
        )
        self.click_missed = widgets.button(
            "Click a missed object", self._ask_for_missed, about="One click on it, in one view, is enough"
        )
        self.list = OriginList("Object", "Shape", renames=True)
        self.list.chosen.connect(self._bench.viewport.take_up_object)
        self.list.renamed.connect(self._rename)
        action = partial(widgets.action, self)
        self.add = action("Add an object", self._add, icon="plus")
        self.rename = action("Rename it", self.list.start_renaming, icon="pencil-outline")
        self.colour = action("Colour it", self._ask_colour, icon="palette-outline")
        remove = partial(self._edit, "Remove object", object_edits.remove_object)
        self.remove = action("Remove it", remove, icon="trash-can-outline")
        viewport = self._bench.viewport
        self.moving = action(
            "Move", partial(viewport.use, viewport.move_tool), "", "axis-arrow", "Move and turn it (G)"
        )
        self.sizing = action("Size", partial(viewport.use, viewport.size_tool), "", "resize", "Drag its sides (Z)")
        for tool in (self.moving, self.sizing):
            tool.setCheckable(True)
        tools = [widgets.tool_button(each, with_text=True) for each in (self.moving, self.sizing)]
        edits = map(widgets.tool_button, (self.add, self.rename, self.colour, self.remove))
        return [widgets.row(self.find_all, self.click_missed), self.list, widgets.row(*tools, None, *edits, spacing=2)]

    def _fields(self) -> QWidget:
        self.shape = widgets.choice(
            [(name + "…" * (kind == "mesh"), kind) for kind, name in _SHAPE_NAMES.items()],
            self._set_shape,
            "Turned is for cups, bottles and cans. A mesh of your own takes over the object's place and path",
        )
        limits = (LEAST_SIZE_MM, _GREATEST_SIZE_MM)
        self.extents = NumberRow(["width, mm", "depth, mm", "height, mm"], *limits, "", "It stays on its support")
        self.ends = NumberRow(["foot, mm", "rim, mm"], *limits, "", "Its width at the bottom and at the top")
        self.hollow = widgets.check_box("Hollow", "It is open at the top, like a cup")
        self.place = place_row()
        self.turn = turn_row()
        self.extents.edited.connect(self._set_extent)
        self.ends.edited.connect(lambda end, width: self._set_ends(**{("foot", "rim")[end]: width}))
        self.hollow.clicked.connect(lambda hollow: self._set_ends(hollow=hollow))
        self.place.edited.connect(self._set_place)
        self.turn.edited.connect(self._set_turn)
        self._form = widgets.form(("Shape", self.shape))
        self.extents.add_to(self._form, "Size")
        self.ends.add_to(self._form, "Ends", self.hollow)
        self.ends.grid.setColumnStretch(2, 1)
        self.place.add_to(self._form, "Place")
        self.turn.add_to(self._form, "Turn")
        self._all_fields = widgets.holder(self._form)
        return self._all_fields

    def _placing_rows(self) -> list[widgets.Item]:
        self.state = widgets.hint()
        self.stand = widgets.button(
            "Stand on the table",
            lambda: self._edit("Stand object", object_edits.stand_object, time=self._session.playhead.time),
            "arrow-collapse-down",
            "Set it upright, and exactly on the table or on the object under it",
        )
        self.click_top = widgets.button(
            "Click its top",
            partial(edit_by_points, self._bench, "Place object", ["the middle of the object's top"], self._with_top),
            "cursor-default-click-outline",
            "Stand the object where you click it in both eyes",
        )
        self.in_grip = widgets.button(
            "Put in the grip",
            self._put_in_grip,
            "hand-okay",
            "Centre it between thumb and index finger in this frame. Its grasp keeps its contact",
        )
        return [self.state, self.stand, widgets.row(self.click_top, self.in_grip)]

    def _edit(self, label: str, edit: Callable[..., Project], **arguments: Any) -> None:
        """Of the selected object."""
        index = self._session.object_index
        if index is not None:
            self._session.edit(label, partial(edit, index=index, **arguments))

    def _find_all(self) -> None:
        self._session.edit_later(
            "Find objects", lambda project, progress: handanim.find_objects(project, progress=progress)
        )

    def _ask_for_missed(self) -> None:
        viewport = self._bench.viewport
        viewport.display.rectify(None)
        viewport.use(PixelPicker(self._session, viewport.display, "the object that was missed", self._find_at))

    def _find_at(self, view: int, time: float, pixel: Floats) -> None:
        self._session.edit_later(
            "Find the clicked object",
            lambda project, progress: handanim.find_object_at(project, time, view, pixel, progress=progress),
        )

    def _add(self) -> None:
        session = self._session
        if session.edit("Add object", partial(object_edits.add_plain_object, time=session.playhead.time)):
            self._bench.viewport.take_up_object(len(session.project.objects) - 1)

    def _rename(self, index: int, name: str) -> None:
        self._session.edit("Rename object", partial(object_edits.rename_object, index=index, name=name))
        self._session.selected.emit()

    def _ask_colour(self) -> None:
        thing = self._session.project.objects[self._session.object_index or 0]
        chosen = QColorDialog.getColor(QColor.fromRgbF(*thing.colour), self)
        if chosen.isValid():
            colour = (chosen.redF(), chosen.greenF(), chosen.blueF())
            self._edit("Colour object", object_edits.colour_object, colour=colour)

    def _set_shape(self, kind: str) -> None:
        index = self._session.object_index or 0
        patterns = " ".join(f"*{suffix}" for suffix in MESH_SUFFIXES)
        if kind != "mesh":
            self._edit("Set shape", object_edits.set_shape, name=kind)
        elif path := ask_file(self, "Choose the object's mesh", f"Meshes ({patterns})"):
            self._session.edit_later("Load object", lambda project, _: object_edits.set_shape(project, index, path))
        self.refresh()

    def _set_extent(self, axis: int, value: float) -> None:
        size = self._session.project.objects[self._session.object_index or 0].size
        self._edit("Size object", object_edits.resize_object, size=np.where(np.arange(3) == axis, value, size))

    def _set_ends(self, **ends: Any) -> None:
        self._edit("Shape object", object_edits.set_ends, **ends)

    def _set_place(self, axis: int, value: float) -> None:
        time = self._session.playhead.time
        position = placement(self._session.project, self._session.object_index or 0, time).position
        position = np.where(np.arange(3) == axis, value, position)
        self._edit("Move object", object_edits.move_object, time=time, position=position)

    def _set_turn(self, axis: int, value: float) -> None:
        project = self._session.project
        time = self._session.playhead.time
        angles = to_wrist_angles(project, placement(project, self._session.object_index or 0, time).rotation)
        rotation = from_wrist_angles(project, np.where(np.arange(3) == axis, value, angles))
        self._edit("Turn object", object_edits.move_object, time=time, rotation=rotation)

    def _with_top(self, project: Project, points: Floats) -> Project:
        session = self._session
        return object_edits.place_object_top(project, points[0], session.object_index or 0, session.playhead.time)

    def _put_in_grip(self) -> None:
        session = self._session
        edit = partial(object_edits.put_object_in_grip, time=session.playhead.time, index=session.object_index or 0)
        session.edit("Put object in the grip", edit)

    def refresh(self) -> None:
        project = self._session.project
        index = self._session.object_index
        viewport = self._bench.viewport
        self.list.show_rows(
            [(each.name, _SHAPE_NAMES[each.shape.kind], each.origin) for each in project.objects], index
        )
        self.moving.setChecked(viewport.tool is viewport.move_tool)
        self.sizing.setChecked(viewport.tool is viewport.size_tool)
        widgets.enable(project.footage is not None, self.find_all, self.click_missed)
        widgets.enable(index is not None, self.rename, self.colour, self.remove, self.moving, self.sizing, self.stand)
        self._all_fields.setVisible(index is not None)
        if index is None:
            self.state.setText("The take has no object.")
            return
        shape = project.objects[index].shape
        time = self._session.playhead.time
        rotation, position = placement(project, index, time)
        widgets.select(self.shape, shape.kind)
        self.extents.show_values(shape.size)
        self._form.setRowVisible(self.ends, shape.profile is not None)
        if shape.profile is not None:
            self.ends.show_values(end_widths(shape))
            self.hollow.setChecked(shape.hollow)
        self.place.show_values(position)
        self.turn.show_values(to_wrist_angles(project, rotation))
        self.state.setText(_state(project, index, time))


def _state(project: Project, index: int, time: float) -> str:
    if not rest_at(project, index, time):
        has_keys = project.objects[index].keys is not None
        return "It is carried here, so a change sets a key." if has_keys else "It has no keys: the hand carries it."
    under = support(project, index, time)
    gap = clearance(project, index, time)
    if under is None or gap is None:
        return "It rests here, with nothing under it."
    name = "the table" if under.object is None else f"'{project.objects[under.object].name}'"
    if abs(gap) < _TOUCHING_MM:
        return f"It rests here, on {name}."
    return f"It rests here, {abs(gap):.1f} mm {'above' if gap > 0 else 'inside'} {name}."
