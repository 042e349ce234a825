from dataclasses import replace

import numpy as np
import pytest
from support import with_cameras

import handanim
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.errors import HandanimError
from handanim.core.opencv import cv2
from handanim.core.origin import Origin

BOARD = "chessboard:7x5:30"
TURN = rotations.from_vector(np.array([0.15, -0.1, 0.4]))
CORNER = np.array([-100.0, -90.0, -40.0])
CAMERAS = [
    Camera.looking_at(np.array([x, -350.0, 520.0]), np.zeros(3), np.eye(3)[2], (640, 480), 700.0) for x in (-120, 120)
]


@pytest.fixture
def pictures(tmp_path):
    """Of a board whose plane is known, drawn at two pixels to a mm."""
    pattern = np.kron(255 * (np.indices((6, 8)).sum(axis=0) % 2), np.ones((60, 60))).astype(np.uint8)
    paths = [tmp_path / "left.png", tmp_path / "right.png"]
    for camera, path in zip(CAMERAS, paths, strict=True):
        on_board = np.column_stack([TURN[:, 0] / 2, TURN[:, 1] / 2, CORNER])
        to_picture = camera.matrix @ (camera.rotation @ on_board + np.outer(camera.translation, [0, 0, 1]))
        cv2.imwrite(str(path), cv2.warpPerspective(pattern, to_picture, camera.size, borderValue=255))
    return paths


def test_a_board_gives_up_and_the_table(take, pictures):
    filmed = with_cameras(replace(take, stage=replace(take.stage, origin=Origin.GUESSED)), *CAMERAS)
    stage = handanim.table_from_board(filmed, pictures, BOARD, thickness=3).stage
    assert np.degrees(np.arccos(stage.up @ TURN[:, 2])) < 0.3
    assert stage.table == pytest.approx(CORNER @ TURN[:, 2] - 3, abs=0.7)
    assert stage.origin is Origin.USER


def test_exchanged_views_and_a_wrong_size_are_refused(take, pictures):
    filmed = with_cameras(take, *CAMERAS)
    for movies, board in ((pictures[::-1], BOARD), (pictures, "chessboard:7x5:20")):
        with pytest.raises(HandanimError, match="one flat board"):
            handanim.table_from_board(filmed, movies, board)
