"""Stimuli in the viewport, exactly as they will be rendered, on the main timeline."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import count, cycle

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from handanim.core.arrays import Floats
from handanim.core.progress import Progress
from handanim.editing.scene_edits import set_viewpoint
from handanim.project.document import Project
from handanim.render import marks
from handanim.render.scene import Eye, Framing, Scene
from handanim.scene.viewpoints import Orbit, view_names
from handanim.stimuli.catalog.design import Output
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.catalog.orbiting import can_orbit, orbit_of, seen_from, turned
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import make_stimulus
from handanim.ui.common import widgets
from handanim.ui.timeline.playhead import Playhead
from handanim.ui.timeline.stimulus_strip import StimulusStrip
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
_ORBIT_RAD_PER_PX = 0.008  # as round the take
_CLICK_PX = 4  # a press that moves farther is a drag
_BANNER_INSET = 8
_DIVIDER = (1.0, 1.0, 1.0, 0.9)
_HANDLE_HEIGHT = 0.9  # of the view, from its top: out of the action's way


class _PreviewTool(GuestTool):
    stimuli: Sequence[StimulusFrames] = ()
    frame = 0
    comparing = _TWIN
    wipe = 0.5
    orbit: Orbit | None = None
    """Where the user looks from, having left the stimulus's own view."""
    _dragged_from: Floats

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
        if self.orbit:
            return seen_from(stimulus, index, self.orbit)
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
        if self.orbit:
            return "Drag to orbit. The stimulus will not be rendered from here, unless you use this view."
        if self._compares:
            return _PROMPTS[self.comparing]
        return f"{self.text} Drag to orbit." if self.can_orbit else self.text

    @property
    def can_orbit(self) -> bool:
        return bool(self.stimuli) and all(map(can_orbit, self.stimuli))

    def press(self, pointer: Pointer) -> bool:
        self._dragged_from = pointer.position
        if self._compares and self.comparing == _WIPE:
            self.drag(pointer)
            return True
        return self.can_orbit

    def drag(self, pointer: Pointer) -> None:
        if self.can_orbit:
            self._turn(pointer)
        else:
            self.wipe = float(np.clip(pointer.position[0] / pointer.sight.framing.size[0], 0.0, 1.0))
        self.display.changed.emit()

    def _turn(self, pointer: Pointer) -> None:
        across, down = (pointer.position - self._dragged_from) / pointer.sight.scale
        if self.orbit or np.hypot(across, down) >= _CLICK_PX:
            first = self.stimuli[0]
            rightward = across if first.stimulus.recipe.mirror else -across
            self.orbit = turned(self.orbit or orbit_of(first), _ORBIT_RAD_PER_PX * rightward, _ORBIT_RAD_PER_PX * down)
            self._dragged_from = pointer.position


UseView = Callable[[str, Callable[[Project], Project]], object]
"""It gets a new viewpoint's name, and the edit that saves it."""


def _differ_only_in_design(first: Project, second: Project) -> bool:
    names = (field.name for field in fields(Project) if field.name != "design")
    return all(getattr(first, name) is getattr(second, name) for name in names)


class StimulusPreview(QWidget):
    """The take's playhead follows, to show which moment of the take is on view."""

    def __init__(self, bench: Workbench, prompt: str, use_view: UseView) -> None:
        super().__init__()
        self._session = bench.session
        self.playhead = Playhead(self)
        self.guest = _PreviewTool(bench.session, bench.viewport.display, prompt)
        self.guest.playhead = self.playhead
        self.guest.both_eyes = False
        self._viewport = bench.viewport
        self._use_view = use_view
        self.strip = StimulusStrip(bench.timeline, self.playhead)
        self.go_back = widgets.button("Go back", self._leave_orbit, about="See the stimulus as it will be rendered")
        self.use_view = widgets.button("Use this view", self._keep_orbit, about="Save it, and see stimuli from it")
        notice = widgets.label("This is not the stimulus's view.")
        self.banner = widgets.holder(widgets.row(notice, self.go_back, self.use_view, margin=6), "banner")
        self.banner.setParent(bench.viewport)
        self.banner.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.banner.move(_BANNER_INSET, _BANNER_INSET)
        self.banner.hide()
        bench.viewport.tool_changed.connect(self._follow_tool)
        bench.session.opened.connect(self._leave_orbit)
        self.status = widgets.label("", "problem", wrap=True)
        self.comparing = widgets.choice(
            [(name, name) for name in (_TWIN, _WIPE, _DIFFERENCE)], self._compare, "Compare the twin with the movie"
        )
        self.comparing.hide()
        self.playhead.moved.connect(self._show_frame)
        self.setLayout(widgets.column(self.comparing, self.status, spacing=2))
        self._shown: object = None

    def _follow_tool(self) -> None:
        is_on_view = self._viewport.tool is self.guest
        self.strip.setVisible(is_on_view)
        self.strip.raise_()
        self.banner.setVisible(is_on_view and self.guest.orbit is not None)

    def _leave_orbit(self) -> None:
        if self.guest.orbit:
            self.guest.orbit = None
            self.guest.display.set(zoom=1.0)

    def _keep_orbit(self) -> None:
        if self.guest.orbit:
            orbit = replace(self.guest.orbit, distance=self.guest.orbit.distance / self.guest.display.zoom)
            taken = view_names(self._session.document)
            name = next(name for name in (f"view-{number}" for number in count(1)) if name not in taken)
            self._use_view(name, partial(set_viewpoint, name=name, eye=orbit.eye, target=orbit.target))
            self._leave_orbit()

    def show_recipes(self, recipes: Sequence[Recipe], output: Output) -> None:
        # The costly contact is cached for a project object, and a new design must not cost it again.
        if not _differ_only_in_design(self._session.previewed, self._session.document):
            self._session.previewed = self._session.document
        project = self._session.previewed
        wanted = (
            project.hands,
            project.stage,
            project.objects,
            project.grasps,
            project.figure,
            project.footage,
            project.viewpoints,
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
        views = [[each.stimulus.recipe.view for each in shown] for shown in (self.guest.stimuli, stimuli)]
        self.release()
        self.guest.stimuli = stimuli
        if not self.guest.can_orbit or views[0] != views[1]:
            self._leave_orbit()
        self.strip.events = stimuli[0].stimulus.events if stimuli else {}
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
        if self.guest.stimuli and self._viewport.tool is self.guest:
            wrist = self.guest.stimuli[0].stimulus.clock.wrist
            self._session.playhead.seek_time(float(wrist[min(self.playhead.frame, len(wrist) - 1)]))
        self.guest.display.changed.emit()

    def release(self) -> None:
        for each in self.guest.stimuli:
            each.close()
        self.guest.stimuli = ()
