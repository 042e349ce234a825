"""Checking the display from the window."""

from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit, QWidget

from handanim.core.errors import HandanimError
from handanim.ui.common import widgets
from handanim.ui.common.wording import without_flags
from handanim.ui.dialogs.job_dialog import JobDialog
from handanim.ui.presenting.display_check import check_display, default_report_name
from handanim.ui.presenting.trigger_fields import TriggerFields
from handanim.ui.session import Session


class DisplayCheckDialog(JobDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Check the display")
        self.setMinimumWidth(680)
        self.display = widgets.choice(
            [(f"{index}: {screen.name()}", index) for index, screen in enumerate(QApplication.screens())]
        )
        self.triggers = TriggerFields()
        self.report = widgets.make(QLineEdit, text=str(session.folder / default_report_name()))
        self.outcome = widgets.make(QPlainTextEdit, readOnly=True, minimumHeight=300)
        self.outcome.hide()
        form = widgets.form(("Screen", self.display), ("Triggers", self.triggers), ("Report", self.report))
        self.lay_out(
            "The screen goes black for up to a minute. Test codes are sent only if you name a port.",
            widgets.column(form, self.outcome, spacing=12),
            "Check",
        )

    def start(self) -> None:
        """The check opens windows, so it is no background job. The form stays, to show the report."""
        port, baud, pulse_ms = self.triggers.settings()
        path = self.session.folder / (self.report.text().strip() or default_report_name())
        self.session.playhead.run(0.0)
        self.hide()  # a modal form would stay in front of the full-screen window
        try:
            report = check_display(
                path, screen=self.display.currentData(), trigger_port=port, trigger_baud=baud, trigger_pulse_ms=pulse_ms
            )
        except HandanimError as error:
            self.refuse(error)
        else:
            self.outcome.setPlainText(without_flags(str(report)))
            self.outcome.show()
            self.refuse("")
