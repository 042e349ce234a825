"""A closed solid from one silhouette: as deep as it is wide, so that a disc becomes a ball and a spout a tube."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from handanim.core.arrays import Bools, Floats, Ints
from handanim.core.opencv import cv2

_CELLS = 1100  # that cover the silhouette
_DEPTH_GAIN = 1.8  # 2 is right for a ball, and √2 for a rod
_SMOOTHING_ROUNDS = 4


def inflated(mask: Bools) -> tuple[Floats, Ints]:
    """Vertices as column, row and depth in the mask's pixels, and triangles that face outward."""
    step = np.sqrt(mask.sum() / _CELLS)
    size = (max(round(mask.shape[1] / step), 1), max(round(mask.shape[0] / step), 1))
    cells = _without_pinches(np.pad(cv2.resize(mask.astype(np.float32), size, interpolation=cv2.INTER_AREA) > 0.4, 1))
    rows, columns = np.nonzero(cells)
    corners = np.stack([np.column_stack([columns + x, rows + y]) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], axis=1)
    places, quads = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    quads = quads.reshape(-1, 4)
    count = len(places)
    edges = np.column_stack([quads.ravel(), np.roll(quads, -1, axis=1).ravel()])
    links = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(count, count))
    rim = np.column_stack(((links - links.T) > 0).nonzero())
    neighbours = ((links + links.T) > 0).astype(float)
    # Poisson's equation, with nothing beyond the rim.
    half_depths = _DEPTH_GAIN * np.sqrt(spsolve((4 * sparse.eye_array(count) - neighbours).tocsc(), np.ones(count)))
    half_depths[rim[:, 0]] /= 2
    flat = places.astype(float)
    for _ in range(_SMOOTHING_ROUNDS):
        flat[rim[:, 0]] = (flat[rim[:, 0]] + flat[rim[:, 1]]) / 2
        flat[rim[:, 1]] = (flat[rim[:, 0]] + flat[rim[:, 1]]) / 2
    pixels = (flat - 1) * np.divide(mask.shape[::-1], size) - 0.5
    vertices = np.vstack([np.column_stack([pixels, side * step * half_depths]) for side in (1, -1)])
    walls = np.column_stack([rim[:, ::-1], rim + count])
    faces = np.vstack([quads, quads[:, ::-1] + count, walls])
    return vertices, np.vstack([faces[:, :3], faces[:, [0, 2, 3]]])


def _without_pinches(cells: Bools) -> Bools:
    """Cells that meet at a corner alone would not make a closed surface."""
    cells = cells.copy()
    while True:
        top_left, top_right = cells[:-1, :-1], cells[:-1, 1:]
        pinched = (top_left == cells[1:, 1:]) & (top_right == cells[1:, :-1]) & (top_left != top_right)
        if not pinched.any():
            return cells
        top_left |= pinched
        top_right |= pinched
