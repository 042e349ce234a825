"""A closed solid drawn out from a flat outline."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import Delaunay

from handanim.core.arrays import Floats, length, unit
from handanim.core.opencv import cv2
from handanim.geometry.mesh import tube_triangles
from handanim.geometry.solids import Solid

_SPACING_MM = 1.5  # so close that a Delaunay triangulation keeps the outline's edges
_BEVEL_MM = 1.0


def prism(outline: Floats, height: float) -> Solid:
    """Along z and centred on it, with bevelled rims, from a closed (n, 2) `outline` in mm with round corners."""
    loop = np.vstack([outline, outline[:1]])
    arc = np.append(0.0, np.cumsum(length(np.diff(loop, axis=0))))
    places = np.linspace(0, arc[-1], round(arc[-1] / _SPACING_MM), endpoint=False)
    points = np.column_stack([np.interp(places, arc, axis) for axis in loop.T])
    points = gaussian_filter1d(points, 0.7, axis=0, mode="wrap")
    if cv2.contourArea(points.astype(np.float32), oriented=True) < 0:
        points = points[::-1]
    outward = unit(np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0))[:, ::-1] * [1, -1]
    insets = _BEVEL_MM * np.array([1.0, 0.3, 0.0, 0.0])
    depths = height / 2 - _BEVEL_MM * np.array([0.0, 0.3, 1.0, 2.0])
    rings = [*zip(insets, -depths, strict=True), *zip(insets[::-1], depths[::-1], strict=True)]
    vertices = np.vstack([np.c_[points - inset * outward, np.full(len(points), z)] for inset, z in rings])
    # With the outline anticlockwise, a triangle lies within it just if its corners come in that order too.
    flat = vertices[: len(points), :2]
    cap = np.sort(Delaunay(flat).simplices, axis=1)
    first, second = (flat[cap[:, corner]] - flat[cap[:, 0]] for corner in (1, 2))
    cap = cap[first[:, 0] * second[:, 1] > first[:, 1] * second[:, 0]]
    top = cap + (len(rings) - 1) * len(points)
    return vertices, np.vstack([tube_triangles(len(rings), len(points)), cap[:, ::-1], top])
