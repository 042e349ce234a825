"""Signed distances to solids, negative inside.

Each function takes (..., 3) points in the solid's own frame, whose origin is the centre of its bounding box, and its
(3,) `size`, all in mm. They are exact or nearly so close to the surface, which is where fits need them.
"""

import numpy as np
from scipy.spatial import KDTree

from handanim.core.arrays import Floats, Ints, length, unit

_SAMPLES = 40_000  # about one a square millimetre on a thing that a hand can hold
_LEAST_COSINE = 0.6  # past a flat shoulder, the distance to its slope would run on far beyond the solid
_BEYOND_EDGE_MM = 2.5  # farther than this from the nearest sample, its tangent plane is no guide


def box_distance(points: Floats, size: Floats, edge: float) -> Floats:
    """Its edges are rounded with the radius `edge`."""
    beyond = np.abs(points) - (size / 2 - edge)
    deepest = np.maximum(np.maximum(beyond[..., 0], beyond[..., 1]), beyond[..., 2])
    return length(np.maximum(beyond, 0.0)) + np.minimum(deepest, 0.0) - edge


def ellipsoid_distance(points: Floats, size: Floats) -> Floats:
    """To first order: the level of ‖p / radii‖, over its gradient."""
    radii = size / 2
    level = np.maximum(length(points / radii), 1e-9)
    return level * (level - 1) / np.maximum(length(points / radii**2), 1e-9 / radii.min())


def turned_distance(points: Floats, size: Floats, profile: Floats, edge: float) -> Floats:
    """A solid turned about z, with flat ends whose rims are rounded with the radius `edge`.

    `profile` is its width, as a fraction of the greatest, at evenly spaced heights from bottom to top.
    """
    width, depth, height = size
    heights = np.linspace(-height / 2, height / 2, len(profile))
    radii = profile * width / 2
    cosines = np.maximum(np.cos(np.arctan(np.gradient(radii, heights))), _LEAST_COSINE)
    z = points[..., 2]
    from_axis = np.hypot(points[..., 0], points[..., 1] * width / depth)
    side = (from_axis - np.interp(z, heights, radii)) * np.interp(z, heights, cosines) + edge
    end = np.abs(z) - height / 2 + edge
    return np.hypot(np.maximum(side, 0.0), np.maximum(end, 0.0)) + np.minimum(np.maximum(side, end), 0.0) - edge


class SampledSurface:
    """Signed distances to any closed mesh, by the nearest of many points on it."""

    def __init__(self, vertices: Floats, triangles: Ints) -> None:
        random = np.random.default_rng(0)
        corners = vertices[triangles].astype(float)
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        chosen = random.choice(len(corners), _SAMPLES, p=length(normals) / length(normals).sum())
        self._points = np.einsum("nk,nki->ni", random.dirichlet(np.ones(3), _SAMPLES), corners[chosen])
        self._normals = unit(normals[chosen])
        self._tree = KDTree(self._points, leafsize=48, compact_nodes=False, balanced_tree=False)

    def distances(self, points: Floats) -> tuple[Floats, Floats]:
        """The (...) distances of (..., 3) points, and the (..., 3) unit vectors that lead outward."""
        gaps, nearest = self._tree.query(points)
        offsets = points - self._points[nearest]
        normals = self._normals[nearest]
        heights = np.sum(offsets * normals, axis=-1)
        beyond_edge = (gaps > _BEYOND_EDGE_MM) & (heights > 0)
        return np.where(beyond_edge, gaps, heights), np.where(beyond_edge[..., None], unit(offsets), normals)
