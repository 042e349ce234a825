"""A whole wooden mannequin with fingers, 1750 mm tall, with the joints and names of H-Anim 1.

It stands in the neutral pose: y up, facing +z, +x to its left, arms hanging, palms in and thumbs forward.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from handanim.anatomy import hinges
from handanim.anatomy.arm import FOREARM_MM, UPPER_ARM_MM
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, Side
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.effectors.mannequin import DARK_WOOD, WOOD, palm
from handanim.figures.model import FIXED, HINGES, Model, ModelJoint, Part
from handanim.geometry import solids
from handanim.geometry.solids import Solid

_SHOULDER = np.array([205.0, 1425.0, 0.0])
_ELBOW = _SHOULDER - [0, UPPER_ARM_MM, 0]
_WRIST = _ELBOW - [0, FOREARM_MM, 0]
_THUMB_SPREAD = np.radians(45)  # as H-Anim has it; at zero the thumb would lie inside the index finger
_THUMB_BASE_LIMITS = ((-35, 40), (-130, 30), (-30, 30))  # spread, opposition, and the play across both

# Joint, parent, segment, centre, and limits in degrees about x, y and z. The limbs are the left ones.
_Row = tuple[str, str, str, Sequence[float] | Floats, Sequence[tuple[float, float]]]
_TRUNK: tuple[_Row, ...] = (
    ("HumanoidRoot", "", "sacrum", (0, 970, 0), ((-180, 180), (-180, 180), (-180, 180))),
    ("sacroiliac", "HumanoidRoot", "pelvis", (0, 950, 0), ((-20, 20), (-20, 20), (-15, 15))),
    ("vl5", "HumanoidRoot", "l5", (0, 1050, 0), ((-30, 60), (-20, 20), (-25, 25))),
    ("vt10", "vl5", "t10", (0, 1190, 0), ((-20, 40), (-40, 40), (-25, 25))),
    ("vc4", "vt10", "c4", (0, 1485, -8), ((-45, 40), (-40, 40), (-35, 35))),
    ("skullbase", "vc4", "skull", (0, 1570, -4), ((-30, 25), (-45, 45), (-15, 15))),
)
_LIMBS: tuple[_Row, ...] = (
    ("hip", "sacroiliac", "thigh", (88, 905, 0), ((-125, 30), (-45, 50), (-30, 50))),
    ("knee", "hip", "calf", (88, 495, 0), ((-5, 150), (-15, 15), (-5, 5))),
    ("ankle", "knee", "hindfoot", (88, 80, 0), ((-25, 50), (-25, 25), (-30, 20))),
    ("sternoclavicular", "vt10", "clavicle", (22, 1440, 0), ((-15, 15), (-25, 25), (-10, 40))),
    ("shoulder", "sternoclavicular", "upperarm", _SHOULDER, ((-180, 60), (-90, 90), (-45, 180))),
    ("elbow", "shoulder", "forearm", _ELBOW, ((-150, 5), (-90, 90), (-10, 10))),
    ("wrist", "elbow", "hand", _WRIST, ((-25, 40), (-90, 90), (-80, 75))),
)

# A body's outline from the bottom up: height, half its width, half its depth, and how far forward it is.
_OUTLINES = {
    "pelvis": ((868, 0, 0, 0), (885, 70, 58, 0), (935, 146, 98, -8), (985, 146, 96, -4), (1045, 120, 80, 0),
               (1058, 0, 0, 0)),
    "l5": ((1020, 0, 0, 0), (1050, 92, 64, 0), (1115, 112, 80, 4), (1180, 98, 70, 2), (1215, 0, 0, 0)),
    "t10": ((1150, 0, 0, 0), (1164, 118, 84, 4), (1250, 144, 104, 10), (1345, 166, 112, 12), (1425, 164, 84, 0),
            (1468, 104, 56, -6), (1484, 0, 0, -8)),
    "c4": ((1480, 0, 0, -8), (1495, 42, 42, -8), (1540, 37, 38, -6), (1580, 36, 37, -4), (1595, 0, 0, -4)),
    "skull": ((1528, 0, 0, 52), (1542, 34, 36, 44), (1585, 62, 76, 18), (1655, 77, 96, 4), (1705, 68, 84, 0),
              (1738, 38, 48, 0), (1750, 0, 0, 0)),
    "thigh": ((520, 0, 0, 0), (530, 44, 45, 0), (600, 54, 57, 3), (770, 73, 78, 6), (858, 66, 70, 2), (880, 0, 0, 0)),
    "calf": ((98, 0, 0, 0), (105, 28, 30, 0), (180, 32, 35, -2), (360, 53, 58, -10), (456, 44, 46, -2), (470, 0, 0, 0)),
    "upperarm": ((1145, 0, 0, 0), (1152, 31, 32, 0), (1200, 36, 38, 0), (1310, 43, 47, 0), (1384, 41, 43, 0),
                 (1398, 0, 0, 0)),
    "forearm": ((879, 0, 0, 0), (884, 19, 23, 0), (935, 22, 27, 0), (1045, 35, 39, 0), (1097, 31, 33, 0),
                (1107, 0, 0, 0)),
}  # fmt: skip
# The foot's runs from the heel forward, and the last number is its height.
_FOOT = ((-62, 0, 0, 30), (-48, 28, 28, 30), (0, 36, 36, 36), (60, 42, 29, 29), (135, 47, 18, 18), (180, 34, 13, 14),
         (195, 0, 0, 13))  # fmt: skip
_BALLS = {"thigh": 58, "calf": 43, "hindfoot": 30, "upperarm": 48, "forearm": 31, "hand": 19, "c4": 46}
_FROM_Z = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
"""Stands a shape that was turned about z upright."""


@dataclass(frozen=True, eq=False)
class _Link:
    joint: str
    parent: str
    segment: str
    centre: Floats
    limits: Floats
    light: list[Solid]
    dark: list[Solid]


@cache
def actor() -> Model:
    trunk = [_link(row) for row in _TRUNK]
    left = [*(_link(row, "l_") for row in _LIMBS), *_fingers()]
    links = [*trunk, *left, *map(_mirrored, left)]
    index = {link.joint: number for number, link in enumerate(links)}
    joints = (ModelJoint(link.joint, index.get(link.parent, FIXED), link.centre, limits=link.limits) for link in links)
    parts = (_part(link, number) for number, link in enumerate(links) if link.light or link.dark)
    return Model("actor", tuple(joints), tuple(parts))


def hand_axes(side: Side) -> Floats:
    """From the frame of `Hand`'s wrist to the actor's at rest."""
    return rotations.frame(np.array([0.0, -1.0, 0.0]), np.array([1.0 if side == "left" else -1.0, 0.0, 0.0]))


def neutral_hand(side: Side) -> Pose:
    """The pose of `Hand.average(side)` that has the actor's joint centres: all angles zero but the thumb's spread."""
    skeleton = Hand.average(side).skeleton
    angles = np.zeros(len(skeleton.dofs))
    angles[skeleton.dof_index("thumb_spread")] = _THUMB_SPREAD
    return Pose(_WRIST * [1 if side == "left" else -1, 1, 1], hand_axes(side), angles)


def _link(row: _Row, prefix: str = "") -> _Link:
    joint, parent, segment, place, limits = row
    centre = np.array(place, dtype=float)
    light: list[Solid] = []
    dark = [_ball(centre, _BALLS[segment])] if segment in _BALLS else []
    if segment in _OUTLINES:
        outline = np.array(_OUTLINES[segment]) * [1, 1, 1, -1]
        vertices, triangles = _loft(outline, 14 if prefix else 20, 1 if prefix or segment in ("l5", "c4") else 2)
        (dark if segment == "l5" else light).append((vertices @ _FROM_Z.T + [centre[0], 0, 0], triangles))
    if segment == "skull":
        light.append(_rod(np.array([0, 1655.0, 94]), np.array([0, 1618.0, 103]), 6, 11))
        dark += [_ball(np.array([x, 1660.0, 86]), 9, 8, 5) for x in (-30, 30)]
    elif segment == "hindfoot":
        vertices, triangles = _loft(np.array(_FOOT), 12, 1)
        light.append((np.maximum(vertices + np.array([centre[0], 0, 0]), [-np.inf, 0, -np.inf]), triangles))
    elif segment == "clavicle":
        dark.append(_rod(_SHOULDER - [110, 0, 0], _SHOULDER, 26, 26))
    elif segment == "hand":
        vertices, triangles = palm(Hand.average("left"), 25.0)
        light.append((vertices @ hand_axes("left").T + centre, triangles))
    if any(parent == other[0] for other in _LIMBS):
        parent = prefix + parent
    return _Link(prefix + joint, parent, prefix + segment, centre, np.radians(limits), light, dark)


def _fingers() -> Iterator[_Link]:
    hand = Hand.average("left")
    pose = neutral_hand("left")
    points = hand.landmarks(pose)
    joints = hand.skeleton.joints
    limits = _finger_limits(hand, pose)
    for digit, base in enumerate(BASES):
        for bone in range(3):
            number = 1 + 3 * digit + bone
            start, end = points[base + bone : base + bone + 2]
            near, far = hand.radii[base + bone : base + bone + 2]
            near = min(near, 1.12 * far)
            step = (end - start) / hand.lengths[digit, bone]
            rod = _rod(start + 0.8 * near * step, end - (0.65 if bone == 2 else 0.8) * far * step, near, far)
            name = joints[number].name
            parent = joints[joints[number].parent].name
            kinds = ("metacarpal", "proximal", "distal") if digit == 0 else ("proximal", "middle", "distal")
            segment = f"{name[:-1]}_{kinds[bone]}"
            yield _Link(name, parent, segment, start, limits[number], [rod], [_ball(start, 0.92 * near, 10, 5)])


def _finger_limits(hand: Hand, neutral: Pose) -> Floats:
    """(joints, 3, 2): the smallest ranges about the body's axes that hold the hand's own, whose hinges lie askew."""
    skeleton = hand.skeleton
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), axis=-1).reshape(-1, 2)
    # A joint has at most two hinges, and they are neighbours in the list.
    angles = skeleton.lower + grid[:, np.arange(len(skeleton.dofs)) % 2] * (skeleton.upper - skeleton.lower)
    moved = skeleton.posed(Pose(neutral.position, neutral.rotation, np.vstack([neutral.angles, angles]))).rotations
    turns = moved @ moved[0].mT
    local = turns[:, [max(joint.parent, 0) for joint in skeleton.joints]].mT @ turns
    local[:, 1] = np.eye(3)  # opposition passes 90°, where angles cannot be told from a matrix
    degrees = np.degrees(hinges.decompose(local, HINGES)[..., ::-1]).round(6)  # about x, y and z
    limits = np.stack([np.floor(degrees.min(axis=0)), np.ceil(degrees.max(axis=0))], axis=-1)
    limits = np.clip(limits, [-180, 1], [-1, 180])  # in a file, two equal limits are taken to mean none
    limits[1] = _THUMB_BASE_LIMITS
    return np.radians(limits)


def _mirrored(link: _Link) -> _Link:
    flip = np.array([-1.0, 1.0, 1.0])
    joint, parent, segment = (
        "r_" + name[2:] if name.startswith("l_") else name for name in (link.joint, link.parent, link.segment)
    )
    light, dark = ([(points * flip, faces[:, ::-1]) for points, faces in each] for each in (link.light, link.dark))
    limits = np.vstack([link.limits[:1], -link.limits[1:, ::-1]])
    return _Link(joint, parent, segment, link.centre * flip, limits, light, dark)


def _part(link: _Link, joint: int) -> Part:
    shapes = [*link.light, *link.dark]
    woods = [WOOD] * len(link.light) + [DARK_WOOD] * len(link.dark)
    colours = np.repeat([(*wood, 1.0) for wood in woods], [len(vertices) for vertices, _ in shapes], axis=0)
    return Part.rigid(link.segment, *solids.joined(shapes), colours, joint)


def _loft(outline: Floats, around: int, between: int) -> Solid:
    """Ellipses along z, from rows of z, the radii in x and y, and the centre's y; `between` more join each two."""
    from scipy.interpolate import PchipInterpolator  # slow to load, and the window's start comes through here

    steps = np.linspace(0, len(outline) - 1, (len(outline) - 1) * (between + 1) + 1)
    rings = PchipInterpolator(np.arange(len(outline)), outline)(steps)
    vertices, triangles = solids.lathe(np.ones(len(rings)), rings[:, 0], around)
    rows = np.repeat(rings, around, axis=0)
    vertices[:, :2] *= rows[:, 1:3]
    vertices[:, 1] += rows[:, 3]
    return _closed((vertices, triangles), around)


def _ball(centre: Floats, radius: float, around: int = 14, rings: int = 9) -> Solid:
    arc = np.linspace(0, np.pi, rings)
    vertices, triangles = _closed(solids.lathe(radius * np.sin(arc), -radius * np.cos(arc), around), around)
    return vertices @ _FROM_Z.T + centre, triangles


def _rod(start: Floats, end: Floats, near: float, far: float, around: int = 10) -> Solid:
    """Like `solids.capsule`, with a third of the triangles: there are thirty finger bones."""
    arc = np.radians([0, 45, 88])
    reach = np.linalg.norm(end - start)
    radii = np.concatenate([near * np.sin(arc), far * np.sin(arc[::-1])])
    heights = np.concatenate([-near * np.cos(arc), reach + far * np.cos(arc[::-1])])
    vertices, triangles = _closed(solids.lathe(radii, heights, around), around)
    return start + vertices @ rotations.between(np.array([0.0, 0.0, 1.0]), end - start).T, triangles


def _closed(solid: Solid, around: int) -> Solid:
    """Make one vertex of each end ring, which has no radius."""
    vertices, triangles = solid
    first = around - 1
    last = len(vertices) - around
    triangles = np.clip(triangles, first, last) - first
    return vertices[first : last + 1], triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
