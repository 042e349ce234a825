import numpy as np
import pytest
from support import distances, numeric_jacobian, random_pose

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import PARENTS, TIPS
from handanim.anatomy.skeleton import Dof, Joint, Pose, Sites, Skeleton
from handanim.core import rotations
from handanim.core.errors import InputError


def random_tree(random):
    joints = [Joint("root", -1, np.zeros(3))]
    for index in range(1, 9):
        rest = rotations.from_vector(random.normal(size=3))
        joints.append(Joint(f"j{index}", int(random.integers(index)), random.normal(0, 40, 3), rest))
    axes = rotations.from_vector(random.normal(size=(12, 3)))[:, 0]
    dofs = [Dof(f"d{n}", int(joint), axes[n], -2, 2) for n, joint in enumerate(np.sort(random.integers(1, 9, 12)))]
    return Skeleton(joints, dofs), Sites(random.integers(0, 9, 7), random.normal(0, 20, (7, 3)))


@pytest.mark.parametrize("seed", range(6))
def test_any_trees_jacobian_matches_finite_differences(seed):
    random = np.random.default_rng(seed)
    skeleton, sites = random_tree(random)
    pose = random_pose(skeleton, random)
    expected = numeric_jacobian(lambda step: skeleton.posed(pose.stepped(step)).points(sites), 18)
    np.testing.assert_allclose(skeleton.posed(pose).jacobian(sites), expected, atol=1e-5)


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_shape_jacobian_matches_finite_differences(side):
    hand = Hand.average(side)
    pose = random_pose(hand.skeleton, np.random.default_rng(1))
    expected = numeric_jacobian(lambda step: hand.with_parameters(hand.parameters + step).landmarks(pose), 35)
    np.testing.assert_allclose(hand.shape_jacobian(hand.skeleton.posed(pose)), expected, atol=1e-5)


def test_the_hand_has_26_dofs_h_anim_names_and_rigid_bones():
    hand = Hand.average("left", palm_length=80)
    assert 6 + len(hand.skeleton.dofs) == 26
    assert [joint.name for joint in hand.skeleton.joints][::5] == ["l_wrist", "l_index2", "l_ring1", "l_pinky3"]
    points = hand.landmarks(random_pose(hand.skeleton, np.random.default_rng(2)))
    bones = distances(points[1:], points[PARENTS[1:]]).reshape(5, 4)
    np.testing.assert_allclose(bones[:, 1:], hand.lengths)
    assert bones[2, 0] == pytest.approx(80)


def test_a_left_hand_mirrors_a_right_one_and_fingers_curl_toward_the_palm():
    pose = Pose(np.zeros(3), np.eye(3), Hand.average().skeleton.rest * 1.5)
    left, right = (Hand.average(side).landmarks(pose) for side in ("left", "right"))
    np.testing.assert_allclose(left, right * [-1, 1, 1], atol=1e-9)
    assert (right[TIPS, 2] < -30).all()


def test_an_unknown_angle_lists_the_known_ones():
    with pytest.raises(InputError, match="index_pip"):
        Hand.average().skeleton.dof_index("elbow")
