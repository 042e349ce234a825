"""Moving and sizing the selected object, whether by gizmo, keyboard or SpaceMouse."""

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.editing import object_edits, object_shapes
from handanim.project.placement import Placement, placement
from handanim.ui.session import Session


class ObjectMover:
    """One gesture, and so one undo step."""

    def __init__(self, session: Session, index: int) -> None:
        self._session = session
        self._index = index
        self._time = session.playhead.time
        self.frame = session.playhead.frame
        self._place = placement(session.project, index, self._time)
        session.playhead.run(0.0)

    def move_to(self, position: Floats, rotation: Floats) -> None:
        self._place = Placement(rotation, position)
        self._session.edit(
            "Move object",
            lambda project: object_edits.move_object(project, self._index, self._time, position, rotation),
            gesture=self,
        )

    def move_by(self, shift: Floats, turn: Floats) -> None:
        """Both are in world axes; `turn` is a rotation vector about its centre."""
        self.move_to(self._place.position + shift, rotations.from_vector(turn) @ self._place.rotation)


class ObjectSizer:
    """One gesture. `view` is (3, 3) with the screen's right, up and toward the viewer as rows, in world axes."""

    def __init__(self, session: Session, index: int, view: Floats) -> None:
        self._session = session
        self._index = index
        self._view = view
        self.frame = session.playhead.frame
        self._shape = session.project.objects[index].shape
        self._rotation = placement(session.project, index, session.playhead.time).rotation
        self._growth = np.zeros(3)
        session.playhead.run(0.0)

    def grow_to(self, growth: Floats) -> None:
        """(3,) in mm along its own axes, since the gesture began."""
        size = object_shapes.grown(self._shape, growth).size
        self._session.edit(
            "Size object", lambda project: object_edits.resize_object(project, self._index, size), gesture=self
        )

    def move_by(self, shift: Floats, turn: Floats) -> None:
        """A shift to the right, upward or toward the viewer lengthens the side that lies that way."""
        self._growth += object_shapes.along_own_axes(self._view @ shift, self._view @ self._rotation)
        self.grow_to(self._growth)
