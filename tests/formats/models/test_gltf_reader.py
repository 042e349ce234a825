import base64
import json
import struct

import numpy as np
import pytest
from support import shared

from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.figures.actor import actor
from handanim.formats.models import gltf
from handanim.formats.models.gltf_reader import read_gltf

TRIANGLE = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]


class File(dict):
    """A document with one triangle on one node, to be changed by each test."""

    def __init__(self, points=TRIANGLE):
        super().__init__(asset={"version": "2.0"}, accessors=[], bufferViews=[], buffers=[], nodes=[{"mesh": 0}])
        self.attributes = {"POSITION": self.add(points)}
        self.primitive = {"attributes": self.attributes}
        self["meshes"] = [{"primitives": [self.primitive]}]

    def view(self, data):
        self["buffers"].append({"uri": "data:;base64," + base64.b64encode(data).decode(), "byteLength": len(data)})
        self["bufferViews"].append({"buffer": len(self["buffers"]) - 1, "byteLength": len(data)})
        return len(self["bufferViews"]) - 1

    def add(self, values, kind="<f4", **more):
        values = np.array(values, kind)
        shape = {2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}[values.shape[1]]
        accessor = {"componentType": {"<f4": 5126, "u1": 5121}[kind], "count": len(values), "type": shape}
        self["accessors"].append(accessor | {"bufferView": self.view(values.tobytes())} | more)
        return len(self["accessors"]) - 1

    def textured(self, uri):
        self.attributes["TEXCOORD_0"] = self.add([[0.25, 0.25], [1.75, 0.25], [0.25, 0.75]])
        self.primitive["material"] = 0
        finish = {"baseColorTexture": {"index": 0}, "baseColorFactor": [1, 1, 0.214, 0.5]}
        self.update(materials=[{"pbrMetallicRoughness": finish}], textures=[{"source": 0}], images=[{"uri": uri}])
        return self

    def read(self, folder):
        (folder / "model.gltf").write_text(json.dumps(self))
        return read_gltf(folder / "model.gltf")


def test_nodes_are_the_joints_of_a_rigid_model(tmp_path):
    file = File()
    file["nodes"] = [
        {"mesh": 0, "name": "arm", "translation": [1, 0, 0], "scale": [-1, 1, 1]},
        {"name": "arm", "children": [0], "rotation": QUARTER_TURN, "scale": [2, 2, 2]},
        {},
    ]
    model = file.read(tmp_path)
    assert [(joint.name, joint.parent) for joint in model.joints] == [("arm", -1), ("arm_2", 0), ("node_2", -1)]
    np.testing.assert_allclose(model.parts[0].vertices, [[0, 2000, 0], [0, 0, 0], [-2000, 2000, 0]], atol=1e-6)
    np.testing.assert_allclose(np.linalg.det(model.axes), 1)
    assert model.rest_mesh.normals[0, 2] == pytest.approx(1)  # a mirror leaves the front in front


def test_each_skin_places_its_mesh_by_normalised_weights(tmp_path):
    file = File()
    file.attributes["JOINTS_0"] = file.add([[0, 1, 99, 99]] * 3, "u1")
    file.attributes["WEIGHTS_0"] = file.add([[60, 20, 0, 0]] * 3, "u1", normalized=True)
    unbind = np.eye(4)
    unbind[3, 1] = -1
    file["skins"] = [{"joints": [2, 3]}, {"joints": [3, 2], "inverseBindMatrices": file.add([unbind.ravel()] * 2)}]
    ignored = {"translation": [9, 9, 9]}
    file["nodes"] = [{"mesh": 0, "skin": 0} | ignored, {"mesh": 0, "skin": 1}, {}, {"translation": [0, 0, 4]}]
    first, second = file.read(tmp_path).parts
    np.testing.assert_allclose(first.vertices, 1000 * TRIANGLE + [0, 0, 1000])
    np.testing.assert_allclose(second.vertices, 1000 * TRIANGLE + [0, -1000, 3000])
    assert second.joints[0, :2].tolist() == [1, 0]


def test_strided_sparse_and_normalised_accessors_in_a_linked_buffer(tmp_path):
    file = File()
    (tmp_path / "a b.bin").write_bytes(np.column_stack([[7, 7, 7], TRIANGLE]).astype("<f4").tobytes())
    file["buffers"][0]["uri"] = "a%20b.bin"
    file["bufferViews"][0].update(byteStride=16, byteLength=48)
    rows = {"bufferView": file.view(b"\2"), "componentType": 5121}
    sparse = {"count": 1, "indices": rows, "values": {"bufferView": file.view(struct.pack("<3f", 0, 5, 0))}}
    file["accessors"][0].update(byteOffset=4, sparse=sparse)
    file.attributes["COLOR_0"] = file.add([[255, 55, 0, 0]] * 3, "u1", normalized=True)
    (part,) = file.read(tmp_path).parts
    np.testing.assert_allclose(part.vertices, TRIANGLE * [1000, 5000, 0])
    np.testing.assert_allclose(part.colours[0], [1, 0.5, 0, 1], atol=0.01)


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 2, 3]), (6, [0, 1, 3, 2])])
def test_strips_and_fans_face_one_way(tmp_path, mode, order):
    file = File(np.vstack([TRIANGLE, [1, 1, 0]])[order])
    file.primitive["mode"] = mode
    np.testing.assert_allclose(file.read(tmp_path).rest_mesh.normals, [[0, 0, 1]] * 4)


