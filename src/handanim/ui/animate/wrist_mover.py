"""Moving the wrist, whether by gizmo, keyboard, number or SpaceMouse."""

from dataclasses import replace

from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.editing.posing import Reach, held_goals, respecting_locks
from handanim.ui.session import Session

_ITERATIONS = 12  # each step starts from the last, so few are needed


class WristMover:
    """One gesture, and so one undo step. In constrained mode the fingers keep to their goals."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.frame = session.playhead.frame
        self.start = self.pose = session.pose
        self.goals = held_goals(session.project, session.playhead.time, self.start) if session.constrained else None
        self._reach = Reach(session.project, self.goals.sites, self.goals.posture) if self.goals else None

    def move_to(self, position: Floats, rotation: Floats) -> None:
        pose = respecting_locks(
            self._session.project, self.start, replace(self.pose, position=position, rotation=rotation)
        )
        self.pose = self._reach(pose, self.goals.points, _ITERATIONS) if self._reach and self.goals else pose
        self._session.set_pose("Move wrist", self.pose, gesture=self)

    def move_by(self, shift: Floats, turn: Floats) -> None:
        """Both are in world axes; `turn` is a rotation vector about the wrist."""
        self.move_to(self.pose.position + shift, rotations.from_vector(turn) @ self.pose.rotation)
