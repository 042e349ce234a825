"""A form that starts a job. If the job fails, the form comes back as it was filled in, with the reason."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLayout, QWidget

from handanim.core.errors import HandanimError
from handanim.core.progress import Progress
from handanim.ui.common import widgets
from handanim.ui.session import Session

Work = Callable[[Progress], Any]


class JobDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(540)
        self.session = session
        self.problem = widgets.label("", "problem", wrap=True)
        self.rejected.connect(self.deleteLater)

    def lay_out(self, intro: str, form: QLayout, verb: str) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.start_button = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.start_button.setDefault(True)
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

    def complain(self, problem: HandanimError | str) -> None:
        self.problem.setText(str(problem))
        self.problem.setVisible(bool(str(problem)))

    def refuse(self, reason: HandanimError | str) -> None:
        self.complain(reason)
        if not self.isVisible():
            # A native window that is hidden and shown in quick succession never becomes active, so keys are lost.
            self.destroy()
        self.open()
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
