"""A form that starts a job. If the job fails, the form comes back as it was filled in, with the reason."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QLayout, QLineEdit, QWidget

from handanim.core.errors import HandanimError, InputError
from handanim.core.progress import Progress
from handanim.ui import widgets
from handanim.ui.session import Session

Work = Callable[[Progress], Any]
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
    ) -> None:
        super().__init__()
        self._what, self._save_kinds = what, save_kinds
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
        return Path(text).expanduser() if (text := self.edit.text().strip()) else None

    @property
    def path(self) -> Path:
        if self.optional is None:
            raise InputError(f"Choose the {self._what}.")
        return self.optional

    def _browse(self) -> None:
        if self._save_kinds:
            chosen = str(
                widgets.ask_save_path(self, f"Name the {self._what}", self.optional or Path.home(), self._save_kinds)
                or ""
            )
        else:
            chosen = QFileDialog.getOpenFileName(self, f"Choose the {self._what}", self.edit.text())[0]
        self._take(chosen)

    def _browse_folder(self) -> None:
        self._take(QFileDialog.getExistingDirectory(self, f"Choose the {self._what}", self.edit.text()))

    def _take(self, name: str) -> None:
        if name:
            self.edit.setText(name)
            self.chosen.emit()


class JobDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(540)
        self.session, self.problem = session, widgets.label("", "problem", wrap=True)
        self.rejected.connect(self.deleteLater)

    def lay_out(self, intro: str, form: QLayout, verb: str) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.start)
        buttons.rejected.connect(self.reject)
        self.problem.hide()
        self.setLayout(widgets.column(widgets.hint(intro), form, self.problem, None, buttons, margin=14, spacing=10))

    def job(self) -> tuple[str, Work]:
        """The job's name and work, from the fields. The work must not touch a widget."""
        raise NotImplementedError

    def finish(self, result: Any) -> None:
        raise NotImplementedError

    def begin(self) -> None:
        name, work = self.job()
        self.session.jobs.start(name, work, self._done, self.refuse)

    def start(self) -> None:
        try:
            self.begin()
        except HandanimError as error:
            self.refuse(error)
        else:
            self.hide()

    def _done(self, result: object) -> None:
        self.finish(result)
        self.deleteLater()

    def refuse(self, reason: HandanimError | str) -> None:
        self.problem.setText(str(reason))
        self.problem.show()
        self.open()
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
