from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from support import distances, lens_camera

from handanim.calib.board import Board
from handanim.calib.board_timing import Neighbours
from handanim.calib.board_views import BoardViews, calibrate_from_views, whole_shifts
from handanim.calib.triangulate import project_all
from handanim.core import rotations
from handanim.core.errors import CalibrationError
from handanim.pipeline.table_from_board import board_plane

RIG = [lens_camera(eye=(x, -600.0, z)) for x, z in ((0.0, 300.0), (300.0, 300.0), (-300.0, 350.0), (150.0, 0.0))]
BOARD = Board.parse("chessboard:6x5:35")
FPS = 5.0
FRAMES = np.arange(20)


def corners_at(time):
    turn = RIG[0].rotation.T @ rotations.from_vector(0.45 * np.sin(time * np.array([1.9, 2.6, 0.7]) + [0, 1, 2]))
    return (BOARD.corners - BOARD.corners.mean(axis=0)) @ turn.T + 70 * np.sin(time * np.array([2.2, 1.3, 1.7]))


def filmed(offsets=(0, 0, 0, 0)):
    times = np.arange(-1, len(FRAMES) + 1) / FPS
    pixels = np.array(
        [[camera.project(corners_at(time + late)) for time in times] for camera, late in zip(RIG, offsets, strict=True)]
    )
    pixels += np.random.default_rng(0).normal(0, 0.1, pixels.shape)
    still = np.zeros((len(RIG), len(FRAMES)))
    beside = Neighbours(np.array([pixels[:, :-2], pixels[:, 2:]]), np.array([still - 1, still + 1]) / FPS, still)
    sizes = tuple(camera.size for camera in RIG)
    return BoardViews(BOARD, sizes, FRAMES, pixels[:, 1:-1].copy(), names=tuple("abcd"), neighbours=beside)


def spans(cameras):
    return [distances(one.centre, other.centre) for one, other in combinations(cameras, 2)]


def test_cameras_out_of_step_are_chained_through_those_that_share_the_board():
    offsets = (0.0, 0.08, -0.05, 0.0)
    views = filmed(offsets)
    views.pixels[0, 10:] = np.nan
    views.pixels[3, :10] = np.nan
    views.pixels[2, ::3] = views.pixels[2, ::3, ::-1]
    found = calibrate_from_views(views, "pinhole")
    assert spans(found.cameras) == pytest.approx(spans(RIG), rel=0.01)
    assert found.offsets == pytest.approx(offsets, abs=0.01)
    assert "fits badly" not in found.verdict


def test_a_camera_that_began_whole_frames_later_is_found():
    assert whole_shifts(filmed((0, 0, 4 / FPS, -2 / FPS))).tolist() == [0, 0, 4, -2]


def test_cameras_that_share_no_view_with_the_rest_are_named():
    views = filmed()
    views.pixels[0, 8:] = np.nan
    views.pixels[1:, :8] = np.nan
    with pytest.raises(CalibrationError, match=r"'a' share fewer than 3 views of the board with 'b', 'c', 'd'"):
        calibrate_from_views(views)


def test_the_verdict_names_a_camera_that_fits_badly():
    views = replace(filmed(), neighbours=None)
    views.pixels[2] += np.random.default_rng(1).normal(0, 1.0, views.pixels[2].shape)
    verdict = calibrate_from_views(views, "pinhole").verdict
    assert "Camera 'c' fits badly" in verdict
    assert verdict.count("fits badly") == 1


def test_any_two_cameras_give_the_table():
    pixels = project_all(RIG, BOARD.corners[None] + [-80, -60, 12])
    pixels[:2] = np.nan
    up, centre = board_plane(RIG, BOARD, pixels)
    assert [*up, centre[2]] == pytest.approx([0, 0, 1, 12], abs=1e-4)
