"""Reading VRML97 and X3D."""

import gzip
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import shared

from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.formats.models.model_file import read_model
from handanim.formats.models.scene_graph import painting
from handanim.formats.models.scene_graph.builder import read_scene
from handanim.formats.models.scene_graph.limits import Budget, Limit
from handanim.formats.models.scene_graph.polygons import triangulate

BOX = "Shape { geometry Box {} }"
SQUARE = "coord Coordinate { point [0 0 0, 1 0 0, 1 1 0, 0 1 0] }"
ARM = """
EXTERNPROTO Joint [ exposedField SFVec3f center ] "urn:h-anim#Joint"
PROTO Limb [ field SFColor tint 0 0 1 field SFString called "" ] {
  PROTO Paint [ field SFColor tint 1 1 1 ] { Appearance { material Material { diffuseColor IS tint } } }
  Segment { name IS called children Shape { appearance Paint { tint IS tint } geometry Extrusion {} } }
}
DEF a Joint { name "épaule" rotation 0 0 1 1.5707963 llimit [-1 0 1] ulimit [.5 0 2] children [
  Limb { called "upper" }  # a comment
  DEF elbow Joint { center 1 0 0 children Limb { called "lower" tint 1 0 0 } } ] }
DEF s Script { eventIn SFTime go field SFNode me USE s url "javascript: f(\\"}\\")" }
ROUTE s.go TO a . rotation
"""
SKINNED = """<X3D><Scene><HAnimHumanoid translation='0 0 1'>
<HAnimJoint name='root' containerField='skeleton' skinCoordIndex='0 1' skinCoordWeight='1 .25'>
  <HAnimJoint DEF='t' name='tip' center='1 0 0' skinCoordIndex='1 2' skinCoordWeight='.25 1'/></HAnimJoint>
<Coordinate DEF='p' containerField='skinCoord' point='0 0 0, 2 0 0, 2 1 0, 1.9 1 0'/>
<Shape containerField='skin'><IndexedFaceSet coordIndex='0 1 2 3'><Coordinate USE='p'/></IndexedFaceSet></Shape>
<HAnimJoint USE='t' containerField='joints'/></HAnimHumanoid></Scene></X3D>"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "model.wrl"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_scene(path)

    return read


@pytest.mark.parametrize("body", ["", "Group {}", "Transform { children Group { children IS viewpoints } }"])
@pytest.mark.parametrize("place", ["humanoidBody", "joints"])
def test_a_humanoid_whose_prototype_shows_nothing_is_still_a_figure(read, body, place):
    declared = f"PROTO Humanoid [ field MFNode {place} [] field MFNode viewpoints [] ] {{ {body} }}"
    model = read(f'{declared} {BOX} Humanoid {{ {place} Joint {{ name "HumanoidRoot" children {BOX} }} }}')
    assert (len(model.joint_names), model.triangle_count) == (1, 12)
    assert "as scenery" in model.warnings[0]


def test_another_prototype_that_drops_its_children_says_so(read):
    model = read(f"PROTO Person [ field MFNode children [] ] {{ Group {{}} }} {BOX} Person {{ children {BOX} }}")
    assert any("PROTO Person" in warning for warning in model.warnings)


def corners(model):
    return model.rest_mesh.vertices[model.rest_mesh.surface.triangles].astype(float) / 1000


def areas(triangles):
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


@pytest.mark.parametrize(
    ("name", "joints", "height"),
    [
        ("vrml/nancy_hanim11.wrl", 17, 1750),
        ("vrml/DiamondManLOA-0.wrl", 17, 20),
        ("vrml/HandRight.wrl", 15, 178),
        ("vrml/PA10/pa10.main.wrl", 10, 1505),
        ("vrml/ball.wrl", 1, 1000),
        ("vrml/proto_nested.wrl", 0, 12200),
        ("x3d/HAnimModelHandRight.x3d", 25, 1075),
        ("x3d/JinLOA4.x3d", 146, 1610),
        ("x3d/JoeKick.x3d", 94, 1770),
    ],
)
def test_real_models(name, joints, height, monkeypatch):
    monkeypatch.setattr(painting, "TEXTURE_TRIANGLES", 0)
    model = read_scene(shared(f"models/{name}"))
    assert len(model.joints) == joints
    assert np.ptp(model.rest_mesh.vertices, axis=0).max() == pytest.approx(height, rel=0.03)


@pytest.mark.parametrize("pack", [str.encode, lambda text: text.encode("cp1252"), lambda text: text.encode("utf-16")])
@pytest.mark.parametrize("zipped", [False, True])
def test_joints_and_prototypes_in_any_encoding(read, pack, zipped):
    model = read(gzip.compress(pack(ARM)) if zipped else pack(ARM))
    assert [(joint.name, joint.parent) for joint in model.joints] == [("épaule", -1), ("elbow", 0)]
    assert_allclose(model.centres[1], [0, 1000, 0], atol=1e-3)
    assert_allclose(model.axes[1][:, 0], [0, 1, 0], atol=1e-6)
    assert_allclose(model.joints[0].limits, [[-1, 0.5], [-np.pi, np.pi], [1 - np.pi / 2, 2 - np.pi / 2]], atol=1e-6)
    parts = [(part.name, part.joints[0, 0], *part.colours[0]) for part in model.parts]
    assert parts == [("upper", 0, 0, 0, 1, 1), ("lower", 1, 1, 0, 0, 1)]
    assert model.warnings == ("Its scripts are not run.",)


def test_a_robots_hinge_and_named_transforms(read):
    hinge = read('DEF J Joint { jointType "rotate" jointAxis 0 -1 0 llimit -1 ulimit 2 children DEF T Transform {} }')
    assert hinge.joint_names == ("J",)
    assert_allclose(hinge.joints[0].limits[1], [-2, 1])
    plain = read(f"DEF 1st Transform {{ children {BOX} }} Transform {{ scale -1 2 1 children USE 1st }}")
    assert plain.joint_names == ("1st", "1st_2")
    assert_allclose(np.linalg.det(plain.axes), 1)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize(
    ("geometry", "volume"),
    [
        ("Box { size 1 2 3 }", 6),
        ("Sphere {}", 4 * np.pi / 3),
        ("Cylinder {}", 2 * np.pi),
        ("Cone {}", 2 * np.pi / 3),
        ("Extrusion { spine [0 0 0, 3 0 0] crossSection [0 0, 0 2, 1 2, 1 1, 2 1, 2 0, 0 0] }", 9),
        ("Extrusion { spine [0 0 0, 0 0 0, 0 5 0, 0 10 .1] scale [0 0, 1 1] }", 40),
    ],
)
def test_solids_are_closed_and_face_outward(read, geometry, volume, mirror):
    shape = f"Shape {{ geometry {geometry} }}"
    triangles = corners(read(f"Transform {{ translation 3 4 5 scale {mirror} 1 1 children {shape} }}"))
    assert (areas(triangles) * triangles[:, 0]).sum() / 3 == pytest.approx(volume, rel=0.02)


def test_any_simple_polygon_is_covered_once():
    generator = np.random.default_rng(0)
    for count in generator.integers(4, 30, 60):
        angles = (np.arange(count) + generator.uniform(0, 0.9, count)) * 2 * np.pi / count
        radii = generator.uniform(0.1, 1, (count, 1))
        points = radii * np.column_stack([np.cos(angles), np.sin(angles)]) @ generator.normal(size=(2, 3))
        triangles, _ = triangulate(points, np.array([0]), np.array([count]), Budget())
        whole = np.linalg.norm(np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0)) / 2
        assert np.linalg.norm(areas(points[triangles]), axis=1).sum() == pytest.approx(whole)


@pytest.mark.parametrize(
    ("geometry", "facing"),
    [
        ("IndexedFaceSet { coordIndex [0 1 2 3]", [1, 1]),
        ("IndexedFaceSet { coordIndex [0 1 2 3 -1] ccw FALSE", [-1, -1]),
        ("IndexedFaceSet { coordIndex [0 1 2 -1 -1 0 1 9 -1 0 1] solid FALSE", [1, -1]),
        ("IndexedTriangleStripSet { index [0 1 3 2]", [1, 1]),
        ("TriangleFanSet { fanCount 4", [1, 1]),
    ],
)
def test_which_side_shows(read, geometry, facing):
    assert (2 * areas(corners(read(f"Shape {{ geometry {geometry} {SQUARE} }} }}")))[:, 2]).tolist() == facing


def test_creases_and_colours(read):
    def part(fields):
        points = "coord Coordinate { point [0 0 0, 1 0 0, 1 1 0, 0 1 1] } coordIndex [0 1 2 -1 0 2 3]"
        return read(f"Shape {{ geometry IndexedFaceSet {{ {points} {fields} }} }}").parts[0]

    assert [len(part(f"creaseAngle {angle}").vertices) for angle in (0.9, 1.0)] == [6, 4]
    colours = "creaseAngle 3 color Color { color [1 0 0, 0 1 0] }"
    by_face = part(f"{colours} colorPerVertex FALSE colorIndex [1 0]")
    assert by_face.colours[by_face.triangles, 0].tolist() == [[0, 0, 0], [1, 1, 1]]
    by_corner = part(f"{colours} colorIndex [0 1 1 -1 0 1 0]")
    assert by_corner.colours[by_corner.triangles, 0].tolist() == [[1, 0, 0], [1, 0, 1]]


def test_a_texture_shows_inside_a_face(read, tmp_path, monkeypatch):
    monkeypatch.setattr(painting, "TEXTURE_TRIANGLES", 2000)
    picture = np.zeros((64, 64, 3), np.uint8)
    picture[8:24, 8:24, 2] = 255
    cv2.imwrite(str(tmp_path / "Spot.png"), picture)
    look = r'appearance Appearance { texture ImageTexture { url ["gone.png" "C:\\maps\\SPOT.PNG"] } }'
    model = read(f"Shape {{ {look} geometry IndexedFaceSet {{ {SQUARE} coordIndex [0 1 2 3] }} }}")
    part, triangles = model.parts[0], corners(model)
    red = areas(triangles)[:, 2] * part.colours[part.triangles, 0].mean(axis=1)
    assert model.triangle_count <= 2002
    assert red.sum() == pytest.approx(1 / 16, rel=0.05)
    assert_allclose(red @ triangles.mean(axis=1) / red.sum(), [0.25, 0.75, 0], atol=0.01)


def test_only_what_shows_is_read(read, tmp_path):
    (tmp_path / "part.wrl").write_text(BOX)
    (tmp_path / "library.wrl").write_text(f"PROTO A [] {{ Group {{}} }} PROTO B [] {{ {BOX} }}")
    ball = "Shape { geometry Sphere {} }"
    model = read(f"""EXTERNPROTO Brick [] "library.wrl#B" Humanoid {{ humanoidBody [ Brick {{}}
        Switch {{ choice {ball} }} Switch {{ whichChoice 1 choice [{ball} {BOX}] }} LOD {{ level [{BOX} {ball}] }}
        Inline {{ url "part.wrl" }} Inline {{ url "gone.wrl" }} Inline {{ url "http://a.invalid/far.wrl" }} ] }}
        {ball}""")
    assert model.triangle_count == 4 * 12
    assert re.search("gone.wrl.*missing.*far.wrl.*never fetched.*scenery", " ".join(model.warnings))


def test_a_skin_follows_its_joints(read):
    model = read(SKINNED)
    pose = replace(model.skeleton.rest_pose(), angles=np.array([0, 0, 0, np.pi / 2, 0, 0]))
    bent = [[0, 0, 1000], [1500, 500, 1000], [0, 1000, 1000], [0, 900, 1000]]
    assert model.joint_names == ("root", "tip")
    assert_allclose(sorted(model.mesh(pose).vertices.round().tolist()), sorted(bent))
    stored_bent = read(SKINNED.replace("center=", "rotation='0 0 1 1.570796' center="))
    assert_allclose(stored_bent.parts[0].vertices.max(axis=0), [1500, 1000, 1000], atol=0.01)


def test_x3d_prototypes_and_units(read):
    model = read("""<X3D><head><unit category='length' conversionFactor='0.01'/></head><Scene>
        <ProtoDeclare name='Brick'><ProtoInterface><field name='s' type='SFVec3f' value='1 1 1'/></ProtoInterface>
        <ProtoBody><Box><IS><connect nodeField='size' protoField='s'/></IS></Box></ProtoBody></ProtoDeclare>
        <Shape><ProtoInstance name='Brick'><fieldValue name='s' value='1 2 3'/></ProtoInstance></Shape>
        </Scene></X3D>""")
    assert_allclose(np.ptp(model.parts[0].vertices, axis=0), [10, 20, 30])


def doubling(first, step):
    return first + "".join(step.replace("NEW", f"n{i + 1}").replace("OLD", f"n{i}") for i in range(40))


REFUSED = {
    "VRML 1.0": "#VRML V1.0 ascii\nSeparator {}",
    "Line 2": "Group {\n children ] }",
    "ends too early": "Group { children [",
    "no shape": "WorldInfo {}",
    "3 numbers": "Transform { scale 1 2 }",
    "a contains itself": "DEF a Group { children USE a }",
    "through an Inline": 'Inline { url "model.wrl" }',
    "P contains itself": 'EXTERNPROTO P [] "model.wrl#Q" PROTO Q [] { P {} } Q {}',
    "nested": "Group { children " * 2000 + BOX + "}" * 2000,
    "150 levels": "<X3D><Scene>" + "<Group>" * 2000 + "</Group>" * 2000 + "</Scene></X3D>",
    "each USE": doubling("DEF n0 Group {}", " DEF NEW Group { children [USE OLD USE OLD] }"),
    "prototypes": doubling("PROTO n0 [] { Group {} }", " PROTO NEW [] { Group { children [OLD {} OLD {}] } }")
    + "n40 {}",
    "triangles": f"Shape {{ geometry Extrusion {{ spine [{'0 1 2 ' * 900}] crossSection [{'0 1 ' * 900}] }} }}",
    "entities": "<!DOCTYPE X3D [<!ENTITY a 'b'>]><X3D><Scene/></X3D>",
    "gzip": gzip.compress(BOX.encode())[:-12],
    "unpacked": gzip.compress(b" " * 1_000_000) * 65,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(read, cause, monkeypatch):
    spend = Budget.spend  # nodes cost 50 times as much here, to keep the test quick
    hurried = (Limit.NODES, Limit.FIELDS)
    monkeypatch.setattr(Budget, "spend", lambda self, limit, n=1: spend(self, limit, n * (1 + 49 * (limit in hurried))))
    with pytest.raises(InputError, match=f"model.wrl cannot be used.*{cause}"):
        read(REFUSED[cause])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [ARM, SKINNED], ids=["vrml", "x3d"])
def test_a_damaged_file_is_read_or_refused(read, text):
    generator, words, outcomes = random.Random(0), re.findall(r"[\w.]+|\W", text), set()
    places = [index for index, word in enumerate(words) if word.strip()]
    for _ in range(100):
        damaged = list(words)
        damaged[generator.choice(places)] = generator.choice(["", "-1", "0", "1e300", generator.choice(words)])
        try:
            outcomes.add(np.isfinite(read("".join(damaged)).rest_mesh.vertices).all())
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    ("name", "height", "warned"), [("a.wrl", 1.7, False), ("a.wrl", 170, True), ("a.x3dv", 1700, True)]
)
def test_a_model_saved_in_cm_or_mm_is_brought_to_size(tmp_path, name, height, warned):
    box = f"Shape {{ geometry Box {{ size 1 {height} 1 }} }}"
    (tmp_path / name).write_text(f"DEF arm Transform {{ translation 0 {height} 0 children {box} }}")
    model = read_model(tmp_path / name)
    assert (np.ptp(model.rest_mesh.vertices[:, 1]), model.centres[0, 1]) == pytest.approx((1700, 1700))
    assert bool(model.warnings) == warned
