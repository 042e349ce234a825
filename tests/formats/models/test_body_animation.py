"""BAP and BDP files, and playing a body's motion on a figure."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from support import distances, shared

from handanim.anatomy import hinges
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.figures.actor import actor
from handanim.figures.body_motion import BodyMotion, motion_of, poses_of
from handanim.figures.joint_names import guess_joint_map
from handanim.figures.model import FIXED, Model, ModelJoint, Part
from handanim.formats.models.bap import DIALECTS, describe_bap, read_bap, write_bap
from handanim.formats.models.bdp import read_bdp, write_bdp
from handanim.formats.models.scene_graph.builder import read_scene


def bap_text(*frames, header="3.1 test 10 2", length=186):
    """Each frame is its number and its values by parameter number."""
    lines = ["# déjà vu", header]
    for number, values in frames:
        lines.append(" ".join("01"[each in values] for each in range(1, length + 1)))
        lines.append(" ".join(map(str, [number, *(values[each] for each in sorted(values))])))
    return "\n".join(lines) + "\n"


def read(tmp_path, text, dialect=None):
    (tmp_path / "a.bap").write_text(text, encoding="utf-8")
    return read_bap(tmp_path / "a.bap", dialect)


def turned(**degrees):
    """A motion from each joint's rotation vectors."""
    turns = {name: rotations.from_vector(np.radians(np.atleast_2d(each))) for name, each in degrees.items()}
    count = len(next(iter(turns.values())))
    return BodyMotion(np.arange(count) / 25, turns, np.zeros((count, 3)))


def places(model, motion):
    joint_map = guess_joint_map(model)
    positions = model.skeleton.posed(poses_of(model, motion, joint_map)).positions
    return {role: positions[:, model.index(name) + 1] for role, name in joint_map.items()}


def chain(*names):
    """A figure whose joints hang in a line, each with oblique axes of its own."""
    axes = rotations.from_vector(np.random.default_rng(0).normal(size=(len(names), 3)))
    joints = (ModelJoint(name, i - 1, np.array([10.0, 900 - 200 * i, 0]), axes[i]) for i, name in enumerate(names))
    return Model("chain", tuple(joints), ()), {name: name for name in names}


def patchwork():
    random, model = np.random.default_rng(1), chain("a", "böse")[0]
    vertices, triangles = random.normal(size=(3, 3)), np.array([[0, 1, 2]])
    joints, weights = np.array([[0, 1], [FIXED, 1], [1, 0]]), random.dirichlet([1, 1], 3)
    rigid = (Part.rigid(f"on {joint}", vertices, triangles, random.random(4), joint) for joint in (1, FIXED))
    skin = Part("skin", vertices, triangles, random.random((3, 4)), joints, weights)
    return replace(model, parts=(skin, *rigid), warnings=("No texture.",))


def test_parameters_have_the_numbers_and_axes_of_the_reference_table():
    rows = list(csv.DictReader(shared("bap/bap_table.csv").read_text().splitlines()))
    found = {f"{each.joint}_{each.name}": (each.column + 1, each.axis) for each in DIALECTS["greta"].parameters}
    assert found == {row["name"]: (int(row["number"]), row["axis"][1].lower()) for row in rows}
    draft = {f"{each.joint}_{each.name}": str(each.column + 1) for each in DIALECTS["draft"].parameters}
    assert draft == {row["name"]: row["old_169_number"] for row in rows if row["old_169_number"]}


@pytest.mark.parametrize(
    ("name", "dialect", "frames", "remark"),
    [
        ("116", "epfl", 37, "184 to 188"),
        ("Salutation_1", "greta", 163, "header says 1 frame"),
        ("applause", "epfl", 59, "guessed as epfl "),
        ("clap", "epfl-pi", 50, "guessed as epfl-pi"),
        ("galipette", "epfl-pi", 19, "version 3.2"),
        ("hi", "epfl-pi", 49, "limbs"),
        ("rambras", "greta", 148, "154 m"),
        ("sit", "greta-pi", 19, "limbs"),
        ("welcome", "epfl", 52, "version 3.1"),
    ],
)
def test_real_files_are_recognised(name, dialect, frames, remark):
    facts = describe_bap(shared(f"bap/{name}.bap"))
    assert (facts["dialect"], facts["frames"]) == (dialect, frames)
    assert remark in " ".join(facts["warnings"])


def test_nancy_claps_and_sits():
    nancy = read_scene(shared("models/vrml/nancy_hanim11.wrl"))
    for name in ("applause", "clap"):
        at = places(nancy, read_bap(shared(f"bap/{name}.bap")))
        apart = distances(at["l_wrist"], at["r_wrist"])
        assert apart.min() < 0.5 * apart[0]
        assert all((at[f"{side}_wrist"] - at[f"{side}_shoulder"])[apart.argmin(), 2] > 200 for side in "lr")
    at = places(nancy, read_bap(shared("bap/sit.bap")))
    thigh, calf = (at["l_knee"] - at["l_hip"])[-1], (at["l_ankle"] - at["l_knee"])[-1]
    assert thigh[2] > 0.95 * np.linalg.norm(thigh)
    assert calf[1] < -0.95 * np.linalg.norm(calf)


