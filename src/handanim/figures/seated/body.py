"""The body behind one or two acting arms: a clothed person, or a jointed figure for the mannequin and the machines."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import PchipInterpolator

from handanim.anatomy.arm import FOREARM_MM, Arm
from handanim.anatomy.hand import Hand
from handanim.core import packs, rotations
from handanim.core.arrays import Floats, unit
from handanim.effectors.effector import Effector
from handanim.effectors.human import HumanSkin
from handanim.figures.seat import TRUNK_MM, Seat
from handanim.figures.seated import head, legs
from handanim.figures.seated.base_body import load_base_body
from handanim.figures.seated.clothes import Jumper, trousers
from handanim.figures.seated.trunk import SIGNS, UP, Trunk, follow_elbows
from handanim.geometry import solids
from handanim.geometry.mesh import Colour, Material, Mesh, Surface

_RESTING_ELBOW = np.array([222.0, 5.0, 200.0])  # of a right arm whose hand lies on its thigh
_ON_THIGH = 0.47  # of the way to the knee: where the resting wrist is
_OVER_THIGH_MM = 112.0  # from the bone to that wrist
_RESTING_CURL = 0.6  # of the relaxed hand's angles


class SeatedBody(ABC):
    """Its parts are made in the seat's own space. The arm that does not act rests its hand on the thigh."""

    def __init__(self, seat: Seat, hand: Hand, effector: Effector) -> None:
        self._seat = seat
        self._hand = hand
        self._effector = effector
        self._floor = float(seat.floor - seat.hips @ seat.axes[:, 2]) / seat.size
        self.stool = self._in_world(legs.stool(self._floor))
        """For where there is no studio with a chair."""
        self.still: list[Mesh] = []
        """What never moves, in the world."""
        self.shadowless: frozenset[Surface] = frozenset()
        """Their shadows would fall on a mesh that is too coarse to show them smoothly."""
        self.held_trunk: Trunk | None = None
        """With one, the trunk stays so, and the upper arms stretch to it."""

    def posed(self, arms: Mapping[str, Arm]) -> tuple[dict[str, Arm], list[Mesh]]:
        """The acting arms by side, joined to their shoulders, and the meshes of what else moves."""
        seat = self._seat
        elbows = {side: (arm.elbow - seat.hips) @ seat.axes / seat.size for side, arm in arms.items()}
        trunk = self.held_trunk or follow_elbows(elbows)
        resting = {side: _RESTING_ELBOW * [sign, 1.0, 1.0] for side, sign in SIGNS.items()}
        meshes = [self._in_world(mesh) for mesh in self._upper_body(trunk, resting | elbows)]
        for side in SIGNS.keys() - arms.keys():
            meshes += self._resting_arm(self._mirrored(self._point(trunk.shoulders[side])))
        return {side: replace(arm, shoulder=self._point(trunk.shoulders[side])) for side, arm in arms.items()}, meshes

    @abstractmethod
    def _upper_body(self, trunk: Trunk, elbows: dict[str, Floats]) -> list[Mesh]: ...

    @abstractmethod
    def _resting_arm(self, shoulder: Floats) -> list[Mesh]:
        """`shoulder` is mirrored to the acting side, since the resting arm is made as the acting one's image."""

    def _at_rest(self, shoulder: Floats) -> tuple[list[Mesh], Arm]:
        """The acting effector and its arm, as they would rest on their own side."""
        flip = self._hand.mirror
        hip, knee, _ = legs.leg_joints(self._floor)
        wrist = (hip + _ON_THIGH * (knee - hip) + _OVER_THIGH_MM * UP) * flip
        forward = unit(wrist - _RESTING_ELBOW * flip)
        rotation = self._seat.axes @ rotations.frame(unit(knee - hip - [80.0, 0.0, 40.0]) * flip, UP)
        rest = self._hand.skeleton.rest_pose()
        pose = replace(rest, position=self._point(wrist), rotation=rotation, angles=_RESTING_CURL * rest.angles)
        forearm = rotations.between(rotation[:, 1], self._seat.axes @ forward) @ rotation
        arm = Arm(pose.position, self._point(wrist - FOREARM_MM * forward), shoulder, forearm)
        return self._effector.meshes(self._hand.skeleton.posed(pose), arm), arm

    def _point(self, local: Floats) -> Floats:
        return self._seat.hips + self._seat.size * local @ self._seat.axes.T

    def _in_world(self, mesh: Mesh) -> Mesh:
        return Mesh(mesh.surface, self._point(mesh.vertices), mesh.normals @ self._seat.axes.T)

    def _mirrored(self, points: Floats) -> Floats:
        right = self._seat.axes[:, 0]
        return points - 2 * ((points - self._seat.hips) @ right)[..., None] * right

    def _mirror_image(self, mesh: Mesh) -> Mesh:
        right = self._seat.axes[:, 0]
        normals = mesh.normals - 2 * np.outer(mesh.normals @ right, right)
        return Mesh(_solid(mesh.surface, inside_out=True), self._mirrored(mesh.vertices), normals)


