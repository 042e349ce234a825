"""A model doing what the hand does, whatever its rest pose and bone axes.

Each driven joint is given a *turn*: the world rotation that carries its segment from rest to where it should be.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from handanim.anatomy.arm import FOREARM_MM, UPPER_ARM_MM
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose, PosedSkeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.figures.joint_names import FINGERS
from handanim.figures.model import Model, resized, to_angles, to_matrices

_FRONT = np.array([0.0, 0.0, 1.0])
_STRAIGHTEST = 0.97  # of the arm's length; beyond it the trunk leans
_WAIST = ("vl5", "vl4", "vl3", "vl2", "vl1", "vt12")
_THUMB_WEIGHT = 0.15  # in aligning the palm; models differ most in where the thumb begins
_PALM_MIDDLE = 0.55  # of the way from the wrist to the knuckles
_TIP_FRACTION = 0.9  # of a last bone's skin; our fingertip lies a little short of its end
_LEAN_STEPS = 3  # each leans by what the arm still falls short


class Performer:
    """`model` is the given one, sized to the hand, and mirrored if it has only the other hand."""

    def __init__(self, model: Model, joint_map: Mapping[str, str], hand: Hand) -> None:
        self._hand = hand
        side, other = ("r_", "l_") if hand.side == "right" else ("l_", "r_")
        sides = {role[:2] for role in joint_map if role[2:].startswith((*FINGERS, "wrist"))}
        self.mirrored = sides == {other}
        swap = {side: other, other: side} if self.mirrored else {}
        self.joint_map = {swap.get(role[:2], role[:2]) + role[2:]: name for role, name in joint_map.items()}
        self._at = {role.removeprefix(side): model.index(name) for role, name in self.joint_map.items()}
        self.has_arm = {"shoulder", "elbow", "wrist"} <= set(self._at)
        self.model = resized(model, self._scale(model), self.mirrored)
        self._palm, self._wrist = self._align_palm()
        self._unbend, self._tips = self._rest_frames()

    def _scale(self, model: Model) -> float:
        def span(one: str, other: str) -> float:
            return float(length(model.centres[self._at[one]] - model.centres[self._at[other]]))

        hand = self._hand
        bones = {("shoulder", "elbow"): UPPER_ARM_MM * hand.size, ("elbow", "wrist"): FOREARM_MM * hand.size}
        if not self.has_arm:
            bones = {
                ("wrist", "middle1"): hand.palm_length,
                ("index1", "pinky1"): float(length(hand.bases[1] - hand.bases[4])),
            }
            bones |= {(f"{f}{n}", f"{f}{n + 1}"): hand.lengths[d, n - 1] for d, f in enumerate(FINGERS) for n in (1, 2)}
        both = np.reshape([(ours, span(*ends)) for ends, ours in bones.items() if set(ends) <= set(self._at)], (-1, 2))
        return float(both[:, 0].sum() / both[:, 1].sum()) if both[:, 1].sum() > 1e-9 else 1.0

    def _align_palm(self) -> tuple[Floats, Floats]:
        """Our wrist's frame and place in the resting model."""
        hand = self._hand
        centres = self.model.centres
        ours = {
            "wrist": np.zeros(3),
            **{f"{f}1": base * hand.mirror for f, base in zip(FINGERS, hand.bases, strict=True)},
        }
        pairs = [
            (ours[role], centres[self._at[role]], _THUMB_WEIGHT if role == "thumb1" else 1.0)
            for role in ours
            if role in self._at
        ]
        if "wrist" not in self._at and pairs:  # then the middle of the palm's skin must tell which way it lies
            knuckle = next(self._at[role] for role in reversed(ours) if role in self._at)
            skin = self._skin_of(self.model.joints[knuckle].parent)
            if len(skin):
                pairs.append((_PALM_MIDDLE * hand.bases[1:].mean(axis=0) * hand.mirror, skin.mean(axis=0), 1.0))
        if len(pairs) >= 3:
            source, target, weights = map(np.array, zip(*pairs, strict=True))
            return rotations.align(source, target, weights)
        wrist = centres[self._at["wrist"]] if "wrist" in self._at else np.zeros(3)
        if not self.has_arm:
            return np.eye(3), wrist
        # In H-Anim's neutral pose the hand goes on from the forearm, with its thumb to the front.
        along = wrist - centres[self._at["elbow"]]
        return rotations.frame(along, np.cross(along, _FRONT) * hand.mirror[0]), wrist

    def _rest_frames(self) -> tuple[dict[int, tuple[int, Floats]], list[tuple[int, int, Floats]]]:
        """For each driven finger joint: our joint, and the inverse of the frame that ours would have lying along it.

        Then, for thumb and index finger: our tip's landmark, the model's last joint, and its bone in its own axes.
        """
        model = self.model
        skeleton = self._hand.skeleton
        frames = {}
        tips = []
        ours = self._palm @ skeleton.posed(skeleton.rest_pose()).rotations
        for digit, finger in enumerate(FINGERS):
            chain = [self._at.get(finger + step) for step in ("1", "2", "3", "_tip")]
            frame = ours[1 + 3 * digit] if digit else ours[2]
            for step, (joint, child) in enumerate(pairwise(chain)):
                if joint is None:
                    continue
                bone = (self._far_end(joint) if child is None else model.centres[child]) - model.centres[joint]
                if length(bone) > 1e-6:  # else it goes on as the last bone did
                    frame = rotations.between(frame[:, 1], bone) @ frame
                # Our thumb's first bone is twisted against its other two.
                twist = np.eye(3) if digit or step else ours[2].T @ ours[1]
                twist = rotations.between(twist[:, 1], np.array([0.0, 1.0, 0.0])) @ twist
                frames[joint] = 1 + 3 * digit + step, (frame @ twist).T
                if step == 2 and digit < 2:
                    tips.append((TIPS[digit], joint, bone @ model.axes[joint]))
        return frames, tips

    def _skin_of(self, joint: int) -> Floats:
        return self.model.rest_mesh.vertices[self.model.weights[:, [joint + 1]].toarray()[:, 0] > 0.5]

    def _far_end(self, joint: int) -> Floats:
        """Of a last bone, going by the skin that it carries."""
        carried = self._skin_of(joint)
        centre = self.model.centres[joint]
        if not len(carried):
            return centre
        along = unit(carried.mean(axis=0) - centre)
        return centre + _TIP_FRACTION * along * np.max((carried - centre) @ along)

    @property
    def shoulder(self) -> Floats:
        """In the resting model, if it `has_arm`."""
        return self.model.centres[self._at["shoulder"]]

    def pose(self, hand: PosedSkeleton, elbow: Floats, own: Pose) -> Pose:
        """`own` is where the body stands and what else it does. Its elbow swings toward `elbow`."""
        at = self._at
        palm = hand.pose.rotation @ self._palm.T
        turns = {joint: hand.rotations[ours] @ unbend for joint, (ours, unbend) in self._unbend.items()}
        turns |= {at["wrist"]: palm} if "wrist" in at else {}
        alone = self._turned(Pose(hand.pose.position - palm @ self._wrist, palm, own.angles), turns)
        posed = self.model.skeleton.posed(alone)
        # Its fingers are not as long as ours, so it moves until its grip is where ours is.
        ours = hand.points(self._hand.sites)
        misses = [ours[tip] - posed.positions[j + 1] - posed.rotations[j + 1] @ bone for tip, j, bone in self._tips]
        shift = np.mean(misses, axis=0) if misses else np.zeros(3)
        if not self.has_arm:
            return replace(alone, position=alone.position + shift)
        wrist = hand.pose.position + palm @ (self.model.centres[at["wrist"]] - self._wrist) + shift
        body, turns = self._leaning(own, wrist, turns)
        shoulder = self.model.skeleton.posed(self._turned(body, turns)).positions[at["shoulder"] + 1]
        return self._turned(body, turns | self._arm(shoulder, elbow, wrist, palm))

    @property
    def _arm_bones(self) -> Floats:
        return np.diff(self.model.centres[[self._at[role] for role in ("shoulder", "elbow", "wrist")]], axis=0)

    def _leaning(self, own: Pose, wrist: Floats, turns: dict[int, Floats]) -> tuple[Pose, dict[int, Floats]]:
        """Bend at the waist toward what the arm cannot reach, and step up to what is farther still."""
        posed = self.model.skeleton.posed(own)
        reach = _STRAIGHTEST * length(self._arm_bones).sum()
        shoulder = posed.positions[self._at["shoulder"] + 1]

        def shortfall() -> Floats:
            return max(length(wrist - shoulder) - reach, 0.0) * unit(wrist - shoulder)

        waist = next((self._at[role] for role in _WAIST if role in self._at), None)
        if waist is not None:
            pivot = posed.positions[waist + 1]
            lean = np.eye(3)
            for _ in range(_LEAN_STEPS):
                step = rotations.between(shoulder - pivot, shoulder + shortfall() - pivot)
                shoulder = pivot + step @ (shoulder - pivot)
                lean = step @ lean
            own_turn = to_matrices(own.angles)[waist]  # `_turned` applies that again
            turns = turns | {waist: lean @ posed.rotations[waist + 1] @ own_turn.T @ self.model.axes[waist].T}
        return replace(own, position=own.position + shortfall()), turns

    def _arm(self, shoulder: Floats, hint: Floats, wrist: Floats, palm: Floats) -> dict[int, Floats]:
        bones = self._arm_bones
        upper, lower = length(bones)
        reach = max(float(length(wrist - shoulder)), 1e-6)
        along = np.clip((upper**2 - lower**2 + reach**2) / (2 * reach), -upper, upper)
        frame = rotations.frame(wrist - shoulder, hint - shoulder)
        elbow = shoulder + frame @ [0.0, along, np.sqrt(upper**2 - along**2)]
        # An elbow bends to the front of its upper arm. The forearm takes all of the hand's twist.
        upper_turn = rotations.frame(elbow - shoulder, wrist - elbow) @ rotations.frame(bones[0], _FRONT).T
        return {
            self._at["shoulder"]: upper_turn,
            self._at["elbow"]: rotations.between(palm @ bones[1], wrist - elbow) @ palm,
        }

    def _turned(self, own: Pose, turns: Mapping[int, Floats]) -> Pose:
        """A driven joint's own angles are added to its turn."""
        local = to_matrices(own.angles)
        world = {-1: own.rotation}
        for index, joint in enumerate(self.model.joints[: max(turns, default=-1) + 1]):
            if index in turns:
                local[index] = joint.axes.T @ world[joint.parent].T @ turns[index] @ joint.axes @ local[index]
            world[index] = world[joint.parent] @ joint.axes @ local[index] @ joint.axes.T
        return replace(own, angles=to_angles(local))
