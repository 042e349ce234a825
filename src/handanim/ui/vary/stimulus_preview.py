"""Stimuli in the viewport, exactly as they will be rendered, with a transport of their own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from handanim.core.arrays import Floats
from handanim.core.progress import Progress
from handanim.render import marks
from handanim.render.scene import Eye, Framing, Scene
from handanim.stimuli.catalog.design import Output
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import make_stimulus
from handanim.ui.common import widgets
from handanim.ui.timeline.playhead import Playhead
from handanim.ui.viewport.guest import GuestTool
from handanim.ui.viewport.tool import Pointer, Sight
from handanim.ui.workbench import Workbench

_TWIN = "Twin"
_WIPE = "Wipe"
_DIFFERENCE = "Difference"
_PROMPTS = {
    _WIPE: "The movie is left of the line, and its twin is right of it. Drag to move the line.",
    _DIFFERENCE: "The difference between the twin and the movie, three times as strong. Black is the same.",
}
_DIVIDER = (1.0, 1.0, 1.0, 0.9)
_HANDLE_HEIGHT = 0.9  # of the view, from its top: out of the action's way


class _PreviewTool(GuestTool):
    stimuli: Sequence[StimulusFrames] = ()
    frame = 0
    comparing = _TWIN
    wipe = 0.5

    def content(self, sights: Sequence[Sight]) -> tuple[list[Scene | None], list[Eye]]:
        """One stimulus in stereo; or of two, the left eye of each."""
        if not self.stimuli:
            return super().content(sights)
        frames = [self._frame_of(each) for each in self.stimuli]
        scenes, eyes = (
            frames[0] if len(frames) == 1 else ([each[0][0] for each in frames], [each[1][0] for each in frames])
        )
        size = sights[0].framing.size
        zoom = self.display.zoom
        return scenes, [
            replace(eye, framing=Framing.fitted(eye.framing.camera, size, zoom), marks=self._divider(sight, eye))
            for sight, eye in zip(cycle(sights), eyes, strict=False)
        ]

    def _frame_of(self, stimulus: StimulusFrames) -> tuple[list[Scene | None], list[Eye]]:
        index = min(self.frame, len(stimulus.stimulus.clock) - 1)
        if self.comparing == _TWIN or not stimulus.is_twin:
            return stimulus.frame(index)
        return stimulus.compared(index, self.wipe if self.comparing == _WIPE else None)

    def _divider(self, sight: Sight, eye: Eye) -> Floats | None:
        if eye.comparison is None or eye.comparison.wipe is None:
            return None
        width, height = sight.framing.size
        ends = np.array([[self.wipe * width, 0.0], [self.wipe * width, height]])
        line = marks.polyline(ends, 1.2 * sight.scale, _DIVIDER)
        return marks.joined([line, *sight.handles(ends[1:] * [1, _HANDLE_HEIGHT], 6.0, _DIVIDER)])

    @property
    def _compares(self) -> bool:
        return self.comparing != _TWIN and any(each.is_twin for each in self.stimuli)

    @property
    def prompt(self) -> str:
        return _PROMPTS[self.comparing] if self._compares else self.text

    def press(self, pointer: Pointer) -> bool:
        if not self._compares or self.comparing != _WIPE:
            return False
        self.drag(pointer)
        return True

    def drag(self, pointer: Pointer) -> None:
        self.wipe = float(np.clip(pointer.position[0] / pointer.sight.framing.size[0], 0.0, 1.0))
        self.display.changed.emit()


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
        self.comparing = widgets.choice(
            [(name, name) for name in (_TWIN, _WIPE, _DIFFERENCE)], self._compare, "Compare the twin with the movie"
        )
        self.comparing.hide()
        self.slider.valueChanged.connect(self.playhead.seek)
        self.playhead.moved.connect(self._show_frame)
        self.setLayout(
            widgets.column(
                widgets.row(widgets.tool_button(self.play), self.slider, self._time, self.comparing),
                self.status,
                spacing=2,
            )
        )
        self._shown: object = None

    def show_recipes(self, recipes: Sequence[Recipe], output: Output) -> None:
        project = self._session.document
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

    def _compare(self, how: str) -> None:
        self.guest.comparing = how
        self.guest.display.changed.emit()

    def refuse(self, error: Exception) -> None:
        self._take([])
        self._shown = None
        self.status.setText(str(error))
        self.status.show()

    def _take(self, stimuli: list[StimulusFrames]) -> None:
        self.release()
        self.guest.stimuli = stimuli
        self.comparing.setVisible(any(each.is_twin for each in stimuli))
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
