"""The Scene dock's page for the grasps and their events."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from handanim.core.origin import Origin
from handanim.editing import grasp_edits, object_edits, take_edits
from handanim.editing.holding import hold_objects
from handanim.kinematics.events import EVENTS
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.ui.common import widgets
from handanim.ui.common.origin_list import ORIGIN_COLOURS, ORIGIN_WORDS, OriginList
from handanim.ui.workbench import Workbench


class GraspPage(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._session = bench.session
        self.list = OriginList("Grasp of", "Contact")
        self.list.chosen.connect(self._choose)
        self.add = widgets.action(self, "Add a grasp, with its contact at the playhead", self._add, icon="plus")
        self.remove = widgets.action(self, "Remove this grasp", self._remove, icon="trash-can-outline")
        self.taken = widgets.choice([], self._set_object, "The object that this grasp takes")
        self.trim = widgets.button(
            "Trim to this grasp", self._trim, "content-cut", "Keep only this grasp. The movies stay as they are"
        )
        self.hold = widgets.button(
            "Hold the objects",
            self._hold,
            "hand-back-right-outline",
            "Fit the hand again in every grasp, so that it touches its object and does not pass through it",
        )
        taken = widgets.row(widgets.label("Object"), self.taken, *map(widgets.tool_button, (self.add, self.remove)))
        taken.setStretchFactor(self.taken, 1)
        self.setLayout(
            widgets.column(self.list, taken, widgets.heading("Events"), self._event_rows(), self.trim, self.hold)
        )

    def _event_rows(self) -> QGridLayout:
        grid = widgets.make(QGridLayout, verticalSpacing=3, horizontalSpacing=6)
        grid.setColumnStretch(2, 1)
        self.set_event = {}
        self.clear_event = {}
        self.frames = {name: widgets.label("", "hint") for name in EVENTS}
        self.origins = {name: widgets.label() for name in EVENTS}
        for row, name in enumerate(EVENTS):
            here = partial(self._set_event, name, True)
            self.set_event[name] = widgets.button("Here", here, about="Set it at the playhead")
            self.clear_event[name] = widgets.action(self, "Clear", partial(self._set_event, name, False), icon="close")
            title = widgets.label(name.replace("_", " ").capitalize())
            clear = widgets.tool_button(self.clear_event[name])
            for column, cell in enumerate((title, self.frames[name], self.origins[name], self.set_event[name], clear)):
                grid.addWidget(cell, row, column)
        return grid

    def _choose(self, index: int) -> None:
        session = self._session
        session.select_grasp(index)
        moment = session.project.grasps[index].moment
        if np.isfinite(moment):
            session.playhead.seek(int(session.project.frame_at(moment)))

    def _select_by_event(self, name: str, time: float) -> None:
        """Grasps are kept in order of contact, so an edit may have moved this one in the list."""
        grasps = self._session.project.grasps
        self._session.select_grasp([grasp.times.get(name) for grasp in grasps].index(time))

    def _add(self) -> None:
        session = self._session
        time = session.playhead.time
        if session.edit("Add grasp", partial(grasp_edits.add_grasp, contact=time, object=session.object_index)):
            self._select_by_event("contact", time)

    def _remove(self) -> None:
        self._session.edit("Remove grasp", partial(grasp_edits.remove_grasp, index=self._session.grasp_index or 0))

    def _set_object(self, index: int | None) -> None:
        grasp = self._session.grasp_index or 0
        self._session.edit("Set the grasp's object", partial(object_edits.give_to_grasp, grasp=grasp, index=index))

    def _set_event(self, name: str, here: bool) -> None:
        session = self._session
        time = session.playhead.time if here else None
        edit = partial(grasp_edits.set_event, name=name, time=time, grasp=session.grasp_index or 0)
        if session.edit("Set event" if here else "Clear event", edit) and time is not None and name == "contact":
            self._select_by_event(name, time)

    def _trim(self) -> None:
        index = self._session.grasp_index or 0
        self._session.edit("Trim to this grasp", lambda project: take_edits.trim_to_grasp(project, index))

    def _hold(self) -> None:
        self._session.edit_later("Hold the objects", lambda project, progress: hold_objects(project, progress=progress))

    def refresh(self) -> None:
        project = self._session.project
        index = self._session.grasp_index
        grasp = Grasp() if index is None else project.grasps[index]
        self.list.show_rows([_row(project, each) for each in project.grasps], index)
        names = ["None: it is mimed", *(thing.name for thing in project.objects)]
        if names != [self.taken.itemText(row) for row in range(self.taken.count())]:
            self.taken.clear()
            for name, value in zip(names, [None, *range(len(project.objects))], strict=True):
                self.taken.addItem(name, value)
        widgets.select(self.taken, grasp.object)
        widgets.enable(index is not None, self.remove, self.taken, self.trim)
        self.hold.setEnabled(any(each.object is not None for each in project.grasps))
        for name in EVENTS:
            event = grasp.events.get(name)
            self.clear_event[name].setEnabled(event is not None)
            self.frames[name].setText(str(project.frames[project.frame_at(event.time)]) if event else "–")
            self.frames[name].setToolTip(f"Its frame, at {event.time:.2f} s" if event else "It is not set")
            words = ORIGIN_WORDS[event.origin] if event else ""
            if words != self.origins[name].text():
                self.origins[name].setText(words)
                self.origins[name].setStyleSheet(f"color: {ORIGIN_COLOURS[event.origin]}" if event else "")


def _row(project: Project, grasp: Grasp) -> tuple[str, str, Origin]:
    """A grasp's origin is that of its contact, on which stimuli are cut."""
    name = "nothing" if grasp.object is None else project.objects[grasp.object].name
    if len(project.hands) > 1:
        name += f", {project.hands[grasp.hand].shape.side} hand"
    contact = grasp.events.get("contact")
    if contact is None:
        return name, "–", min((event.origin for event in grasp.events.values()), default=Origin.USER)
    return name, f"frame {project.frames[project.frame_at(contact.time)]}", contact.origin