class Person(SeatedBody):
    """The jumper has the colour of the effector's sleeve."""

    def __init__(self, seat: Seat, hand: Hand, effector: HumanSkin, tone: Colour, with_head: bool, rests: bool) -> None:
        super().__init__(seat, hand, effector)
        base = load_base_body(packs.ensure(packs.HUMAN_HAND), hand.build)
        (self._forearm, *_, sleeve), self._arm = self._at_rest(self._point(TRUNK_MM * UP))
        red, green, blue = sleeve.surface.colours[-1, :3].tolist()
        self._jumper = Jumper(base, (red, green, blue))
        self._skin = effector
        self._head = head.head(base, tone, (red, green, blue)) if with_head else head.neck(base, (red, green, blue))
        self.shadowless = frozenset(mesh.surface for mesh in self._head)
        self.still.append(self._in_world(trousers(base, self._floor)))
        if rests:
            self.still.append(self._mirror_image(self._forearm))

    def _upper_body(self, trunk: Trunk, elbows: dict[str, Floats]) -> list[Mesh]:
        return [self._jumper.mesh(trunk, elbows), *(mesh.moved(trunk.turn, np.zeros(3)) for mesh in self._head)]

    def _resting_arm(self, shoulder: Floats) -> list[Mesh]:
        arm = replace(self._arm, shoulder=shoulder)
        return [self._mirror_image(mesh) for mesh in self._skin.upper_arm(self._forearm, arm)]


class JointedFigure(SeatedBody):
    """Turned parts with ball joints. It needs no data pack."""

    def __init__(
        self,
        seat: Seat,
        hand: Hand,
        effector: Effector,
        colours: tuple[Colour, Colour],
        material: Material,
        with_head: bool,
    ) -> None:
        super().__init__(seat, hand, effector)
        shell, joints = colours

        def part(colour: Colour, *pieces: solids.Solid) -> Mesh:
            vertices, triangles = solids.joined(pieces)
            return Surface.plain(triangles, colour, material).shaped(vertices)

        chest = _oval([215, 218, 235, 330, 430, 490, 525, 545, 548], [0.1, 95, 122, 146, 160, 152, 110, 50, 0.1], 0.64)
        skull = _oval([590, 596, 630, 700, 760, 795, 805], [0.1, 28, 58, 76, 66, 34, 0.1], 1.2)
        waist = solids.capsule(90 * UP, 230 * UP, 88.0, 84.0)
        neck = solids.capsule(520 * UP, (610 if with_head else 555) * UP, 40.0, 38.0)
        self._chest = [part(shell, chest, *[skull] * with_head), part(joints, waist, neck)]
        self._shoulder = {side: part(joints, solids.capsule(0 * UP, 0 * UP, 52.0, 52.0)) for side in SIGNS}
        limbs = [_oval([-85, -80, -30, 50, 110, 116], [0.1, 90, 150, 146, 116, 0.1], 0.7)]
        for sign in SIGNS.values():
            hip, knee, ankle = legs.leg_joints(self._floor) * [sign, 1.0, 1.0]
            heel = ankle - (legs.ANKLE_MM - 36) * UP
            limbs += [solids.capsule(hip, knee, 76.0, 52.0), solids.capsule(knee, ankle, 50.0, 32.0)]
            limbs.append(solids.capsule(heel, heel + np.array([0.0, 160.0, -8.0]), 36.0, 28.0))
        self.still.append(self._in_world(part(shell, *limbs)))

    def _upper_body(self, trunk: Trunk, elbows: dict[str, Floats]) -> list[Mesh]:
        shoulders = [ball.moved(trunk.turn, trunk.shoulders[side]) for side, ball in self._shoulder.items()]
        return [*(mesh.moved(trunk.turn, np.zeros(3)) for mesh in self._chest), *shoulders]

    def _resting_arm(self, shoulder: Floats) -> list[Mesh]:
        return [self._mirror_image(mesh) for mesh in self._at_rest(shoulder)[0]]


def opaque(mesh: Mesh) -> Mesh:
    """An arm that has a shoulder to go to does not fade out."""
    return replace(mesh, surface=_solid(mesh.surface)) if mesh.surface.see_through else mesh


@lru_cache(maxsize=16)
def _solid(surface: Surface, inside_out: bool = False) -> Surface:
    colours = surface.colours.copy()
    colours[:, 3] = 1.0
    return replace(surface, colours=colours, triangles=surface.triangles[:, ::-1] if inside_out else surface.triangles)


def _oval(heights: list[float], half_widths: list[float], depth: float) -> solids.Solid:
    """Upright, and `depth` times as deep as it is wide."""
    outline = PchipInterpolator(np.arange(len(heights)), np.array([half_widths, heights]), axis=1)
    radii, levels = outline(np.linspace(0, len(heights) - 1, 3 * len(heights)))
    vertices, triangles = solids.lathe(radii, levels, around=28)
    return vertices * [1.0, depth, 1.0], triangles
