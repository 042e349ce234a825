"""Starting a presentation from the window."""

from pathlib import Path

from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from handanim.core.errors import InputError
from handanim.presentation.freshness import Freshness, OpenProject, check_stimuli
from handanim.presentation.run import describe_run
from handanim.presentation.trials import Protocol
from handanim.render.stereo import STEREO_CHOICES
from handanim.ui.common import widgets
from handanim.ui.common.fields import PathField
from handanim.ui.dialogs.job_dialog import JobDialog
from handanim.ui.presenting.present import show_on
from handanim.ui.presenting.presenter import Presenter
from handanim.ui.presenting.trigger_fields import TriggerFields
from handanim.ui.session import Session


class PresentDialog(JobDialog):
    def __init__(self, parent: QWidget, session: Session, source: Path | None) -> None:
        super().__init__(parent, session, "Present")
        self.presenter: Presenter | None = None
        self.source = PathField("catalog or movie", source, folders=True)
        self.mode = widgets.choice(
            [("As rendered", None), *((name.capitalize(), str(name)) for name in STEREO_CHOICES)]
        )
        self.display = widgets.choice(
            [
                (f"{index}: {screen.name()}, {screen.refreshRate():.0f} Hz", index)
                for index, screen in enumerate(QApplication.screens())
            ]
        )
        self.seed = widgets.number(0, 1e9, 0, decimals=0)
        self.repeats = widgets.number(1, 1000, 1, decimals=0)
        self.interval = [widgets.number(0, 600, seconds, " s", 2, 0.25) for seconds in Protocol().interval_s]
        self.fixation = widgets.check_box("Fixation spot that dims", checked=True)
        self.photodiode = widgets.check_box("Photodiode patch")
        self.triggers = TriggerFields()
        self.scanner_key = widgets.make(QLineEdit, placeholderText="None; or the key of each volume, such as 5")
        self._dock_folder = source
        self._warned_of: tuple[Path, list[str]] | None = None
        form = widgets.form(
            ("Stimuli", self.source),
            ("Stereo", self.mode),
            ("Screen", self.display),
            ("Seed", self.seed),
            ("Repeats", self.repeats),
            ("Pause", widgets.row(*self.interval)),
            ("Triggers", self.triggers),
            ("Scanner's key", self.scanner_key),
            ("", widgets.row(self.fixation, self.photodiode, None, spacing=14)),
        )
        self.outcome = widgets.label(wrap=True)
        self.outcome.hide()
        self.lay_out(
            "A ring appears; any key begins the run, and Esc aborts it. The log goes beside the stimuli.",
            widgets.column(form, self.outcome, spacing=12),
            "Present",
        )

    def begin(self) -> None:
        shortest, longest = (box.value() for box in self.interval)
        protocol = Protocol(
            round(self.seed.value()),
            round(self.repeats.value()),
            (shortest, longest),
            self.fixation.isChecked(),
            self.photodiode.isChecked(),
            *self.triggers.settings(),
            self.scanner_key.text().strip() or None,
        )
        self.session.playhead.run(0.0)
        self.presenter = Presenter(self.source.path, protocol, self.mode.currentData(), freshness=self._checked())
        self.presenter.ended.connect(self._ended)
        show_on(self.presenter, self.display.currentData())

    def _checked(self) -> Freshness:
        """Stimuli that are out of date are shown only at a second press."""
        source = self.source.path
        in_dock = source == self._dock_folder
        opened = OpenProject(self.session.project, self.session.path, is_named=in_dock, shows_design=in_dock)
        freshness = check_stimuli(source, opened)
        if freshness.warnings and self._warned_of != (source, freshness.warnings):
            self._warned_of = (source, freshness.warnings)
            raise InputError("\n".join([*freshness.warnings, "Press Present again to show them as they are."]))
        return freshness

    def _ended(self) -> None:
        assert self.presenter
        self.outcome.setText(describe_run(self.presenter.report))
        self.outcome.setVisible(not self.presenter.error)
        self.refuse(self.presenter.error or "")
