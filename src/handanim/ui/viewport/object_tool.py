"""Moving, turning and sizing the selected object against its outline."""

import numpy as np

from handanim.core.arrays import Floats
from handanim.editing.object_paths import rest_at
from handanim.editing.object_supports import sizing_handles
from handanim.project.placement import Placement, placement
from handanim.render import marks
from handanim.scene.outlines import outline
from handanim.ui.animate.object_mover import ObjectMover, ObjectSizer
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.viewport import gizmo
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.tool import SHADOW, Pointer, Sight, Tool

_NO_OBJECT = "The take has no object. Find or add one in the Scene dock."


class ObjectTool(Tool):
    """What the two tools share: the outline, and a handle that lights up under the pointer."""

    scene_opacity = 0.5  # the filmed object must show through the one that is fitted to it

    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session, display)
        self._lit: int | None = None

    def mover(self, index: int, sight: Sight) -> ObjectMover | ObjectSizer:
        """For a gesture of the SpaceMouse or the keyboard."""
        raise NotImplementedError

    def _handle_under(self, index: int, pointer: Pointer) -> int | None:
        raise NotImplementedError

    def _handles(self, index: int, sight: Sight) -> list[Floats]:
        raise NotImplementedError

    def _place(self, index: int) -> Placement:
        return placement(self.session.project, index, self.session.playhead.time)

    def hover(self, pointer: Pointer) -> bool:
        index = self.session.object_index
        before = self._lit
        self._lit = None if index is None else self._handle_under(index, pointer)
        return before != self._lit

    def leave(self) -> None:
        self._lit = None

    def marks(self, sight: Sight) -> list[Floats]:
        session = self.session
        index = session.object_index
        if index is None:
            return []
        pictures = None if self.display.free else session.loader.pictures
        time = pictures.times[sight.eye] if pictures else session.playhead.time
        place = placement(session.project, index, time, session.draft_at(session.shown_frame))
        edges = sight.framing.project(outline(session.project.objects[index].shape, place, sight.framing.camera))
        drawn = [
            marks.polyline(edges, 3.2 * sight.scale, SHADOW),
            marks.segments(edges[:, 0], edges[:, 1], 1.5 * sight.scale, theme.rgba(theme.KEY)),
        ]
        return drawn if session.playhead.rate else drawn + self._handles(index, sight)


class MoveTool(ObjectTool):
    _held: tuple[gizmo.Grip, ObjectMover] | None = None

    @property
    def prompt(self) -> str:
        index = self.session.object_index
        if index is None:
            return _NO_OBJECT
        project = self.session.project
        thing = project.objects[index]
        if thing.keys is None:
            effect = "Its first place changes, and the hand carries it from there."
        elif rest_at(project, index, self.session.playhead.time):
            effect = "It rests here, so this whole rest changes."
        else:
            effect = "It is carried here, so this sets a key."
        return f"Drag '{thing.name}' by its centre, arrows or rings. {effect} Z sizes it."

    def mover(self, index: int, sight: Sight) -> ObjectMover:
        return ObjectMover(self.session, index)

    def _handle_under(self, index: int, pointer: Pointer) -> int | None:
        grip = gizmo.Grip.under(pointer, self._place(index))
        return grip.part if grip else None

    def _handles(self, index: int, sight: Sight) -> list[Floats]:
        return gizmo.draw(sight, self._place(index), self._lit)

    def press(self, pointer: Pointer) -> bool:
        index = self.session.object_index
        grip = None if index is None else gizmo.Grip.under(pointer, self._place(index))
        if index is None or grip is None:
            return False
        self._held = (grip, self.mover(index, pointer.sight))
        return True

    def drag(self, pointer: Pointer) -> None:
        if self._held:
            grip, mover = self._held
            mover.move_to(*grip.dragged_to(pointer))


class SizeTool(ObjectTool):
    _held: tuple[Pointer, int, Floats, Floats, ObjectSizer] | None = None

    @property
    def prompt(self) -> str:
        index = self.session.object_index
        if index is None:
            return _NO_OBJECT
        thing = self.session.project.objects[index]
        size = " × ".join(f"{extent:.1f}" for extent in thing.size)
        return f"Drag a side of '{thing.name}', which is {size} mm. It stays on its support. G moves it."

    def mover(self, index: int, sight: Sight) -> ObjectSizer:
        return ObjectSizer(self.session, index, sight.screen_axes)

    def _handle_under(self, index: int, pointer: Pointer) -> int | None:
        handles = sizing_handles(self.session.project, index, self.session.playhead.time)
        return pointer.nearest(pointer.sight.framing.project(handles.points))

    def _handles(self, index: int, sight: Sight) -> list[Floats]:
        handles = sizing_handles(self.session.project, index, self.session.playhead.time)
        ends = sight.framing.project(handles.points)
        centre = np.broadcast_to(sight.framing.project(self._place(index).position), ends.shape)
        colours = np.array([theme.rgba(theme.AXES[axis]) for axis in handles.axes])
        spokes = marks.segments(centre, ends, 1.2 * sight.scale, colours * [1, 1, 1, 0.7])
        colours[np.arange(len(ends)) == self._lit] = 1.0
        return [spokes, *sight.handles(ends, 4.5, colours)]

    def press(self, pointer: Pointer) -> bool:
        index = self.session.object_index
        handle = None if index is None else self._handle_under(index, pointer)
        if index is None or handle is None:
            return False
        points, axes, travels = sizing_handles(self.session.project, index, self.session.playhead.time)
        self._held = (pointer, axes[handle], points[handle], travels[handle], self.mover(index, pointer.sight))
        return True

    def drag(self, pointer: Pointer) -> None:
        if self._held:
            pressed, axis, point, travel, sizer = self._held
            amount = gizmo.dragged_along(pointer.sight, point, travel, pointer.position - pressed.position)
            sizer.grow_to(amount * np.eye(3)[axis])
