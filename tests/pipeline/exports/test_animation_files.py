"""The files are read back here from their specifications, with none of the code that wrote them."""

import json
import struct
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import handanim
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import DIGITS, TIPS
from handanim.anatomy.skeleton import Pose
from handanim.effectors.effector import make_effector
from handanim.formats.models.bvh import write_bvh
from handanim.geometry.shapes import Shape
from handanim.keyframe.reduce import reduce_to_keys
from handanim.pipeline.exports.animation_files import export_bvh, export_glb
from handanim.project.hands import AnimatedHand
from handanim.project.objects import SceneObject
from handanim.project.placement import placement

JOINTS = [f"{digit}{joint}" for digit in ("thumb", "index", "middle", "ring", "pinky") for joint in (1, 2, 3)]


class Glb:
    def __init__(self, path):
        data = path.read_bytes()
        magic, version, size, text = struct.unpack_from("<4sIII", data)
        assert (magic, version, size) == (b"glTF", 2, len(data))
        self.json, self.buffer = json.loads(data[20 : 20 + text]), data[28 + text :]
        self.nodes, (self.animation,) = self.json["nodes"], self.json["animations"]
        self.index = {node["name"]: index for index, node in enumerate(self.nodes)}
        self.times = self.array(self.animation["samplers"][0]["input"])[:, 0]
        self.tracks = {}
        for channel in self.animation["channels"]:
            values = self.array(self.animation["samplers"][channel["sampler"]]["output"])
            self.tracks[channel["target"]["node"], channel["target"]["path"]] = values

    def array(self, index):
        accessor = self.json["accessors"][index]
        width = {"SCALAR": 1, "VEC3": 3, "VEC4": 4, "MAT4": 16}[accessor["type"]]
        kind = {5123: "<u2", 5125: "<u4", 5126: "<f4"}[accessor["componentType"]]
        start = self.json["bufferViews"][accessor["bufferView"]]["byteOffset"]
        return np.frombuffer(self.buffer, kind, accessor["count"] * width, start).reshape(-1, width).copy()

    def mesh(self, name):
        (primitive,) = self.json["meshes"][self.nodes[self.index[name]]["mesh"]]["primitives"]
        return {key: self.array(at) for key, at in {**primitive["attributes"], "indices": primitive["indices"]}.items()}

    def placed(self, index):
        """(times, 4, 4) in the scene."""
        node, local = self.nodes[index], np.tile(np.eye(4), (len(self.times), 1, 1))
        turn = self.tracks.get((index, "rotation"), node.get("rotation", [0, 0, 0, 1]))
        local[:, :3, :3] = Rotation.from_quat(turn).as_matrix()
        local[:, :3, 3] = self.tracks.get((index, "translation"), node.get("translation", 0))
        parents = [parent for parent, other in enumerate(self.nodes) if index in other.get("children", ())]
        return self.placed(parents[0]) @ local if parents else local

    def skinned(self, frame):
        (skin,), mesh = self.json["skins"], self.mesh("hand")
        unbind = self.array(skin["inverseBindMatrices"]).reshape(-1, 4, 4).mT
        moves = np.array([self.placed(joint)[frame] for joint in skin["joints"]]) @ unbind
        blend = np.einsum("vk,vkij->vij", mesh["WEIGHTS_0"], moves[mesh["JOINTS_0"]])
        return np.einsum("vij,vj->vi", blend[:, :3, :3], mesh["POSITION"]) + blend[:, :3, 3]


