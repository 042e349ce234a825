"""Dragging the wrist and the fingertips."""

import numpy as np

from handanim.anatomy.landmarks import TIPS
from handanim.core.arrays import Floats
from handanim.editing.posing import fingertip_reach
from handanim.render import marks
from handanim.ui.animate.wrist_mover import WristMover
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.viewport import gizmo
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.tool import Pointer, Sight, Tool


class _TipDrag:
    """A fingertip follows the pointer at its own depth, as far as its finger reaches."""

    def __init__(self, session: Session, digit: int, pointer: Pointer) -> None:
        self._session = session
        self._pose = session.pose
        hand = session.project.hand
        framing = pointer.sight.framing
        self._reach = fingertip_reach(session.project, digit, self._pose)
        tip = hand.landmarks(self._pose)[TIPS[digit]]
        self._depth = framing.camera.to_camera(tip)[2]
        self._offset = framing.project(tip) - pointer.position

    def to(self, pointer: Pointer) -> None:
        framing = pointer.sight.framing
        goal = framing.camera.unproject(framing.to_picture(pointer.position + self._offset), self._depth)
        self._pose = self._reach(self._pose, goal[None], iterations=12)
        self._session.set_pose("Move fingertip", self._pose, gesture=self)


class PoseTool(Tool):
    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session, display)
        self._lit: tuple[int | None, int | None] = (None, None)  # a fingertip, a part of the gizmo
        self._tip: _TipDrag | None = None
        self._wrist: tuple[gizmo.Grip, WristMover] | None = None

    @property
    def prompt(self) -> str:
        if self.session.constrained:
            return "Constrained: move the wrist, and the fingers keep to their goals."
        return "Drag a fingertip, or the wrist by its centre, arrows or rings."

    def _under(self, pointer: Pointer) -> tuple[int | None, gizmo.Grip | None]:
        pose = self.session.pose
        digit = pointer.nearest(pointer.sight.framing.project(self.session.project.hand.landmarks(pose)[TIPS]))
        return digit, gizmo.Grip.under(pointer, pose) if digit is None else None

    def hover(self, pointer: Pointer) -> bool:
        digit, grip = self._under(pointer)
        before = self._lit
        self._lit = (digit, grip.part if grip else None)
        return before != self._lit

    def leave(self) -> None:
        self._lit = (None, None)

    def press(self, pointer: Pointer) -> bool:
        digit, grip = self._under(pointer)
        if digit is None and grip is None:
            return False
        self.session.playhead.run(0.0)
        self._tip = None if digit is None else _TipDrag(self.session, digit, pointer)
        self._wrist = None if grip is None else (grip, WristMover(self.session))
        return True

    def drag(self, pointer: Pointer) -> None:
        if self._tip:
            self._tip.to(pointer)
        elif self._wrist:
            self._wrist[1].move_to(*self._wrist[0].dragged_to(pointer))

    def release(self) -> None:
        self._tip = self._wrist = None

    def marks(self, sight: Sight) -> list[Floats]:
        if self.session.playhead.rate:
            return []
        pose = self.session.pose
        digit, part = self._lit
        tips = sight.framing.project(self.session.project.hand.landmarks(pose)[TIPS])
        drawn = sight.handles(tips, 3.2, np.array([theme.rgba(colour) for colour in theme.SERIES[:5]]))
        if digit is not None:
            drawn.append(marks.rings(tips[digit], 8 * sight.scale, 1.6 * sight.scale, theme.rgba("#ffffff")))
        goals = self._wrist[1].goals if self._wrist else None
        if goals:
            drawn += sight.targets(sight.framing.project(goals.points), 6.0, theme.rgba("#ffffff"))
        return drawn + gizmo.draw(sight, pose, part)
