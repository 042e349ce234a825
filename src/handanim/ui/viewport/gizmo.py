"""The handle of the wrist or an object: three arrows, three rings and a centre, of one size on the screen."""

from dataclasses import dataclass

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.project.placement import Placement
from handanim.render import marks
from handanim.ui.common import theme
from handanim.ui.viewport.tool import SHADOW, Pointer, Sight

CENTRE = 6
"""Parts 0 to 2 are the arrows and 3 to 5 the rings."""
_ARROW = 66.0
_RING = 42.0
_CIRCLE = np.linspace(0, 2 * np.pi, 49)
_ARROW_START = 0.22  # of its length, which leaves the centre free to be grabbed
_FAR_SIDE = 0.35  # of its radius: how far behind the centre a ring is still drawn
_DIFFERENCE_STEP = 0.01  # mm or radians, for the finite difference of a handle's place on the screen
_LEAST_FORESHORTENING = 0.3  # a handle moves at most 1 / this times as fast as one seen side on


def _mm_per_pixel(sight: Sight, point: Floats) -> float:
    camera = sight.framing.camera
    return float(camera.to_camera(point)[2] / camera.focal[0] / sight.framing.magnification[0])


def outlines(sight: Sight, pose: Pose | Placement) -> Floats:
    """(6, 49, 3): points along each arrow and ring. A ring's far half is NaN, so that it hides nothing."""
    axes = pose.rotation.T
    size = _mm_per_pixel(sight, pose.position) * sight.scale
    arrows = np.linspace(_ARROW_START, 1.0, 49)[:, None] * axes[:, None] * _ARROW
    rings = np.cos(_CIRCLE)[:, None] * axes[[1, 2, 0], None] + np.sin(_CIRCLE)[:, None] * axes[[2, 0, 1], None]
    rings[rings @ unit(pose.position - sight.framing.camera.centre) > _FAR_SIDE] = np.nan
    return pose.position + size * np.concatenate([arrows, rings * _RING])


def draw(sight: Sight, pose: Pose | Placement, lit: int | None) -> list[Floats]:
    lines = sight.framing.project(outlines(sight, pose))
    drawn = []
    for part in (3, 4, 5, 0, 1, 2):
        colour = theme.rgba("#ffffff" if part == lit else theme.AXES[part % 3])
        line, width = (lines[part, [0, -1]], 2.4) if part < 3 else (lines[part], 1.8)
        drawn += [
            marks.polyline(line, (width + 1.6) * sight.scale, (*SHADOW[:3], 0.3)),
            marks.polyline(line, width * sight.scale, colour),
        ]
        if part < 3:
            drawn += sight.handles(line[-1], 4.5, colour)
    return drawn + sight.handles(
        sight.framing.project(pose.position), 7.0 if lit == CENTRE else 5.5, theme.rgba("#ffffff")
    )


def dragged_along(sight: Sight, point: Floats, travel: Floats, moved: Floats) -> float:
    """How many times a handle at `point` makes its `travel`, in mm, to follow a pointer that `moved` in the view."""
    framing = sight.framing
    on_screen = (framing.project(point + _DIFFERENCE_STEP * travel) - framing.project(point)) / _DIFFERENCE_STEP
    # Seen end on, a handle hardly moves on the screen; without a floor it would fly away.
    floor = _LEAST_FORESHORTENING * length(travel) / _mm_per_pixel(sight, point)
    return float(moved @ unit(on_screen)) / max(float(length(on_screen)), float(floor))


@dataclass(frozen=True, eq=False)
class Grip:
    """A part of the gizmo, taken hold of."""

    part: int
    point: Floats
    pointer: Pointer
    pose: Pose | Placement

    @classmethod
    def under(cls, pointer: Pointer, pose: Pose | Placement) -> "Grip | None":
        framing = pointer.sight.framing
        if pointer.nearest(framing.project(pose.position[None])) is not None:
            return cls(CENTRE, pose.position, pointer, pose)
        points = outlines(pointer.sight, pose).reshape(-1, 3)
        index = pointer.nearest(framing.project(points))
        return None if index is None else cls(index // len(_CIRCLE), points[index], pointer, pose)

    def dragged_to(self, pointer: Pointer) -> tuple[Floats, Floats]:
        """The new position and rotation."""
        framing = pointer.sight.framing
        pose = self.pose
        moved = pointer.position - self.pointer.position
        if self.part == CENTRE:
            pixel = framing.to_picture(framing.project(pose.position) + moved)
            return framing.camera.unproject(pixel, framing.camera.to_camera(pose.position)[2]), pose.rotation
        axis = pose.rotation[:, self.part % 3]
        travel = axis if self.part < 3 else np.cross(axis, self.point - pose.position)  # for one mm, or one radian
        amount = dragged_along(pointer.sight, self.point, travel, moved)
        if self.part < 3:
            return pose.position + amount * axis, pose.rotation
        return pose.position, rotations.from_vector(amount * axis) @ pose.rotation
