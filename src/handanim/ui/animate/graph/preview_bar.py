"""A slider whose edit is shown at once, and then kept or cancelled."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from handanim.project.document import Project
from handanim.ui.animate.editor_keys import EditorKeys
from handanim.ui.animate.graph.plot import CurvePlot, Picked
from handanim.ui.common import widgets

_STEPS = 100


@dataclass(frozen=True)
class Adjustment:
    label: str
    wording: str
    """Has a place for the amount."""
    least: float
    usual: float
    most: float
    change: Callable[[Project, float], Project]


class PreviewBar(QWidget):
    """Any other edit keeps what it shows, and closes it."""

    def __init__(self, plot: CurvePlot) -> None:
        super().__init__()
        self._plot = plot
        self._session = plot.session
        self._adjustment: Adjustment | None = None
        self._picked: Picked = {}
        self._gesture = object()
        self._shown: object = None
        self._amount = widgets.label()
        self._amount.setMinimumWidth(230)
        self._amount.setIndent(4)
        self.result = widgets.label("", "hint")
        self.result.setMinimumWidth(1)
        self.slider = widgets.make(QSlider, Qt.Orientation.Horizontal, maximum=_STEPS, accessibleName="Amount")
        self.slider.setFixedWidth(180)
        self.slider.setPageStep(5)
        self.slider.valueChanged.connect(self._preview)
        self.keep = widgets.button("Apply", self.dismiss, about="Keep it (Enter)")
        self.drop = widgets.button("Cancel", self.cancel, about="Go back to the curves as they were (Esc)")
        self.setLayout(widgets.row(self._amount, self.slider, self.result, None, self.keep, self.drop, margin=3))
        add = EditorKeys(self.slider).add
        add("Apply", self.dismiss, "Return; Enter")
        add("Cancel", self.cancel, "Esc")
        add("Less", lambda: self.slider.triggerAction(QSlider.SliderAction.SliderPageStepSub), "Left")
        add("More", lambda: self.slider.triggerAction(QSlider.SliderAction.SliderPageStepAdd), "Right")
        self._session.changed.connect(self._close_if_overtaken)
        self.hide()

    def open(self, adjustment: Adjustment, picked: Picked) -> None:
        self._adjustment = adjustment
        self._picked = picked
        self._gesture = object()
        self._before = self._session.project
        fraction = np.log(adjustment.usual / adjustment.least) / np.log(adjustment.most / adjustment.least)
        with widgets.quietly(self.slider):
            self.slider.setValue(round(_STEPS * fraction))
        self.show()
        self.slider.setFocus()
        self._preview()

    def dismiss(self) -> None:
        self._adjustment = None
        if self.focusWidget() is not None and self.focusWidget().hasFocus():
            self._plot.setFocus()
        self.hide()

    def cancel(self) -> None:
        self.dismiss()
        self._session.abandon(self._gesture)

    def _close_if_overtaken(self) -> None:
        if self._adjustment and self._shown not in (None, self._session.project):
            self.dismiss()

    def _preview(self) -> None:
        adjustment = self._adjustment
        if adjustment is None:
            return
        amount = adjustment.least * (adjustment.most / adjustment.least) ** (self.slider.value() / _STEPS)
        self._shown = None
        self._session.preview(adjustment.label, lambda project: adjustment.change(project, amount), self._gesture)
        self._shown = self._session.project
        self._amount.setText(adjustment.wording.format(amount))
        self.result.setText(self._outcome(self._before, self._session.project))
        self._plot.redraw()

    def _outcome(self, before: Project, after: Project) -> str:
        curves = {track.channel: (track.curve(before), track.curve(after)) for track in self._picked}
        dropped = sum(len(old) - len(new) for old, new in curves.values())
        largest: dict[str, float] = {}
        for track in self._picked:
            change = np.abs(track.values(after, after.times) - track.values(before, after.times)).max()
            largest[track.unit] = max(largest.get(track.unit, 0.0), change)
        changes = " and ".join(f"{change:.1f}{unit}" for unit, change in largest.items())
        return f"Curves move by up to {changes}." + (f" Keys removed: {dropped}." if dropped else "")
