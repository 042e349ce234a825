"""The Observer dock: where a model thinks the hand is going, and new reaches of its own."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from handanim.core.arrays import Floats, length, nearest_index
from handanim.core.errors import HandanimError
from handanim.observer.reaches import TARGETS_MM
from handanim.observer.recognition import READABLE_MM, Prediction
from handanim.pipeline.observer import predict_target, produce_reach, train_observer
from handanim.project.document import Project
from handanim.render import marks
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.common.plots import TimePlot
from handanim.ui.viewport.tool import Sight, Tool
from handanim.ui.workbench import Workbench

_BALL_MM = 25.0
_TRAINING = "Training the observer"


class EstimateTool(Tool):
    """Draws the predicted target as a translucent ball, and the true one as a ring."""

    lasting = False
    prediction: Prediction | None = None

    @property
    def prompt(self) -> str:
        return "The ball is the predicted target, and the ring the true one." if self.prediction else ""

    def marks(self, sight: Sight) -> list[Floats]:
        prediction = self.prediction
        if prediction is None:
            return []
        drawn = []
        view = sight.framing
        frame = nearest_index(prediction.times, self.session.project.times[self.session.shown_frame])
        centre = prediction.estimates[frame]
        if np.isfinite(centre).all():
            middle, edge = view.project(np.array([centre, centre + _BALL_MM * view.camera.rotation[0]]))[:, None]
            radius = float(length(edge - middle)[0])
            colour = theme.WEAK if prediction.novelty[frame] > 1 else theme.ACCENT
            drawn += [
                marks.dots(middle, radius, theme.rgba(colour, 0.4)),
                marks.dots(middle - 0.33 * radius, 0.3 * radius, theme.rgba(theme.TEXT, 0.3)),
                marks.rings(middle, radius, 1.2 * sight.scale, theme.rgba(colour, 0.9)),
            ]
        if prediction.target is not None:
            drawn += sight.targets(view.project(prediction.target[None]), 4, theme.rgba(theme.KEY))
        return drawn


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.tool = self.guest = EstimateTool(self.session, bench.viewport.display)
        self._asked: object = None
        self.train_button = widgets.button("Train", self.train, "school", "Learn from 10,000 reaches made by IK")
        self.status = widgets.hint()
        self.plot = TimePlot(self.session)
        self.plot.setLabels(left="Error, mm")
        self.plot.setFixedHeight(150)
        self.target = [
            widgets.number(low, high, value, " mm", 0, 10, "From the point of the table below the wrist's start")
            for low, high, value in zip(*TARGETS_MM, (-100, 350, 40), strict=True)
        ]
        self.reach_button = widgets.button("Reach", self.reach, "hand-back-right", "Open the net's reach as a new take")
        self.scroll_with(
            widgets.column(
                widgets.row(widgets.heading("Predicted target"), None, self.train_button),
                self.status,
                self.plot,
                widgets.row(widgets.heading("New reach"), None, self.reach_button),
                widgets.form(*zip(("Right", "Ahead", "Up"), self.target, strict=True)),
                widgets.hint("This is a model, not a measure of people."),
                None,
            )
        )
        self.watch(self.session.changed)
        self.session.opened.connect(self._opened)
        self.session.jobs.changed.connect(self._enable)

    def _enable(self) -> None:
        self.train_button.setEnabled(_TRAINING not in self.session.jobs.running)

    def train(self) -> None:
        self.session.jobs.start(_TRAINING, lambda progress: train_observer(progress=progress), self._trained)

    def _trained(self, _: object) -> None:
        self._asked = None
        self.refresh()

    def reach(self) -> None:
        target = [box.value() for box in self.target]
        start = self.session.project
        self.session.jobs.start("Making a reach", lambda _: produce_reach(target, start), self._open)

    def _open(self, reach: Project) -> None:
        if self.bench.files.take_on(reach, "New reach"):
            self.bench.show_dock.emit("Observer")  # a new take opens in another workspace

    def _opened(self) -> None:
        self._asked = None
        self._show(None)
        if self.in_view:
            self.bench.viewport.use(self.tool)  # opening a take has put the usual tool back

    def refresh(self) -> None:
        project = self.session.project
        if project is not self._asked:
            self._asked = project
            self.session.jobs.start(
                "Predicting the target", lambda _: predict_target(project), self._show, self._refuse
            )

    def _refuse(self, error: HandanimError) -> None:
        self._asked = None  # it may be trained from the command line meanwhile
        self._show(None)
        self.status.setText(str(error))

    def _show(self, prediction: Prediction | None) -> None:
        self.tool.prediction = prediction
        self.plot.clear_data()
        if prediction:
            self.status.setText(prediction.describe())
            if np.isfinite(prediction.errors).any():
                self.plot.plot(prediction.times, prediction.errors, pen=pg.mkPen(theme.SERIES[0]), connect="finite")
                self.plot.addLine(y=READABLE_MM, pen=pg.mkPen(theme.MUTED, style=Qt.PenStyle.DashLine))
                self.plot.enableAutoRange()
        self.bench.viewport.tool_changed.emit()
        self.bench.viewport.update()
