"""What a tool is: the meaning of the left mouse button in the viewport."""

from dataclasses import dataclass

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, length
from handanim.render import marks
from handanim.render.scene import Framing
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display

GRAB_RADIUS = 10.0
"""In logical pixels, as are all sizes of marks before `scale`."""
SHADOW = (0.0, 0.0, 0.0, 0.55)
_EPIPOLAR_DEPTHS_MM = np.geomspace(50.0, 50_000.0, 160)  # from nearer to farther than any hand is filmed


@dataclass(frozen=True, eq=False)
class Sight:
    """One eye's view on the screen, or one cell of the grid."""

    eye: int
    framing: Framing
    scale: float
    """Device pixels in a logical one."""

    @property
    def screen_axes(self) -> Floats:
        """(3, 3), as rows in world axes: right, up, and toward the viewer."""
        return self.framing.camera.rotation * np.array([[1], [-1], [-1]])

    def handles(self, positions: Floats, radius: float, colour: marks.Rgba) -> list[Floats]:
        """Dots with a dark edge, which show on any picture."""
        return [
            marks.dots(positions, (radius + 1.3) * self.scale, SHADOW),
            marks.dots(positions, radius * self.scale, colour),
        ]

    def targets(self, positions: Floats, radius: float, colour: marks.Rgba) -> list[Floats]:
        """Rings, which leave the point itself in view."""
        size = radius * self.scale
        return [
            marks.rings(positions, size, 3.8 * self.scale, SHADOW),
            marks.rings(positions, size, 1.8 * self.scale, colour),
        ]

    def epipolar(self, other: Camera, pixel: Floats, colour: str) -> list[Floats]:
        line = self.framing.from_picture(epipolar_curve(other, pixel, self.framing.camera))
        return [
            marks.polyline(line, 3.0 * self.scale, (0, 0, 0, 0.3)),
            marks.polyline(line, 1.3 * self.scale, theme.rgba(colour)),
        ]


@dataclass(frozen=True, eq=False)
class Pointer:
    sight: Sight
    position: Floats
    """In the view's pixels."""

    @property
    def pixel(self) -> Floats:
        """In the camera's pixels."""
        return self.sight.framing.to_picture(self.position)

    def nearest(self, positions: Floats) -> int | None:
        """Which of these view positions is under the pointer."""
        gaps = np.nan_to_num(length(positions - self.position), nan=np.inf)
        return int(np.argmin(gaps)) if len(gaps) and gaps.min() <= GRAB_RADIUS * self.sight.scale else None


def epipolar_curve(seen_by: Camera, pixel: Floats, camera: Camera) -> Floats:
    """The pixels of `camera` at which something at `pixel` of the other camera can lie. A lens bends it."""
    pixels = np.tile(pixel, (len(_EPIPOLAR_DEPTHS_MM), 1))
    curve = camera.project(seen_by.unproject(pixels, _EPIPOLAR_DEPTHS_MM))
    return np.where(np.abs(curve - np.array(camera.size) / 2) < 1.5 * np.array(camera.size), curve, np.nan)


class Tool:
    """A press that the tool does not take moves the view instead."""

    crosshair = False
    lasting = True
    """The viewport returns to it after a tool that is not."""
    scene_opacity = 1.0
    """Over the movie, as a fraction of the opacity that the user chose."""

    def __init__(self, session: Session, display: Display) -> None:
        self.session = session
        self.display = display

    @property
    def prompt(self) -> str:
        return ""

    def press(self, pointer: Pointer) -> bool:
        return False

    def drag(self, pointer: Pointer) -> None:
        """Called only after a press that was taken."""

    def release(self) -> None:
        """Called only after a press that was taken."""

    def hover(self, pointer: Pointer) -> bool:
        """Returns whether the marks changed."""
        return False

    def leave(self) -> None:
        """The pointer has left the viewport."""

    def marks(self, sight: Sight) -> list[Floats]:
        return []

    def loupe(self, eye: int) -> tuple[bool, Floats | None]:
        """Whether to magnify round the pointer in this eye, and the `partner`'s pixel whose line to show."""
        return False, None

    def partner(self, eye: int) -> int:
        """The view whose epipolar line the loupe shows in this one."""
        return 1 if eye == 0 else 0
