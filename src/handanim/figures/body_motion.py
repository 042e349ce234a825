"""A body's movement in H-Anim's terms, and its transfer to and from any figure."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from handanim.anatomy import hinges
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, unit
from handanim.figures.model import FIXED, HINGES, Model

ROOT = "HumanoidRoot"
_DOWN = np.array([0.0, -1.0, 0.0])
_HANGING = np.cos(np.radians(25))  # an arm within this angle of straight down was modelled hanging


def _chains() -> list[tuple[str, list[str]]]:
    """Chains of joints that bend one part of the body, each after the joint that it hangs from."""
    trunk = [f"v{kind}{number}" for kind, count in (("l", 5), ("t", 12)) for number in range(count, 0, -1)]
    chains = [(ROOT, ["sacroiliac"]), (ROOT, trunk), ("vt1", [*(f"vc{n}" for n in range(7, 0, -1)), "skullbase"])]
    limbs = [
        ("sacroiliac", "?hip"),
        ("?hip", "?knee"),
        ("?knee", "?ankle ?subtalar"),
        ("?subtalar", "?midtarsal ?metatarsal"),
        ("vt1", "?sternoclavicular ?acromioclavicular"),
        ("?acromioclavicular", "?shoulder"),
        ("?shoulder", "?elbow"),
        ("?elbow", "?wrist"),
        ("?wrist", "?thumb1 ?thumb2 ?thumb3"),
    ]
    for finger in ("?index", "?middle", "?ring", "?pinky"):
        limbs += [("?wrist", f"{finger}0"), (f"{finger}0", f"{finger}1 {finger}2 {finger}3")]
    return chains + [(on.replace("?", s), chain.replace("?", s).split()) for s in ("l_", "r_") for on, chain in limbs]


PARENTS = {ROOT: ""} | {
    name: parent for on, chain in _chains() for parent, name in zip([on, *chain], chain, strict=False)
}
"""H-Anim's whole skeleton, parents first."""
_NEXT = {name: following for _, chain in _chains() for name, following in pairwise(chain)}


@dataclass(frozen=True, eq=False)
class BodyMotion:
    times: Floats
    rotations: Mapping[str, Floats]
    """(frames, 3, 3) relative to the parent, by H-Anim 1 name (`HumanoidRoot`, `skullbase`, `r_index1`).

    The axes are the body's: x to its left, y up and z to its front.
    """
    translation: Floats
    """(frames, 3): the root's shift in mm."""
    warnings: tuple[str, ...] = ()


def poses_of(model: Model, motion: BodyMotion, joint_map: Mapping[str, str]) -> Pose:
    """The motion as a batch of poses of `model.skeleton`; `joint_map` leads from H-Anim's names to the model's.

    A joint that the figure lacks is folded into the one before it in the same part of the body (trunk, neck,
    collar, foot, finger), and otherwise into those after it, so that hands, feet and head face as they should.
    """
    count = len(motion.times)
    mapped = _mapped(model, joint_map)
    still: Floats = np.tile(np.eye(3), (count, 1, 1))
    world = {"": still}
    for name, parent in PARENTS.items():
        world[name] = world[parent] @ motion.rotations[name] if name in motion.rotations else world[parent]
    neutral = _to_neutral(model, mapped)
    targets = {}
    for name, index in mapped.items():
        last = name
        while last in _NEXT and _NEXT[last] not in mapped:
            last = _NEXT[last]
        targets[index] = world[last] @ neutral[name]

    whole = still if ROOT in mapped else world[ROOT]
    turns = {FIXED: whole}
    angles = np.zeros((count, len(model.joints), 3))
    for index, joint in enumerate(model.joints):
        turns[index] = targets.get(index, turns[joint.parent])
        if index in targets:
            angles[:, index] = hinges.fit(joint.axes.T @ turns[joint.parent].mT @ turns[index] @ joint.axes, HINGES)
    pivot = _pivot(model, mapped)
    return Pose(motion.translation + (pivot - whole @ pivot), whole, angles.reshape(count, 3 * len(model.joints)))


def motion_of(model: Model, times: Floats, poses: Pose, joint_map: Mapping[str, str]) -> BodyMotion:
    """The inverse of `poses_of`. Turns of the model's other joints go to the named joints that they carry."""
    mapped = _mapped(model, joint_map)
    posed = model.skeleton.posed(poses)
    neutral = _to_neutral(model, mapped)
    pivot = _pivot(model, mapped)
    world = {"": np.eye(3), ROOT: posed.rotations[:, 0]}
    local = {ROOT: posed.rotations[:, 0]}
    for name, parent in PARENTS.items():
        if name in mapped:
            world[name] = posed.rotations[:, mapped[name] + 1] @ model.axes[mapped[name]].T @ neutral[name].T
            local[name] = world[parent].mT @ world[name]
        elif name != ROOT:
            world[name] = world[parent]
    carrier = mapped.get(ROOT, FIXED) + 1
    place = posed.positions[:, carrier] + (0.0 if ROOT in mapped else world[ROOT] @ pivot)
    return BodyMotion(np.asarray(times, dtype=float), local, place - pivot)


def _mapped(model: Model, joint_map: Mapping[str, str]) -> dict[str, int]:
    return {name: model.index(joint_map[name]) for name in PARENTS if name in joint_map}


def _pivot(model: Model, mapped: Mapping[str, int]) -> Floats:
    """The point that the whole body turns about: its root, or else the pelvis."""
    for names in ((ROOT,), ("sacroiliac",), ("l_hip", "r_hip")):
        found = [mapped[name] for name in names if name in mapped]
        if found:
            return np.asarray(model.centres[found].mean(axis=0))
    return np.zeros(3)


def _to_neutral(model: Model, mapped: Mapping[str, int]) -> dict[str, Floats]:
    """Each segment's turn from rest to H-Anim's neutral pose, which lowers arms that were modelled spread."""
    turns: dict[str, Floats] = {"": np.eye(3)}
    for name, parent in PARENTS.items():
        turns[name] = turns[parent]
        elbow = f"{name[0]}_elbow"
        if name.endswith("_shoulder") and name in mapped and elbow in mapped:
            arm = unit(model.centres[mapped[elbow]] - model.centres[mapped[name]])
            if arm.any() and arm @ _DOWN < _HANGING:
                turns[name] = rotations.between(arm, _DOWN)
    return turns
