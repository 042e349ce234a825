"""An effector's surface as a few hundred points, which can be posed for a whole take at once."""

from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from handanim.anatomy.arm import FOREARM_MM, Arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import ROOT_DOFS, PosedSkeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints
from handanim.effectors.effector import make_effector
from handanim.effectors.human import HumanSkin
from handanim.effectors.mannequin import JointedBody
from handanim.geometry.mesh import Mesh

_SPACING_MM = 4.0  # an object's rounded corner gets about a millimetre in between points this far apart
_PAD_SPACING_MM = 2.5
_PAD_FACING = -0.1  # the most that a pad's normal may point toward the nail, as a cosine
_PAD_START = 0.35  # the fraction of the last bone at which its pad begins
_WRIST_MM = 15.0  # how much of the forearm counts as hand


class TouchSurface:
    """Linear blend skinning from the relaxed pose, as in an exported file."""

    def __init__(self, hand: Hand, relaxed: Mesh, weights: Floats) -> None:
        """`relaxed` is the surface in the rest pose. `weights` is (vertices, bones), with the hand's joints first."""
        skeleton = hand.skeleton
        rest = skeleton.posed(skeleton.rest_pose())
        weights = weights[:, : len(skeleton.joints)].copy()
        weights[:, 0] += 1 - weights.sum(axis=1)
        owners = weights.argmax(axis=1)
        last_bones = hand.sites.joints[TIPS]
        spacing = hand.size * np.where(np.isin(owners, last_bones), _PAD_SPACING_MM, _SPACING_MM)
        on_hand = np.flatnonzero(relaxed.vertices[:, 1] > -_WRIST_MM * hand.size)
        kept = on_hand[_thinned(relaxed.vertices[on_hand], spacing[on_hand])]
        weights = weights[kept]
        owners = owners[kept]
        local = (relaxed.vertices[kept] - rest.positions[:, None]) @ rest.rotations
        homogeneous = np.concatenate([local, np.ones((*local.shape[:2], 1))], axis=-1)
        self._blend = (homogeneous * weights.T[..., None]).mT.reshape(-1, len(kept))
        normals = np.pad(relaxed.normals[kept] @ rest.rotations, ((0, 0), (0, 0), (0, 1)))
        self._outward = (normals * weights.T[..., None]).mT.reshape(-1, len(kept))
        self.carried: Floats = np.hstack([np.ones((len(kept), ROOT_DOFS)), weights @ skeleton.moves])
        """(points, 6 + hinges): how fully each variable of a step carries each point."""
        self.ends: list[Ints] = [np.flatnonzero(owners == bone) for bone in last_bones]
        """For each digit, the points of its last bone."""
        self.pads: list[Ints] = []
        """For each digit, the points that it grips with."""
        for bone, bone_length in zip(last_bones, hand.lengths[:, 2], strict=True):
            facing = relaxed.normals[kept] @ rest.rotations[bone, :, 2]
            is_pad = (owners == bone) & (facing < _PAD_FACING) & (local[bone, :, 1] > _PAD_START * bone_length)
            self.pads.append(np.flatnonzero(is_pad if is_pad.any() else owners == bone))

    def in_world(self, posed: PosedSkeleton) -> Floats:
        """(frames, points, 3)."""
        frames = len(posed.positions)
        return self.points(posed, np.tile(np.eye(3), (frames, 1, 1)), np.zeros((frames, 3)))

    def points(self, posed: PosedSkeleton, rotation: Floats, origin: Floats, beneath: float = 0.0) -> Floats:
        """(frames, points, 3), in the axes that have this (frames, 3, 3) rotation and (frames, 3) origin.

        They lie `beneath` mm under the surface.
        """
        turns = rotation.mT[:, None] @ posed.rotations
        shifts = rotations.apply(rotation.mT[:, None], posed.positions - origin[:, None])
        bones = np.concatenate([turns, shifts[..., None]], axis=-1).swapaxes(1, 2)
        blend = self._blend - beneath * self._outward if beneath else self._blend
        return (bones.reshape(-1, len(blend)) @ blend).reshape(len(origin), 3, blend.shape[1]).mT


@lru_cache(maxsize=8)
def touch_surface(hand: Hand, effector: str = "human") -> TouchSurface:
    """An effector that is not shaped like a hand moves as the human one would."""
    body = make_effector(effector, hand, whole_arm=False)
    if not isinstance(body, HumanSkin | JointedBody):
        return touch_surface(hand)
    pose = hand.skeleton.rest_pose()
    elbow = -FOREARM_MM * hand.size * pose.rotation[:, 1]
    (relaxed,) = body.meshes(hand.skeleton.posed(pose), Arm(pose.position, elbow, 2 * elbow, pose.rotation))
    return TouchSurface(hand, relaxed, body.weights)


def _thinned(points: Floats, spacing: Floats) -> Ints:
    """Which points to keep, so that each of the others has one within its `spacing`."""
    tree = KDTree(points)
    covered = np.zeros(len(points), dtype=bool)
    kept = []
    for index in range(len(points)):
        if not covered[index]:
            kept.append(index)
            covered[tree.query_ball_point(points[index], spacing[index])] = True
    return np.array(kept)
