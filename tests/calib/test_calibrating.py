import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from boards import Photographer, waved
from support import distances, encode, lens_camera, shared

import handanim
from handanim.calib.board import DEFAULT_BOARD, Board, BoardFinder
from handanim.calib.board_views import BoardViews, calibrate_from_views
from handanim.calib.known_points import KnownPoints, calibrate_from_points
from handanim.calib.resection import LensModel
from handanim.calib.triangulate import project_all, triangulate
from handanim.core.errors import CalibrationError, InputError
from handanim.core.opencv import cv2
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.formats.calibration.points_table import read_points_table

RIG = lens_camera(), lens_camera(eye=(90.0, -600.0, 300.0))
SIZES, CHESS = (RIG[0].size, RIG[1].size), Board.parse("chessboard:9x6:25")
POINTS = np.random.default_rng(0).uniform(-170, 170, (20, 3))


def clicked(cameras=RIG, points=POINTS):
    return project_all(cameras, points) + np.random.default_rng(1).normal(0, 0.2, (2, len(points), 2))


def board_views(count=12, tilt=0.35):
    pixels = project_all(
        RIG, np.array([CHESS.corners @ turn.T + place for turn, place in waved(RIG[0], CHESS, count, tilt)])
    )
    return BoardViews(CHESS, SIZES, np.arange(count), pixels + np.random.default_rng(0).normal(0, 0.15, pixels.shape))


def test_known_points_give_back_the_cameras():
    found = calibrate_from_points(KnownPoints(POINTS, clicked()), SIZES, LensModel(radial=1))
    assert (found.grade, found.left_out) == ("good", ())
    assert distances(triangulate(found.cameras, project_all(RIG, POINTS / 2)), POINTS / 2).mean() < 1.5


@pytest.mark.parametrize("aspect", [2.0, None])
def test_seven_points_suffice_for_video_fields(aspect):
    fields = [lens_camera(eye=(x, -700.0, 300.0), distortions=(0, 0, 0, 0)).video_field(0) for x in (0.0, 300.0)]
    found = calibrate_from_points(
        KnownPoints(POINTS[:7], project_all(fields, POINTS[:7])), (fields[0].size,) * 2, LensModel(0, aspect)
    )
    np.testing.assert_allclose(found.cameras[1].matrix, fields[1].matrix, atol=1e-3)
    assert found.grade == "fair"  # so few cannot vouch for themselves


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda points, pixels: (points[:6], pixels[:, :6]), "at least 7"),
        (lambda points, pixels: (points * [1, 1, 0], pixels), "coplanar"),
        (lambda points, pixels: (points[::-1], pixels), "mismatched"),
        (lambda points, pixels: (points * [1, 1, -1], pixels), "mirrored"),
        (lambda points, pixels: (points, pixels * 3), "outside a picture"),
    ],
)
def test_bad_points_name_their_cause(spoil, cause):
    with pytest.raises(CalibrationError, match=cause):
        calibrate_from_points(KnownPoints(*spoil(POINTS, clicked())), SIZES, LensModel())


def test_a_chessboard_found_turned_round_and_a_bad_frame_do_no_harm():
    views = board_views()
    views.pixels[1, ::3] = views.pixels[1, ::3, ::-1]
    views.pixels[1, 4] += 9.0
    views.pixels[0, 5] = np.nan
    found = calibrate_from_views(views)
    assert found.baseline_mm == pytest.approx(90, abs=0.3)
    assert found.cameras[0].focal == pytest.approx(RIG[0].focal, rel=0.01)
    assert "1 frames disagree" in found.verdict


def test_useless_board_footage_is_refused():
    views = board_views()
    for spoiled, cause in (
        (board_views(2), "only 2 frames"),
        (board_views(tilt=0.0), "never tilted"),
        (replace(views, pixels=np.stack([views.pixels[0], np.roll(views.pixels[1], 1, axis=0)])), "not in step"),
    ):
        with pytest.raises(CalibrationError, match=cause):
            calibrate_from_views(spoiled)


def test_a_diverged_calibration_cannot_exist():
    with pytest.raises(CalibrationError, match="Nothing was saved"):
        replace(calibrate_from_views(board_views()), rms_px=(0.2, 40.0))


@pytest.mark.parametrize(
    ("change", "said"), [(lambda image: image, ""), (lambda image: 255 - image, "inverted"), (np.fliplr, "mirrored")]
)
def test_our_own_charuco_board_is_found_however_it_was_printed(change, said):
    board, (turn, place) = Board.parse(DEFAULT_BOARD), next(waved(RIG[0], Board.parse(DEFAULT_BOARD), 1))
    finder, expected = BoardFinder(board), RIG[0].project(board.corners @ turn.T + place)
    corners = finder.find(np.ascontiguousarray(change(Photographer(RIG[0], board)(turn, place))))
    assert np.median(distances(corners, [639, 0] + expected * [-1, 1] if said == "mirrored" else expected)) < 0.2
    assert said in str(finder.variant)


