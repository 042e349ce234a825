"""The Scene dock: a page each for the objects, the grasps and the table."""

from textwrap import shorten

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from handanim.editing.proposals import propose
from handanim.ui.common import widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.correct.grasp_page import GraspPage
from handanim.ui.correct.object_page import ObjectPage
from handanim.ui.correct.table_page import TablePage
from handanim.ui.workbench import Workbench

_LONGEST_NOTES = 240  # letters: about five lines


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        session = self.session
        self.objects = ObjectPage(bench)
        self.grasps = GraspPage(bench)
        self.table = TablePage(bench)
        self.propose = widgets.button(
            "Propose what is missing",
            lambda: session.edit_later("Propose", lambda project, _: propose(project)),
            "auto-fix",
            "Find the grasps and their events, and guess the table and objects that are missing",
        )
        self.pages = widgets.make(QTabWidget, documentMode=True, focusPolicy=Qt.FocusPolicy.NoFocus)
        self.pages.tabBar().setExpanding(True)
        for title, page in (("Objects", self.objects), ("Grasps", self.grasps), ("Table", self.table)):
            self.pages.addTab(widgets.scrolling(widgets.column(page, None, margin=8)), title)
        self.notes = widgets.label("", "problem", wrap=True)
        footer = widgets.holder(widgets.column(self.notes, self.propose, margin=8), "panel")
        self.setLayout(widgets.column(self.pages, footer, spacing=0))
        self.watch(session.changed, session.selected, session.playhead.moved, bench.viewport.tool_changed)

    def refresh(self) -> None:
        for page in (self.objects, self.grasps, self.table):
            page.refresh()
        notes = [note for note in self.session.new_notes if note in self.session.project.notes]
        self.notes.setText(shorten(" ".join(notes), _LONGEST_NOTES, placeholder=" … The Take dock has the rest."))
        self.notes.setVisible(bool(notes))
