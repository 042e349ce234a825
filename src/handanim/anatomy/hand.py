"""The 26-DOF hand: 6 at the wrist and 4 in each digit, in the size and proportions of one actor.

`assets/hand.toml` holds the average hand, its axes and its limits.
"""

import tomllib
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from handanim.anatomy.landmarks import BASES, DIGITS, SIDES, Side
from handanim.anatomy.skeleton import Dof, Joint, Pose, PosedSkeleton, Sites, Skeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, length
from handanim.core.assets import asset
from handanim.core.errors import InputError, unknown_name

BUILDS = ("recorded", "male", "female")
FLESH = (
    *("thenar", "thumb", "finger_bases", "finger_ends", "thumb_tip", "fingertips"),
    *("palm_width", "palm_thickness", "wrist_width", "wrist_thickness", "forearm"),
)
"""The girths that an outline shows, and how far the tips reach."""
SHAPE_PARAMETERS = 35
_WRIST_RADIUS = 21.0
PLAUSIBLE_PALM_MM = (45.0, 140.0)
"""From a small child's palm to beyond the largest adult's."""


@cache
def _definition() -> list[dict[str, Any]]:
    document = tomllib.loads(asset("hand.toml").read_text(encoding="utf-8"))
    return [document[digit] for digit in DIGITS]


def parse_side(name: str) -> Side:
    for side in SIDES:
        if side == name.lower():
            return side
    raise unknown_name("hand", name, SIDES)


@dataclass(frozen=True, eq=False)
class Hand:
    """A hand's side and proportions. The numbers describe a right hand, which `side` may mirror."""

    side: Side
    bases: Floats
    """(5, 3): each digit's first joint in the wrist's frame, in mm."""
    lengths: Floats
    """(5, 3): each digit's bones, in mm."""
    twists: Floats
    """(5,): the turn of each digit's bending plane, in radians."""
    flesh: Floats = field(default_factory=lambda: np.zeros(len(FLESH)))
    """How many mm each part of `FLESH` stands out beyond the stock skin's."""
    # Only stimuli vary these three; a project does not store them.
    thickness: float = 1.0
    """Of the fingers."""
    build: str = BUILDS[0]
    fixed_size: float | None = None

    def __post_init__(self) -> None:
        shapes = (self.bases.shape, self.lengths.shape, self.twists.shape)
        if shapes != ((5, 3), (5, 3), (5,)) or not np.isfinite(self.parameters).all() or self.lengths.min() <= 0:
            raise InputError("A hand needs five digits, each with a base, three positive lengths and a twist.")
        if self.flesh.shape != (len(FLESH),) or not np.isfinite(self.flesh).all():
            raise InputError(f"A hand's flesh is {len(FLESH)} numbers.")

    @classmethod
    def average(cls, side: Side = "right", palm_length: float | None = None) -> "Hand":
        """A hand of average proportions, scaled to `palm_length` mm if that is given."""
        bases, lengths, twists = (
            np.array([digit[key] for digit in _definition()], dtype=float) for key in ("base", "lengths", "twist")
        )
        hand = cls(side, bases, lengths, np.radians(twists))
        return hand if palm_length is None else hand.scaled(palm_length / hand.palm_length)

    @property
    def palm_length(self) -> float:
        """Wrist to middle knuckle, in mm."""
        return float(length(self.bases[DIGITS.index("middle")]))

    @cached_property
    def size(self) -> float:
        """1 for the average hand. Going by the whole middle ray, it is steadier than the palm alone."""
        average = Hand.average()
        return self.fixed_size or float(
            (self.palm_length + self.lengths[2].sum()) / (average.palm_length + average.lengths[2].sum())
        )

    @cached_property
    def radii(self) -> Floats:
        """(21,): the flesh round each landmark, in mm."""
        return self.size * np.array(
            [_WRIST_RADIUS, *(radius * self.thickness for digit in _definition() for radius in digit["radii"])]
        )

    @property
    def mirror(self) -> Floats:
        """Multiply a right hand's coordinates by this to get this hand's."""
        return np.array([1.0 if self.side == "right" else -1.0, 1.0, 1.0])

    def scaled(self, factor: float) -> "Hand":
        return replace(self, bases=self.bases * factor, lengths=self.lengths * factor, flesh=self.flesh * factor)

    @property
    def parameters(self) -> Floats:
        """The proportions as one vector: bases, lengths, twists."""
        return np.concatenate([self.bases.ravel(), self.lengths.ravel(), self.twists])

    def with_parameters(self, values: Floats) -> "Hand":
        lengths = np.maximum(values[15:30], 1.0).reshape(5, 3)
        return Hand(self.side, values[:15].reshape(5, 3), lengths, values[30:], self.flesh)

    @cached_property
    def skeleton(self) -> Skeleton:
        """The wrist, then three joints for each digit, with their H-Anim names."""
        prefix = self.side[0] + "_"
        axial = self.mirror * self.mirror[0]  # how an axis of rotation mirrors
        joints = [Joint(prefix + "wrist", -1, np.zeros(3))]
        dofs = []
        for index, digit in enumerate(_definition()):
            first = len(joints)
            turns = np.array([[0, 0, np.radians(digit["splay"])], [0, self.twists[index], 0], [0, 0, 0]])
            offsets = [self.bases[index] * self.mirror, *(np.outer(self.lengths[index, :2], [0, 1, 0]))]
            rests = rotations.from_vector(turns * axial)
            for name, parent, offset, rest in zip(digit["joints"], (0, first, first + 1), offsets, rests, strict=True):
                joints.append(Joint(prefix + name, parent, offset, rest))
            for dof in digit["dofs"]:
                lower, upper, rest = np.radians([*dof["range"], dof["rest"]]).tolist()
                name = f"{DIGITS[index]}_{dof['name']}"
                dofs.append(Dof(name, first + dof["joint"], np.array(dof["axis"]) * axial, lower, upper, rest))
        return Skeleton(joints, dofs)

    @cached_property
    def sites(self) -> Sites:
        """The 21 landmarks: each joint's centre, and the end of each last bone."""
        joints = np.array([0, *(1 + 3 * digit + min(step, 2) for digit in range(5) for step in range(4))])
        offsets = np.zeros((21, 3))
        offsets[BASES + 3, 1] = self.lengths[:, 2]
        return Sites(joints, offsets)

    def landmarks(self, pose: Pose) -> Floats:
        """(..., 21, 3) in the world."""
        return self.skeleton.posed(pose).points(self.sites)

    def shape_jacobian(self, posed: PosedSkeleton) -> Floats:
        """∂landmarks/∂parameters as (..., 21, 3, 35)."""
        points = posed.points(self.sites)
        jacobian = np.zeros((*points.shape, SHAPE_PARAMETERS))
        for digit, base in enumerate(BASES):
            end = base + 4
            jacobian[..., base:end, :, 3 * digit : 3 * digit + 3] = posed.rotations[..., :1, :, :] * self.mirror
            along = posed.rotations[..., 1 + 3 * digit : 4 + 3 * digit, :, 1]
            for bone in range(3):
                jacobian[..., base + 1 + bone : end, :, 15 + 3 * digit + bone] = along[..., bone, None, :]
            arms = points[..., base + 2 : end, :] - points[..., base + 1, None, :]
            jacobian[..., base + 2 : end, :, 30 + digit] = self.mirror[0] * np.cross(along[..., :1, :], arms)
        return jacobian
