"""Making up a grip on an object, for which there is no recording.

A grip is an opposition axis through the object, with the thumb at one end and the fingers at the other. Axes of many
headings, and rolls of the hand about them, are ranked by how little they bend the recorded wrist. The best few are
fitted with the skin, from a preset posture, and the one that fits best is taken.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, TIPS
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, PosedSkeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length, unit
from handanim.effectors.touch import touch_surface
from handanim.geometry.shapes import Shape
from handanim.ik.solver import solve, total_cost
from handanim.ik.terms import GoalTerm, LimitTerm, RestTerm, Term, rest_sigmas
from handanim.stimuli.variations.conditions.skin_terms import (
    CouplingTerm,
    KeepOutTerm,
    LayOnTerm,
    Skin,
    TurnTerm,
    pad_sites,
)

# All of these were set by eye, on the modelled objects and the real takes. Lengths are for a hand of size 1.
_HEADINGS = np.radians(np.arange(0, 360, 15))
_ROLLS = np.radians([0, 25, 50, 75])  # from the thumb on top to the palm down
_FITTED = 12
_TALL_MM = 85.0  # anything taller is taken from the side by the whole hand
_WRAPPED_MM = 45.0  # anything lower is taken with the fingertips, since the table keeps the palm from it
_BELOW_TOP_MM = {True: 30.0, False: 12.0}  # where the digits go, in a whole-hand grip and in a precision grip
_SPARE_FINGER_MM = 12.0  # between the object and the fingers that a precision grip leaves out
_OPENING_MM = 15.0  # for each digit: people open the grip about 30 mm wider than the object
_PRESS_MM = 0.4
_TABLE_GAP_MM = 1.0
_BEND_COST = 900.0  # in mm² for each squared radian by which the hand points elsewhere than recorded
_ROLL_COST = 120.0  # the forearm turns freely
_SLIP_COST = 3000.0
_WIDTH_COST = 0.03  # for each squared mm: the narrower way across is preferred
_POSTURE_WEIGHT = 60.0
_HARDENING = (0.3, 2.0)  # the weights of touch and depth while candidates are fitted, against 1 for the axis's ends
_LEVER_MM = 25.0  # holds the wrist's rotation meanwhile
_LAST_WEIGHT = 6.0  # the same two for the chosen grip's last fit
_LAST_LEVER_MM = 60.0
_PAD_WEIGHT = 0.7  # keeps the pads from sliding in that fit
_RAY_STEPS = 200
_FRICTION_SINE = np.sin(np.radians(8.0))  # a squeeze this far from the surface's normal is as good as any
_WRAP_LEVEL_MM = 65.0  # above the foot: the thumb's height, which leaves room for the little finger
_WRAP_WEIGHT = 0.45
_WRAP_POINTS = 40
_SUNK_COST = 0.3  # for each squared mm by which an unfitted hand is in the table
_TOUCH_WEIGHTS = np.array([1.0, 1.0, 1.0, 0.6, 0.15])  # the little finger stays off sooner than strain the hand
_TUCKED_MM = 45.0  # beside a narrower thing, the spare fingers of a precision grip curl into the palm

# Postures in degrees, as in grips.toml. Each pair is a narrow and a wide form of one grip.
_TUCKED_PINCH = (
    [[62, 42, 10, 16], [47, 2, 44, 22], [66, 0, 88, 46], [72, 0, 90, 48], [76, 2, 86, 48]],
    [[58, 60, 6, 10], [20, 4, 28, 16], [58, 0, 86, 46], [66, 0, 88, 48], [72, 2, 86, 48]],
)
_OPEN_PINCH = (
    [[66, 42, 10, 16], [47, 0, 48, 24], [20, 0, 26, 14], [14, -2, 24, 14], [8, -6, 22, 12]],
    [[66, 66, 8, 10], [4, 2, 22, 12], [-14, 0, 24, 14], [-18, 0, 28, 16], [-22, 0, 30, 18]],
)
_WIDE_HAND = [[72, 68, 8, 12], [0, 5, 22, 14], [2, 0, 24, 14], [2, -4, 22, 14], [2, -9, 18, 12]]
_FIVE_TIPS = ([[80, 40, 12, 12], [50, -2, 36, 18], [52, 0, 40, 20], [52, 2, 36, 18], [52, 5, 24, 14]], _WIDE_HAND)
_WRAP = ([[72, 50, 18, 28], [40, 0, 55, 32], [43, 0, 58, 34], [43, 0, 56, 34], [40, 2, 50, 32]], _WIDE_HAND)


@dataclass(frozen=True, eq=False)
class GripTask:
    """All in the object's axes."""

    hand: Hand
    shape: Shape
    recorded: Pose
    up: Floats
    is_whole_hand: bool

    @property
    def digits(self) -> list[int]:
        return [0, 1, 2, 3, 4] if self.is_whole_hand else [0, 1]

    @property
    def heights(self) -> tuple[float, float]:
        """Of the object's foot and top."""
        along = self.shape.solid[0] @ self.up
        return float(along.min()), float(along.max())

    @property
    def height(self) -> float:
        """In mm, as it is to a hand of size 1."""
        return float(np.ptp(self.heights)) / self.hand.size