def test_both_wrists_bend_back_between_claps():
    turns = read_bap(shared("bap/applause.bap")).rotations
    assert turns["l_wrist"][45, 0, 1] < -0.4 < 0.4 < turns["r_wrist"][45, 0, 1]


@pytest.mark.parametrize("name", ["welcome", "Salutation_1"])
def test_fingers_of_both_hands_curl_toward_the_palm(name):
    motion = read_bap(shared(f"bap/{name}.bap"))
    at = places(actor(), replace(motion, rotations={k: v for k, v in motion.rotations.items() if "ring" in k}))
    for side, inward in (("l", -1), ("r", 1)):
        assert (at[f"{side}_ring3"] - at[f"{side}_ring1"])[-1, 0] * inward > 10


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_values_hold_through_masks_and_skipped_frames(tmp_path, encoding):
    text = bap_text((4, {181: 7, 183: 1}), (5, {}), (8, {183: 2, 200: 5}), length=296) + "1 1 0\n9 3"
    (tmp_path / "a.bap").write_text(text, encoding=encoding, newline="\r\n")
    motion = read_bap(tmp_path / "a.bap")
    assert motion.translation.tolist() == [[0, 7, 1]] * 4 + [[0, 7, 2]]
    assert motion.times == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])
    assert all(words in " ".join(motion.warnings) for words in ("cut short", "says 2 frames", "above 186"))


def test_the_draft_is_guessed_from_its_masks_or_named(tmp_path):
    frame = (0, {116: 50000})
    assert list(read(tmp_path, bap_text(frame)).rotations) == ["vl3"]
    for motion in (read(tmp_path, bap_text(frame, length=169)), read(tmp_path, bap_text(frame), "draft")):
        assert rotations.to_vector(motion.rotations["vc7"])[0] == pytest.approx([0, 0, 0.5])
    with pytest.raises(InputError, match="Choose from: greta"):
        read(tmp_path, bap_text(frame), "mine")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing", "not a BAP"),
        ("3.1 a 0 1\n1\n0 5", "frame rate"),
        ("3.1 a 25 1", "no frames"),
        ("3.1 a 25 1\n1 2\n0 5", "line 2: a mask"),
        ("3.1 a 25 1\n1 1\n0 5\n1\n1 5", "line 3: the mask asks"),
        ("3.1 a 25 1\n1\n0 five", "line 3: the values must all be numbers"),
        ("3.1 a 25 1\n1\n0 nan", "line 3: the values must lie"),
    ],
)
def test_a_bad_bap_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"a\.bap.*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize("name", DIALECTS)
def test_any_angles_survive_writing_to_one_unit(tmp_path, name):
    random, dialect, turns = np.random.default_rng(2), DIALECTS[name], {}
    for joint, parameters in dialect.hinges.items():
        angles = random.uniform(-np.pi, np.pi, (12, len(parameters)))
        angles[:2] = [[0], [np.pi / 2]]  # rest, and gimbal lock
        turns[joint] = hinges.compose(angles, "".join(each.axis for each in parameters))
    motion = BodyMotion(np.arange(12) / 29.97, turns, random.normal(0, 500, (12, 3)) * (name != "draft"))
    assert write_bap(tmp_path / "a.bap", motion, name) == ()
    back = read_bap(tmp_path / "a.bap")
    assert (describe_bap(tmp_path / "a.bap")["dialect"], back.warnings) == (name, ())
    assert back.times == pytest.approx(motion.times)
    assert back.translation == pytest.approx(motion.translation, abs=0.5)
    for joint, matrices in turns.items():
        assert np.abs(rotations.to_vector(matrices.mT @ back.rotations[joint])).max() < 1.5 * dialect.unit


@pytest.mark.parametrize("dialect", ["greta", "epfl"])
def test_a_twisted_forearm_keeps_its_direction_and_the_hand_its_orientation(tmp_path, dialect):
    elbow = hinges.compose(np.radians([[-bend, 3, 80] for bend in range(0, 150, 5)]), "xzy")
    motion = BodyMotion(np.arange(30) / 25, {"r_elbow": elbow}, np.zeros((30, 3)))
    assert "r_elbow" in write_bap(tmp_path / "a.bap", motion, dialect)[0]
    back = read_bap(tmp_path / "a.bap").rotations
    assert distances(back["r_elbow"][..., 1], elbow[..., 1]).max() < np.radians(6)
    assert back["r_elbow"] @ back["r_wrist"] == pytest.approx(elbow, abs=1e-4)


