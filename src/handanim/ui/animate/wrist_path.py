"""The wrist's path in the viewport, with its keys to drag."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.origin import Origin
from handanim.editing import key_edits
from handanim.keyframe.animation import POSITION
from handanim.project.document import Project
from handanim.render import marks
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.timeline.time_strip import KEY_COLOURS, SELECTED
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.tool import SHADOW, Pointer, Sight, Tool


@dataclass(frozen=True, eq=False)
class _Hold:
    time: float
    depth: float
    offset: Floats
    """From the pointer to the point, so that taking hold does not make it jump."""


class WristPathTool(Tool):
    """A point of the path follows the pointer at its own depth. Only the wrist's position changes."""

    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session, display)
        self._lit: float | None = None
        self._hold: _Hold | None = None

    @property
    def prompt(self) -> str:
        if POSITION in self.session.project.locked:
            return "The wrist's place is locked. Unlock it in the Pose dock to edit its path."
        return (
            "Drag a key of the wrist's path, or any frame on it to add one. Blend in the Pose dock widens the change."
        )

    def _places(self, sight: Sight, times: Floats | float) -> Floats:
        return sight.framing.project(self.session.project.animation.curves[POSITION](times))

    def _time_under(self, pointer: Pointer) -> float | None:
        project = self.session.project
        for times in (project.animation.curves[POSITION].times, project.times):
            nearest = pointer.nearest(self._places(pointer.sight, times))
            if nearest is not None:
                return float(times[nearest])
        return None

    def hover(self, pointer: Pointer) -> bool:
        before = self._lit
        self._lit = self._time_under(pointer)
        return before != self._lit

    def leave(self) -> None:
        self._lit = None

    def press(self, pointer: Pointer) -> bool:
        project = self.session.project
        time = self._time_under(pointer)
        if time is None or POSITION in project.locked:
            return False
        depth = pointer.sight.framing.camera.to_camera(project.pose(time).position)[2]
        self._hold = _Hold(time, depth, self._places(pointer.sight, time) - pointer.position)
        self.session.playhead.run(0.0)
        self.session.select_keys(key_edits.select(project, time, time, [POSITION]))
        return True

    def drag(self, pointer: Pointer) -> None:
        hold = self._hold
        assert hold
        framing = pointer.sight.framing
        position = framing.camera.unproject(framing.to_picture(pointer.position + hold.offset), hold.depth)

        def moved(project: Project) -> Project:
            pose = replace(project.pose(hold.time), position=position)
            return key_edits.key_pose(project, hold.time, pose, True, self.session.blend_frames / project.fps)

        self.session.edit("Move wrist path", moved, hold)

    def marks(self, sight: Sight) -> list[Floats]:
        project = self.session.project
        curve = project.animation.curves[POSITION]
        path = self._places(sight, project.times)
        keys = self._places(sight, curve.times)
        drawn = [
            marks.polyline(path, 3.4 * sight.scale, SHADOW),
            marks.polyline(path, 1.4 * sight.scale, theme.rgba(theme.ACCENT)),
            marks.dots(path, 1.1 * sight.scale, theme.rgba(theme.TEXT)),
        ]
        for origin, colour in KEY_COLOURS.items():
            radius = 3.6 if origin == Origin.USER else 2.0
            drawn += sight.handles(keys[curve.origins == origin], radius, theme.rgba(colour))
        selected = curve.keys_at(self.session.keys.get(POSITION, np.zeros(0)))
        drawn += sight.handles(keys[selected], 4.0, theme.rgba(SELECTED))
        drawn += sight.targets(path[self.session.playhead.frame], 6.0, theme.rgba(theme.ACCENT))
        if self._lit is not None:
            drawn += sight.targets(self._places(sight, self._lit), 8.0, theme.rgba(SELECTED))
        return drawn
