"""Copying, pasting and mirroring the pose at the playhead."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMainWindow, QMenu

from handanim.anatomy.skeleton import Pose
from handanim.editing.keys.mirroring import mirrored
from handanim.editing.posing import respecting_locks
from handanim.ui.common import widgets
from handanim.ui.session import Session


class PoseCommands:
    """A copied pose lasts through a change of hand or of project."""

    def __init__(self, window: QMainWindow, session: Session) -> None:
        self._session = session
        self._copied: Pose | None = None
        action = partial(widgets.action, window)
        self.actions = [
            action("&Copy Pose", self._copy, "Ctrl+Shift+C"),
            action("&Paste Pose", self._paste, "Ctrl+Alt+V"),
            action("Paste &Fingers Only", self._paste_fingers),
            action("Paste Pose &Mirrored", self._paste_mirrored, "Ctrl+Shift+V"),
        ]
        widgets.enable(False, *self.actions[1:])

    def fill_menu(self, menu: QMenu) -> None:
        menu.addMenu("Copy and Mirror Poses").addActions(self.actions)

    def _copy(self) -> None:
        self._copied = self._session.pose
        widgets.enable(True, *self.actions)
        self._session.said.emit("The pose is copied.")

    def _paste(self) -> None:
        assert self._copied
        self._take_on("Paste pose", self._copied)

    def _paste_fingers(self) -> None:
        assert self._copied
        self._take_on("Paste fingers", replace(self._session.pose, angles=self._copied.angles))

    def _paste_mirrored(self) -> None:
        assert self._copied
        self._take_on("Paste mirrored pose", mirrored(self._session.project, self._copied))

    def _take_on(self, label: str, pose: Pose) -> None:
        session = self._session
        session.set_pose(label, respecting_locks(session.project, session.pose, pose))