class MadeGrip(NamedTuple):
    closed: Pose
    """In the object's axes."""
    open_angles: Floats
    """At the widest opening, before the fingers close."""

    @property
    def opened(self) -> Pose:
        return replace(self.closed, angles=self.open_angles)


class _Candidate(NamedTuple):
    cost: float
    start: Pose
    contacts: Floats
    """(2, 3): for the thumb and for the fingers."""


def make_grip(task: GripTask) -> MadeGrip:
    skin = Skin(touch_surface(task.hand), task.shape)
    candidates = sorted(_candidates(task), key=lambda each: each.cost)[:_FITTED]
    _, best, posture = min((_fitted(task, skin, each) for each in candidates), key=lambda fit: fit[0])
    terms = [*_natural(task, posture), *_touching(task, skin, _LAST_WEIGHT), TurnTerm(best.rotation, _LAST_LEVER_MM)]
    pads = pad_sites(task.hand)[task.digits]
    terms.append(GoalTerm(pads, task.hand.skeleton.posed(best).points(pads), _PAD_WEIGHT))
    closed = solve(task.hand.skeleton, best, terms, tolerance=1e-4)
    return MadeGrip(closed, _opened(task, closed))


def _opposition(task: GripTask, pads: Floats) -> Floats:
    """(2, 3) from the (5, 3) pads: the thumb's, and that of the finger which opposes it."""
    return np.array([pads[0], pads[1:3].mean(axis=0) if task.is_whole_hand else pads[1]])


def _posture(task: GripTask, width: float) -> Pose:
    """A preset, opened or closed to this width, in the hand's own axes."""
    hand = task.hand
    if task.is_whole_hand:
        forms = _WRAP if task.height > _TALL_MM else _FIVE_TIPS
    else:
        forms = _TUCKED_PINCH if width < _TUCKED_MM * hand.size else _OPEN_PINCH
    closed, opened = np.radians(forms).reshape(2, -1)
    angles = closed + np.linspace(0, 1, 21)[:, None] * (opened - closed)
    poses = Pose(np.zeros((len(angles), 3)), np.tile(np.eye(3), (len(angles), 1, 1)), angles)
    pads = hand.skeleton.posed(poses).points(pad_sites(hand))
    widths = np.array([length(np.subtract(*_opposition(task, each))) for each in pads])
    return poses[int(np.abs(widths - width).argmin())]


def _levels(task: GripTask) -> list[float]:
    """The heights at which the axis may lie."""
    foot, top = task.heights
    size = task.hand.size
    middle = (foot + top) / 2
    near_top = max(top - _BELOW_TOP_MM[task.is_whole_hand] * size, middle)
    if task.is_whole_hand and task.height > _TALL_MM:
        return [max(middle, foot + _WRAP_LEVEL_MM * size)]
    return sorted({near_top, (near_top + middle) / 2, middle})


def _candidates(task: GripTask) -> list[_Candidate]:
    hand = task.hand
    foot, _ = task.heights
    is_wrapped = task.is_whole_hand and task.height > _TALL_MM
    across = unit(np.cross(task.up, np.eye(3)[np.abs(task.up).argmin()]))
    found = []
    for level, heading in product(_levels(task), _HEADINGS):
        axis = rotations.from_vector(heading * task.up) @ across
        contacts = _contacts(task.shape, level * task.up, axis)
        normals = task.shape.outward(contacts)
        slip = np.sum(np.maximum(length(np.cross(normals, axis)) - _FRICTION_SINE, 0.0) ** 2)
        width = float(length(contacts[1] - contacts[0]))
        posture = _posture(task, width)
        ends = _opposition(task, hand.skeleton.posed(posture).points(pad_sites(hand)))
        toward_thumb_side = np.array([-1.0, 0.0, 0.0]) * hand.mirror
        in_hand = rotations.frame(ends[1] - ends[0], toward_thumb_side)
        upright = rotations.frame(axis, task.up) @ in_hand.T
        for roll in _ROLLS[:1] if is_wrapped else _ROLLS:
            turns = [rotations.from_vector(sign * roll * axis) @ upright for sign in (1, -1)]
            rotation = max(turns, key=lambda turn: float(task.up @ turn @ -ends.mean(axis=0)))
            start = Pose(contacts.mean(axis=0) - rotation @ ends.mean(axis=0), rotation, posture.angles)
            lowest = float(np.min(hand.landmarks(start) @ task.up - hand.radii))
            cost = _SLIP_COST * slip + _WIDTH_COST * width**2 + _wrist_cost(task, rotation)
            found.append(_Candidate(cost + _SUNK_COST * max(foot - lowest, 0.0) ** 2, start, contacts))
    return found


