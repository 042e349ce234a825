import numpy as np
import pytest
import tomli_w
from support import lens_camera, shared

from handanim.calib.triangulate import project_all, triangulate
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.formats.calibration.calibration_file import read_calibration

POINTS = np.random.default_rng(0).uniform(-150, 150, (10, 3))


@pytest.mark.parametrize("suffix", [".yml", ".xml", ".json"])
def test_opencvs_own_files(tmp_path, suffix):
    left, right = lens_camera(), lens_camera(eye=(200.0, -600.0, 300.0))
    turn = right.rotation @ left.rotation.T
    lenses = {
        "M1": left.matrix,
        "D1": left.distortions,
        "cameraMatrix2": right.matrix,
        "dist_coeffs_2": right.distortions,
    }
    for name, values in (
        ("intrinsics", lenses),
        ("extrinsics", {"R": rotations.to_vector(turn), "T": right.translation - turn @ left.translation}),
    ):
        storage = cv2.FileStorage(str(tmp_path / f"{name}{suffix}"), cv2.FILE_STORAGE_WRITE)
        for key, value in values.items():
            storage.write(key, value)
        storage.release()
    cameras = read_calibration(tmp_path / f"intrinsics{suffix}").pair()
    np.testing.assert_allclose(
        project_all(cameras, left.to_camera(POINTS)), project_all((left, right), POINTS), atol=1e-6
    )


def test_caliscope_with_pair_tables_and_a_camera_that_it_could_not_place(tmp_path):
    def read(*placed):
        lens = {"size": [640, 480], "matrix": lens_camera().matrix.tolist(), "distortions": [0.0] * 5}
        poses = [{"rotation": [0.0] * 3, "translation": [0.1 * index, 0.0, 0.0]} for index in range(3)]
        tables = {
            f"cam_{index}": {**lens, "rotation_count": 0, **(pose if index in placed else dict.fromkeys(pose, "null"))}
            for index, pose in enumerate(poses)
        }
        (tmp_path / "config.toml").write_text(tomli_w.dumps({**tables, "stereo_0_1": poses[1]}))
        return read_calibration(tmp_path / "config.toml")

    assert [camera.name for camera in read(0, 1).pair()] == ["cam_0", "cam_1"]
    assert read(0, 2).pair(["cam_0", "cam_2"])[1].translation[0] == 0.2
    with pytest.raises(InputError, match="Choose two by name: cam_0, cam_2"):
        read(0, 2).pair()
    with pytest.raises(InputError, match="the pose of 1 of its cameras"):
        read(1)


@pytest.mark.parametrize("text", ["a: " + "[" * 100_000, "<a>" * 100_000, "M1: {", "a:" * 50_000])
def test_a_hostile_opencv_file_is_refused(tmp_path, text):
    (tmp_path / "a.yml").write_text(text)
    with pytest.raises(InputError, match="OpenCV"):
        read_calibration(tmp_path / "a.yml")


@pytest.mark.parametrize("upward", [False, True])
def test_dlt_coefficients_with_rows_counted_either_way(tmp_path, upward):
    cameras = [lens_camera(eye=(x, -600.0, 300.0), distortions=(0, 0, 0, 0)) for x in (-200.0, 0.0, 200.0)]
    flip = np.array([[1, 0, 0], [0, -1, 480], [0, 0, 1]]) if upward else np.eye(3)
    matrices = np.array(
        [(flip @ camera.matrix @ np.c_[camera.rotation, camera.translation]).ravel() for camera in cameras]
    )
    np.savetxt(tmp_path / "a.csv", (matrices[:, :11] / matrices[:, 11:]).T, delimiter=",")
    stored = read_calibration(tmp_path / "a.csv")
    chosen = [stored.at_size(camera, (640, 480)) for camera in stored.pair(["3", "1"])]
    np.testing.assert_allclose(project_all(chosen, POINTS), project_all(cameras[::-2], POINTS), atol=1e-6)
    with pytest.raises(InputError, match="Choose from: 1, 2, 3"):
        stored.pair(["1", "top"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("anipose.toml", 4),
        ("caliscope_camera_array.toml", 2),
        ("caliscope_config.toml", 2),
        ("pose2sim.toml", 4),
        ("opencv_left_intrinsics.yml", "lacks a second camera"),
        ("opencv_stereo_intrinsics.yml", "lacks the pose"),
    ],
)
def test_other_programs_files_load_or_say_what_they_lack(name, expected):
    path = shared("calibration-files") / name
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read_calibration(path)
    else:
        assert len(read_calibration(path).cameras) == expected


def test_dltdvs_cameras_give_its_own_points():
    folder = shared("tracks-2d")
    pixels, points = (
        np.genfromtxt(folder / f"dltdv_{name}pts.csv", delimiter=",", skip_header=1) for name in ("xy", "xyz")
    )
    found = triangulate(
        read_calibration(folder / "dltdv_dltCoefs.csv").cameras,
        pixels[:, :6].reshape(-1, 3, 2).swapaxes(0, 1) * [1, -1],
    )
    assert np.nanmedian(np.abs(found - points[:, :3])) < 0.005
