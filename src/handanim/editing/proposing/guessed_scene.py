"""A plausible table and object for a hand that is all there is to see."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from handanim.anatomy.landmarks import BASES, TIPS, WRIST, grip_centre
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.core.origin import Origin
from handanim.editing.proposing.hand_grasps import finger_curls
from handanim.editing.scene_edits import with_stage
from handanim.geometry.shapes import Shape
from handanim.kinematics.events import smoothed, speed_of
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.objects import SceneObject
from handanim.project.stage import Stage

_TILTS = np.radians(np.stack(np.meshgrid(*[np.arange(-30.0, 31.0, 1.5)] * 2), axis=-1).reshape(-1, 2))
_MM_PER_RADIAN = 18.0  # how much lower the resting hand must lie to justify a tilt
_RESTING_FRACTION = 0.1  # of the wrist's top speed
_IN_THE_AIR_MM = 40.0  # a hand that pauses higher than this says nothing about the table
_MOST_FRAMES = 300

# The rest is set by eye, on the real takes and the preset grips.
_SETTLING_S = 0.3  # after the contact, the grip has its final form
_NARROWEST_MM = 12.0
_WIDE_MM = 55.0  # more than the fingertips alone would take from the side
_BEYOND_DIGITS_MM = 12.0
_TALLEST_MM = 240.0
_SLIMMEST = 4.0  # height over width of a thing that stands
_WRAPPED = np.radians(115.0)  # of every finger
_UNOPPOSED_MM = 40.0  # a thumb that is less far in front of the palm than this opposes nothing
_UPRIGHT_COSINE = np.cos(np.radians(40.0))
_RADII_MM = (12.0, 45.0)  # of what an average hand wraps


def with_supporting_table(project: Project) -> Project:
    """The guessed table, tilted so that the hand lies lowest on it whenever it rests."""
    stage = project.stage
    step = len(project.times) // _MOST_FRAMES + 1
    points = project.landmarks()
    speed = speed_of(project.times, smoothed(project.times, points[:, WRIST]))[::step]
    ups = unit(stage.up + np.tan(_TILTS) @ rotations.frame(stage.up, stage.ahead).T[[0, 2]])
    lowest = (points[::step] @ ups.T - project.hand.radii[:, None]).min(axis=1)
    resting = lowest[speed <= max(_RESTING_FRACTION * speed.max(), speed.min())] - lowest.min(axis=0)
    up = ups[np.argmin(np.minimum(resting, _IN_THE_AIR_MM).mean(axis=0) + _MM_PER_RADIAN * length(_TILTS))]
    return with_stage(project, replace(stage, up=up, table=float(np.min(points @ up - project.hand.radii))))


def guessed_object(project: Project, grasp: Grasp) -> SceneObject:
    """A cylinder that fits the grip, where it is at the contact."""
    hand = project.hands[grasp.hand]
    contact, release = grasp.hold
    settled = min(contact + _SETTLING_S, (contact + release) / 2, float(project.times[-1]))
    # The fingers as they end up, on the hand as it arrives: `placement` then carries the object into that grip.
    arriving = hand.pose(contact)
    points = hand.shape.landmarks(replace(arriving, angles=hand.pose(settled).angles))
    points += grip_centre(hand.shape.landmarks(arriving)) - grip_centre(points)

    across, _, back = arriving.rotation.T
    span = points[TIPS[1]] - points[TIPS[0]]
    width = max(float(length(span)) - hand.shape.radii[TIPS[:2]].sum(), _NARROWEST_MM)
    is_opposed = (points[WRIST] - points[TIPS[0]]) @ back > _UNOPPOSED_MM * hand.shape.size
    is_wrapped = finger_curls(project, grasp.hand, np.array([settled])).min() > _WRAPPED
    is_from_the_side = abs(across @ project.stage.up) > _UPRIGHT_COSINE
    if is_wrapped or not is_opposed or (is_from_the_side and width > _WIDE_MM * hand.shape.size):
        return _filling(project.stage, points, hand.shape.radii, arriving.rotation, hand.shape.size, bool(is_opposed))
    return _pinched(project.stage, points, width)


def _pinched(stage: Stage, points: Floats, width: float) -> SceneObject:
    """Between the tips of thumb and index finger: upright, unless one of them is on top."""
    tips = points[TIPS[:2]]
    span = unit(tips[1] - tips[0])
    if abs(span @ stage.up) > _UPRIGHT_COSINE:
        ball = Shape("sphere", np.full(3, width))
        return SceneObject(ball, tips.mean(axis=0), stage.axes, origin=Origin.GUESSED)
    top = (tips @ stage.up).max() + min(_BEYOND_DIGITS_MM, width / 2)
    bottom = min(top - width, (tips @ stage.up).min() - _NARROWEST_MM / 2)
    return _cylinder(tips.mean(axis=0), stage.up, span, width, _foot(stage, bottom, top, width), top)


def _filling(stage: Stage, points: Floats, radii: Floats, axes: Floats, size: float, is_opposed: bool) -> SceneObject:
    """Within the curl of the fingers, with its axis along their knuckles."""
    across, along, back = axes.T
    touching = (BASES[1:4, None] + np.arange(4)).ravel()
    if is_opposed:
        touching = np.concatenate([touching, np.repeat(TIPS[0], 3)])
    flat = points[touching] @ np.column_stack([along, back])
    least, most = np.array(_RADII_MM) * size

    def gaps(circle: Floats) -> Floats:
        return length(flat - circle[:2]) - radii[touching] - circle[2]

    start = np.array([*flat.mean(axis=0) - [0.0, most], (least + most) / 2])
    circle = least_squares(gaps, start, bounds=([-np.inf, -np.inf, least], [np.inf, np.inf, most])).x
    width = 2 * float(circle[2])
    centre = circle[0] * along + circle[1] * back + across * (points[BASES[1:]] @ across).mean()
    is_upright = abs(across @ stage.up) > _UPRIGHT_COSINE
    axis = stage.up if is_upright else across * np.copysign(1.0, across @ stage.up)
    heights = points[[*BASES[1:], *TIPS[1:]]] @ axis
    top = float(heights.max()) + _BEYOND_DIGITS_MM
    bottom = float(heights.min()) - _BEYOND_DIGITS_MM
    return _cylinder(centre, axis, along, width, _foot(stage, bottom, top, width) if is_upright else bottom, top)


def _foot(stage: Stage, bottom: float, top: float, width: float) -> float:
    """The table's height, if a thing of this width could reach down to it."""
    if stage.table is None or not 0 < top - stage.table < max(min(_SLIMMEST * width, _TALLEST_MM), top - bottom):
        return bottom
    return stage.table


def _cylinder(through: Floats, axis: Floats, side: Floats, width: float, bottom: float, top: float) -> SceneObject:
    """From `bottom` to `top` along its axis."""
    centre = through + axis * ((bottom + top) / 2 - through @ axis)
    shape = Shape("cylinder", np.array([width, width, top - bottom]))
    return SceneObject(shape, centre, rotations.frame(np.cross(axis, side), axis), origin=Origin.GUESSED)
