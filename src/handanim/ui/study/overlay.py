"""The kinematics of a study's takes, laid over each other."""

from collections.abc import Collection, Sequence

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from handanim.stimuli.study.overview import TakeOverview
from handanim.ui.common import plots, theme, widgets  # noqa: F401  (plots sets the theme of pyqtgraph)

_TITLES = {"speed": "Wrist, mm/s", "aperture": "Aperture, mm"}


def colour_of(row: int) -> str:
    return theme.SERIES[row % len(theme.SERIES)]


class Overlay(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plots = {name: pg.PlotWidget(enableMenu=False) for name in _TITLES}
        for name, plot in self.plots.items():
            plot.showGrid(x=True, y=True, alpha=0.12)
            plot.setLabel("left", _TITLES[name])
            plot.getAxis("left").enableAutoSIPrefix(False)
            plot.getAxis("left").setWidth(52)
        self.plots["aperture"].setLabel("bottom", "Seconds")
        self.plots["aperture"].setXLink(self.plots["speed"])
        self.setLayout(widgets.column(*self.plots.values(), spacing=2))

    def show_takes(self, takes: Sequence[TakeOverview], selected: Collection[int], as_matched: bool) -> None:
        """The takes in the `selected` rows stand out."""
        for name, plot in self.plots.items():
            plot.clear()
            for row, take in enumerate(takes):
                curves = take.matched if as_matched else take.recorded
                if curves:
                    colour = theme.faded(colour_of(row), 0.2 if selected and row not in selected else 0.9)
                    pen = pg.mkPen(colour, width=2 if row in selected else 1)
                    plot.plot(curves.times, getattr(curves, name), pen=pen)
