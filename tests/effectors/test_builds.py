from dataclasses import replace

import numpy as np
import pytest

from handanim.anatomy.hand import Hand
from handanim.effectors.coarse_skin import CoarseSkin
from handanim.effectors.makehuman import RELEASED


def off_centre_mm(build):
    """How far each finger bone lies from halfway between the back of its finger and the front."""
    hand = replace(Hand.average(), build=build)
    skin = CoarseSkin(hand)
    landmarks = hand.landmarks(hand.skeleton.rest_pose())
    offsets = []
    for joint in range(4, 16):
        head = 1 + 4 * ((joint - 1) // 3) + (joint - 1) % 3
        bone = landmarks[head + 1] - landmarks[head]
        around = skin.vertices[skin.weights[:, joint] > 0.5] - landmarks[head]
        along = around @ bone / (bone @ bone)
        back = np.cross(np.cross(bone, [0, 0, 1]), bone)
        heights = around[(along > 0.3) & (along < 0.9)] @ back / np.linalg.norm(back)
        offsets.append((heights.max() + heights.min()) / 2)
    return np.abs(offsets)


@pytest.mark.parametrize("build", ["recorded", "male", "female"])
def test_the_bones_lie_in_the_middle_of_the_fingers(build):
    assert off_centre_mm(build).max() < 2.0


def test_a_released_build_keeps_its_joints():
    assert off_centre_mm("male" + RELEASED).max() > 6.0
