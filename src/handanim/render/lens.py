"""Drawing through a real lens: the scene is drawn by an ideal camera, and then bent on a fine grid."""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, Ints, Size
from handanim.render.scene import View
from handanim.rig.mesh import quads_to_triangles

_NODES = 49
_NEAR_MM, _FAR_MM = 20.0, 30_000.0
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

    @classmethod
    def of(cls, view: View) -> "Lens":
        camera = view.camera
        bent = camera.fisheye or camera.distortions.any() or camera.table
        ticks = np.linspace(0.0, 1.0, _NODES if bent else 2)
        positions = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
        rays = camera.normalise(view.to_picture(positions * view.size))
        low, high = rays.min(axis=0), rays.max(axis=0)
        if bent:
            low, high = np.clip(low, -_WIDEST, _WIDEST - 0.01), np.clip(high, 0.01 - _WIDEST, _WIDEST)
        pixels = np.minimum((high - low) * camera.focal * view.magnification, 2 * np.array(view.size))
        projection = np.zeros((4, 4))
        projection[[0, 1], [0, 1]] = 2 / (high - low) * [1, -1]
        projection[:2, 2] = -(high + low) / (high - low) * [1, -1]
        projection[2, 2:] = np.array([_FAR_MM + _NEAR_MM, -2 * _FAR_MM * _NEAR_MM]) / (_FAR_MM - _NEAR_MM)
        projection[3, 2] = 1.0
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = camera.rotation, camera.translation
        to_rays = np.eye(4)
        to_rays[:3, :3] = camera.rotation.T @ [[high[0] - low[0], 0, low[0]], [0, low[1] - high[1], high[1]], [0, 0, 1]]
        grid = np.hstack([positions, (rays - low) / (high - low)]) * [1, -1, 1, -1] + [0, 1, 0, 1]
        return cls((max(round(pixels[0]), 1), max(round(pixels[1]), 1)), projection @ pose, to_rays, grid)

    def bounds(self, points: Floats) -> Ints:
        """The left, bottom, right and top pixel edge round these points in the ideal picture, with a margin."""
        x, y, _, depth = self.world_to_clip[:, :3] @ points.T + self.world_to_clip[:, 3:]
        if not len(depth) or depth.min() < _NEAR_MM:
            return np.array([0, 0, *self.size])
        x, y = (x / depth + 1) * self.size[0] / 2, (y / depth + 1) * self.size[1] / 2
        return np.clip([x.min() - 3, y.min() - 3, x.max() + 4, y.max() + 4], 0, np.tile(self.size, 2)).astype(int)


def grid_triangles(nodes: int) -> Ints:
    side = round(nodes**0.5)
    index = np.arange(nodes).reshape(side, side)
    corners = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    return quads_to_triangles(corners.reshape(-1, 4))
