"""The menu of places to orbit from, in which the user also saves and removes viewpoints."""

from functools import partial

from PySide6.QtWidgets import QInputDialog, QMenu

from handanim.editing import scene_edits
from handanim.project.viewpoint import VIEWPOINTS, spelled
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display


class ViewpointMenu(QMenu):
    def __init__(self, parent: QMenu, session: Session, display: Display) -> None:
        super().__init__("Orbit &From", parent)
        self._session = session
        self._display = display
        self._removing = QMenu("&Remove Viewpoint", self)
        self.aboutToShow.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        self.clear()
        self._removing.clear()
        saved = [viewpoint.name for viewpoint in self._session.project.viewpoints]
        for name in (*VIEWPOINTS, *saved):
            self.addAction(name.capitalize(), partial(self._display.look_from, name))
        for name in saved:
            self._removing.addAction(name.capitalize(), partial(self._remove, name))
        self.addSeparator()
        self.addAction("&Save This Viewpoint…", self._ask_for_name).setEnabled(self._display.orbiting)
        self.addMenu(self._removing).setEnabled(bool(saved))

    def _ask_for_name(self) -> None:
        name, accepted = QInputDialog.getText(self.parentWidget(), "Save viewpoint", "Name of this viewpoint:")
        if accepted:
            self._save(name)

    def _save(self, name: str) -> None:
        orbit = self._display.orbit
        save = partial(scene_edits.set_viewpoint, name=name, eye=orbit.eye, target=orbit.target)
        if self._session.edit("Save viewpoint", save):
            self._session.said.emit(f"Designs and rendering can now use the view '{spelled(name)}'.")

    def _remove(self, name: str) -> None:
        self._session.edit("Remove viewpoint", partial(scene_edits.remove_viewpoint, name=name))