def _contacts(shape: Shape, centre: Floats, axis: Floats) -> Floats:
    """(2, 3): where the line through `centre` enters the object, and where it last leaves it."""
    line = centre + np.outer(np.linspace(-0.5, 0.5, _RAY_STEPS) * length(shape.size), axis)
    distances = shape.distance(line)
    inside = np.flatnonzero(distances <= max(distances.min(), 0.0))
    return line[inside[[0, -1]]]


def _wrist_cost(task: GripTask, rotation: Floats) -> float:
    bend = np.arccos(np.clip(rotation[:, 1] @ task.recorded.rotation[:, 1], -1, 1))
    turn = length(rotations.to_vector(rotation @ task.recorded.rotation.T))
    return float(_BEND_COST * bend**2 + _ROLL_COST * turn**2)


def _natural(task: GripTask, posture: Floats) -> list[Term]:
    hand = task.hand
    sigmas = rest_sigmas(hand.skeleton, hand.sites).clip(max=0.6)
    return [RestTerm(posture, sigmas, _POSTURE_WEIGHT), CouplingTerm(hand.skeleton, posture), LimitTerm(3.0)]


def _touching(task: GripTask, skin: Skin, weight: float) -> list[Term]:
    surface = skin.surface
    margins = np.full(len(surface.carried), -_PRESS_MM)
    for digit in set(range(5)) - set(task.digits):
        margins[surface.ends[digit]] = _SPARE_FINGER_MM * task.hand.size
    weights = weight * _TOUCH_WEIGHTS[task.digits]
    return [
        KeepOutTerm(skin, margins, task.up, task.heights[0] + _TABLE_GAP_MM, weight),
        LayOnTerm(skin, [surface.pads[digit] for digit in task.digits], weights),
    ]


def _fitted(task: GripTask, skin: Skin, candidate: _Candidate) -> tuple[float, Pose, Floats]:
    """Its cost, the pose, and the posture that it was drawn to."""
    hand = task.hand
    pose = candidate.start
    posture = pose.angles
    terms = [*_natural(task, posture), _OppositionTerm(task, candidate.contacts), TurnTerm(pose.rotation, _LEVER_MM)]
    if task.is_whole_hand and task.height > _WRAPPED_MM:
        terms.append(LayOnTerm(skin, _inner_bones(task, skin), np.full(6, _WRAP_WEIGHT)))
    for weight in _HARDENING:
        fitting = [*terms, *_touching(task, skin, weight)]
        pose = solve(hand.skeleton, pose, fitting, iterations=12, tolerance=1e-2)
    unturned = candidate.cost - _wrist_cost(task, candidate.start.rotation)
    return total_cost(hand.skeleton, pose, fitting) + unturned + _wrist_cost(task, pose.rotation), pose, posture


def _inner_bones(task: GripTask, skin: Skin) -> list[Ints]:
    """The skin of the first two bones of the three long fingers, which wrap round a large object."""
    hand = task.hand
    rest = hand.skeleton.rest_pose()
    points = skin.points(hand.skeleton.posed(rest))
    landmarks = hand.landmarks(rest)
    middles = [landmarks[base + bone : base + bone + 2].mean(axis=0) for base in BASES[1:4] for bone in (0, 1)]
    return [np.argsort(length(points - middle))[:_WRAP_POINTS] for middle in middles]


class _OppositionTerm:
    """Draws the thumb's pad and the opposing one to the two ends of the axis."""

    def __init__(self, task: GripTask, contacts: Floats) -> None:
        self._sites = pad_sites(task.hand)
        self._mix = _opposition(task, np.eye(5))
        self._contacts = contacts

    def residual(self, posed: PosedSkeleton) -> Floats:
        return np.ravel(self._mix @ posed.points(self._sites) - self._contacts)

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        return np.tensordot(self._mix, posed.jacobian(self._sites), 1).reshape(6, -1)


def _opened(task: GripTask, closed: Pose) -> Floats:
    """Each digit stands off the object, as far as the hand can open."""
    hand = task.hand
    tips = hand.landmarks(closed)[TIPS]
    across = unit(np.subtract(*_opposition(task, tips)))
    goals = tips + _OPENING_MM * hand.size * np.outer([1, -1, -1, -1, -1], across)
    weights = np.where(np.isin(np.arange(5), task.digits), 1.5, 0.0)
    terms = [GoalTerm(hand.sites[TIPS], goals, weights), *_natural(task, closed.angles)]
    is_wrist = np.arange(ROOT_DOFS + len(closed.angles)) < ROOT_DOFS
    return solve(hand.skeleton, closed, terms, locked=is_wrist).angles
