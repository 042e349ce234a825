"""Cutting polygons into triangles."""

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, unit
from handanim.formats.models.scene_graph.limits import Budget, Limit

_STEP_COST = 500  # one look at an ear takes as long as testing this many corners against it


def stretches(index: Ints) -> tuple[Ints, Ints]:
    """The start and the length of each stretch between the -1s."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], index >= 0, [False]])))
    return edges[::2], edges[1::2] - edges[::2]


def fans(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Triangles of places in an index list, and the face that each is from."""
    sizes = np.maximum(counts - 2, 0)
    faces = np.repeat(np.arange(len(starts)), sizes)
    second = starts[faces] + 1 + np.arange(len(faces)) - (np.cumsum(sizes) - sizes)[faces]
    return np.column_stack([starts[faces], second, second + 1]), faces


def triangulate(corners: Floats, starts: Ints, counts: Ints, budget: Budget) -> tuple[Ints, Ints]:
    """Like `fans`, but right for concave faces too. Files often have those without saying `convex FALSE`."""
    budget.require(Limit.TRIANGLES, int(np.maximum(counts - 2, 0).sum()))
    triangles, faces = fans(starts, counts)
    first, second, third = corners[triangles.T]
    areas = np.cross(second - first, third - first)
    normals = np.zeros((len(starts), 3))
    np.add.at(normals, faces, areas)
    folded = np.einsum("ti,ti->t", areas, normals[faces]) < -1e-9 * np.square(normals).sum(axis=1)[faces]
    concave = np.unique(faces[folded])
    for face, row in zip(concave, np.searchsorted(faces, concave), strict=True):
        start = starts[face]
        count = counts[face]
        if count == 4:  # the other diagonal must be the right one
            triangles[row : row + 2] = start + np.array([[1, 2, 3], [1, 3, 0]])
            continue
        normal = unit(normals[face] / np.abs(normals[face]).max())
        across = rotations.perpendicular(normal)
        flat = (corners[start : start + count] - corners[start]) @ (across + 1j * np.cross(normal, across))
        triangles[row : row + count - 2] = start + _ears(flat, budget)
    return triangles, faces


def _ears(points: np.ndarray, budget: Budget) -> Ints:
    """Ear clipping of an anticlockwise polygon in the complex plane."""
    ring = list(range(len(points)))
    triangles = []
    at = 0
    misses = 0
    left = np.ones(len(points), dtype=bool)
    slack = 1e-12 * np.abs(points).max() ** 2
    while len(ring) > 3:
        budget.spend(Limit.CLIPPING, _STEP_COST + len(points))
        at %= len(ring)
        ear = ring[at - 1], ring[at], ring[(at + 1) % len(ring)]
        a, b, c = points[list(ear)]
        area = ((b - a).conjugate() * (c - b)).imag
        is_ear = abs(area) <= slack
        if area > slack:
            # A corner may come twice, where a slit leads to a hole.
            inside = left & (points != a) & (points != b) & (points != c)
            for start, end in ((a, b), (b, c), (c, a)):
                inside &= ((end - start).conjugate() * (points - start)).imag >= -slack
            is_ear = not inside.any()
        if is_ear or misses > len(ring):  # a polygon that crosses itself may have no ear
            triangles.append(ear)
            left[ring.pop(at)] = False
            misses = 0
        else:
            at = at + 1
            misses = misses + 1
    return np.array([*triangles, ring])
