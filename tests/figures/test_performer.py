from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import shared

import handanim
from handanim import edit
from handanim.core.arrays import length, unit
from handanim.core.errors import InputError
from handanim.figures.actor import actor
from handanim.figures.joint_names import FINGERS, guess_joint_map, with_hierarchy
from handanim.figures.model import FIXED, Model, ModelJoint
from handanim.formats.models.bdp import write_bdp
from handanim.project.figure import Figure
from handanim.project.figure_placement import PlacedFigure, performing


def joints_of(project, time):
    placed = PlacedFigure(project.figure, project.hand, project)
    places = placed.model.skeleton.posed(placed.pose_in(project, time)).positions[1:]
    return {role: places[placed.model.index(name)] for role, name in placed.joint_map.items()}


def worst_bone_angle(project, time):
    """Degrees between the model's finger bones and ours."""
    theirs, ours, side = joints_of(project, time), project.landmarks(time), project.hand.side[0]
    cosines = [
        unit(theirs[f"{side}_{finger}{step + 1}"] - theirs[f"{side}_{finger}{step}"])
        @ unit(ours[4 * digit + step + 1] - ours[4 * digit + step])
        for digit, finger in enumerate(FINGERS)
        for step in (1, 2)
    ]
    return np.degrees(np.arccos(min(*cosines, 1)))


def lone_hand(seed):
    """A right hand in a random posture, with random bone axes, at another scale, and listed flat as in WebXR."""
    random, hand = np.random.default_rng(seed), handanim.blank_project().hand
    pose = replace(hand.skeleton.rest_pose(), rotation=Rotation.random(random_state=seed).as_matrix())
    centres = 0.02 * hand.skeleton.posed(replace(pose, angles=pose.angles * random.uniform(0.3, 1.8, 20))).positions
    axes = Rotation.random(16, random_state=seed).as_matrix()
    names = ["wrist", *(f"{finger}_0{step}" for finger in FINGERS for step in (1, 2, 3))]
    joints = [ModelJoint(name, FIXED, *place) for name, *place in zip(names, centres, axes, strict=True)]
    return with_hierarchy(Model("glove", tuple(joints[::-1]), ()))


@pytest.mark.parametrize(
    ("names", "roles"),
    [
        ("mixamorig:LeftShoulder mixamorig:LeftArm mixamorig:LeftHandPinky2", "l_shoulder l_pinky2"),
        ("upperarm01.R wrist.R finger1-3.R finger5-1.R", "r_shoulder r_wrist r_thumb3 r_pinky1"),
        ("l_radiocarpal l_metacarpophalangeal_1 l_metacarpophalangeal_2", "l_wrist l_thumb2 l_index1"),
        ("thumb-phalanx-proximal ring-finger-phalanx-intermediate", "r_thumb2 r_ring2"),
        ("Index0 Index1 Index2", "r_index1 r_index2 r_index3"),
    ],
)
def test_names_of_the_usual_rigs_are_mapped(names, roles):
    model = Model("a", tuple(ModelJoint(name, FIXED, np.zeros(3)) for name in names.split()), ())
    assert guess_joint_map(model) == dict(zip(roles.split()[::-1], names.split()[::-1], strict=False))


@pytest.mark.parametrize(("seed", "side"), [(0, "right"), (1, "right"), (2, "left")])
def test_a_hand_of_any_rest_pose_and_axes_takes_our_pose(take, seed, side):
    project = performing(edit.set_hand(take, side=side), lone_hand(seed))
    assert "r_wrist" in project.figure.joint_map
    for time in (0.0, 1.0, 2.0):
        assert worst_bone_angle(project, time) < 0.1
        assert length(joints_of(project, time)[f"{side[0]}_wrist"] - project.landmarks(time)[0]) < 30


def test_the_actor_keeps_its_feet_and_follows_the_wrist_with_its_elbow_down(take):
    project = handanim.with_model(take, "actor")
    for time in take.times[::12]:
        joints = joints_of(project, time)
        assert length(joints["r_wrist"] - take.landmarks(time)[0]) < 5
        assert length(joints["l_ankle"] - joints_of(project, 0.0)["l_ankle"]) < 1
        assert (joints["r_elbow"] - (joints["r_shoulder"] + joints["r_wrist"]) / 2) @ take.stage.up < 0


def test_a_model_is_posed_by_keys_and_ik_and_is_saved_whole(take, tmp_path):
    project = handanim.with_model(take, "actor")
    goal = joints_of(project, 1.0)["l_elbow"] + 240 * unit(take.stage.ahead)
    project = edit.reach_with(project, 1.0, "l_wrist", goal)
    assert length(joints_of(project, 1.0)["l_wrist"] - goal) < 1
    project = edit.key_joints(edit.limit_joint(project, "skullbase", [[-0.2, 0.2]] * 3), 1.0, {"skullbase.y": 3.0})
    assert project.figure.curves["skullbase.y"](1.0) == pytest.approx(0.2)
    handanim.save(project, tmp_path / "a.handanim")
    loaded = handanim.load(tmp_path / "a.handanim")
    np.testing.assert_allclose(list(joints_of(loaded, 0.6).values()), list(joints_of(project, 0.6).values()))
    np.testing.assert_array_equal(loaded.figure.model.rest_mesh.vertices, actor().rest_mesh.vertices)
    assert not edit.delete_joint_keys(project).figure.curves
    with pytest.raises(InputError, match="no role called 'paw'"):
        edit.map_joint(project, "l_wrist", "paw")


def test_a_take_written_as_bap_plays_the_same_on_the_actor(take, tmp_path):
    handanim.export(take, tmp_path / "a.bap")
    played = handanim.with_body_animation(handanim.blank_project(seconds=0.1), tmp_path / "a.bap")
    assert not played.figure.follows
    assert played.times[-1] == pytest.approx(take.times[-1], abs=0.02)
    spans = []
    for project in (played, replace(take, figure=Figure.of(actor()))):
        joints = joints_of(project, 1.5)
        spans.append([length(joints["r_index3"] - joints[role]) for role in ("skullbase", "l_knee", "r_thumb3")])
    np.testing.assert_allclose(*spans, atol=8)


def test_a_models_file_is_a_factor_and_a_missing_one_is_reported_first(take, tmp_path):
    write_bdp(tmp_path / "a.bdp", actor())
    assert handanim.vary(take, model=str(tmp_path / "a.bdp")).take.figure.model.joint_names == actor().joint_names
    for factors, cause in (({"model": str(tmp_path / "b.bdp")}, "b.bdp"), ({"effector": "model"}, "has no model")):
        with pytest.raises(InputError, match=cause):
            handanim.vary(take, **factors)


@pytest.mark.parametrize(
    "name", ["gltf/Hand_Nails_R.gltf", "gltf/webxr_right.glb", "vrml/HandRight.wrl", "x3d/JinLOA4.x3d"]
)
def test_a_real_take_plays_on_real_models(grasp_blocks, name):
    project = handanim.with_model(grasp_blocks, shared("models") / name)
    assert max(worst_bone_angle(project, time) for time in project.times[::30]) < 1