def test_uneven_times_are_resampled_and_gaps_refused(tmp_path):
    times = np.array([1, 1.1, 1.2, 1.5, 1.6])
    motion = replace(turned(skullbase=np.outer(times, [0, 50, 0])), times=times)
    write_bap(tmp_path / "a.bap", motion)
    with pytest.raises(InputError, match="gaps"):
        write_bap(tmp_path / "a.bap", replace(motion, translation=np.full((5, 3), np.nan)))
    angles = np.degrees(rotations.to_vector(read_bap(tmp_path / "a.bap").rotations["skullbase"]))
    assert angles[:, 1] == pytest.approx(np.arange(50, 81, 5), abs=1e-3)


@pytest.mark.parametrize("top", ["HumanoidRoot", "sacroiliac"])
def test_poses_and_motion_are_inverse_and_never_jump(top):
    model, joint_map = chain(top, "l_hip", "l_knee")
    sweep = np.linspace(0, 400, 200)[:, None]
    motion = turned(HumanoidRoot=sweep * [0.3, 0.2, 0], l_hip=sweep * model.axes[1][:, 1], l_knee=sweep * [1, 0, 0])
    motion = replace(motion, translation=sweep * [1, 2, 3])
    poses = poses_of(model, motion, joint_map)
    assert np.degrees(poses.angles[:, 3:6]) == pytest.approx(sweep * [0, 1, 0], abs=1e-6)
    assert model.skeleton.posed(poses).positions[:, 1] == pytest.approx(model.centres[0] + motion.translation)
    back = motion_of(model, motion.times, poses, joint_map)
    assert back.translation == pytest.approx(motion.translation, abs=1e-9)
    for joint, matrices in motion.rotations.items():
        assert back.rotations[joint] == pytest.approx(matrices, abs=1e-9)


def test_joints_that_a_figure_lacks_fold_into_their_neighbours():
    model, joint_map = chain("vl1", "l_shoulder")
    motion = turned(vl5=[10, 0, 0], vt6=[15, 0, 0], l_acromioclavicular=[0, 0, 20], l_shoulder=[0, 0, 30])
    back = motion_of(model, motion.times, poses_of(model, motion, joint_map), joint_map)
    for joint, matrices in turned(vl1=[25, 0, 0], l_shoulder=[0, 0, 50]).rotations.items():
        assert back.rotations[joint] == pytest.approx(matrices, abs=1e-9)


def test_arms_that_were_modelled_spread_hang_first():
    joints = ModelJoint("l_shoulder", FIXED, np.zeros(3)), ModelJoint("l_elbow", 0, np.array([300.0, 0, 0]))
    model, joint_map = Model("T", joints, ()), {joint.name: joint.name for joint in joints}
    motion = turned(l_shoulder=[[0, 0, 0], [-90, 0, 0]])
    poses = poses_of(model, motion, joint_map)
    assert np.allclose(model.skeleton.posed(poses).positions[:, 2], [[0, -300, 0], [0, 0, 300]])
    back = motion_of(model, motion.times, poses, joint_map)
    assert np.allclose(back.rotations["l_shoulder"], motion.rotations["l_shoulder"])


def test_a_body_definition_loses_nothing(tmp_path):
    model = patchwork()
    write_bdp(tmp_path / "a.bdp", model)
    back = read_bdp(tmp_path / "a.bdp")
    assert (back.name, back.warnings) == (model.name, model.warnings)
    for before, after in zip(model.joints + model.parts, back.joints + back.parts, strict=True):
        np.testing.assert_equal(vars(after), vars(before))


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("joints", {"parent": "böse"}, "listed before"),
        ("joints", {"centre": [1, 2]}, "3 numbers"),
        ("joints", {"axes": [[1, 0, 0]] * 3}, "not a rotation"),
        ("segments", {"triangles": [[0, 1, 3]]}, "skin is damaged"),
        ("segments", {"triangles": [[0, 1, 1.5]]}, "whole numbers"),
        ("segments", {"weights": [[1, 1]] * 3}, "sum to 1"),
    ],
)
def test_a_bad_body_definition_is_refused_with_its_cause(tmp_path, kind, change, cause):
    write_bdp(path := tmp_path / "a.bdp", patchwork())
    document = json.loads(path.read_text())
    document[kind][0] |= change
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=rf"a\.bdp.*{cause}"):
        read_bdp(path)


@pytest.mark.parametrize("reader", [read_bap, read_bdp])
def test_damaged_files_are_read_or_refused_by_name(tmp_path, reader):
    random, path = np.random.default_rng(3), tmp_path / "damaged"
    write_bdp(path, patchwork())
    text = path.read_text() if reader is read_bdp else bap_text((0, {1: 5, 4: 9}), (1, {2: 7}), length=5)
    junk, messages = ["", "-", "1e999", "NaN", "null", "[]", '"', "\n", "9" * 400, "#", "\0"], []
    for _ in range(150):
        start = random.integers(len(text))
        path.write_text(text[:start] + random.choice(junk) + text[start + random.integers(4) :], encoding="utf-8")
        try:
            reader(path)
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > 50
    assert all(str(path) in message for message in messages)
