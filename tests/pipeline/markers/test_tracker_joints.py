"""A tracker's joints are fitted as joints, and coordinates that are no places in the room are named."""

import numpy as np
import pytest
from support import shared

import handanim
from handanim import LANDMARKS
from handanim.anatomy.marker_names import guess_places
from handanim.core.errors import InputError
from handanim.formats.tables.table import write_table

FINGER_BONES = ("metacarpal", "phalanx-proximal", "phalanx-intermediate", "phalanx-distal", "tip")
WEBXR = [
    "wrist",
    *(f"thumb-{bone}" for bone in FINGER_BONES if "intermediate" not in bone),
    *(f"{digit}-finger-{bone}" for digit in ("index", "middle", "ring", "pinky") for bone in FINGER_BONES),
]


@pytest.fixture
def truth(take):
    return take.landmarks()[::8]


def table(folder, names, points):
    header = [f"{name}_{axis}" for name in names for axis in "xyz"]
    write_table(folder / "a.csv", [header, *points.reshape(len(points), -1).tolist()])
    return folder / "a.csv"


def error_mm(project, truth):
    return np.linalg.norm(project.landmarks() - truth, axis=-1).mean()


def test_headsets_name_a_joint_after_the_bone_that_begins_there():
    assert tuple(place for place, _ in guess_places(WEBXR).values() if place) == LANDMARKS
    assert guess_places(["index_proximal", "index_distal"])["index_proximal"] == (None, None)


@pytest.mark.parametrize("case", ["no wrist", "mapped", "numbered"])
def test_joints_are_joints_whatever_they_are_called_and_whichever_are_missing(truth, tmp_path, case):
    pattern = {"no wrist": "right_hand_{name}", "mapped": "Punkt {number}", "numbered": "right_hand_{number:04}"}[case]
    names = [pattern.format(name=name, number=number) for number, name in enumerate(LANDMARKS)][1:]
    mapping = dict(zip(names, LANDMARKS[1:], strict=True)) if case == "mapped" else None
    fitted = handanim.fit(table(tmp_path, names, truth[:, 1:]), fps=8, unit="mm", mapping=mapping)
    assert error_mm(fitted, truth) < 2
    np.testing.assert_allclose(fitted.measured[:, 1:], truth[:, 1:])


def test_the_user_says_whether_points_are_joints_or_on_the_skin(truth, tmp_path):
    path = table(tmp_path, ["wrist", "thumb_tip", "index_tip"], truth[:, [0, 4, 8]])
    joints, skin = (handanim.fit(path, fps=8, hand="right", points_are=kind) for kind in ("joints", "skin"))
    assert np.linalg.norm(joints.landmarks()[:, 0] - truth[:, 0], axis=-1).mean() < 2
    assert np.linalg.norm(skin.landmarks()[:, 0] - truth[:, 0], axis=-1).mean() > 10
    assert any("With the markers' offsets" in note for note in skin.notes)
    with pytest.raises(InputError, match="joints, skin"):
        handanim.fit(path, points_are="bones")


def test_mediapipes_coordinates_are_named_for_what_they_lack(truth, tmp_path):
    assert not any("lack" in each for each in handanim.inspect(table(tmp_path, LANDMARKS, truth))["warnings"])
    normalised = (truth - truth[:, :1] * [0, 0, 1]) / 1500 + [0.5, 0.3, 0]
    with pytest.raises(InputError, match=r"normalised coordinates.*lack a length unit"):
        handanim.read_markers(table(tmp_path, range(21), normalised), fps=8)
    for origin in (0, 9):
        centred = handanim.read_markers(table(tmp_path, range(21), (truth - truth[:, [origin]]) / 1000), fps=8)
        assert "lack the hand's travel" in centred.warnings[0]


@pytest.mark.parametrize(
    "files", ["joints-as-skin/ma?.csv", "webxr-log/webxr_ms.csv", "sleap/sleap?.csv", "sleap/*.npy"]
)
def test_files_as_labs_bring_them(files):
    paths = sorted(shared("hard-files").glob(files))
    folder = paths[0].parent
    options = {"calibration": folder / "cameras.toml"} if len(paths) > 1 else {}
    options |= {"mapping": folder / "ma.toml"} if (folder / "ma.toml").exists() else {}
    fitted = handanim.fit(paths, fps=None if "webxr" in files else 30, **options)
    assert error_mm(fitted, handanim.read_markers(folder / "truth.csv", fps=30).points) < 2
    assert fitted.fps == pytest.approx(30, abs=0.01)
