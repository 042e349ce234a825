"""The effectors by name: the shapes that can be drawn on the hand's skeleton."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES
from handanim.anatomy.skeleton import PosedSkeleton
from handanim.core import packs
from handanim.core.arrays import Floats
from handanim.core.errors import unknown_name
from handanim.core.progress import Progress, silent
from handanim.effectors.complexion import LIGHT_SKIN, RecordedSkin
from handanim.effectors.dots import Ball, PointLights
from handanim.effectors.human import HEADS, HumanSkin, on_build
from handanim.effectors.machines import Pliers, robot
from handanim.effectors.makehuman import load_base_hand
from handanim.effectors.mannequin import mannequin
from handanim.geometry.mesh import Colour, Mesh

EFFECTORS = ("human", "mannequin", "robot", "pliers", "point-light", "scrambled", "ball")


class Effector(Protocol):
    hand_shaped: bool

    def meshes(self, posed: PosedSkeleton, arm: Arm) -> list[Mesh]: ...


@dataclass(frozen=True)
class Looks:
    tone: Colour = LIGHT_SKIN
    glove: Colour | None = None
    seed: int = 0
    recorded: RecordedSkin | None = None
    """The actor's own markings and sleeve."""

    @classmethod
    def of(cls, recorded: RecordedSkin | None) -> "Looks":
        return cls(recorded.tone, recorded=recorded) if recorded else cls()


def make_effector(
    name: str, hand: Hand, whole_arm: bool = True, progress: Progress = silent, looks: Looks | None = None
) -> Effector:
    """Without `whole_arm` the forearm fades out, which suits drawing over the real one."""
    looks = looks or Looks()
    match name:
        case "human":
            base = load_base_hand(packs.ensure(packs.HUMAN_HAND, progress), hand.build)
            recorded = looks.recorded and on_build(looks.recorded, hand.build)
            return HumanSkin(base, hand, whole_arm, looks.tone, looks.glove, recorded)
        case "mannequin":
            return mannequin(hand, whole_arm)
        case "robot":
            return robot(hand, whole_arm)
        case "pliers":
            return Pliers(hand, whole_arm)
        case "point-light" | "scrambled":
            return PointLights(hand, looks.seed if name == "scrambled" else None)
        case "ball":
            return Ball(hand, looks.tone)
    raise unknown_name("effector", name, EFFECTORS)


def bulk(hand: Hand, landmarks: Floats, arm: Arm) -> Floats:
    """(n, 4) centres and radii of balls that roughly fill the hand and forearm, for soft shading."""
    balls = np.column_stack([landmarks, hand.radii])
    bones = (balls[HEADS] + balls[HEADS + 1]) / 2
    palm = np.column_stack([0.4 * landmarks[0] + 0.6 * landmarks[BASES[1:]], np.full(4, 12 * hand.size)])
    fractions = np.array([0.0, 0.2, 0.42, 0.68, 0.97])[:, None]
    forearm = np.hstack([arm.wrist + fractions * (arm.elbow - arm.wrist), hand.size * (18 + 20 * fractions)])
    return np.vstack([bones, palm, forearm])
