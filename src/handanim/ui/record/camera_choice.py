"""A list of the computer's cameras, in which a movie can stand in for one."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox

from handanim.capture import cameras
from handanim.ui.common import widgets
from handanim.ui.common.file_dialogs import ask_file

_A_MOVIE = "…"


class CameraChoice(QComboBox):
    """An item's data is a camera's number or a movie's path."""

    picked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.activated.connect(self._activated)

    def list_cameras(self, preferred: int = -1) -> None:
        found = cameras.list_cameras()
        self.clear()
        for number, name in found.items():
            self.addItem(f"{number}: {name}", number)
        self.addItem("A movie, standing in…", _A_MOVIE)
        self.setCurrentIndex(preferred if preferred < len(found) else -1)
        self.setPlaceholderText("Choose a camera or a movie" if found else "No camera; choose a movie")

    def choose(self, name: str) -> None:
        if self.findData(name) < 0:
            self.insertItem(0, Path(name).name, name)
        widgets.select(self, name)

    def _activated(self) -> None:
        if self.currentData() == _A_MOVIE:
            self.setCurrentIndex(-1)
            path = ask_file(self, "Choose a movie to stand in for the camera")
            if path:
                self.choose(str(path))
        self.picked.emit()
