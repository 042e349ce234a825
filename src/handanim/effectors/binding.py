"""The human skin as one closed mesh with weights, for programs that do their own skinning."""

import numpy as np

from handanim.anatomy.arm import FOREARM_MM, Arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.core import packs
from handanim.core.arrays import Floats, Ints
from handanim.effectors.human import HumanSkin
from handanim.effectors.makehuman import load_base_hand
from handanim.geometry.mesh import Mesh, Surface

_FLATTENING = 0.9  # not quite flat, or triangles would lie on each other and flicker


def bound_skin(hand: Hand, pose: Pose) -> tuple[Mesh, Floats]:
    """The opaque skin in this pose with a straight wrist, and its weights for the 16 joints and the forearm."""
    skin = HumanSkin(load_base_hand(packs.ensure(packs.HUMAN_HAND), hand.build), hand, sleeve=False)
    elbow = pose.position - FOREARM_MM * hand.size * pose.rotation[:, 1]
    (body,) = skin.meshes(hand.skeleton.posed(pose), Arm(pose.position, elbow, elbow, pose.rotation))
    # Our renderer hides the ragged end of the arm. Here it is pressed flat and closed by a fan of triangles.
    rim = _open_edges(body.surface.triangles)
    along = body.vertices @ pose.rotation[:, 1]
    beyond = np.maximum(along[rim].max() - along, 0.0)
    trimmed = body.vertices + np.outer(_FLATTENING * beyond, pose.rotation[:, 1])
    fan = np.column_stack([rim[:, ::-1], np.full(len(rim), len(body.vertices))])
    vertices, colours, weights = (
        np.vstack([values, values[rim[:, 0]].mean(axis=0)]) for values in (trimmed, body.surface.colours, skin.weights)
    )
    colours[:, 3] = 1.0
    return Surface(np.vstack([body.surface.triangles, fan]), colours, body.surface.material).shaped(vertices), weights


def _open_edges(triangles: Ints) -> Ints:
    """(edges, 2): those that only one triangle has, in its direction."""
    starts = triangles.ravel()
    ends = np.roll(triangles, -1, axis=1).ravel()
    count = int(triangles.max()) + 1
    return np.column_stack([starts, ends])[~np.isin(starts * count + ends, ends * count + starts)]
