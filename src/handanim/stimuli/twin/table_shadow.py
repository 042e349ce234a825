"""What virtual things and the filmed table do to each other: they shade it, and it hides them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import map_coordinates

from handanim.core.arrays import Floats, Size, unit
from handanim.core.opencv import cv2
from handanim.geometry.mesh import Mesh
from handanim.project.stage import Stage
from handanim.stimuli.twin.filmed_view import FilmedView
from handanim.stimuli.twin.lamp import Lamp
from handanim.stimuli.twin.masks import blurred, triangle_mask

_CELL_MM = 4.0
_CELLS = 320
_HEIGHTS_MM = (0.0, 25.0, 70.0, 160.0, 600.0)  # each layer casts a shadow of its own softness
_LOWEST_LIGHT = 0.5  # the sine of its height; the direction of a lower one is too unsure for so long a shadow
_SUNK_MM = 12.0  # less than this under the table is an error of the fit


def triangles_of(meshes: Sequence[Mesh]) -> Floats:
    """(n, 3, 3) corners of what blocks light."""
    parts = [np.zeros((0, 3, 3), np.float32)]
    for mesh in meshes:
        if not mesh.surface.material.glow:
            parts.append(mesh.vertices[mesh.surface.triangles])
    return np.concatenate(parts)


class TableShadow:
    """The shadow on the table's plane, which all views share."""

    def __init__(self, triangles: Floats, balls: Floats, stage: Stage, lamp: Lamp, focus: Floats) -> None:
        """(n, 4) `balls` stand for a filmed arm. The shadow is kept round `focus`."""
        assert stage.table is not None
        table = stage.table
        level = stage.axes[:, :2]
        light = lamp.direction
        rise = float(light @ stage.up)
        slant = light @ level / rise if rise > _LOWEST_LIGHT else unit(light @ level) * np.sqrt(_LOWEST_LIGHT**-2 - 1)
        self._corner = (np.round(focus @ level / _CELL_MM) - _CELLS / 2) * _CELL_MM

        def cast(points: Floats) -> tuple[Floats, Floats]:
            heights = points @ stage.up - table
            return (points @ level - heights[..., None] * slant - self._corner) / _CELL_MM, heights

        corners, heights = cast(triangles)
        centres, ball_heights = cast(balls[:, :3])
        first = corners[:, 1] - corners[:, 0]
        second = corners[:, 2] - corners[:, 0]
        facing = first[:, 0] * second[:, 1] > first[:, 1] * second[:, 0]  # the other half has the same outline
        heights = np.maximum(heights.mean(axis=1), np.where(heights.max(axis=1) > 0, 0.0, -1.0))
        self._shade = np.zeros((_CELLS, _CELLS), np.float32)
        for low, high in pairwise(_HEIGHTS_MM):
            layer = triangle_mask(corners[facing & (heights >= low) & (heights < high)], (_CELLS, _CELLS))
            within = (ball_heights >= low) & (ball_heights < high)
            for x, y, radius in np.column_stack([centres, balls[:, 3] / _CELL_MM])[within].astype(int).tolist():
                cv2.circle(layer, (x, y), radius, 1, -1)
            self._shade += blurred(layer, lamp.penumbra * min((low + high) / 2, 1.5 * low + 20) / _CELL_MM)
        self._shade = self._shade.clip(0, 1)

    def seen_in(self, view: FilmedView, places: Floats) -> Floats:
        """The share of each coarse pixel's level that is lost. `places` are from `table_places`."""
        cells = (places - self._corner) / _CELL_MM
        return view.shadow_depth * view.table * map_coordinates(self._shade, [cells[..., 1], cells[..., 0]], order=1)


def table_places(view: FilmedView, stage: Stage) -> Floats:
    """(rows, columns, 2): where each coarse pixel looks at the table's plane, in mm; far off if it does not."""
    assert stage.table is not None
    camera = view.camera
    ticks = [
        (np.arange(few) + 0.5) * all_ / few - 0.5 for few, all_ in zip(view.table.shape[::-1], camera.size, strict=True)
    ]
    rays = camera.unproject(np.stack(np.meshgrid(*ticks), axis=-1), 1.0) - camera.centre
    reach = (stage.table - camera.centre @ stage.up) / np.minimum(rays @ stage.up, -1e-3)
    return np.nan_to_num((camera.centre + reach[..., None] * rays) @ stage.axes[:, :2], nan=1e5)


def hidden_by_table(view: FilmedView, triangles: Floats, stage: Stage) -> Floats:
    """From 0 to 1 in the coarse picture: where all that is drawn lies under the filmed table, as a hand in the lap."""
    size: Size = (view.table.shape[1], view.table.shape[0])
    if stage.table is None or stage.guessed:
        return np.zeros_like(view.table)
    under = (triangles @ stage.up).max(axis=1) < stage.table - _SUNK_MM
    if not under.any():
        return np.zeros_like(view.table)
    corners = (view.camera.project(triangles) + 0.5) * np.divide(size, view.camera.size) - 0.5
    below = cv2.dilate(triangle_mask(corners[under], size), np.ones((5, 5), np.uint8))
    return view.table * below * (1 - triangle_mask(corners[~under], size))
