"""Physical bodies made from our mannequin or from the hand alone, each with the coordinates that perform a take."""

from itertools import permutations

import numpy as np
from scipy.spatial.transform import Rotation

from handanim.anatomy.hand import Hand
from handanim.anatomy.hinges import fit_clear_of_lock
from handanim.anatomy.landmarks import BASES
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats
from handanim.effectors.mannequin import palm
from handanim.figures.model import Model, to_matrices
from handanim.geometry import solids
from handanim.physics.body import LOAD, PALM, WRIST, Freedom, Muscle, Segment, convex_hull

# Kilograms for an adult of about 73 kg, and the muscle at each joint.
_UPPER_BODY = {
    "vl5": (8.0, Muscle(250, 260)),
    "vt10": (14.0, Muscle(200, 200)),
    "vc4": (1.0, Muscle(30, 6)),
    "skullbase": (4.2, Muscle(20, 3)),
    "sternoclavicular": (0.8, Muscle(100, 50)),
    "shoulder": (2.0, Muscle(70, 14)),
    "elbow": (1.2, Muscle(50, 7)),
    "wrist": (0.45, Muscle(12, 1.2, 15)),
}
TRUNK = tuple(_UPPER_BODY)[:4]
_ARM = tuple(_UPPER_BODY)[4:]
_PALM_KG = 0.3
_BONE_KG = (0.016, 0.009, 0.005)
_FINGER = Muscle(2.0, 0.08, 20)
_CARRIER = Muscle(150, 70, 3)
"""Moves a hand that has no arm."""
_GRIP_MM = np.array([0.0, 85.0, -35.0])
_SLACK = np.radians(3)  # MuJoCo's limits are soft, and would resist a take that leans on them


def lone_hand(hand: Hand, poses: Pose) -> tuple[list[Segment], Floats]:
    """The segments, and the wrist's (poses, 6) coordinates. The finger angles follow those."""
    usual = Rotation.from_matrix(poses.rotation).mean().as_matrix()
    start = poses.position[0]
    axes, angles = _hinged(usual.T @ poses.rotation)
    slides = (Freedom(axis, _CARRIER, slides=True) for axis in np.eye(3))
    hinges = (Freedom(np.eye(3)[axis], _UPPER_BODY["wrist"][1]) for axis in axes)
    segments = [Segment(WRIST, "", start, usual, (*slides, *hinges)), *_hand(hand, np.eye(3))]
    return segments, np.hstack([(poses.position - start) @ usual / 1000, angles])


def upper_body(model: Model, poses: Pose, hand: Hand, palm_axes: Floats) -> tuple[list[Segment], Floats]:
    """The segments, and (poses, freedoms) coordinates, which the finger angles follow.

    `model` is the actor, and `palm_axes` the hand's frame in its wrist's. The hand's own skeleton takes the place
    of its fingers. The other arm has NaN, and so just hangs.
    """
    names = {actor_joint(name, hand): name for name in (*TRUNK, *(f"other_{name}" for name in _ARM), *_ARM)}
    turns = to_matrices(poses.angles.ravel()).reshape(len(poses.angles), -1, 3, 3)
    segments = [Segment("legs", "", np.median(poses.position, axis=0), poses.rotation[0])]
    columns = []
    for joint_name, name in names.items():
        index = model.index(joint_name)
        kilograms, muscle = _UPPER_BODY[name.removeprefix("other_")]
        joint = model.joints[index]
        parent = model.joints[joint.parent]
        axes, angles = _hinged(turns[:, index])
        # The performer heeds no limits, so they give way as far as the take needs.
        lower = np.minimum(joint.limits[axes, 0], angles.min(axis=0) - _SLACK)
        upper = np.maximum(joint.limits[axes, 1], angles.max(axis=0) + _SLACK)
        hinges = tuple(
            Freedom(np.eye(3)[a], muscle, (low, high)) for a, low, high in zip(axes, lower, upper, strict=True)
        )
        carried = model.skeleton.moves[1:, 3 * index] if name == "other_wrist" else np.arange(len(turns[0])) == index
        skin = np.vstack([part.vertices for part in model.parts if carried[part.joints[0, 0]]])
        hull = None if name == WRIST else convex_hull(skin - joint.centre)
        offset = joint.centre - parent.centre * (parent.name in names)
        mass = kilograms * hand.size**3
        segments.append(Segment(name, names.get(parent.name, "legs"), offset, np.eye(3), hinges, hull, mass))
        hangs = name in ("other_shoulder", "other_elbow", "other_wrist")
        columns.append(np.full_like(angles, np.nan) if hangs else angles)
    return [*segments, *_hand(hand, palm_axes)], np.hstack(columns)


def actor_joint(name: str, hand: Hand) -> str:
    """The mannequin's name for the joint of one of the upper body's segments."""
    own, other = ("r_", "l_") if hand.side == "right" else ("l_", "r_")
    return own + name if name in _ARM else name.replace("other_", other)


def _hand(hand: Hand, axes: Floats) -> list[Segment]:
    skeleton = hand.skeleton
    mass_scale = hand.size**3
    names = [PALM, *(joint.name[2:] for joint in skeleton.joints[1:])]
    segments = [
        Segment(PALM, WRIST, np.zeros(3), axes, (), convex_hull(palm(hand, 25.0)[0]), _PALM_KG * mass_scale, True),
        Segment(LOAD, PALM, _GRIP_MM * hand.size, np.eye(3)),
    ]
    for index, joint in enumerate(skeleton.joints[1:], start=1):
        digit, bone = divmod(index - 1, 3)
        near, far = hand.radii[BASES[digit] + bone :][:2]
        end = np.array([0.0, max(hand.lengths[digit, bone] - far * (bone == 2), 1.0), 0.0])
        hull = convex_hull(solids.capsule(np.zeros(3), end, min(near, 1.12 * far), far, around=8)[0])
        hinges = tuple(
            Freedom(dof.axis, _FINGER, (dof.lower, dof.upper)) for dof in skeleton.dofs if dof.joint == index
        )
        mass = _BONE_KG[bone] * mass_scale
        segments.append(Segment(names[index], names[joint.parent], joint.offset, joint.rest, hinges, hull, mass, True))
    return segments


def _hinged(turns: Floats) -> tuple[list[int], Floats]:
    """Three axes and their angles, in the order that keeps these turns farthest from gimbal lock."""
    order, angles = fit_clear_of_lock(turns, ["".join(letters) for letters in permutations("xyz")])
    return ["xyz".index(letter) for letter in order], angles
