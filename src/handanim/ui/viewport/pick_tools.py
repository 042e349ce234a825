"""Tools that ask for something once, and then give way to the tool before them."""

from collections.abc import Callable, Sequence

import numpy as np

from handanim.anatomy.landmarks import LANDMARKS
from handanim.calib.triangulate import triangulate
from handanim.core.arrays import Floats, length, present
from handanim.effectors.human import HEADS
from handanim.project.markers import HandPoint
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.tool import Pointer, Sight, Tool

_HIT_MM = 4.0  # a click hits the skin if its ray passes this near to a vertex


class OneOffTool(Tool):
    crosshair = True
    lasting = False
    finished = False


class PointPicker(OneOffTool):
    """Asks for world points, each by a click in two views."""

    def __init__(
        self, session: Session, display: Display, wanted: Sequence[str], done: Callable[[Floats], object]
    ) -> None:
        super().__init__(session, display)
        self._wanted = wanted
        self._done = done
        self._points: list[Floats] = []
        self._first_click: Pointer | None = None

    @property
    def prompt(self) -> str:
        what = self._wanted[min(len(self._points), len(self._wanted) - 1)]
        if self.display.in_grid and len(self.display.filmed_cameras) == 1:
            return "One view cannot give a point's depth. Press 9 to click it in the free orbit. Esc cancels."
        if self._first_click is None:
            return f"Click {what} in {'any view' if self.display.in_grid else 'either eye'}. Esc cancels."
        where = "another view" if self.display.in_grid else self.display.view_name(self._other_eye)
        return f"Now click the same point on the line in {where}. Esc cancels."

    @property
    def _other_eye(self) -> int:
        return super().partner(self._first_click.sight.eye if self._first_click else 0)

    def press(self, pointer: Pointer) -> bool:
        first = self._first_click
        if first is None or first.sight.eye == pointer.sight.eye:
            self._first_click = pointer
            return True
        self._first_click = None
        cameras = first.sight.framing.camera, pointer.sight.framing.camera
        point = triangulate(cameras, np.array([first.pixel, pointer.pixel]))
        if present(cameras[0].project(point)):
            self._points.append(point)
        else:
            self.session.said.emit("Those two clicks do not show one point. Try it again.")
        return True

    def release(self) -> None:
        if self._first_click:
            self.display.work_in(self._other_eye)
        elif len(self._points) == len(self._wanted):
            self.finished = True
            self._done(np.array(self._points))

    def loupe(self, eye: int) -> tuple[bool, Floats | None]:
        first = self._first_click
        return True, first.pixel if first and first.sight.eye != eye else None

    def partner(self, eye: int) -> int:
        return self._first_click.sight.eye if self._first_click else super().partner(eye)

    def marks(self, sight: Sight) -> list[Floats]:
        drawn = sight.targets(sight.framing.project(np.reshape(self._points, (-1, 3))), 6.0, theme.rgba(theme.ACCENT))
        first = self._first_click
        if first is None:
            return drawn
        if first.sight.eye == sight.eye:
            return drawn + sight.handles(sight.framing.from_picture(first.pixel), 2.5, theme.rgba(theme.ACCENT))
        return drawn + sight.epipolar(first.sight.framing.camera, first.pixel, theme.ACCENT)


class HandPointPicker(OneOffTool):
    """Asks for a point on the virtual hand's surface. `surface` gives its vertices as they are drawn."""

    def __init__(
        self, session: Session, display: Display, surface: Callable[[], Floats], done: Callable[[HandPoint], object]
    ) -> None:
        super().__init__(session, display)
        self._surface = surface
        self._done = done

    @property
    def prompt(self) -> str:
        return "Click the point on the virtual hand that the marker should attract. Esc cancels."

    def press(self, pointer: Pointer) -> bool:
        framing = pointer.sight.framing
        vertices = self._surface()
        hand = self.session.project.hand
        depths = framing.camera.to_camera(vertices)[:, 2]
        off_ray = length(framing.camera.project(vertices) - pointer.pixel) * depths / framing.camera.focal[0]
        near = off_ray < _HIT_MM
        if not near.any():
            return False
        point = framing.camera.unproject(pointer.pixel, depths[near].min())
        posed = hand.skeleton.posed(self.session.pose)
        landmarks = posed.points(hand.sites)
        heads = np.concatenate([HEADS, np.zeros(4, int)])
        tails = np.concatenate([HEADS + 1, HEADS[3::3]])
        bones = landmarks[tails] - landmarks[heads]
        along = np.clip(np.sum((point - landmarks[heads]) * bones, axis=1) / length(bones) ** 2, 0, 1)
        head = heads[np.argmin(length(landmarks[heads] + along[:, None] * bones - point))]
        x, y, z = ((point - landmarks[head]) @ posed.rotations[hand.sites.joints[head]]).tolist()
        self.finished = True
        self._done(HandPoint(LANDMARKS[head], (x, y, z)))
        return True


class PixelPicker(OneOffTool):
    """Asks for one click on the movie. `done` gets the view, its picture's time in seconds and the pixel."""

    def __init__(
        self, session: Session, display: Display, wanted: str, done: Callable[[int, float, Floats], object]
    ) -> None:
        super().__init__(session, display)
        self._wanted = wanted
        self._done = done

    @property
    def prompt(self) -> str:
        if not self.display.as_filmed:
            return "Press 8 to see the movie. Esc cancels."
        return f"Click {self._wanted}, in any view, before it is first taken and while no hand covers it. Esc cancels."

    def press(self, pointer: Pointer) -> bool:
        is_in_picture = (pointer.pixel >= 0).all() and (pointer.pixel < pointer.sight.framing.camera.size).all()
        if not (self.display.as_filmed and is_in_picture):
            return False
        self.finished = True
        self._done(pointer.sight.eye, float(self.session.project.times[self.session.shown_frame]), pointer.pixel)
        return True

    def loupe(self, eye: int) -> tuple[bool, Floats | None]:
        return True, None
