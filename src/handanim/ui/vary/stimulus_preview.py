"""Stimuli in the viewport, exactly as they will be rendered, with a transport of their own."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from handanim.core.progress import Progress
from handanim.render.scene import Eye, Scene, View
from handanim.stimuli.catalog.design import Output
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import make_stimulus
from handanim.ui.common import widgets
from handanim.ui.timeline.playhead import Playhead
from handanim.ui.viewport.guest import GuestTool
from handanim.ui.viewport.tool import Sight
from handanim.ui.workbench import Workbench


class _Stage(GuestTool):
    shoots: Sequence[StimulusFrames] = ()
    frame = 0

    def content(self, sights: Sequence[Sight]) -> tuple[list[Scene | None], list[Eye]]:
        """One stimulus in stereo; or of two, the left eye of each."""
        if not self.shoots:
            return super().content(sights)
        frames = [shoot.frame(min(self.frame, len(shoot.stimulus.clock) - 1)) for shoot in self.shoots]
        scenes, eyes = (
            frames[0] if len(frames) == 1 else ([each[0][0] for each in frames], [each[1][0] for each in frames])
        )
        size = sights[0].view.size
        zoom = self.display.zoom
        return scenes, [replace(eye, view=View.fitted(eye.view.camera, size, zoom)) for eye in eyes]


class StimulusPreview(QWidget):
    """The take's playhead follows, to show which moment of the take is on view."""

    def __init__(self, bench: Workbench, prompt: str) -> None:
        super().__init__()
        self._session, self.playhead = bench.session, Playhead(self)
        self.guest = _Stage(bench.session, bench.viewport.display, prompt)
        self.guest.playhead = self.playhead
        self.guest.both_eyes = False
        self.play = widgets.action(
            self, "Play the stimulus", self.playhead.play, icon="play-pause", about="Play or stop (Space)"
        )
        self.slider = widgets.make(QSlider, Qt.Orientation.Horizontal, focusPolicy=Qt.FocusPolicy.NoFocus)
        self._time = widgets.label("", "hint")
        self.status = widgets.label("", "problem", wrap=True)
        self.slider.valueChanged.connect(self.playhead.seek)
        self.playhead.moved.connect(self._show_frame)
        self.setLayout(
            widgets.column(widgets.row(widgets.tool_button(self.play), self.slider, self._time), self.status, spacing=2)
        )
        self._shown: object = None

    def show_recipes(self, recipes: Sequence[Recipe], output: Output) -> None:
        project = self._session.project
        if self._shown == (
            wanted := (
                project.animation,
                project.stage,
                project.hand,
                project.events,
                project.footage,
                tuple(recipes),
                output,
            )
        ):
            return
        self._shown = wanted

        def prepare(_: Progress) -> list[StimulusFrames]:
            shoots = [StimulusFrames(make_stimulus(project, recipe, output.fps), output.optics) for recipe in recipes]
            for shoot in shoots:
                shoot.frame(0)  # builds the effector and the background here, not on the UI thread
            return shoots

        self._session.jobs.start("Preparing the preview", prepare, self._take, self.refuse)

    def refuse(self, error: Exception) -> None:
        self._take([])
        self._shown = None
        self.status.setText(str(error))
        self.status.show()

    def _take(self, shoots: list[StimulusFrames]) -> None:
        self.release()
        self.guest.shoots, rate = shoots, self.playhead.rate
        self.status.setText(" ".join(dict.fromkeys(warning for shoot in shoots for warning in shoot.warnings())))
        self.status.setVisible(bool(self.status.text()))
        if shoots:
            times = max((shoot.stimulus.times for shoot in shoots), key=len)
            self.playhead.reset(times, round(self.playhead.frame / max(self.playhead.last, 1) * (len(times) - 1)))
            self.playhead.run(rate)
        self._show_frame()

    def _show_frame(self) -> None:
        self.guest.frame = self.playhead.frame
        with widgets.quietly(self.slider):
            self.slider.setMaximum(self.playhead.last)
            self.slider.setValue(self.playhead.frame)
        self._time.setText(f"{self.playhead.time:.2f} s")
        if self.guest.shoots and self.isVisible():
            wrist = self.guest.shoots[0].stimulus.clock.wrist
            self._session.playhead.seek_time(float(wrist[min(self.playhead.frame, len(wrist) - 1)]))
        self.guest.display.changed.emit()

    def release(self) -> None:
        for shoot in self.guest.shoots:
            shoot.close()
        self.guest.shoots = ()
