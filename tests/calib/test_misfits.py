"""Calibrations that do not fit their tracks or pictures, and fisheye lenses."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support import distances, lens_camera, shared

import handanim
from handanim.calib.board import Board
from handanim.calib.board_views import BoardViews, calibrate_from_views
from handanim.calib.camera import Camera
from handanim.calib.picture_check import picture_notes
from handanim.calib.soundness import rig_notes
from handanim.calib.triangulate import project_all, triangulate
from handanim.core import rotations
from handanim.core.errors import CalibrationError, InputError, TrackingError
from handanim.core.opencv import cv2
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.pipeline.table_from_board import board_plane
from handanim.project.hands import Quality
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.pair_checks import require_agreement

LEFT = lens_camera()
WIDE = LEFT, lens_camera((350.0, -450.0, 420.0))
PARALLEL = LEFT, replace(LEFT, translation=LEFT.translation - [65, 0, 0])
CHESS = Board.parse("chessboard:9x6:25")
HAND = handanim.blank_project(seconds=0.1).landmarks()[0]
PHASE = np.linspace(0, 3, 30)[:, None, None]
POINTS = HAND - HAND.mean(axis=0) + np.sin(PHASE * [1, 2, 3]) * [-110, 40, 60]


def seen_by(cameras):
    return project_all(cameras, POINTS) + np.random.default_rng(0).normal(0, 0.3, (len(cameras), 30, 21, 2))


def flipped(pixels, *views):
    pixels[views, ..., 0] = 639 - pixels[views, ..., 0]
    return pixels


def tracks(folder, pixels):
    header = [
        ["scorer", *["dlc"] * 42],
        ["bodyparts", *np.repeat(handanim.LANDMARKS, 2)],
        ["coords", *"xy" * 21],
    ]
    paths = [folder / f"{view}.csv" for view in range(len(pixels))]
    for path, view in zip(paths, pixels, strict=True):
        rows = [*header, *([frame, *points.ravel()] for frame, points in enumerate(view))]
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return paths


def said(folder, rig, pixels, **options):
    write_calibration(folder / "a.toml", [replace(camera, name=name) for camera, name in zip(rig, "ABC", strict=False)])
    try:
        read = handanim.read_markers(tracks(folder, pixels), fps=30, calibration=folder / "a.toml", **options)
    except InputError as error:
        return str(error)
    return " ".join(read.warnings)


@pytest.mark.parametrize("rig", [WIDE, PARALLEL], ids=["wide", "parallel"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda pixels: pixels[::-1], "swapped (--cameras B,A)"),
        (lambda pixels: flipped(pixels, 0), "view 1 is mirrored"),
        (lambda pixels: flipped(pixels, 1), "view 2 is mirrored"),
        (lambda pixels: flipped(pixels, 0, 1), "both movies are mirrored"),
        (lambda pixels: pixels - np.reshape([0, 0, 10, 25], (2, 1, 1, 2)), "if the movies are cropped"),
        (lambda pixels: pixels * np.reshape([1, 0.5], (2, 1, 1, 1)), "view 2 is resized, to about 50%"),
        (lambda pixels: np.stack([pixels[0, 2:], pixels[1, :-2]]), "view 2 began 2 frame(s) earlier"),
    ],
)
def test_tracks_that_disagree_are_told_why(tmp_path, rig, spoil, cause):
    assert cause in said(tmp_path, rig, spoil(seen_by(rig)))


@pytest.mark.parametrize("rig", [WIDE, PARALLEL], ids=["wide", "parallel"])
@pytest.mark.parametrize("noise", [0.0, 2.0])
def test_noise_alone_is_not_blamed_on_the_calibration(tmp_path, rig, noise):
    pixels = seen_by(rig) + np.random.default_rng(1).normal(0, noise, (2, 30, 21, 2))
    assert "disagree" not in said(tmp_path, rig, pixels)


def test_the_cameras_are_named_and_so_are_better_ones(tmp_path):
    three = LEFT, PARALLEL[1], WIDE[1]
    assert "other cameras of the file (--cameras A,C)" in said(tmp_path, three, seen_by(WIDE))
    chosen = said(tmp_path, three, seen_by(WIDE), cameras=[0, 2])
    assert "'A' and 'C' were used" in chosen
    assert "disagree" not in chosen


@pytest.mark.parametrize("turn_too", [False, True])
def test_matlabs_matrices_give_the_truth_whichever_way_the_rotation_is(tmp_path, turn_too):
    turn = WIDE[1].rotation @ LEFT.rotation.T
    entries = {"R": turn.T if turn_too else turn, "T": WIDE[1].translation - turn @ LEFT.translation}
    entries |= {"M1": LEFT.matrix.T, "M2": LEFT.matrix.T, "D1": LEFT.distortions, "D2": LEFT.distortions}
    (tmp_path / "a.json").write_text(json.dumps({name: value.tolist() for name, value in entries.items()}))
    read = handanim.read_markers(tracks(tmp_path, seen_by(WIDE)), fps=30, calibration=tmp_path / "a.json")
    assert distances(read.points, LEFT.to_camera(POINTS)).mean() < 1
    assert "transposed" in read.warnings[0]


def test_frames_whose_rays_miss_are_weak_and_other_paths_say_so(tmp_path):
    pixels = seen_by(PARALLEL)[:, :10]
    pixels[1, 4:6, :, 1] += 12
    write_calibration(tmp_path / "a.toml", PARALLEL)
    files, options = tracks(tmp_path, pixels), {"fps": 30, "calibration": tmp_path / "a.toml"}
    assert np.flatnonzero(handanim.fit(files, hand="right", **options).quality != Quality.GOOD).tolist() == [4, 5]
    report = handanim.check_rig(files, lengths=[("wrist", "index_mcp", 90)], **options)["report"]
    assert "In 2 of 10 frames the views disagree" in report[-1]


def test_odd_rigs_are_questioned():
    assert rig_notes(WIDE, True) == []
    assert "outside its picture" in rig_notes([replace(camera, size=(300, 200)) for camera in WIDE], True)[0]
    apart = replace(LEFT, rotation=rotations.from_vector(np.array([0, -0.5, 0])), translation=np.array([-200.0, 0, 0]))
    assert "transposed" in rig_notes([replace(LEFT, rotation=np.eye(3), translation=np.zeros(3)), apart], True)[0]


@pytest.mark.parametrize(
    ("folder", "stem", "calibration", "cameras", "words"),
    [
        ("matlab-transposed", "dlc", "matlab.yml", None, "transposed"),
        ("camera-subset", "dlc", "three.toml", "0,2", "'A' and 'C'"),
        ("opencv-fisheye", "fish", "fisheye.yml", None, "a fisheye's"),
        ("kalibr-zed", "dlc", "camchain.yaml", None, "Triangulated"),
        ("kalibr-zed", "dlc", "SN10000.conf", None, "raw pictures"),
    ],
)
def test_files_as_labs_bring_them_give_the_true_grip(folder, stem, calibration, cameras, words):
    folder = shared("hard-files") / folder
    files = [folder / f"{stem}{view}.csv" for view in (1, 2)]
    read = handanim.read_markers(files, fps=30, calibration=folder / calibration, cameras=cameras)
    assert distances(read.points[:, 4], read.points[:, 8]).max() == pytest.approx(100.2, abs=1.5)
    assert words in " ".join(read.warnings)


def test_a_zed_with_tracks_asks_for_the_resolution(tmp_path):
    lens = "fx=608\nfy=608\ncx={}\ncy={}\nk1=0\nk2=0\n"
    modes = {"HD": lens.format(640, 360), "FHD": lens.format(960, 540)}
    text = "".join(f"[{side}_CAM_{mode}]\n{modes[mode]}" for mode in modes for side in ("LEFT", "RIGHT"))
    text += "[STEREO]\nBaseline=65\n" + "".join(f"{axis}_{mode}=0\n" for axis in ("RX", "CV", "RZ") for mode in modes)
    (tmp_path / "SN1.conf").write_text(text)
    pixels = seen_by([replace(camera, distortions=np.zeros(5)) for camera in PARALLEL]) + np.array([640.5, 300.5])
    files, options = tracks(tmp_path, pixels), {"fps": 30, "calibration": tmp_path / "SN1.conf"}
    with pytest.raises(InputError, match="--cameras LEFT_CAM_FHD,RIGHT_CAM_FHD for 1920×1080"):
        handanim.read_markers(files, **options)
    read = handanim.read_markers(files, cameras=["LEFT_CAM_FHD", "RIGHT_CAM_FHD"], **options)
    assert distances(read.points, LEFT.to_camera(POINTS)).mean() < 5


@pytest.mark.parametrize("rig", [WIDE, PARALLEL], ids=["wide", "parallel"])
@pytest.mark.parametrize(("views", "cause"), [((0,), "left one is"), ((1,), "right one is"), ((0, 1), "both.* are")])
def test_the_survey_names_mirrored_movies(rig, views, cause):
    pixels = flipped(seen_by(rig), *views)

    def found(view, frame):
        depth = rig[view].to_camera(POINTS[frame])[:, 2]
        return [Detection(pixels[view, frame], depth - depth.mean(), 1.0, float(view not in views))]

    with pytest.raises(TrackingError, match=f"{cause} mirrored"):
        require_agreement(rig, [[found(0, frame), found(1, frame)] for frame in range(0, 30, 3)], "a and b")


def test_pictures_that_contradict_their_cameras():
    rig = tuple(replace(camera, distortions=np.zeros(5)) for camera in PARALLEL)
    noise = np.random.default_rng(0).integers(0, 256, (60, 80, 3), np.uint8)
    left = cv2.resize(noise, (640, 480), interpolation=cv2.INTER_CUBIC)
    right = np.vstack([np.roll(band, -20 - 7 * index, axis=1) for index, band in enumerate(np.split(left, 4))])
    assert picture_notes(rig, (left, right)) == []
    assert "One movie is mirrored" in picture_notes(rig, (left, right[:, ::-1].copy()))[0]
    assert "both movies are mirrored" in picture_notes(rig, (left[:, ::-1].copy(), right[:, ::-1].copy()))[0]
    assert "if the movies are cropped" in picture_notes(rig, (left, np.roll(right, 20, axis=0)))[0]


def test_a_board_behind_the_cameras_is_no_table():
    rig = tuple(replace(camera, distortions=np.zeros(5)) for camera in PARALLEL)
    pixels = project_all(rig, CHESS.corners[None] - [100, 60, 0])
    assert board_plane(rig, CHESS, pixels)[0] == pytest.approx([0, 0, 1], abs=1e-6)
    with pytest.raises(CalibrationError, match="both movies are mirrored"):
        board_plane(rig, CHESS, flipped(pixels, 0, 1))


def test_a_fisheye_is_recognised_fitted_and_saved(tmp_path):
    matrix = np.array([[600.0, 0, 645], [0, 600, 396], [0, 0, 1]])  # 122° across
    left = Camera("left", (1280, 800), matrix, np.array([0.02, 0.005, -0.003, 0.001]), fisheye=True)
    rig = left, replace(left, translation=np.array([-100.0, 0, 0]))
    random = np.random.default_rng(0)
    centres = left.unproject(random.uniform([220, 150], [1180, 650], (14, 2)), random.uniform(200, 330, 14))
    turns = rotations.from_vector(random.normal(0, 0.3, (14, 3)))
    pixels = project_all(rig, (CHESS.corners - [100, 60, 0]) @ turns.mT + centres[:, None])
    views = BoardViews(CHESS, (left.size, left.size), np.arange(14), pixels + random.normal(0, 0.1, pixels.shape))
    found = calibrate_from_views(views)
    assert "fitted as fisheyes" in found.verdict
    assert not calibrate_from_views(views, "pinhole").cameras[0].fisheye
    handanim.save_calibration(found, tmp_path / "a.toml")
    saved = read_calibration(tmp_path / "a.toml").cameras
    assert distances(triangulate(saved, project_all(rig, centres)), centres).max() < 1
