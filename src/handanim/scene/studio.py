"""Furnishing the studio for a take: where its table stands, and how it is lit."""

from dataclasses import dataclass

import numpy as np

from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.core.errors import unknown_name
from handanim.effectors.effector import Effector
from handanim.project.document import Project
from handanim.project.figure_placement import PlacedFigure, seat_of
from handanim.project.seating import WithArm
from handanim.render.room import FINISHES, Room
from handanim.scene.viewpoints import action_points, object_points


@dataclass(frozen=True)
class Lighting:
    toward: tuple[float, float, float]
    """In the viewer's axes: right, down and ahead."""
    upward: float
    """How much of the world's "up" is added to that."""
    softness: float

    def direction(self, camera: Camera, up: Floats, from_right: bool = False) -> Floats:
        toward = np.multiply(self.toward, [-1 if from_right else 1, 1, 1])
        return unit(rotations.apply(camera.rotation.T, toward) + self.upward * up)


LIGHTINGS = {
    "window": Lighting((-0.55, -0.55, -0.75), 0.55, 1.0),
    "overhead": Lighting((-0.1, 0.0, -0.3), 1.0, 1.6),
    "frontal": Lighting((-0.12, -0.25, -1.0), 0.25, 1.6),
    "lamp": Lighting((-1.0, -0.1, -0.3), 0.75, 0.7),
}
TABLES = tuple(FINISHES)
USUAL_LIGHTING = "window"

_LEAST_TOP_MM = (1300.0, 760.0)
_SPARE_MM = 220.0  # of table beside and beyond the action
_RIM_MM = 12.0  # between an object and the near edge
_RESTING_MM = 25.0  # what is lower than this over the table needs the table under it
_UNDER_MM = 15.0  # a landmark that is deeper under the top is no error of the fit
_CLEAR_MM = 20.0  # between the near edge and a hand that passes it
_BUTTOCKS_MM = 95.0  # under the hip joints
_SEAT_AHEAD_MM = 50.0  # of the hip joints
_FOREARM_RADIUS_MM = 30.0
_TURNS_DEG = (0, 10, -10, 20, -20, 35, -35, 50, -50, 70, -70, 90, -90)
_MOMENTS = 24


def lighting_named(name: str) -> Lighting:
    if name not in LIGHTINGS:
        raise unknown_name("lighting", name, LIGHTINGS)
    return LIGHTINGS[name]


def sits(effector: Effector | PlacedFigure | None) -> bool:
    """Whether it is or has a whole body, which needs a chair."""
    if isinstance(effector, WithArm):
        return True
    return isinstance(effector, PlacedFigure) and effector.performer is not None and effector.performer.has_arm


def room_for(
    project: Project,
    table: str = TABLES[0],
    lighting: str = USUAL_LIGHTING,
    also_holds: Floats | None = None,
    with_chair: bool = False,
) -> Room | None:
    """None if the take has no table.

    Args:
        also_holds: (n, 3) points of further objects. The table grows only if it would not hold them.
    """
    if table not in FINISHES:
        raise unknown_name("table", table, FINISHES)
    softness = lighting_named(lighting).softness
    stage = project.stage
    if stage.table is None:
        return None
    action = action_points(project)
    heights = action @ stage.up - stage.table
    objects = np.vstack([np.zeros((0, 3)), *(object_points(project, index) for index in range(len(project.objects)))])
    held = resting(project, objects)
    under = _under_table(project)
    axes = _table_axes(project, held, under)
    more = resting(project, objects[:0] if also_holds is None else also_holds) @ axes[:, :2]

    # The edge is at the actor's belly, unless the hand lies nearer. It gives way to an arm below, and that to objects.
    ahead = axes[:, 1]
    lying = action[np.abs(heights) < _RESTING_MM]
    seat = seat_of(project)
    near = float(seat.belly @ ahead) + _CLEAR_MM
    near = float(np.min(lying @ ahead - _RIM_MM, initial=near))
    near = float(np.max(under @ ahead + _CLEAR_MM, initial=near))
    near = float(np.min(np.append(held @ ahead, more[:, 1]) - _RIM_MM, initial=near))

    flat = action @ axes[:, :2]
    middle = (flat[:, 0].min() + flat[:, 0].max()) / 2
    half_width = max(_LEAST_TOP_MM[0] / 2, np.ptp(flat[:, 0]) / 2 + _SPARE_MM, *np.abs(more[:, 0] - middle) + _RIM_MM)
    far = float(np.max(np.append(flat[:, 1] + _SPARE_MM, more[:, 1] + _RIM_MM), initial=near + _LEAST_TOP_MM[1]))
    centre = (action.min(axis=0) + action.max(axis=0)) / 2
    origin = axes @ np.array([middle, (near + far) / 2, stage.table])
    chair = (seat.hips - origin) @ axes + [0.0, _SEAT_AHEAD_MM, -_BUTTOCKS_MM * seat.size]
    return Room(
        origin=origin,
        axes=axes,
        half_top=np.array([half_width, (far - near) / 2]),
        action=np.array([*centre, length(action - centre).max()]),
        finish=FINISHES[table],
        softness=softness,
        height=stage.table - seat.floor,
        seat=chair if with_chair else None,
    )


def resting(project: Project, points: Floats) -> Floats:
    """Those of the (n, 3) points that need the table under them."""
    assert project.stage.table is not None
    return points[points @ project.stage.up < project.stage.table + _RESTING_MM]


def _under_table(project: Project) -> Floats:
    """(n, 3) places where a hand or a forearm is lower than the table's top."""
    stage = project.stage
    assert stage.table is not None
    times = np.linspace(project.times[0], project.times[-1], _MOMENTS)
    points = []
    for each in (project, project.hands_exchanged) if len(project.hands) > 1 else (project,):
        poses = each.pose(times)
        elbows = np.array([each.arm(time, poses[index]).elbow for index, time in enumerate(times.tolist())])
        forearms = np.linspace(poses.position, elbows, 8)[2:].reshape(-1, 3)
        points += [each.landmarks().reshape(-1, 3), forearms - _FOREARM_RADIUS_MM * stage.up]
    found = np.vstack(points)
    return found[found @ stage.up < stage.table - _UNDER_MM]


def _table_axes(project: Project, held: Floats, under: Floats) -> Floats:
    """Square to the actor, or turned as little as lets the edge pass between the objects and an arm below."""
    square = project.stage.axes
    if not len(held) or not len(under):
        return square
    turns = np.radians(_TURNS_DEG)
    aheads = np.outer(np.cos(turns), square[:, 1]) + np.outer(np.sin(turns), square[:, 0])
    gaps = (held @ aheads.T).min(axis=0) - (under @ aheads.T).max(axis=0)
    if gaps.max() < 0:
        return square
    ahead = aheads[np.argmax(np.minimum(gaps, _RIM_MM))]
    return np.column_stack([np.cross(ahead, square[:, 2]), ahead, square[:, 2]])
