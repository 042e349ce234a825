"""The human skin with its forearm as a coarse mesh, which can be posed for many frames at once."""

import numpy as np

from handanim.anatomy.arm import FOREARM_MM, Arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import ROOT_DOFS, Pose
from handanim.core import packs, rotations
from handanim.core.arrays import Floats, Ints
from handanim.effectors.flesh import base_normals, flesh_shifts
from handanim.effectors.human import HumanSkin
from handanim.effectors.makehuman import load_base_hand


class CoarseSkin:
    """Linear blend skinning from the relaxed pose, as in an exported file."""

    def __init__(self, hand: Hand) -> None:
        base = load_base_hand(packs.ensure(packs.HUMAN_HAND), hand.build)
        skin = HumanSkin(base, hand, sleeve=False)
        rest = hand.skeleton.rest_pose()
        elbow = -FOREARM_MM * hand.size * rest.rotation[:, 1]
        (relaxed,) = skin.meshes(hand.skeleton.posed(rest), Arm(rest.position, elbow, 2 * elbow, rest.rotation))
        count = len(base.vertices)
        self.hand = hand
        self.quads = base.quads
        self.vertices: Floats = relaxed.vertices[:count].astype(float)
        self.normals: Floats = relaxed.normals[:count].astype(float)
        self.weights: Floats = skin.weights[:count]
        """(vertices, 17): for each joint, then the forearm."""
        self.attachments = skin.attachments
        self.flesh_gains: Floats = np.einsum("vxk,vx->vk", flesh_shifts(base), base_normals(base))
        """(vertices, flesh): how far each girth moves each vertex outward."""
        in_hand = 1 - self.weights[:, -1:]
        root = np.hstack([np.ones((count, 3)), np.repeat(in_hand, ROOT_DOFS - 3, axis=1)])
        self.carried: Floats = np.hstack([root, self.weights[:, :-1] @ hand.skeleton.moves])
        """(vertices, 6 + hinges): how fully each variable of a step carries each vertex."""
        self._rest = hand.skeleton.posed(rest)

    def bones(self, poses: Pose, forearms: Floats) -> Floats:
        """(frames, 17, 3, 4): from the relaxed pose to these. `forearms` (frames, 3) point from elbow to wrist."""
        posed = self.hand.skeleton.posed(poses)
        turns = posed.rotations @ self._rest.rotations.mT
        shifts = posed.positions - rotations.apply(turns, self._rest.positions)
        swung = rotations.between(poses.rotation[..., 1], forearms) @ poses.rotation
        arm = np.concatenate([swung, poses.position[..., None]], axis=-1)
        return np.concatenate([np.concatenate([turns, shifts[..., None]], axis=-1), arm[:, None]], axis=1)

    def posed(self, bones: Floats) -> tuple[Floats, Floats]:
        """All vertices and their normals, for one frame's (17, 3, 4) `bones`."""
        blend = (self.weights @ bones.reshape(-1, 12)).reshape(-1, 3, 4)
        turns = blend[..., :3]
        return rotations.apply(turns, self.vertices) + blend[..., 3], rotations.apply(turns, self.normals)

    def points(self, bones: Floats, indices: Ints) -> Floats:
        """(frames, n, 3): the vertices with the (frames, n) `indices`."""
        blend = (self.weights[indices] @ bones.reshape(len(bones), -1, 12)).reshape(*indices.shape, 3, 4)
        return rotations.apply(blend[..., :3], self.vertices[indices]) + blend[..., 3]
