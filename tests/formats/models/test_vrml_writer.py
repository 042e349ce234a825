import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.spatial import KDTree
from support import random_pose

from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.assets import asset
from handanim.core.errors import InputError
from handanim.figures.actor import actor
from handanim.figures.model import FIXED, Model, ModelJoint, Part
from handanim.formats.models.scene_graph.builder import read_scene
from handanim.formats.models.vrml_writer import write_vrml
from handanim.geometry import solids

REGENERATE = (
    'python -c "from handanim.formats.models.vrml_writer import write_vrml; from handanim.figures.actor import actor; '
    "write_vrml('assets/actor.wrl', actor())\""
)
TIMES = np.array([2.0, 2.5, 4.0])


@pytest.fixture
def awkward():
    """A chain with turned axes, names that VRML forbids, and a skin of many colours."""
    random = np.random.default_rng(1)
    axes, limits = rotations.from_vector(random.normal(size=(3, 3))), np.array([[-1, 0.5], [-0.2, 0.3], [0, 2]])
    joints = tuple(
        ModelJoint(name, index - 1, np.array([5.0, 100.0 * index, -8.0]), axes[index], limits)
        for index, name in enumerate(['1 "ä" {#\\', "a.b", "a b"])
    )
    vertices, triangles = solids.capsule(np.zeros(3), np.array([0, 200.0, 0]), 20, 20, around=6)
    upper = np.where(vertices[:, 1] > 100, 0.8, 0.1)
    carriers, weights = np.tile([0, 2], (len(upper), 1)), np.column_stack([1 - upper, upper])
    skin = Part("skin", vertices, triangles, random.uniform(size=(len(upper), 4)), carriers, weights)
    return Model('"}', joints, (skin, Part.rigid("a.b", vertices + 300, triangles, np.ones(4), FIXED)))


def movement(model):
    random = np.random.default_rng(2)
    poses = [random_pose(model.skeleton, random) for _ in TIMES]
    return Pose(*(np.array([getattr(pose, name) for pose in poses]) for name in ("position", "rotation", "angles")))


def numbers(text, pattern):
    return np.array(re.search(pattern, text, re.DOTALL)[1].split(), dtype=float)


def test_the_asset_is_current(tmp_path):
    write_vrml(tmp_path / "actor.wrl", actor())
    new, kept = (path.read_text(encoding="utf-8") for path in (tmp_path / "actor.wrl", asset("actor.wrl")))
    assert len(new) < 500_000
    # Another processor may round a last digit the other way.
    differences = [(a, b) for a, b in zip(new.split(), kept.split(), strict=False) if a != b]
    current = len(new.split()) == len(kept.split()) and all(
        re.fullmatch(r"[-\d.e]+", a + b) and abs(float(a) - float(b)) < 2e-5 for a, b in differences
    )
    assert current, f"Run: {REGENERATE}"


def assert_alike(read, model):
    assert {joint.name: read.joint_names[joint.parent] for joint in read.joints if joint.parent != FIXED} == {
        joint.name: model.joint_names[joint.parent] for joint in model.joints if joint.parent != FIXED
    }
    for joint in model.joints:
        other = read.joints[read.index(joint.name)]
        np.testing.assert_allclose(other.centre, joint.centre, atol=0.001)
    assert read.triangle_count == model.triangle_count
    # Place and colour together, so that each colour must be on its own vertex.
    ours, theirs = (
        np.hstack([each.rest_mesh.vertices, 10 * each.rest_mesh.surface.colours[:, :3]]) for each in (model, read)
    )
    assert KDTree(ours).query(theirs)[0].max() < 0.02


def test_the_asset_reads_back_as_the_actor():
    read = read_scene(asset("actor.wrl"))
    assert_alike(read, actor())
    for joint in actor().joints:
        np.testing.assert_allclose(read.joints[read.index(joint.name)].limits, joint.limits, atol=1e-5)


def test_a_skin_reads_back_cut_by_its_greatest_weights(tmp_path, awkward):
    write_vrml(tmp_path / "a.wrl", awkward, TIMES, movement(awkward))
    read = read_scene(tmp_path / "a.wrl")
    assert_alike(read, awkward)
    heights, carriers = read.rest_mesh.vertices[:, 1], read.weights.toarray().argmax(axis=1) - 1
    assert [set(carriers[chosen]) for chosen in (heights < -5, abs(heights - 220) < 15, heights > 250)] == [
        {0},
        {2},
        {FIXED},
    ]


def test_the_routed_keys_move_joints_with_turned_axes_as_the_model_does(tmp_path, awkward):
    poses = movement(awkward)
    write_vrml(tmp_path / "a.wrl", awkward, TIMES, poses)
    text = (tmp_path / "a.wrl").read_text(encoding="utf-8")

    def keys(target, field):
        source = re.search(rf"ROUTE (\w+)\.value_changed TO {target}\.set_{field}", text)[1]
        np.testing.assert_allclose(numbers(text, rf"DEF {source} .*?key \[(.*?)\]"), [0, 0.25, 1])
        values = numbers(text, rf"DEF {source} .*?keyValue \[(.*?)\]").reshape(3, -1)
        return rotations.from_vector(values[:, :3] * values[:, 3:]) if field == "rotation" else 1000 * values

    assert numbers(text, r"cycleInterval (\S+)") == 2
    turn, shift, posed = keys("humanoid", "rotation"), keys("humanoid", "translation"), awkward.skeleton.posed(poses)
    names = re.findall(r"DEF (\w+) Joint", text)
    assert len(set(names)) == 3
    for index, name in enumerate(names):
        centre = 1000 * numbers(text, rf"DEF {name} Joint .*?center (.*?)\n")
        axes = numbers(text, rf"DEF {name} Joint .*?limitOrientation (.*?)\n")
        np.testing.assert_allclose(rotations.from_vector(axes[:3] * axes[3]), awkward.axes[index], atol=1e-5)
        place, turn = shift + turn @ centre, turn @ keys(name, "rotation")
        shift = place - turn @ centre
        np.testing.assert_allclose(place, posed.positions[:, index + 1], atol=0.01)
        np.testing.assert_allclose(turn @ awkward.axes[index], posed.rotations[:, index + 1], atol=1e-4)


@pytest.mark.parametrize("times", [None, TIMES[:2], TIMES[::-1], TIMES * np.nan])
def test_times_that_do_not_fit_the_poses_are_refused(tmp_path, awkward, times):
    with pytest.raises(InputError, match=r"a\.wrl was not written"):
        write_vrml(tmp_path / "a.wrl", awkward, times, movement(awkward))
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("tovrmlx3d"), reason="tovrmlx3d (of view3dscene) is not installed")
def test_another_program_reads_it_without_warnings(tmp_path, awkward):
    write_vrml(tmp_path / "a.wrl", awkward, TIMES, movement(awkward))
    for path, routes in ((asset("actor.wrl"), 0), (tmp_path / "a.wrl", 10)):
        result = subprocess.run(["tovrmlx3d", path], capture_output=True, check=True)
        assert (result.stderr, result.stdout.count(b"ROUTE")) == (b"", routes)
