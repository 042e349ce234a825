"""Kalibr's and the ZED's files, files that contradict themselves, and formats that are only recognised."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml
from support import encode, lens_camera

import handanim
from handanim.calib.triangulate import project_all
from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.formats.calibration.calibration_file import read_calibration

POINTS = np.random.default_rng(0).uniform(-150, 150, (10, 3))
RIG = [lens_camera((x, -600.0, 300.0 + x / 5), (-0.2, 0.05, 0.002, 1e-5)) for x in (0.0, 150.0, 300.0)]
MATRIX = [[600, 0, 320], [0, 600, 240], [0, 0, 1]]


def pose(camera):
    return np.vstack([np.c_[camera.rotation, camera.translation / 1000], [0, 0, 0, 1]])


def chain(model="radtan", key="T_cn_cnm1"):
    tables = {}
    for index, camera in enumerate(RIG):
        poses = {
            "T_cn_cnm1": pose(camera) @ np.linalg.inv(pose(RIG[index - 1])),
            "T_cam_imu": pose(camera),
            "T_imu_cam": np.linalg.inv(pose(camera)),
        }
        tables[f"cam{index}"] = {
            key: poses[key].tolist(),
            "camera_model": "pinhole",
            "distortion_model": model,
            "distortion_coeffs": camera.distortions.tolist(),
            "intrinsics": [*camera.focal.tolist(), *camera.matrix[:2, 2].tolist()],
            "resolution": list(camera.size),
        }
    return yaml.safe_dump(tables, default_flow_style=None)


def read(folder, name, text):
    (folder / name).write_text(text)
    return read_calibration(folder / name)


@pytest.mark.parametrize(
    ("model", "key", "head"),
    [("radtan", "T_cn_cnm1", ""), ("equidistant", "T_cam_imu", ""), ("radtan", "T_imu_cam", "%YAML:1.0\n")],
)
def test_a_kalibr_chain_of_three(tmp_path, model, key, head):
    stored = read(tmp_path, "camchain.yaml", head + chain(model, key))
    expected = project_all([replace(camera, fisheye=model == "equidistant") for camera in RIG], POINTS)
    assert stored.unit == "m"
    np.testing.assert_allclose(project_all(stored.cameras, RIG[0].to_camera(POINTS) / 1000), expected, atol=1e-6)


def zed(extra=""):
    lenses = "".join(
        f"[{side}_CAM_{mode}]\nfx={focal}\nfy={focal}\ncx={cx}\ncy={cy}\nk1=-0,17\nk2=0.02\n"
        for mode, focal, cx, cy in (("HD", 700, 640, 360), ("VGA", 350, 336, 188))
        for side in ("LEFT", "RIGHT")
    )
    turns = "".join(f"RX_{mode}=0.001\nCV_{mode}=0.01\nRZ_{mode}=0.002\n" for mode in ("HD", "VGA"))
    return f"{lenses}{extra}[STEREO]\nBaseline=120\nTY=0.2\nTZ=-0.4\n{turns}"


def test_a_zed_takes_the_resolution_of_its_movie(tmp_path):
    (tmp_path / "SN1.conf").write_text(zed())
    movie = encode(tmp_path / "a.mkv", np.zeros((2, 376, 1344, 3), np.uint8))
    right = handanim.untracked_project(movie, tmp_path / "SN1.conf").cameras[1]
    points = POINTS + np.array([0, 0, 700])
    matrix = np.array([[350.0, 0, 336], [0, 350, 188], [0, 0, 1]])
    turn, shift = np.array([0.001, 0.01, 0.002]), np.array([-120, 0.2, -0.4])
    expected = cv2.projectPoints(points, turn, shift, matrix, np.array([-0.17, 0.02, 0, 0]))[0][:, 0]
    np.testing.assert_allclose(right.project(points), expected, atol=1e-6)
    small = encode(tmp_path / "b.mkv", np.zeros((2, 48, 128, 3), np.uint8))
    with pytest.raises(InputError, match="1280×720, 672×376, but the left view is 64×48"):
        handanim.untracked_project(small, tmp_path / "SN1.conf")


def test_a_zeds_finer_lens_model_is_preferred(tmp_path):
    rational = "[LEFT_DISTO]\nk1=1\nk2=2\nk3=3\nk4=4\nk5=5\nk6=6\np1=0.001\np2=0.002\n"
    left, right = read(tmp_path, "SN1.conf", zed(rational + "[RIGHT_DISTO]\nk1=0.1\nk2=0\nk3=0\nk4=0.2\n")).cameras
    assert (left.distortions.tolist(), left.fisheye) == ([1, 2, 0.001, 0.002, 3, 4, 5, 6], False)
    assert (right.distortions.tolist(), right.fisheye) == ([0.1, 0, 0, 0.2], True)


def opencv(**changes):
    plain = {"M1": MATRIX, "M2": MATRIX, "D1": [0] * 5, "D2": [0] * 5, "R": np.eye(3).tolist(), "T": [-65, 0, 0]}
    return json.dumps(plain | changes)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", opencv(M2=[[600, 0, 320], [0, 600, 240], [320, 240, 1]]), "not of the form"),
        ("a.json", opencv(M1=[[0.9, 0, 0.5], [0, 1.2, 0.5], [0, 0, 1]]), "in pixels"),
        ("a.json", opencv(R=MATRIX), "no rotation"),
        ("a.json", opencv(R=np.diag([1, 1, -1]).tolist()), "mirroring"),
        ("a.json", opencv(xi1=1.2), "omnidirectional"),
        ("a.yaml", chain().replace("pinhole", "ds"), "double sphere"),
        ("a.yaml", chain("fov"), "field-of-view"),
        ("a.yaml", chain().replace("cam1", "cam5"), "lacks the table cam1"),
        ("a.yaml", chain().replace("cam2", "cam1"), "twice"),
        ("a.yaml", chain().replace("608.0", "608,0"), "4 numbers"),
        ("a.yaml", "cam0: intrinsics\n" + "#" * 200_000, "limit"),
        ("a.conf", zed().replace("CV_HD", "CV"), "lacks CV_HD"),
        ("a.mat", "MATLAB 5.0", "stereoParametersToOpenCV"),
        ("a.qca.txt", "<calibration/>", "Qualisys"),
        ("cameras.txt", "# Camera list with one line of data per camera:", "COLMAP"),
        ("left.yaml", "camera_name: left\nprojection_matrix:\n  rows: 3\n", "ROS camera_info"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_used_is_named(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, name, text)


@pytest.mark.parametrize(
    ("terms", "more", "fisheye", "guessed"),
    [
        ([-0.2, 0.05, 0.001, 0.002], {}, False, True),
        ([-0.02, 0.05, -0.06, 0.02], {}, True, True),
        ([-0.02, 0.01, 0, 0], {"distortion_model": "equidistant"}, True, False),
        ([-0.02, 0.05, -0.03, 0.02], {"fisheye": 0}, False, False),
    ],
)
def test_four_terms_are_of_the_stated_model_or_guessed_aloud(tmp_path, terms, more, fisheye, guessed):
    stored = read(tmp_path, "a.json", opencv(D1=terms, D2=terms, **more))
    assert stored.cameras[0].fisheye == fisheye
    assert any("names no lens model" in note for note in stored.notes) == guessed
