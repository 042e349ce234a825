"""Starting a presentation from the window."""

from pathlib import Path

from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from handanim.core.errors import HandanimError, InputError
from handanim.presentation.freshness import Freshness, OpenProject, check_stimuli
from handanim.presentation.run import describe_run
from handanim.presentation.showing import Showing
from handanim.presentation.trials import Protocol
from handanim.render.stereo import STEREO_CHOICES
from handanim.ui.common import widgets
from handanim.ui.common.fields import PathField
from handanim.ui.dialogs.job_dialog import JobDialog
from handanim.ui.presenting.flips import screen_numbered
from handanim.ui.presenting.paradigm_fields import ParadigmFields
from handanim.ui.presenting.presenter import Presenter
from handanim.ui.presenting.set_up import SetupWindow
from handanim.ui.presenting.stereo_window import screen_pixels, setup_of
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
        self.set_up = widgets.button("Set up…", self._set_up, about="Match a ruler, give the distance, test the eyes")
        self.setup_window: SetupWindow | None = None
        self.setup_text = widgets.hint()
        self.true_scale = widgets.check_box(
            "True scale", "Show life-sized stimuli so; if not, they are fitted to the screen", checked=True
        )
        self.seed = widgets.number(0, 1e9, 0, decimals=0)
        self.repeats = widgets.number(1, 1000, 1, decimals=0)
        self.interval = [widgets.number(0, 600, seconds, " s", 2, 0.25) for seconds in Protocol().interval_s]
        self.fixation = widgets.check_box("Fixation spot that dims", checked=True)
        self.photodiode = widgets.check_box("Photodiode patch")
        self.triggers = TriggerFields()
        self.scanner_key = widgets.make(QLineEdit, placeholderText="None; or the key of each volume, such as 5")
        self.task = ParadigmFields()
        self.task.offer_blocks(source)
        self.source.edit.textChanged.connect(lambda: self.task.offer_blocks(self.source.optional))
        self._dock_folder = source
        self._warned_of: tuple[Path, list[str]] | None = None
        form = widgets.form(
            ("Stimuli", self.source),
            ("Stereo", self.mode),
            ("Screen", widgets.row(self.display, self.set_up)),
            ("", self.setup_text),
            ("Seed", self.seed),
            ("Repeats", self.repeats),
            ("Pause", widgets.row(*self.interval)),
            ("Triggers", self.triggers),
            ("Scanner's key", self.scanner_key),
            ("", widgets.row(self.fixation, self.photodiode, self.true_scale, None, spacing=14)),
        )
        self.outcome = widgets.label(wrap=True)
        self.outcome.hide()
        self.display.currentIndexChanged.connect(self._describe_setup)
        self._describe_setup()
        self.lay_out(
            "A ring appears; any key begins the run, and Esc aborts it. The log goes beside the stimuli.",
            widgets.column(widgets.row(form, self.task, spacing=24), self.outcome, spacing=12),
            "Present",
        )

    def _describe_setup(self) -> None:
        try:
            setup = setup_of(screen_numbered(self.display.currentData()))
            self.setup_text.setText(f"{setup}." if setup else "This screen has not been set up.")
        except HandanimError as error:
            self.setup_text.setText(str(error))

    def _set_up(self) -> None:
        try:
            screen = screen_numbered(self.display.currentData())
            self.setup_window = SetupWindow(screen, self.mode.currentData())
        except HandanimError as error:
            self.complain(error)
            return
        self.hide()  # a modal form would keep the keys to itself
        self.setup_window.ended.connect(self._describe_setup)
        self.setup_window.ended.connect(self.open)
        self.setup_window.show_on(screen)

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
            self.task.paradigm(),
        )
        self.session.playhead.run(0.0)
        screen = screen_numbered(self.display.currentData())
        mode = self.mode.currentData()
        true_scale = self.true_scale.isChecked()
        showing = Showing(self.source.path, mode, None, setup_of(screen), true_scale)
        freshness = self._checked(showing.warnings(screen_pixels(screen), screen.refreshRate()))
        self.presenter = Presenter(
            self.source.path, protocol, mode, freshness=freshness, screen=screen, true_scale=true_scale
        )
        self.presenter.ended.connect(self._ended)
        self.presenter.begin()

    def _checked(self, display_warnings: list[str]) -> Freshness:
        """Stimuli that are out of date, or do not suit the screen, are shown only at a second press."""
        source = self.source.path
        in_dock = source == self._dock_folder
        opened = OpenProject(self.session.document, self.session.path, is_named=in_dock, shows_design=in_dock)
        freshness = check_stimuli(source, opened)
        warnings = freshness.warnings + display_warnings
        if warnings and self._warned_of != (source, warnings):
            self._warned_of = (source, warnings)
            raise InputError("\n".join([*warnings, "Press Present again to show them as they are."]))
        return freshness

    def _ended(self) -> None:
        assert self.presenter
        self.outcome.setText(describe_run(self.presenter.report))
        self.outcome.setVisible(not self.presenter.error)
        self.refuse(self.presenter.error or "")