def read_bvh(path):
    """Every joint's and End Site's name and (frames, 3) positions; the angles; and the frame time."""
    head, motion = path.read_text().split("MOTION\n")
    count, step, *rows = motion.splitlines()
    values = np.loadtxt(rows, ndmin=2)
    assert count == f"Frames: {len(values)}"
    columns, points, stack = iter(values.T), {}, [(Rotation.identity(len(values)), 0.0)]
    for word, *rest in map(str.split, head.splitlines()):
        if word in ("ROOT", "JOINT", "End"):
            name = "tip of " + list(points)[-1] if word == "End" else rest[0]
        elif word == "OFFSET":
            turn, place = stack[-1]
            points[name] = place + turn.apply(np.array(rest, dtype=float))
            stack.append((turn, points[name]))
        elif word == "CHANNELS":
            for channel in rest[1:]:
                along = np.outer(next(columns), np.eye(3)["XYZ".index(channel[0])])
                if channel.endswith("position"):
                    points[name] = points[name] + along
                else:
                    turn = turn * Rotation.from_rotvec(along, degrees=True)
            stack[-1] = (turn, points[name])
        elif word == "}":
            stack.pop()
    assert next(columns, None) is None
    return list(points), np.stack(list(points.values()), axis=1), values[:, 3:], float(step.split(":")[1])


@pytest.fixture(scope="module", params=["right", "left"])
def project(request, take):
    if request.param == "right":
        return take
    # A small left hand that rolls right round, with y down, a late start, dropped frames and no object.
    hand, kept = Hand.average("left", 80.0), np.r_[:20, 24:84]
    poses, times = take.pose()[kept], take.times[kept] + 5.0
    poses = replace(poses, rotation=poses.rotation @ Rotation.from_rotvec(np.outer(times, [0, 3, 0])).as_matrix())
    animation = reduce_to_keys(hand.skeleton, hand.sites, times, poses, tolerance_mm=3.0)
    hands = (AnimatedHand(hand, animation, take.quality[kept], take.shoulder),)
    return handanim.Project(times, kept, hands, replace(take.stage, up=np.array([0.0, -1.0, 0.0]), table=None))


@pytest.fixture(scope="module")
def glb(project, tmp_path_factory):
    path = tmp_path_factory.mktemp("glb") / "take.glb"
    export_glb(project, path)
    return Glb(path)


def upright(glb):
    return glb.placed(glb.index["world"])[0, :3, :3]


def in_world(glb, metres):
    return 1000 * metres @ upright(glb)


def test_glb_nodes_are_at_the_landmarks_in_metres_with_y_up(project, glb):
    names = [f"{project.hand.side[0]}_{joint}" for joint in ("wrist", *JOINTS)]
    for tip, digit in zip(TIPS, DIGITS, strict=True):
        names.insert(tip, f"{digit}_tip")
    points = np.stack([glb.placed(glb.index[name])[:, :3, 3] for name in names], axis=1)
    assert glb.times == pytest.approx(np.arange(84) / 30, abs=1e-5)
    assert upright(glb) @ project.stage.up == pytest.approx([0, 1, 0])
    assert np.abs(in_world(glb, points) - project.landmarks(project.ticks())).max() < 0.001


def test_glb_quaternions_keep_their_sign(glb):
    turns = np.array([values for (_, path), values in glb.tracks.items() if path == "rotation"])
    assert np.sum(turns[:, 1:] * turns[:, :-1], axis=-1).min() > 0.9


@pytest.mark.parametrize("frame", [0, 30, 83])
def test_glb_skin_moves_as_the_rendered_one(project, glb, frame):
    time, human = project.ticks()[frame], make_effector("human", project.hand, whole_arm=False)
    pose = project.pose(time)
    (drawn,) = human.meshes(project.hand.skeleton.posed(pose), project.arm(time, pose))
    shown = np.flatnonzero(drawn.surface.colours[:, 3] > 0)
    errors = np.linalg.norm(in_world(glb, glb.skinned(frame))[shown] - drawn.vertices[shown], axis=1)
    assert errors.mean() < 0.3
    assert errors.max() < 5.0


