"""The fields that several forms share: a path, and the choices of side, unit and layout."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from handanim.capture.source import LAYOUTS
from handanim.core.errors import InputError
from handanim.ui.common import widgets
from handanim.ui.common.file_dialogs import ask_file, ask_folder, ask_save_path

LAYOUT_CHOICES = (("Find out", None), *((name.capitalize(), name) for name in LAYOUTS))
SIDE_CHOICES = (("Find out", None), ("Right", "right"), ("Left", "left"))
UNIT_CHOICES = (("Find out", None), ("mm", "mm"), ("cm", "cm"), ("m", "m"))


class PathField(QWidget):
    """A path to type or browse for. With `save_kinds` it names a file to write."""

    chosen = Signal()

    def __init__(
        self,
        what: str,
        path: Path | None = None,
        placeholder: str = "",
        files: bool = True,
        folders: bool = False,
        save_kinds: Mapping[str, str] | None = None,
        kinds: str = "",
    ) -> None:
        super().__init__()
        self._what = what
        self._save_kinds = save_kinds
        self._kinds = kinds
        self.edit = QLineEdit(str(path or ""), placeholderText=placeholder)
        buttons = (
            [widgets.action(self, f"Choose the {what}", self._browse, icon="file-search-outline")] if files else []
        )
        self.edit.editingFinished.connect(self.chosen)
        if folders:
            buttons.append(widgets.action(self, "Choose a folder", self._browse_folder, icon="folder-outline"))
        self.setLayout(widgets.row(self.edit, *map(widgets.tool_button, buttons), spacing=2))

    @property
    def optional(self) -> Path | None:
        text = self.edit.text().strip()
        return Path(text).expanduser() if text else None

    @property
    def path(self) -> Path:
        if self.optional is None:
            raise InputError(f"Choose the {self._what}.")
        return self.optional

    def _browse(self) -> None:
        if self._save_kinds:
            self._take(ask_save_path(self, f"Name the {self._what}", self.optional or Path.home(), self._save_kinds))
        else:
            self._take(ask_file(self, f"Choose the {self._what}", self._kinds, self.optional))

    def _browse_folder(self) -> None:
        self._take(ask_folder(self, f"Choose the {self._what}", self.optional))

    def _take(self, path: Path | None) -> None:
        if path:
            self.edit.setText(str(path))
            self.chosen.emit()
