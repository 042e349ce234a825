"""The members of a project and of each result that docs/python.md promises, with their shapes and units."""

import json

import numpy as np
import pytest
from boards import Photographer, waved
from support import encode, lens_camera

import handanim
from handanim.calib.board import Board

CAMERAS = (lens_camera(), lens_camera(eye=(90.0, -600.0, 300.0)))
BASELINE_MM = 90.0
GREY = np.full((6, 48, 64, 3), 128, np.uint8)


def test_a_projects_members(take):
    count = len(take.times)
    assert take.times.shape == take.frames.shape == take.quality.shape == (count,)
    assert take.frames.dtype.kind == "i"
    assert set(take.quality.tolist()) <= set(handanim.Quality)
    assert take.fps == pytest.approx(1 / np.median(np.diff(take.times)))
    assert take.times[0] < take.events["contact"] < take.times[-1]
    assert isinstance(take.notes, tuple)
    assert take.synthetic is True

    assert take.landmarks().shape == (count, 21, 3)
    assert take.landmarks(times=[0.1, 0.2]).shape == (2, 21, 3)
    wrist, knuckle = take.landmarks(0.1)[[handanim.LANDMARKS.index(name) for name in ("wrist", "middle_mcp")]]
    assert 60 < np.linalg.norm(knuckle - wrist) < 130, "in mm"

    assert take.joint_angles()["index_pip"].shape == (count,)
    assert take.joint_angles(times=[0.1, 0.2])["index_pip"].shape == (2,)
    assert list(take.joint_limits()) == list(take.joint_angles())
    lower, upper = take.joint_limits()["index_pip"]
    assert -np.pi < lower < upper < np.pi, "in radians"


def test_record(tmp_path):
    cameras = [encode(tmp_path / name, GREY) for name in ("a.avi", "b.avi")]
    recording = handanim.record(cameras, tmp_path / "take")
    assert [path.name for path in recording.paths] == ["take-left.mkv", "take-right.mkv"]
    assert recording.frames == (6, 6)
    assert recording.dropped == (0, 0)
    assert recording.seconds == pytest.approx(0.2, abs=0.05)


def check_calibration(calibration):
    assert isinstance(calibration.grade, str)
    assert calibration.grade.lower() in calibration.verdict.lower()
    assert len(calibration.rms_px) == 2
    assert calibration.stereo_rms_px < 1
    assert calibration.baseline_mm == pytest.approx(BASELINE_MM, rel=0.05)
    assert calibration.measured_mm == pytest.approx(calibration.known_mm, rel=0.02)
    assert 0 <= calibration.length_error_mm < 2


def test_calibrate_points(tmp_path):
    points = np.random.default_rng(0).uniform(-170, 170, (20, 3))
    rows = np.hstack([points, *(camera.project(points) for camera in CAMERAS)])
    header = "x,y,z,left_u,left_v,right_u,right_v"
    np.savetxt(tmp_path / "points.csv", rows, delimiter=",", header=header, comments="")
    calibration = handanim.calibrate_points(tmp_path / "points.csv", CAMERAS[0].size, radial=2)
    check_calibration(calibration)
    assert calibration.residuals_px.shape == (2, 20)
    assert calibration.left_out == ()


def test_calibrate_board_and_grid(tmp_path):
    def film(name, board, poses):
        photographers = [Photographer(camera, board) for camera in CAMERAS]
        return [
            encode(tmp_path / f"{name}{view}.avi", [photograph(*pose) for pose in poses])
            for view, photograph in enumerate(photographers)
        ]

    board = Board.parse("chessboard:9x6:25")
    calibration = handanim.calibrate_board(film("waved", board, list(waved(CAMERAS[0], board, 10))), str(board))
    check_calibration(calibration)

    handanim.save_calibration(calibration, tmp_path / "cameras.toml")
    grid = Board.parse("chessboard:15x15:22")
    facing = CAMERAS[0].rotation.T
    movies = film("still", grid, [(facing, -facing @ grid.corners.mean(axis=0))] * 2)
    check_calibration(handanim.calibrate_grid(movies, str(grid), tmp_path / "cameras.toml"))


def test_analyse(take):
    analysis = handanim.analyse(take)
    for name in ("speed_mm_s", "acceleration_mm_s2", "jerk_mm_s3", "aperture_mm", "x_mm", "index_pip_deg"):
        assert analysis.series[name].shape == analysis.times.shape
    assert analysis.reaches[0]["peak_speed_mm_s"] > 100
    assert analysis.reaches[0] in analysis.movements
    released = (
        "name marker frames fps cutoff_hz max_gap_s occluded_share missing_share bounding_box_mm plane_normal "
        "plane_sd_mm axis_ratio reaches other_movements warnings"
    )
    assert set(released.split()) <= set(json.loads(json.dumps(analysis.summary())))


def test_read_markers(take, tmp_path):
    handanim.export(take, tmp_path / "take.trc")
    markers = handanim.read_markers(tmp_path / "take.trc")
    assert markers.names == tuple(handanim.LANDMARKS)
    assert markers.frames.shape == markers.times.shape == take.times.shape
    np.testing.assert_allclose(markers.points, take.landmarks(), atol=0.01)
    assert markers.warnings == ()


def test_track_head(head_movie):
    head = handanim.track_head(head_movie, reference_frames=8)
    assert head.times.shape == head.roll.shape == head.turn.shape == (12,)
    assert head.roll[-1] == pytest.approx(0.3, abs=0.1), "in radians"


def test_vary(take):
    stimulus = handanim.vary(take, speed=2)
    assert stimulus.landmarks().shape == (len(stimulus.times), 21, 3)
    assert stimulus.events["contact"] == pytest.approx(take.events["contact"] / 2, abs=0.05)


def test_catalog(small_catalog):
    folder, catalog = small_catalog
    assert catalog.rendered == 1
    assert [(folder / row["stim_file"]).is_file() for row in catalog.rows] == [True]
    assert all(isinstance(warning, str) for warning in catalog.warnings)


def test_present(presented):
    folder, report = presented
    assert report == json.loads((folder / "run.json").read_text(encoding="utf-8"))
    released = (
        "completed source log warnings locked_to_refresh screen_px started trials trials_shown refresh_hz "
        "missed_refreshes skipped_frames dimmings detected"
    )
    assert set(released.split()) <= set(report)
