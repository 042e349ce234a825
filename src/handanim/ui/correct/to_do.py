"""The To Do dock: the weak stretches that are left, each with its reasons and its doubtful landmarks."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget

from handanim.anatomy.landmarks import DIGITS, LANDMARKS
from handanim.editing.correcting.weak_stretches import WeakStretch, accept_stretch, accepted_frames, weak_stretches
from handanim.project.document import Project
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.workbench import Workbench

_JOINT_WORDS = {
    "cmc": "base",
    "mcp": "knuckle",
    "pip": "middle joint",
    "ip": "end joint",
    "dip": "end joint",
    "tip": "tip",
}
_LIST_STYLE = f"""
QListWidget::item {{ padding: 6px 4px; border-bottom: 1px solid {theme.LINE}; border-left: 3px solid transparent; }}
QListWidget::item:selected {{ background: {theme.RAISED}; border-left-color: {theme.WEAK}; }}
"""


def _in_words(landmarks: Sequence[str]) -> str:
    if len(landmarks) == len(LANDMARKS):
        return "the whole hand"
    parts = ["wrist"] if "wrist" in landmarks else []
    for digit in DIGITS:
        joints = [_JOINT_WORDS[name.partition("_")[2]] for name in landmarks if name.startswith(digit)]
        name = digit if digit == "thumb" else f"{digit} finger"
        if joints:
            parts.append(name if len(joints) > 2 else f"{name} ({', '.join(joints)})")
    return ", ".join(parts)


def _entry(project: Project, stretch: WeakStretch) -> str:
    first, last = project.frames[project.frame_at(np.array([stretch.start, stretch.end]))]
    title = f"Frame {first}" if first == last else f"Frames {first} to {last}"
    return f"{title}\n{' '.join(stretch.reasons)}\nCheck: {_in_words(stretch.landmarks)}."


def _counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def _state(project: Project, left: int) -> str:
    if not project.is_measured:
        return "This hand was not measured, so it has no weak frames."
    sentences = [f"{_counted(left, 'stretch is', 'stretches are')} left." if left else "Nothing is left to correct."]
    if accepted := int(accepted_frames(project).sum()):
        sentences.append(f"You accepted {_counted(accepted, 'frame', 'frames')}, which exports still flag.")
    for other in project.each_hand_first[1:]:
        if count := len(weak_stretches(other)):
            sentences.append(f"The {other.hand.side} hand has {_counted(count, 'stretch', 'stretches')} left.")
    return " ".join(sentences)


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._listed: Project | None = None
        self._stretches: list[WeakStretch] = []
        self.state = widgets.label(wrap=True)
        self.list = widgets.make(
            QListWidget,
            wordWrap=True,
            styleSheet=_LIST_STYLE,
            focusPolicy=Qt.FocusPolicy.NoFocus,
            textElideMode=Qt.TextElideMode.ElideNone,
            resizeMode=QListWidget.ResizeMode.Adjust,
            verticalScrollMode=QListWidget.ScrollMode.ScrollPerPixel,
            horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff,
        )
        self.list.clicked.connect(lambda index: self._go_to(self._stretches[index.row()]))
        self.accept = widgets.button(
            "Accept", self._accept, "check", "Take this stretch off the list. Exports still flag its frames"
        )
        reopen = partial(accept_stretch, start=-np.inf, end=np.inf, accepted=False)
        self.reopen = widgets.button(
            "Reopen accepted",
            lambda: self.session.edit("Reopen accepted stretches", reopen),
            "restore",
            "Put every accepted stretch back on the list",
        )
        legend = [widgets.label(f"● {digit.capitalize()}") for digit in DIGITS]
        for name, colour in zip(legend, theme.SERIES, strict=False):
            name.setStyleSheet(f"color: {colour}")
        advice = widgets.hint("Click a stretch, then drag the landmarks with a white ring to where they really are.")
        buttons = widgets.row(self.accept, self.reopen)
        self.setLayout(widgets.column(self.state, self.list, buttons, advice, widgets.row(*legend), margin=8))
        self.watch(self.session.changed, self.session.playhead.moved)

    def _go_to(self, stretch: WeakStretch) -> None:
        self.session.playhead.run(0.0)
        self.session.playhead.seek_time(stretch.worst)
        if self.session.project.tracks:
            viewport = self.bench.viewport
            viewport.use(viewport.correct_tool)
            viewport.display.set(free=False, rectifier=None)
            viewport.display.fit_hand()
        self.refresh()

    def _accept(self) -> None:
        self.refresh()
        if self.list.currentRow() >= 0:
            stretch = self._stretches[self.list.currentRow()]
            self.session.edit("Accept stretch", partial(accept_stretch, start=stretch.start, end=stretch.end))

    def refresh(self) -> None:
        """The selected stretch is the one at the playhead."""
        project = self.session.project
        if project is not self._listed:
            self._listed = project
            self._stretches = weak_stretches(project)
            self.list.clear()
            self.list.addItems([_entry(project, stretch) for stretch in self._stretches])
            self.state.setText(_state(project, len(self._stretches)))
            self.reopen.setEnabled(bool(accepted_frames(project).any()))
        time = self.session.playhead.time
        row = next((row for row, each in enumerate(self._stretches) if each.start <= time <= each.end), -1)
        self.list.setCurrentRow(row)
        self.accept.setEnabled(row >= 0)
