"""Synthetic pictures of a board, through any lens."""

import numpy as np

from handanim.core import rotations
from handanim.core.opencv import cv2
from handanim.formats.calibration.board_sheet import black_squares

_PER_MM, _MARGIN = 6, 20


def printed(board):
    height, width = ((np.array(board.grid.shape) + 1) * board.square_mm + 2 * _MARGIN) * _PER_MM
    sheet = np.full((round(height), round(width)), 235, np.uint8)
    for left, top, side in black_squares(board):
        x0, y0, x1, y1 = np.round((np.array([left, top, left + side, top + side]) + _MARGIN) * _PER_MM).astype(int)
        sheet[y0:y1, x0:x1] = 25
    return cv2.GaussianBlur(sheet, (0, 0), 3.0)


class Photographer:
    """`warp` moves each pixel of the picture, as a sensor might that no lens model fits."""

    def __init__(self, camera, board, warp=lambda pixels: pixels):
        self.camera, self.board, self.sheet = camera, board, printed(board)
        self.rays = (
            camera.unproject(warp(np.stack(np.meshgrid(*map(np.arange, camera.size)), -1).astype(float)), 1.0)
            - camera.centre
        )

    def __call__(self, turn, place):
        origin, rays = (self.camera.centre - place) @ turn, self.rays @ turn
        on_board = origin[:2] - rays[..., :2] * origin[2] / rays[..., 2:]
        spots = ((on_board + self.board.square_mm + _MARGIN) * _PER_MM - 0.5).astype(np.float32)
        return np.repeat(cv2.remap(self.sheet, spots, None, cv2.INTER_LINEAR, borderValue=110)[..., None], 3, axis=2)


def waved(camera, board, count, tilt=0.35, seed=0):
    """Poses of a board that is waved before a camera."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        turn = camera.rotation.T @ rotations.from_vector(random.normal(0, [tilt, tilt, 0.3]).clip(-0.7, 0.7))
        centre = camera.unproject(random.uniform([260, 150], [460, 330]), random.uniform(480, 620))
        yield turn, centre - turn @ board.corners.mean(axis=0)
