"""Which of a model's joints plays which part. The parts, or roles, go by their H-Anim 1 names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES
from handanim.core import rotations
from handanim.core.arrays import length
from handanim.figures.model import FIXED, Model

FINGERS = ("thumb", "index", "middle", "ring", "pinky")
_STEPS = ("0", "1", "2", "3", "_tip")
_SPINE = (
    *(f"vl{n}" for n in range(5, 0, -1)),
    *(f"vt{n}" for n in range(12, 0, -1)),
    *(f"vc{n}" for n in range(7, 0, -1)),
)
_TRUNK = {
    "HumanoidRoot": "humanoidroot hips pelvis root",
    "sacroiliac": "",
    **dict.fromkeys(_SPINE, ""),
    "vl5": "spine spine05",
    "vt6": "spine2 spine02",
    "vc4": "neck neck01",
    "skullbase": "head",
}
_LIMB = {
    "hip": "upleg upperleg upperleg01 thigh",
    "knee": "leg lowerleg lowerleg01 calf shin",
    "ankle": "talocrural foot",
    "subtalar": "talocalcaneonavicular",
    "midtarsal": "",
    "metatarsal": "toebase",
    "sternoclavicular": "clavicle",
    "acromioclavicular": "",
    "shoulder": "arm upperarm upperarm01",
    "elbow": "forearm lowerarm lowerarm01",
    "wrist": "radiocarpal hand",
}
_FINGER_ROLES = [finger + step for finger in FINGERS for step in _STEPS]
ROLES = (*_TRUNK, *(side + role for side in ("l_", "r_") for role in (*_LIMB, *_FINGER_ROLES)))
_HANIM_2 = {
    "carpometacarpal": "metacarpal",
    "metacarpophalangeal": "proximal",
    "carpalproximalinterphalangeal": "intermediate",
    "carpaldistalinterphalangeal": "distal",
    "carpalinterphalangeal": "distal",
}
_BONES = ("metacarpal", "proximal", "intermediate", "distal", "tip")
_SIDES = {"l": "l_", "left": "l_", "r": "r_", "right": "r_"}


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.split(r"[:|]", name)[-1]).lower()
    return [word for word in re.findall(r"[a-z]+|\d+", spaced) if word not in ("hanim", "mixamorig", "def", "bip")]


def _finger(words: list[str]) -> tuple[str, str] | None:
    """The finger, and its bone as a word or a number."""
    text = "".join(words)
    found = re.fullmatch(r"([a-z]+)([1-5])", text)
    if found and found[1] in _HANIM_2:
        return FINGERS[int(found[2]) - 1], _HANIM_2[found[1]]
    found = re.fullmatch(r"finger([1-5])([1-3])", text)  # MakeHuman
    if found:
        return FINGERS[int(found[1]) - 1], found[2]
    pattern = rf"(?:hand|f)?({'|'.join(FINGERS)}|little)(?:finger)?(?:phalanx)?0?({'|'.join(_BONES)}|\d)"
    found = re.fullmatch(pattern, text)
    return (found[1].replace("little", "pinky"), found[2]) if found else None


def _steps(finger: str, bones: list[str]) -> dict[str, str]:
    if all(bone.isdigit() for bone in bones):
        return dict(
            zip("012", _STEPS[1:4], strict=True) if set(bones) == set("012") else zip("01234", _STEPS, strict=True)
        )
    if finger == "thumb" and "intermediate" not in bones:  # it has one bone less
        return dict(zip(("metacarpal", "proximal", "distal", "tip"), _STEPS[1:], strict=True))
    return dict(zip(_BONES, _STEPS, strict=True)) | dict(zip("123", _STEPS[1:4], strict=True))


def guess_joint_map(model: Model) -> dict[str, str]:
    """Joint names by role, for H-Anim 1 and 2, WebXR, Mixamo, MakeHuman and the like."""
    spelled: dict[tuple[str, str], str] = {}
    fingers: dict[tuple[str, str], dict[str, str]] = {}
    for name in model.joint_names:
        words = _words(name)
        side = next((_SIDES[word] for word in words if word in _SIDES), "")
        words = [word for word in words if word not in _SIDES]
        spelled.setdefault((side, "".join(words)), name)
        found = _finger(words)
        if found:
            fingers.setdefault((side, found[0]), {}).setdefault(found[1], name)
    roles = {}
    for side, vocabulary in (("", _TRUNK), *((side, _LIMB) for side in ("l_", "r_", ""))):
        for role, others in vocabulary.items():
            # Where there is an "arm", as in Mixamo, the "shoulder" is the collar bone.
            options = [*others.split(), role] if role == "shoulder" else [role.lower(), *others.split()]
            named = [spelled[side, word] for word in options if (side, word) in spelled]
            if named:
                roles[side + role] = named[0]
    for (side, finger), bones in fingers.items():
        steps = _steps(finger, list(bones))
        roles |= {side + finger + steps[bone]: name for bone, name in bones.items() if bone in steps}
    unsided = {role: name for role, name in roles.items() if role not in ROLES}
    side = _side_of(model, unsided) if unsided else ""
    return {side + role: name for role, name in unsided.items()} | {r: n for r, n in roles.items() if r in ROLES}


def _side_of(model: Model, roles: Mapping[str, str]) -> str:
    """Of a lone hand: as its file or mesh is named, or else by which hand's knuckles it has."""
    for name in (model.name, *(part.name for part in model.parts)):
        stated = [_SIDES[word] for word in _words(name) if word in _SIDES]
        if stated:
            return stated[0]
    known = [
        (index, roles[role])
        for index, role in zip([0, *BASES], ["wrist", *(f + "1" for f in FINGERS)], strict=True)
        if role in roles
    ]
    if len(known) < 4:
        return "r_"
    theirs = model.centres[[model.index(name) for _, name in known]]
    misses = {}
    for hand in (Hand.average("right"), Hand.average("left")):
        ours = hand.landmarks(hand.skeleton.rest_pose())[[index for index, _ in known]]
        ours *= length(theirs - theirs.mean(axis=0)).mean() / length(ours - ours.mean(axis=0)).mean()
        turn, shift = rotations.align(ours, theirs, np.ones(len(ours)))
        misses[hand.side[0] + "_"] = float(length(ours @ turn.T + shift - theirs).sum())
    return min(misses, key=misses.__getitem__)


def with_hierarchy(model: Model) -> Model:
    """WebXR hands list their joints side by side. Hang each finger joint from the one before it."""
    roles = guess_joint_map(model)
    parents = [joint.parent for joint in model.joints]
    for side in ("l_", "r_"):
        for finger in FINGERS:
            wanted = [side + "wrist", *(side + finger + step for step in _STEPS)]
            chain = [model.index(roles[role]) for role in wanted if role in roles]
            if len({model.joints[index].parent for index in chain}) == 1:
                for parent, child in pairwise(chain):
                    parents[child] = parent
    if parents == [joint.parent for joint in model.joints]:
        return model

    def depth(index: int) -> int:
        return 0 if parents[index] == FIXED else 1 + depth(parents[index])

    order = sorted(range(len(parents)), key=depth)
    moved = np.append(np.argsort(order), FIXED)  # so that FIXED, as an index, stays FIXED
    joints = tuple(replace(model.joints[index], parent=int(moved[parents[index]])) for index in order)
    return replace(model, joints=joints, parts=tuple(replace(part, joints=moved[part.joints]) for part in model.parts))
