"""Stimuli in the viewport, exactly as they will be rendered, with a transport of their own."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from handanim.core.progress import Progress
from handanim.render.scene import Eye, Framing, Scene
from handanim.stimuli.catalog.design import Output
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import make_stimulus
from handanim.ui.common import widgets
from handanim.ui.timeline.playhead import Playhead
from handanim.ui.viewport.guest import GuestTool
from handanim.ui.viewport.tool import Sight
from handanim.ui.workbench import Workbench


class _PreviewTool(GuestTool):
    stimuli: Sequence[StimulusFrames] = ()
    frame = 0

    def content(self, sights: Sequence[Sight]) -> tuple[list[Scene | None], list[Eye]]:
        """One stimulus in stereo; or of two, the left eye of each."""
        if not self.stimuli:
            return super().content(sights)
        frames = [each.frame(min(self.frame, len(each.stimulus.clock) - 1)) for each in self.stimuli]
        scenes, eyes = (
            frames[0] if len(frames) == 1 else ([each[0][0] for each in frames], [each[1][0] for each in frames])
        )
        size = sights[0].framing.size
        zoom = self.display.zoom
        return scenes, [replace(eye, framing=Framing.fitted(eye.framing.camera, size, zoom)) for eye in eyes]


class StimulusPreview(QWidget):
    """The take's playhead follows, to show which moment of the take is on view."""

    def __init__(self, bench: Workbench, prompt: str) -> None:
        super().__init__()
        self._session = bench.session
        self.playhead = Playhead(self)
        self.guest = _PreviewTool(bench.session, bench.viewport.display, prompt)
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
        wanted = (
            project.hands,
            project.stage,
            project.objects,
            project.grasps,
            project.figure,
            project.footage,
            tuple(recipes),
            output,
        )
        if self._shown == wanted:
            return
        self._shown = wanted

        def prepare(_: Progress) -> list[StimulusFrames]:
            stimuli = [StimulusFrames(make_stimulus(project, recipe, output.fps), output.optics) for recipe in recipes]
            for each in stimuli:
                each.frame(0)  # builds the effector and the background here, not on the UI thread
            return stimuli

        self._session.jobs.start("Preparing the preview", prepare, self._take, self.refuse)

    def refuse(self, error: Exception) -> None:
        self._take([])
        self._shown = None
        self.status.setText(str(error))
        self.status.show()

    def _take(self, stimuli: list[StimulusFrames]) -> None:
        self.release()
        self.guest.stimuli = stimuli
        rate = self.playhead.rate
        self.status.setText(" ".join(dict.fromkeys(warning for each in stimuli for warning in each.warnings())))
        self.status.setVisible(bool(self.status.text()))
        if stimuli:
            times = max((each.stimulus.times for each in stimuli), key=len)
            self.playhead.reset(times, round(self.playhead.frame / max(self.playhead.last, 1) * (len(times) - 1)))
            self.playhead.run(rate)
        self._show_frame()

    def _show_frame(self) -> None:
        self.guest.frame = self.playhead.frame
        with widgets.quietly(self.slider):
            self.slider.setMaximum(self.playhead.last)
            self.slider.setValue(self.playhead.frame)
        self._time.setText(f"{self.playhead.time:.2f} s")
        if self.guest.stimuli and self.isVisible():
            wrist = self.guest.stimuli[0].stimulus.clock.wrist
            self._session.playhead.seek_time(float(wrist[min(self.playhead.frame, len(wrist) - 1)]))
        self.guest.display.changed.emit()

    def release(self) -> None:
        for each in self.guest.stimuli:
            each.close()
        self.guest.stimuli = ()
