"""Drawing through a real lens: the scene is drawn by an ideal camera, and then distorted on a fine grid."""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, Ints, Size
from handanim.geometry.mesh import quads_to_triangles
from handanim.render.scene import Framing

_GRID_NODES = 49
NEAR_MM = 20.0
_FAR_MM = 30_000.0
_WIDEST = 4.0  # tan 76°: an ideal camera cannot cover more of a fisheye's field


@dataclass(frozen=True, eq=False)
class Lens:
    size: Size
    """Of the ideal picture."""
    world_to_clip: Floats
    to_rays: Floats
    """From (x, y, 1, 0) in the ideal picture to a direction in the world."""
    grid: Floats
    """(nodes, 4): a position in the view, then the same ray's position in the ideal picture, from 0 to 1."""
    ideal: bool
    """The ideal picture is the view itself, pixel for pixel."""

    @classmethod
    def of(cls, framing: Framing) -> "Lens":
        camera = framing.camera
        distorted = camera.fisheye or camera.distortions.any() or camera.table
        ticks = np.linspace(0.0, 1.0, _GRID_NODES if distorted else 2)
        positions = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
        rays = camera.normalise(framing.to_picture(positions * framing.size))
        low = rays.min(axis=0)
        high = rays.max(axis=0)
        if distorted:
            low = np.clip(low, -_WIDEST, _WIDEST - 0.01)
            high = np.clip(high, 0.01 - _WIDEST, _WIDEST)
        pixels = np.minimum((high - low) * camera.focal * framing.magnification, 2 * np.array(framing.size))
        projection = np.zeros((4, 4))
        projection[[0, 1], [0, 1]] = 2 / (high - low) * [1, -1]
        projection[:2, 2] = -(high + low) / (high - low) * [1, -1]
        projection[2, 2:] = np.array([_FAR_MM + NEAR_MM, -2 * _FAR_MM * NEAR_MM]) / (_FAR_MM - NEAR_MM)
        projection[3, 2] = 1.0
        pose = np.eye(4)
        pose[:3, :3] = camera.rotation
        pose[:3, 3] = camera.translation
        to_rays = np.eye(4)
        to_rays[:3, :3] = camera.rotation.T @ [[high[0] - low[0], 0, low[0]], [0, low[1] - high[1], high[1]], [0, 0, 1]]
        grid = np.hstack([positions, (rays - low) / (high - low)]) * [1, -1, 1, -1] + [0, 1, 0, 1]
        size = (max(round(pixels[0]), 1), max(round(pixels[1]), 1))
        ideal = not distorted and size == framing.size and np.allclose(grid[:, :2], grid[:, 2:], rtol=0, atol=1e-6)
        return cls(size, projection @ pose, to_rays, grid, ideal)


def grid_triangles(nodes: int) -> Ints:
    side = round(nodes**0.5)
    index = np.arange(nodes).reshape(side, side)
    corners = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    return quads_to_triangles(corners.reshape(-1, 4))
