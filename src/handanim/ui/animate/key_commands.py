"""The commands that work on keys: on the selected ones, or else on those at the playhead."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QMainWindow, QMenu

from handanim.editing import key_edits
from handanim.keyframe.curve import Interpolation
from handanim.project.document import Project
from handanim.ui.common import widgets
from handanim.ui.session import Session


class KeyCommands:
    def __init__(self, window: QMainWindow, session: Session) -> None:
        self._session = session
        action = partial(widgets.action, window)
        self.set_key = action("&Set Key", session.set_key, "S", "key-plus", "Key the whole pose at the playhead")
        self.delete = action(
            "&Delete Keys",
            self._delete,
            "Del; Backspace",
            "key-remove",
            "Delete the selected keys, or those at the playhead",
        )
        self.copy = action(
            "&Copy Keys", self._copy, "Ctrl+C", "content-copy", "Copy the selected keys, or those at the playhead"
        )
        self.paste = action("&Paste Keys", self._paste, "Ctrl+V", "content-paste", "Paste keys at the playhead")
        self._others = [
            action("Cu&t Keys", self._cut, "Ctrl+X", "content-cut"),
            action(
                "Select &All Keys",
                lambda: session.select_keys(key_edits.select(session.project, -np.inf, np.inf, session.curves)),
                "Ctrl+A",
            ),
            action("Move Keys &Earlier", partial(self._move, -1), "["),
            action("Move Keys &Later", partial(self._move, 1), "]"),
        ]
        self._shapes = [
            action(
                kind.name.capitalize(),
                partial(self._apply, "Set interpolation", partial(key_edits.set_interpolation, kind=kind)),
            )
            for kind in Interpolation
        ]
        self._shapes += [
            action(text, partial(self._apply, "Set slope", partial(key_edits.set_slope, slope=slope)))
            for text, slope in (("Automatic Slope", np.nan), ("Flat Slope", 0.0))
        ]

    def fill_menu(self, menu: QMenu) -> None:
        menu.addActions([self.set_key, self.delete, self.copy, self.paste, *self._others])
        menu.addMenu("&Interpolation").addActions(self._shapes)

    def fill_short_menu(self, menu: QMenu) -> None:
        """For an editor that selects, moves and deletes keys in its own way."""
        menu.addActions([self.copy, self.paste])
        menu.addMenu("&Interpolation").addActions(self._shapes)

    def _chosen(self) -> key_edits.Selection:
        session = self._session
        return session.keys or key_edits.select(session.project, session.playhead.time, session.playhead.time)

    def _apply(self, label: str, edit: Callable[[Project, key_edits.Selection], Project]) -> None:
        keys = self._chosen()
        if keys:
            self._session.edit(label, lambda project: edit(project, keys))
        else:
            self._session.said.emit("No key is selected, and there is none at the playhead.")

    def _delete(self) -> None:
        self._apply("Delete keys", key_edits.delete)
        self._session.select_keys({})

    def _copy(self) -> None:
        self._session.clipboard = key_edits.copy(self._session.project, self._chosen())
        self._session.said.emit(f"{sum(map(len, self._session.clipboard.values()))} keys copied.")

    def _cut(self) -> None:
        self._copy()
        self._delete()

    def _paste(self) -> None:
        session = self._session
        session.edit("Paste keys", lambda project: key_edits.paste(project, session.clipboard, session.playhead.time))

    def _move(self, frames: int) -> None:
        move_selected(self._session, self._chosen(), frames)


def move_selected(
    session: Session, keys: key_edits.Selection, frames: int, copy: bool = False, gesture: object = None
) -> None:
    """Move keys by whole frames, and keep them selected."""
    seconds = frames / session.project.fps
    session.edit(
        "Copy keys" if copy else "Move keys", lambda project: key_edits.move(project, keys, seconds, copy), gesture
    )
    session.select_keys(
        {name: key_edits.shifted_times(session.project, times, seconds) for name, times in keys.items()}
    )
