"""The Take dock: how good the fit is, whose hand it is, and where the movie lies."""

from PySide6.QtCore import Qt

from handanim.project import scene_edits
from handanim.project.summary import describe
from handanim.rig.hand import PLAUSIBLE_PALM_MM
from handanim.rig.landmarks import SIDES
from handanim.ui import widgets
from handanim.ui.docks.panel import DockPanel
from handanim.ui.workbench import Workbench


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        edit = self.session.edit
        self.summary, self._movies = widgets.label(wrap=True), widgets.hint()
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.side = widgets.choice(
            [(side.capitalize(), side) for side in SIDES],
            lambda side: edit("Change side", lambda project: scene_edits.set_hand(project, side=side)),
        )
        self.palm = widgets.number(
            *PLAUSIBLE_PALM_MM, 90, " mm", about="Wrist to middle knuckle. The whole hand scales with it"
        )
        self.palm.valueChanged.connect(
            lambda palm: edit("Resize hand", lambda project: scene_edits.set_hand(project, palm_length=palm))
        )
        self.scroll_with(
            widgets.column(
                *(
                    widgets.heading("Quality"),
                    self.summary,
                    widgets.tool_button(bench.transport.next_weak, with_text=True),
                ),
                *(widgets.heading("Hand"), widgets.form(("Side", self.side), ("Palm length", self.palm))),
                *(
                    widgets.heading("Movie"),
                    self._movies,
                    widgets.tool_button(bench.files.relink, with_text=True),
                    None,
                ),
            )
        )
        self.watch(self.session.changed)

    def refresh(self) -> None:
        project = self.session.project
        self.summary.setText("\n\n".join(describe(project)))
        widgets.select(self.side, project.hand.side)
        with widgets.quietly(self.palm):
            self.palm.setValue(project.hand.palm_length)
        paths = project.footage.source.paths if project.footage else ()
        self._movies.setText("\n".join(path.name for path in paths) or "This take has no movie.")
        self._movies.setToolTip(widgets.tip(" and ".join(map(str, paths))))
