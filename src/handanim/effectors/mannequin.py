"""A jointed wooden hand, built from the skeleton alone. It needs no data pack."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from handanim.anatomy.arm import FOREARM_MM, UPPER_ARM_MM, Arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES
from handanim.anatomy.skeleton import PosedSkeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, length, smoothstep, unit
from handanim.geometry import solids
from handanim.geometry.mesh import Colour, Material, Mesh, Surface

FOREARM = 16
UPPER_ARM = 17
"""The segments that follow the hand's 16 joints. Each begins at its lower joint and runs along −y."""
WOOD = (0.85, 0.70, 0.50)
DARK_WOOD = (0.60, 0.43, 0.28)
VARNISH = Material(gloss=0.14, sharpness=36.0)


@dataclass(frozen=True, eq=False)
class Piece:
    segment: int
    solid: solids.Solid
    """In the segment's frame."""
    colour: Colour


class JointedBody:
    """Rigid parts, each carried by a segment of the hand or arm, drawn as one mesh."""

    hand_shaped = True

    def __init__(self, hand: Hand, parts: Sequence[Piece], material: Material, whole_arm: bool) -> None:
        parts = sorted((part for part in parts if whole_arm or part.segment != UPPER_ARM), key=lambda p: p.segment)
        vertices, triangles = solids.joined([part.solid for part in parts])
        counts = [len(part.solid[0]) for part in parts]
        self._segments = np.repeat([part.segment for part in parts], counts)
        last, reach = (UPPER_ARM, 0.9 * UPPER_ARM_MM) if whole_arm else (FOREARM, 0.62 * FOREARM_MM)
        opacity = 1 - (self._segments == last) * smoothstep(0.4, 1.0, -vertices[:, 1] / (reach * hand.size))
        colours = np.column_stack([np.repeat([part.colour for part in parts], counts, axis=0), opacity])
        self._rest = Surface(triangles, colours, material).shaped(vertices)
        self._upper_arm = UPPER_ARM_MM * hand.size
        # The upper arm's far half reaches the shoulder wherever that is, and the elbow keeps its shape.
        self._drawn_out = (self._segments == UPPER_ARM) & (vertices[:, 1] < -self._upper_arm / 2)

    @property
    def weights(self) -> Floats:
        """(vertices, segments): 1 for the segment that carries each vertex."""
        return np.eye(UPPER_ARM + 1)[self._segments]

    def meshes(self, posed: PosedSkeleton, arm: Arm) -> list[Mesh]:
        upper = rotations.between(arm.rotation[:, 1], arm.elbow - arm.shoulder) @ arm.rotation
        turns = np.concatenate([posed.rotations, [arm.rotation, upper]])[self._segments]
        origins = np.concatenate([posed.positions, [arm.wrist, arm.elbow]])[self._segments]
        rest = self._rest.vertices.copy()
        rest[self._drawn_out, 1] *= length(arm.shoulder - arm.elbow) / self._upper_arm
        vertices = rotations.apply(turns, rest) + origins
        return [Mesh(self._rest.surface, vertices, rotations.apply(turns, self._rest.normals))]


def along(distance: float) -> Floats:
    return np.array([0.0, distance, 0.0])


def limb(distances: Sequence[float], radii: Sequence[float], size: float, flatten: float = 1.0) -> solids.Solid:
    """A turned shape along −y, from a few radii at distances from its joint; all for a hand of size 1."""
    stations = np.unique(np.concatenate([distances, np.linspace(distances[0], distances[-1], 24)]))
    vertices, triangles = solids.lathe(np.interp(stations, distances, radii), stations, around=28)
    return size * vertices[:, [0, 2, 1]] * [1.0, -1.0, flatten], triangles


def palm(hand: Hand, thickness: float, edge: float = 0.42) -> solids.Solid:
    """A rounded slab from the wrist to just short of the four knuckles."""
    vertices, triangles = solids.rounded_box(np.array([80.0, 80.0, thickness]), edge * thickness)
    across = vertices[:, 0] / 80 + 0.5
    forward = vertices[:, 1] / 80 + 0.5
    knuckles = hand.bases[1:] - 0.45 * hand.radii[BASES[1:], None] * unit(hand.bases[1:])
    ends = knuckles[[0, -1], 0] + hand.size * np.array([-10.5, 10.0])
    x = ends[0] + across * (ends[1] - ends[0])
    front = np.column_stack([x, *(np.polyval(np.polyfit(knuckles[:, 0], knuckles[:, axis], 2), x) for axis in (1, 2))])
    heel = hand.size * np.column_stack([58 * across - 26, 7 + 24 * (across - 0.45) ** 2, np.full_like(x, -2.0)])
    points = heel + forward[:, None] * (front - heel)
    points[:, 2] += hand.size * vertices[:, 2] * (1.2 - 0.3 * forward)
    return points * hand.mirror, triangles if hand.side == "right" else triangles[:, ::-1]


def mannequin(hand: Hand, whole_arm: bool = True) -> JointedBody:
    def ball(segment: int, radius: float) -> Piece:
        return Piece(segment, solids.capsule(along(0), along(0), radius, radius), DARK_WOOD)

    parts = [Piece(0, palm(hand, 25.0), WOOD), ball(0, 19 * hand.size), ball(UPPER_ARM, 33 * hand.size)]
    for digit, base in enumerate(BASES):
        for bone, reach in enumerate(hand.lengths[digit]):
            segment = 1 + 3 * digit + bone
            near, far = hand.radii[base + bone : base + bone + 2]
            near = min(near, 1.12 * far)
            end = max(reach - far * (0.65 if bone == 2 else 0.8), 0.85 * near)
            parts += [
                Piece(segment, solids.capsule(along(0.8 * near), along(end), near, far), WOOD),
                ball(segment, 0.88 * near),
            ]
    forearm = limb([8, 9, 14, 60, 170, 225, 238, 240], [0.01, 18, 24, 27, 38, 37, 29, 0.01], hand.size, 0.86)
    parts.append(Piece(FOREARM, forearm, WOOD))
    parts.append(Piece(UPPER_ARM, limb([14, 16, 28, 140, 290], [0.01, 29, 37, 44, 44], hand.size), WOOD))
    return JointedBody(hand, parts, VARNISH, whole_arm)
