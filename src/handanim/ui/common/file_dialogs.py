"""Asking for files. A dialog with no better place to start opens where the last one ended."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QHeaderView, QToolButton, QWidget

from handanim.ui.common import theme
from handanim.ui.session import user_settings

_Mode = QFileDialog.FileMode
_ICONS = {  # Qt's own arrows are black
    "backButton": "arrow-left",
    "forwardButton": "arrow-right",
    "toParentButton": "arrow-up",
    "newFolderButton": "folder-plus-outline",
    "listModeButton": "view-grid-outline",
    "detailModeButton": "view-list-outline",
}


def _dialog(parent: QWidget, title: str, start: Path | None, kinds: str, mode: _Mode) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(start or user_settings().value("folder", "")), kinds)
    dialog.setFileMode(mode)
    dialog.resize(800, 480)
    for button in dialog.findChildren(QToolButton):
        icon = _ICONS.get(button.objectName())
        if icon:
            button.setIcon(theme.icon(icon))
    for header in dialog.findChildren(QHeaderView):
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    return dialog


def _answer(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        user_settings().setValue("folder", str(paths[0].parent))
    return paths


def ask_files(parent: QWidget, title: str) -> list[Path]:
    return _answer(_dialog(parent, title, None, "", _Mode.ExistingFiles))


def ask_file(parent: QWidget, title: str, kinds: str = "", start: Path | None = None) -> Path | None:
    """`kinds` is a filter such as 'Designs (*.toml)'."""
    return next(iter(_answer(_dialog(parent, title, start, kinds, _Mode.ExistingFile))), None)


def ask_folder(parent: QWidget, title: str, start: Path | None = None) -> Path | None:
    dialog = _dialog(parent, title, start, "", _Mode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return next(iter(_answer(dialog)), None)


def ask_save_path(parent: QWidget, title: str, suggestion: Path, kinds: Mapping[str, str]) -> Path | None:
    """`kinds` names each ending. The dialog adds the chosen one itself, so that it can warn of overwriting."""
    suffixes = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
    dialog = _dialog(parent, title, suggestion, ";;".join(suffixes), _Mode.AnyFile)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
    return next(iter(_answer(dialog)), None)
