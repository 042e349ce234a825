"""The Physics dock: push the physical actor, load it, and bake what it does to keys."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent

from handanim.core.arrays import length
from handanim.core.errors import HandanimError
from handanim.physics.body import RATE
from handanim.physics.simulation import MOST_GRAMS, STIFFNESS_RANGE
from handanim.pipeline.physics import simulate
from handanim.stimuli.variations.physical import SimulationPlan
from handanim.ui.common import widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.viewport.push_tool import LiveActor, PushTool
from handanim.ui.workbench import Workbench

_TICK_MS = 16
_MOST_STEPS = 30  # in a tick: on a slow machine it runs slowly, and does not fall ever farther behind


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.tool = self.guest = PushTool(self.session, bench.viewport.display)
        self._asked: tuple[object, object] = (None, None)
        self._plan: SimulationPlan | None = None
        self._clock = 0.0
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self.body = widgets.choice([("Upper body", "actor"), ("Hand alone", "hand")], lambda _: self.refresh())
        self.load = widgets.number(0, MOST_GRAMS, 0, " g", 0, 250, "Held from contact to release")
        self.stiffness = widgets.number(*STIFFNESS_RANGE, 1, " ×", 2, 0.1, "Of all muscles")
        self.stiffness.valueChanged.connect(lambda _: self._build())
        self.repeats = widgets.check_box("Perform the take over and over", "Otherwise it follows the playhead")
        self.repeats.toggled.connect(lambda _: self._direct())
        self.shapes = widgets.check_box("Show collision shapes")
        self.shapes.toggled.connect(self._show_shapes)
        self.status = widgets.hint()
        self.given = widgets.hint()
        self.forget = widgets.button("Forget pushes", self._forget, "broom")
        self.bake = widgets.button(
            "Bake to keys", self._bake, "key-plus", "Simulate the whole take with this load, stiffness and your pushes"
        )
        form = widgets.form(("Body", self.body), ("Load", self.load), ("Stiffness", self.stiffness))
        buttons = widgets.row(self.bake, self.forget)
        self.scroll_with(widgets.column(form, self.repeats, self.shapes, self.status, self.given, buttons, None))
        self.session.playhead.moved.connect(self._seek)
        self.session.opened.connect(self._opened)
        self.watch(self.session.changed)

    def refresh(self) -> None:
        project = self.session.project
        body = self.body.currentData()
        if self.in_view and self.bench.viewport.tool is not self.tool and self._asked == (None, None):
            self.bench.viewport.use(self.tool)
        if self._asked != (project, body):
            if self._asked[1] != body:
                self.bench.viewport.display.look_from("whole-actor" if body == "actor" else "third-person")
            self._asked = project, body
            self._plan = None
            self._forget()
            self._build()
        self._clock = time.perf_counter()
        self._timer.start()

    def _opened(self) -> None:
        self._asked = (None, None)
        self.tool.live = None

    def _build(self) -> None:
        project = self.session.project
        body = self.body.currentData()
        known = self._plan
        stiffness = self.stiffness.value()
        moment = self.session.playhead.time
        self.bake.setEnabled(False)
        self.status.setText("Building the body…")
        self.session.jobs.start(
            "Building the body",
            lambda progress: LiveActor(known or SimulationPlan.of(project, body, progress), stiffness, moment),
            self._start,
            self._refuse,
        )

    def _start(self, live: LiveActor) -> None:
        self.tool.live = live
        self.tool.push = None
        self._plan = live.plan
        self.bake.setEnabled(True)
        self._direct()
        self.bench.viewport.update()

    def _refuse(self, error: HandanimError) -> None:
        self.tool.live = None
        self.status.setText(str(error))
        self.bench.viewport.dismiss(self.tool)

    def _direct(self) -> None:
        if self.tool.live and self.repeats.isChecked():
            self.tool.live.repeat()
        else:
            self._seek()

    def _seek(self) -> None:
        if self.tool.live and not self.repeats.isChecked():
            self.tool.live.hold(self.session.playhead.time)

    def _show_shapes(self, shown: bool) -> None:
        self.tool.shapes = shown
        self.bench.viewport.update()

    def _tick(self) -> None:
        if not self.in_view and not self.bench.window.isFullScreen():
            self._timer.stop()
        steps = int((time.perf_counter() - self._clock) * RATE)
        self._clock += steps / RATE
        live = self.tool.live
        if live is None or not self.bake.isEnabled():
            return
        for _ in range(min(steps, _MOST_STEPS)):
            self.tool.advance(self.load.value())
        wrist = live.plan.hand_pose(live.simulation, live.step).position
        gap = length(wrist - live.plan.project.pose(live.time).position)
        waiting = self.load.value() and not live.plan.is_loaded(live.time)
        self.status.setText(f"The wrist is {gap:.0f} mm from the take." + " It holds no load now." * bool(waiting))
        self._count()
        if self.tool.push or not live.simulation.at_rest:
            self.bench.viewport.update()

    def _count(self) -> None:
        count = self.tool.gestures if self.tool.pushes else 0
        self.given.setText(f"Pushes to bake: {count}. Each begins at the moment that was shown.")
        self.forget.setEnabled(bool(count))

    def _forget(self) -> None:
        self.tool.pushes = []
        self.tool.gestures = 0
        self.tool.push = None
        self._count()

    def _bake(self) -> None:
        body = self.body.currentData()
        load = self.load.value()
        stiffness = self.stiffness.value()
        pushes = [push for push in self.tool.pushes if push.time < self.session.project.times[-1]]
        self.session.edit_later(
            "Bake physics",
            lambda project, progress: simulate(
                project, body=body, pushes=pushes, load_g=load, stiffness=stiffness, progress=progress
            ),
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