@pytest.mark.parametrize(("normal", "count"), [([0, 0.01, 1], 4), ([0, 1, 1], 6)])
def test_seams_are_welded_and_creases_kept(tmp_path, normal, count):
    file = File([*TRIANGLE, [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    file.attributes["NORMAL"] = file.add([[0, 0, 1]] * 3 + [normal] * 3)
    assert len(file.read(tmp_path).parts[0].vertices) == count


@pytest.mark.parametrize("name", ["skin.png", "skin.jpg", "skin.webp"])
def test_a_texture_is_sampled_at_the_vertices(tmp_path, name):
    rgb = np.array([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [0, 0, 0]]], np.uint8)
    cv2.imwrite(str(tmp_path / name), rgb[..., ::-1].repeat(16, axis=0).repeat(16, axis=1))
    colours = File().textured(name).read(tmp_path).parts[0].colours
    np.testing.assert_allclose(colours, [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 0.5, 1]], atol=0.02)


def test_a_texture_transform_turns_counterclockwise_on_the_picture(tmp_path):
    picture = np.zeros((4, 4, 3), np.uint8)
    picture[2:, :2, 2] = 255  # red at the lower left, the only part that this transform shows
    cv2.imwrite(str(tmp_path / "skin.png"), picture)
    file = File().textured("skin.png")
    file.attributes["TEXCOORD_0"] = file.add([[0.25, 0.25], [0.75, 0.25], [0.25, 0.75]])
    change = {"offset": [0, 1], "rotation": np.pi / 2, "scale": [0.5, 0.5]}
    file["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] = {"KHR_texture_transform": change}
    np.testing.assert_allclose(file.read(tmp_path).parts[0].colours, [[1, 0, 0, 1]] * 3, atol=1e-9)


@pytest.mark.parametrize(
    ("uri", "cause"), [("gone.png", "gone.png does not exist"), ("huge.png", "pixels"), ("model.gltf", "no readable")]
)
def test_an_unusable_texture_is_a_warning(tmp_path, uri, cause):
    (tmp_path / "huge.png").write_bytes(b"\x89PNG".ljust(16) + struct.pack(">II", 30000, 30000))
    (warning,) = File().textured(uri).read(tmp_path).warnings
    assert cause in warning


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda file: file["nodes"][0].update(children=[0]), "cycle"),
        (lambda file: file["nodes"][0].update(mesh=-1), "no entry -1"),
        (lambda file: file["nodes"][0].update(scale=[1e300, 1, 1]), "damaged"),
        (lambda file: file.update(nodes=[{}] * 1001), "limit of 1,000 joints"),
        (lambda file: file.update(nodes=[]), "neither joints nor triangles"),
        (lambda file: file.update(extensionsRequired=["KHR_draco_mesh_compression"]), "compressed"),
        (lambda file: file.update(asset={"version": "1.0"}), "not glTF 2.0"),
        (lambda file: file["buffers"][0].update(uri="file:data.bin"), "own folder"),
        (lambda file: file["buffers"][0].update(uri="%2e%2e/data.bin"), "own folder"),
        (lambda file: file["buffers"][0].update(uri="data.bin"), "data.bin does not exist"),
        (lambda file: file["accessors"][0].update(count=4), "outside"),
        (lambda file: file["accessors"][0].update(count=10**10), "limit"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, change, cause):
    file = File()
    change(file)
    with pytest.raises(InputError, match=rf"model\.gltf .*{cause}"):
        file.read(tmp_path)


def test_what_we_export_reads_back(tmp_path):
    mesh, turn = actor().rest_mesh, rotations.from_vector(np.array([0.3, 0.2, 0.1]))
    node = gltf.Node("root", -1, np.array([turn] * 3), np.array([[10.0, 20, 30]] * 3))
    skin = gltf.Skin("skin", mesh, np.full((len(mesh.vertices), 4), 0.25))
    gltf.write_glb(path := tmp_path / "ours.glb", [node] * 4, [skin], np.arange(2.0), np.eye(3))
    model = read_gltf(path)
    np.testing.assert_allclose(model.axes, [turn] * 4, atol=1e-6)
    np.testing.assert_allclose(model.rest_mesh.vertices, mesh.vertices, atol=0.01)
    np.testing.assert_allclose(model.parts[0].colours, mesh.surface.colours, atol=1e-4)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        read_gltf(path)


@pytest.mark.parametrize("name", ["Hand_Nails_R.gltf", "RiggedFigure.glb", "webxr_right.glb"])
def test_real_skins_lie_round_their_joints(name):
    model = read_gltf(shared(f"models/gltf/{name}"))
    weights, vertices = model.weights.toarray(), model.rest_mesh.vertices
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    strays = np.linalg.norm(vertices - model.centres[weights.argmax(axis=1) - 1], axis=1)
    assert np.median(strays) < 0.15 * np.ptp(vertices, axis=0).max()
    assert all(joint.parent == -1 for joint in model.joints) == name.startswith("webxr")