def test_the_older_charuco_layout_is_recognised():
    board = Board.parse("charuco:5x4:40:30:4X4_50")
    layout, finder = cv2.aruco.CharucoBoard((5, 4), 40, 30, board.markers), BoardFinder(board)
    layout.setLegacyPattern(True)
    assert np.isfinite(finder.find(np.repeat(layout.generateImage((600, 500), marginSize=50)[..., None], 3, 2))).all()
    assert finder.variant.legacy


@pytest.mark.parametrize("spec", [DEFAULT_BOARD, "chessboard:9x6:25"])
def test_the_printed_board_has_its_true_size(tmp_path, spec):
    if not shutil.which("pdftoppm"):
        pytest.skip("pdftoppm is not installed")
    handanim.print_board(tmp_path / "a.pdf", spec)
    subprocess.run(["pdftoppm", "-r", "127", "-png", "-singlefile", tmp_path / "a.pdf", tmp_path / "a"], check=True)
    board = Board.parse(spec)
    corners, (first, second) = BoardFinder(board).find(cv2.imread(str(tmp_path / "a.png"))), board.neighbours.T
    assert distances(corners[first], corners[second]).mean() / 5 == pytest.approx(board.square_mm, abs=0.05)
    assert b"/PrintScaling /None" in (tmp_path / "a.pdf").read_bytes()


def test_a_lens_table_corrects_what_no_model_fits(tmp_path):
    def warp(pixels):
        return pixels + 2.0 * np.sin(pixels[..., ::-1] / 45.0)

    grid, turn = Board.parse("chessboard:15x15:22"), RIG[0].rotation.T
    place, noise = -turn @ grid.corners.mean(axis=0), np.random.default_rng(0).integers(-8, 9, (8, 480, 640, 1))
    movies = [
        encode(tmp_path / f"{eye}.avi", (Photographer(RIG[eye], grid, warp)(turn, place) + noise).astype(np.uint8))
        for eye in (0, 1)
    ]
    write_calibration(tmp_path / "base.toml", RIG)
    handanim.save_calibration(handanim.calibrate_grid(movies, str(grid), tmp_path / "base.toml"), tmp_path / "a.toml")
    handanim.save(handanim.untracked_project(movies, tmp_path / "a.toml"), tmp_path / "a.handanim")
    truth = POINTS / 2
    seen = ideal = project_all(RIG, truth)
    for _ in range(10):
        seen = seen + ideal - warp(seen)

    def length_errors(cameras):
        found = triangulate(cameras, seen)
        return np.abs(distances(found[:, None], found) - distances(truth[:, None], truth)).mean()

    assert length_errors(handanim.load(tmp_path / "a.handanim").cameras) < 0.4 * length_errors(RIG)
    with pytest.raises(CalibrationError, match="No board chessboard:9x6:25 was found in the left view"):
        handanim.calibrate_board(movies, "chessboard:9x6:25", end=0.05)


@pytest.mark.parametrize(
    "spec", ["9x6", "chessboard:9x6", "charuco:4x5:54", "charuco:4x5:40:54:4X4_50", "charuco:4x5:54:40:DICT_9"]
)
def test_a_mistyped_board_is_explained(spec):
    with pytest.raises(InputError, match=r"board|dictionary"):
        Board.parse(spec)


def test_real_chessboard_pairs():
    found = handanim.calibrate_board([shared("chessboard-pairs") / side for side in ("left", "right")], str(CHESS))
    assert found.stereo_rms_px <= 0.25
    assert found.baseline_mm == pytest.approx(83, abs=1)


@pytest.mark.slow
def test_a_real_inverted_charuco_board():
    found = handanim.calibrate_board(
        [shared("charuco-pair") / f"{side}.mp4" for side in ("left", "right")], "charuco:4x5:54:40.5:DICT_4X4_1000"
    )
    assert found.measured_mm == pytest.approx(54, abs=0.5)
    assert "printed inverted" in found.verdict
    theirs = read_calibration(shared("calibration-files") / "caliscope_config.toml").cameras
    assert found.baseline_mm == pytest.approx(1000 * distances(theirs[0].centre, theirs[1].centre), rel=0.03)


@pytest.mark.parametrize(("radial", "limits"), [(0, (5.3, 6.4)), (1, (1.7, 2.2))])
def test_a_real_frame_and_one_mistyped_point(radial, limits):
    known = read_points_table(shared("calibration-frame") / "points.csv")

    def fitted():
        return calibrate_from_points(known, ((1920, 1080),) * 2, LensModel(radial))

    assert (np.array(fitted().rms_px) <= limits).all()
    known.pixels[1, 11, 0] += 36  # two digits exchanged
    assert fitted().left_out == (11,)
    known.pixels[1, 11, 0] -= 36
    known.points[2, 2] *= 10
    found = fitted()
    assert "Point 3 " in found.verdict
    assert found.left_out == (2,)
