"""A robot hand, and a pair of pliers that opens and closes with the grip."""

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, TIPS, WRIST
from handanim.anatomy.skeleton import PosedSkeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.effectors.mannequin import FOREARM, UPPER_ARM, JointedBody, Piece, along, limb, palm
from handanim.geometry import solids
from handanim.geometry.mesh import Material, Mesh, Surface

SHELL = (0.84, 0.86, 0.89)
STEEL = (0.36, 0.38, 0.42)
_RUBBER = (0.17, 0.18, 0.20)
METAL = Material(gloss=0.4, sharpness=48.0, metal=0.45)


def _axle(radius: float, width: float) -> solids.Solid:
    vertices, triangles = solids.rounded_cylinder(radius, width, 0.15 * radius, around=16)
    return vertices[:, [2, 0, 1]], triangles


def _link(start: float, end: float, width: float, depth: float) -> solids.Solid:
    size = np.array([width, max(end - start, 0.3 * depth), depth])
    vertices, triangles = solids.rounded_box(size, 0.22 * size.min(), fine=False)
    return vertices + along((start + end) / 2), triangles


def _robot_arm(size: float) -> list[Piece]:
    return [
        Piece(0, _axle(16 * size, 44 * size), STEEL),
        Piece(FOREARM, limb([8, 8.5, 36, 36.5], [0.01, 15, 15, 0.01], size), _RUBBER),
        Piece(
            FOREARM, limb([30, 30.5, 33, 110, 124, 222, 226, 226.5], [0.01, 21, 24, 24, 31, 33, 29, 0.01], size), SHELL
        ),
        Piece(FOREARM, limb([96, 96.5, 104, 104.5], [0.01, 25, 25, 0.01], size), STEEL),
        Piece(UPPER_ARM, _axle(35 * size, 74 * size), STEEL),
        Piece(UPPER_ARM, limb([26, 26.5, 31, 290], [0.01, 30, 35, 38], size), SHELL),
    ]


def robot(hand: Hand, whole_arm: bool = True) -> JointedBody:
    parts = [Piece(0, palm(hand, 22.0, edge=0.2), SHELL), *_robot_arm(hand.size)]
    for digit, base in enumerate(BASES):
        for bone, reach in enumerate(hand.lengths[digit]):
            segment = 1 + 3 * digit + bone
            radius = hand.radii[base + bone + 1]
            parts.append(Piece(segment, _axle(0.85 * radius, 1.95 * radius), STEEL))
            if bone < 2:
                shell = _link(0.5 * radius, reach - 0.5 * radius, 1.7 * radius, 1.7 * radius)
                parts.append(Piece(segment, shell, SHELL))
            else:
                shell = _link(0.5 * radius, 0.55 * reach, 1.8 * radius, 1.8 * radius)
                pad = solids.capsule(along(0.55 * reach), along(reach - 0.6 * radius), 0.9 * radius, 0.9 * radius)
                parts += [Piece(segment, shell, SHELL), Piece(segment, pad, _RUBBER)]
    return JointedBody(hand, parts, METAL, whole_arm)


class Pliers:
    """Two curved jaws on a robot's arm. Their tips are where the thumb's and the index finger's are."""

    hand_shaped = False

    def __init__(self, hand: Hand, whole_arm: bool = True) -> None:
        self._hand = hand
        self._arm = JointedBody(hand, _robot_arm(hand.size), METAL, whole_arm)
        self._surface: Surface | None = None

    def meshes(self, posed: PosedSkeleton, arm: Arm) -> list[Mesh]:
        points = posed.points(self._hand.sites)
        size = self._hand.size
        wrist = points[WRIST]
        tips = points[TIPS[:2]]
        hinge = wrist + 0.36 * (tips.mean(axis=0) - wrist)
        # The base of the thumb keeps the jaws' plane steady when the tips meet.
        opening = tips[1] - tips[0] + 0.15 * (points[BASES[1]] - points[BASES[0] + 1])
        axes = rotations.frame(hinge - wrist, opening)
        pivot, pivot_triangles = _axle(17 * size, 26 * size)
        parts = [(pivot @ axes.T + hinge, pivot_triangles), solids.capsule(wrist, hinge, 12 * size, 10 * size)]
        parts += [self._jaw(hinge, tip, sign * axes[:, 2], axes[:, 0]) for tip, sign in zip(tips, (-1, 1), strict=True)]
        vertices, triangles = solids.joined(parts)
        if self._surface is None:
            colours = np.repeat(
                [(*colour, 1.0) for colour in (STEEL, STEEL, SHELL, SHELL)],
                [len(part[0]) for part in parts],
                axis=0,
            )
            self._surface = Surface(triangles, colours, METAL)
        return [self._surface.shaped(vertices), *self._arm.meshes(posed, arm)]

    def _jaw(self, hinge: Floats, tip: Floats, outward: Floats, across: Floats) -> solids.Solid:
        size = self._hand.size
        fraction = np.concatenate([[0.0], np.linspace(0.0, 1.0, 18), [1.02, 1.025]])[:, None]
        bow = 0.2 * length(tip - hinge)
        centres = hinge + fraction * (tip - hinge) + 4 * bow * fraction * (1 - fraction) * outward
        frames = rotations.frame(unit(tip - hinge + 4 * bow * (1 - 2 * fraction) * outward), across)
        widths = size * (11.0 - 4.5 * fraction[:, 0]) * np.concatenate([[0.01], np.ones(18), [0.7, 0.01]])
        ring, triangles = solids.lathe(widths, np.zeros(len(widths)), around=16)
        squared = np.sign(ring) * np.abs(ring) ** 0.5 * np.repeat(widths, 16)[:, None] ** 0.5
        return (centres[:, None] + squared[:, [1, 2, 0]].reshape(-1, 16, 3) @ frames.mT).reshape(-1, 3), triangles