def test_glb_skin_is_closed_outward_and_skin_coloured(glb):
    mesh = glb.mesh("hand")
    triangles = mesh["indices"].reshape(-1, 3)
    edges = set(zip(triangles.ravel().tolist(), np.roll(triangles, 1, axis=1).ravel().tolist(), strict=True))
    assert edges == {(end, start) for start, end in edges}
    corners = mesh["POSITION"][triangles].astype(float)
    assert 0.3 < 1000 * np.linalg.det(corners).sum() / 6 < 2.0  # litres; negative if inside out
    faces = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    assert np.mean(np.sum(faces * mesh["NORMAL"][triangles[:, 0]], axis=1) > 0) > 0.98
    assert np.abs(mesh["WEIGHTS_0"].sum(axis=1) - 1).max() < 1e-6
    assert np.median(mesh["COLOR_0"], axis=0) == pytest.approx([0.66, 0.37, 0.26], abs=0.04)  # linear


def test_glb_object_follows_the_grasp(project, glb):
    if project.target is None:
        assert "object" not in glb.index
        return
    for frame in (0, 83):
        placed = glb.placed(glb.index["object"])[frame]
        corners = in_world(glb, glb.mesh("object")["POSITION"] @ placed[:3, :3].T + placed[:3, 3])
        expected = project.target.mesh.moved(*placement(project, 0, project.times[frame]))
        assert np.abs(corners - expected.vertices).max() < 0.001


def test_one_frame_and_a_model_with_a_flat_triangle_are_exported(take, tmp_path):
    model = np.array([[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0], [0.25, 0, 0]]), np.array([[0, 1, 2], [0, 3, 1]])
    still = handanim.edit.trim(take, 0.0, 0.0).with_object(
        0, SceneObject(Shape("mesh", np.full(3, 40.0), model=model), np.zeros(3))
    )
    export_glb(still, tmp_path / "still.glb")
    export_bvh(still, tmp_path / "still.bvh")
    glb = Glb(tmp_path / "still.glb")
    assert glb.times.tolist() == [0.0]
    assert np.linalg.norm(glb.mesh("object")["NORMAL"], axis=1) == pytest.approx(1)
    assert read_bvh(tmp_path / "still.bvh")[1].shape == (1, 21, 3)


def test_bvh_gives_the_landmarks_in_cm_with_the_axes_of_the_glb(project, glb, tmp_path):
    export_bvh(project, tmp_path / "take.bvh")
    names, points, angles, step = read_bvh(tmp_path / "take.bvh")
    assert [name for name in names if " " not in name] == [f"{project.hand.side[0]}_{j}" for j in ("wrist", *JOINTS)]
    assert np.abs(in_world(glb, points / 100) - project.landmarks(project.ticks())).max() < 0.001
    assert step == pytest.approx(1 / 30)
    assert np.abs(np.diff(angles, axis=0)).max() < 15


@pytest.mark.parametrize("axes", ["X", "Y", "Z", "tumbling"])
def test_bvh_angles_run_on_through_whole_turns(tmp_path, axes):
    hand, sweep = Hand.average(), np.linspace(0, 4 * np.pi, 241)[:, None]
    if axes == "tumbling":  # a turn about each axis in succession takes every order through gimbal lock
        turns = np.concatenate([Rotation.from_rotvec(sweep * axis).as_matrix() for axis in np.eye(3)])
    else:
        turns = (Rotation.from_euler(axes, sweep) * Rotation.from_rotvec([0.02, 0.03, 0.01])).as_matrix()
    poses = Pose(np.zeros((len(turns), 3)), turns, np.tile(hand.skeleton.rest, (len(turns), 1)))
    write_bvh(tmp_path / "turns.bvh", hand.skeleton, hand.sites[TIPS], poses, 30.0, np.eye(3))
    _, points, angles, _ = read_bvh(tmp_path / "turns.bvh")
    assert np.abs(10 * points - hand.landmarks(poses)).max() < 0.001
    assert np.abs(np.diff(angles, axis=0)).max() < 5  # the hand turns 3° a frame
