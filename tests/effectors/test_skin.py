import numpy as np
import pytest
from support import distances

from handanim.anatomy import arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.effectors.effector import make_effector
from handanim.geometry import solids
from handanim.geometry.subdivision import catmull_clark

UP, SHOULDER = np.array([0.0, 0.0, 1.0]), np.array([0.0, -400.0, 225.0])


def dressed(name, hand, angles, roll=0.0):
    pose = Pose(np.zeros(3), rotations.from_vector(np.array([0.0, roll, 0.0])), angles)
    limb = arm.follow(hand, pose, SHOULDER, UP, None)
    return make_effector(name, hand).meshes(hand.skeleton.posed(pose), limb)[0], hand.landmarks(pose)


def volume(vertices, triangles):
    return np.linalg.det(vertices[triangles].astype(float)).sum() / 6


@pytest.mark.parametrize("name", ["human", "mannequin", "robot"])
@pytest.mark.parametrize(("side", "palm"), [("right", 92), ("left", 70)])
def test_the_skin_ends_at_the_fingertips_and_faces_outward(name, side, palm):
    hand = Hand.average(side, palm)
    mesh, landmarks = dressed(name, hand, hand.skeleton.rest)
    assert distances(mesh.vertices[:, None], landmarks[TIPS]).min(axis=0).max() < 4
    assert volume(mesh.vertices - [0, -230, 0], mesh.surface.triangles) > 0


def test_a_fist_keeps_its_volume():
    hand = Hand.average()
    meshes = [dressed("human", hand, share * hand.skeleton.upper)[0] for share in (0.1, 0.85)]
    in_hand = (meshes[0].vertices[meshes[0].surface.triangles, 1] > 0).all(axis=1)
    open_hand, fist = (volume(mesh.vertices, mesh.surface.triangles[in_hand]) for mesh in meshes)
    assert fist == pytest.approx(open_hand, rel=0.1)


def test_turning_the_palm_up_does_not_wring_the_wrist():
    hand = Hand.average()
    down, up = (dressed("human", hand, hand.skeleton.rest, roll)[0].vertices for roll in (0.0, np.pi))
    np.testing.assert_allclose(up, down * [-1, 1, -1], atol=0.01)


def test_the_elbow_stays_above_the_table():
    hand = Hand.average()
    raised = Pose(np.array([0.0, 0.0, 40.0]), rotations.from_vector(np.array([0.9, 0.0, 0.0])), hand.skeleton.rest)
    assert (
        arm.follow(hand, raised, SHOULDER, UP, None).elbow[2] < 0 < arm.follow(hand, raised, SHOULDER, UP, 0.0).elbow[2]
    )


def test_subdividing_a_cube_gives_catmull_and_clarks_points():
    corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], dtype=float)
    faces = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    matrix, quads = catmull_clark(faces)
    assert quads.shape == (24, 4)
    np.testing.assert_allclose(np.abs(matrix @ corners).max(axis=1), [5 / 9] * 8 + [0.75] * 12 + [1] * 6)


def test_solids_have_their_volumes():
    assert volume(*solids.rounded_box(np.array([20.0, 30.0, 40.0]), 0.5)) == pytest.approx(24000, rel=0.01)
    assert volume(*solids.rounded_cylinder(10, 30, 0.5)) == pytest.approx(3000 * np.pi, rel=0.01)
