"""A right hand's grips on an object, by inverse kinematics. The table is z = 0, and the actor faces along y."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, TIPS, WRIST
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, PosedSkeleton
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.ik.solver import solve
from handanim.ik.terms import GoalTerm, LimitTerm, RestTerm, rest_sigmas
from handanim.project.objects import SceneObject

HAND = Hand.average("right")
# Degrees, with a row for each digit.
_POSTURES = {
    "precision": [[60, 42, 10, 10], [36, 2, 34, 18], [16, -3, 24, 12], [12, -6, 22, 12], [8, -10, 20, 12]],
    "tripod": [[62, 42, 12, 8], [32, 3, 30, 14], [36, 0, 32, 15], [22, -5, 28, 14], [14, -8, 24, 14]],
    "whole-hand": [[82, 70, 8, 14], [14, 3, 34, 20], [16, 0, 36, 20], [14, -2, 34, 20], [10, -4, 26, 18]],
}
_OPENING = np.radians([[-3, 10, -6, -8], [-17, 2, -9, -5], [-15, 0, -9, -5], [-12, -2, -7, -4], [-10, -4, -6, -3]])
_STRAIGHTENED = (2, 0, 14, 8)
_BEARINGS = {"precision": (-90, 90), "tripod": (-90, 112, 68)}  # of the pads round the object's z, from its x
_PADS_BELOW_TOP_MM = 14.0
_SIGMAS = rest_sigmas(HAND.skeleton, HAND.sites)
_WRIST_LOCKED = np.arange(ROOT_DOFS + len(HAND.skeleton.dofs)) < ROOT_DOFS
_BONE_ENDS = np.concatenate([BASES + 1, BASES + 2, BASES + 3])
# The flesh is a ball at each landmark and at the middle of each bone, as weights on the landmarks.
_BALLS = np.vstack([np.eye(21), (np.eye(21)[_BONE_ENDS] + np.eye(21)[_BONE_ENDS - 1]) / 2])
_RADII = _BALLS @ HAND.radii


@dataclass(frozen=True, eq=False)
class _Flesh:
    """Keeps the hand out of an object and of the table, and the `touching` landmarks on the object."""

    thing: SceneObject
    touching: tuple[int, ...] = ()
    weight: float = 2.0

    def residual(self, posed: PosedSkeleton) -> Floats:
        gaps, counted = self._gaps(_BALLS @ posed.points(HAND.sites))
        return self.weight * gaps * counted

    def jacobian(self, posed: PosedSkeleton) -> Floats:
        centres = _BALLS @ posed.points(HAND.sites)
        motion = np.tensordot(_BALLS, posed.jacobian(HAND.sites), axes=1)
        outward = self.thing.shape.outward(self._local(centres)) @ self.thing.rotation.T
        rows = np.vstack([np.einsum("bi,biv->bv", outward, motion), motion[:, 2]])
        return self.weight * rows * self._gaps(centres)[1][:, None]

    def _local(self, points: Floats) -> Floats:
        return (points - self.thing.position) @ self.thing.rotation

    def _gaps(self, centres: Floats) -> tuple[Floats, Floats]:
        gaps = np.concatenate([self.thing.shape.distance(self._local(centres)) - _RADII, centres[:, 2] - _RADII])
        counted = gaps < 0
        counted[list(self.touching)] = True
        return gaps, counted


def orientation(pitch: float, roll: float, heading: float) -> Floats:
    """From degrees."""
    about_z, about_x, about_y = rotations.from_vector(np.radians([[0, 0, heading], [pitch, 0, 0], [0, roll, 0]]))
    return about_z @ about_x @ about_y


def gripping(thing: SceneObject, grip: str) -> Pose:
    """`precision` and `tripod` come from above, across the object's depth. `whole-hand` comes from the side."""
    posture = np.radians(_POSTURES[grip]).ravel()
    return _from_the_side(thing, posture) if grip == "whole-hand" else _from_above(thing, posture, _BEARINGS[grip])


def opened(pose: Pose, grip: str) -> Pose:
    angles = pose.angles.reshape(5, 4) + _OPENING
    if grip == "whole-hand":  # curled fingers would strike the object's near side
        angles[1:] = np.radians(_STRAIGHTENED)
    return replace(pose, angles=angles.ravel())


def cleared(pose: Pose, thing: SceneObject) -> Pose:
    """With the fingers bent as little as keeps them out of the object and the table."""
    terms = [_Flesh(thing), RestTerm(pose.angles, _SIGMAS, weight=60.0)]
    return solve(HAND.skeleton, pose, terms, locked=_WRIST_LOCKED, iterations=8)


def _from_above(thing: SceneObject, posture: Floats, bearings: tuple[int, ...]) -> Pose:
    height = 0.0 if thing.shape.kind in ("sphere", "mesh") else max(thing.size[2] / 2 - _PADS_BELOW_TOP_MM, 0.0)
    tips = TIPS[: len(bearings)]
    pads = np.array(
        [_pad(thing, height, bearing, HAND.radii[tip]) for bearing, tip in zip(bearings, tips, strict=True)]
    )
    heading = thing.rotation @ orientation(0.0, 0.0, 22.0)
    wrist = thing.position + heading @ [20.0, -108.0, 68.0 + height]
    start = Pose(wrist, heading @ orientation(2.0, 10.0, 0.0), posture)
    return _solved(start, [GoalTerm(HAND.sites[tips], pads, 0.6), _Flesh(thing, tuple(tips))], steadiness=0.06)


def _from_the_side(thing: SceneObject, posture: Floats) -> Pose:
    radius = thing.size[:2].mean() / 2
    wrist = thing.position + thing.rotation @ [radius + 17.0, -80.0, 0.0]
    wrist[2] = max(54.0, 0.4 * thing.size[2])
    start = Pose(wrist, thing.rotation @ orientation(0.0, 88.0, 0.0), posture)
    return _solved(start, [_Flesh(thing, (*TIPS, *(TIPS[:4] - 1)))], steadiness=0.25)


def _solved(start: Pose, terms: list, steadiness: float) -> Pose:
    """`steadiness` is the weight that keeps the palm where it starts."""
    palm = np.array([WRIST, BASES[1], BASES[4]])
    steady = GoalTerm(HAND.sites[palm], HAND.landmarks(start)[palm], steadiness)
    return solve(HAND.skeleton, start, [*terms, steady, LimitTerm(), RestTerm(start.angles, _SIGMAS, weight=25.0)])


def _pad(thing: SceneObject, height: float, bearing: float, radius: float) -> Floats:
    """Where a fingertip of this radius touches the object, on a level ray from its axis."""
    origin = np.array([0.0, 0.0, height])
    direction = orientation(0.0, 0.0, bearing)[:, 0]
    reach = brentq(lambda far: thing.shape.distance((origin + far * direction)[None])[0] - radius, 0.0, 200.0)
    return thing.position + thing.rotation @ (origin + reach * direction)
