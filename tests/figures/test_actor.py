import numpy as np
import pytest

from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.figures.actor import actor, neutral_hand


def centre(name):
    return actor().centres[actor().index(name)]


def test_it_stands_on_the_floor_and_faces_forward():
    vertices = actor().rest_mesh.vertices
    assert (vertices[:, 1].min(), vertices[:, 1].max()) == pytest.approx((0, 1750), abs=0.5)
    head = vertices[vertices[:, 1] > 1600, 2]
    assert head.max() > 10 - head.min()
    assert actor().triangle_count < 15_000


def test_every_part_is_closed_and_faces_outward():
    for part in actor().parts:
        edges = {tuple(edge) for edge in part.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).tolist()}
        assert edges == {edge[::-1] for edge in edges}, part.name
        assert np.linalg.det(part.vertices[part.triangles]).sum() > 0, part.name


@pytest.mark.parametrize(("side", "outward"), [("left", 1), ("right", -1)])
def test_the_arms_hang_with_the_average_hand(side, outward):
    shoulder, elbow, wrist, thumb = (centre(f"{side[0]}_{name}") for name in ("shoulder", "elbow", "wrist", "thumb3"))
    np.testing.assert_allclose([shoulder - elbow, elbow - wrist], [[0, 300, 0], [0, 255, 0]])
    assert outward * wrist[0] > outward * thumb[0] > 0
    assert thumb[2] > 50
    skeleton = Hand.average(side).skeleton
    expected = skeleton.posed(neutral_hand(side)).positions
    np.testing.assert_allclose([centre(joint.name) for joint in skeleton.joints], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("hinge", "end", "direction"),
    [
        ("l_knee.x", "l_ankle", (0, 0, -1)),
        ("r_hip.x", "r_knee", (0, 0, 1)),
        ("r_elbow.x", "r_wrist", (0, 0, 1)),
        ("l_shoulder.z", "l_elbow", (1, 0, 0)),
        ("r_shoulder.z", "r_elbow", (-1, 0, 0)),
        ("l_index2.z", "l_index3", (-1, 0, 0)),
        ("r_index2.z", "r_index3", (1, 0, 0)),
    ],
)
def test_joints_bend_furthest_the_way_a_body_does(hinge, end, direction):
    skeleton = actor().skeleton
    index, angles = skeleton.dof_index(hinge), skeleton.rest.copy()
    assert (skeleton.lower <= angles).all()
    assert (angles <= skeleton.upper).all()
    angles[index] = max(skeleton.lower[index], skeleton.upper[index], key=abs) / 2
    moved = skeleton.posed(Pose(np.zeros(3), np.eye(3), angles)).positions[actor().index(end) + 1]
    assert (moved - centre(end)) @ direction > 10
