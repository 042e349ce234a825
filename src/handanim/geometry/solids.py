"""Smooth closed shapes, as vertices and triangles."""

from collections.abc import Sequence

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length, unit
from handanim.geometry.mesh import tube_triangles

Solid = tuple[Floats, Ints]
"""(n, 3) vertices, in the unit of the sizes given, and (m, 3) triangles."""


def lathe(radii: Floats, heights: Floats, around: int = 24) -> Solid:
    """Turn a profile of (n,) radii and heights, from the bottom up, about z. A ring has `around` vertices."""
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)
    columns = np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles)), np.outer(heights, np.ones(around))
    return np.stack(columns, axis=-1).reshape(-1, 3), tube_triangles(len(radii), around)


def rounded_cylinder(radius: float, height: float, edge: float, around: int = 40) -> Solid:
    """Centred, along z, with its rims rounded to the radius `edge`."""
    arc = np.linspace(0, np.pi / 2, 7)
    flat = (radius - edge) * np.array([1e-4, 0.35, 0.7, 0.96])
    wall = (height / 2 - edge) * np.array([0.96, 0.6, 0.2])
    radii = np.concatenate([flat, radius - edge + edge * np.sin(arc), np.full(3, radius)])
    depths = np.concatenate([np.full(4, height / 2), height / 2 - edge + edge * np.cos(arc), wall])
    return lathe(np.concatenate([radii, radii[::-1]]), np.concatenate([-depths, depths[::-1]]), around)


def rounded_box(size: Floats, edge: float, fine: bool = True) -> Solid:
    """Centred, with its edges rounded to the radius `edge`. A `fine` one has vertices inside its faces too."""
    half = size / 2
    inner = np.array([-1, -0.95, -0.5, 0, 0.5, 0.95, 1] if fine else [-1, 1])
    rim = np.array([0.0, 0.55 * edge][: 1 + fine])
    ticks = [np.concatenate([rim - side, (side - edge) * inner, side - rim[::-1]]) for side in half]
    count = len(ticks[0])
    index = np.arange(count * count).reshape(count, count)
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1).reshape(-1, 4)
    faces = []
    for axis in range(3):
        first, second = np.meshgrid(ticks[(axis + 1) % 3], ticks[(axis + 2) % 3], indexing="ij")
        for sign in (1, -1):
            points = np.roll(np.stack([np.full_like(first, sign * half[axis]), first, second], -1), axis, axis=-1)
            faces.append((points.reshape(-1, 3), quads[:, ::sign][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)))
    vertices, triangles = joined(faces)
    vertices, welded = np.unique(vertices.round(6), axis=0, return_inverse=True)
    core = np.clip(vertices, edge - half, half - edge)
    return core + edge * unit(vertices - core), welded.ravel()[triangles]


def capsule(start: Floats, end: Floats, start_radius: float, end_radius: float, around: int = 20) -> Solid:
    """A tapered rod with round ends; a ball if the two points are one."""
    arc = np.linspace(1e-3, np.pi / 2 - 0.05, 7)
    radii = np.concatenate([start_radius * np.sin(arc), end_radius * np.sin(arc[::-1])])
    heights = np.concatenate([-start_radius * np.cos(arc), length(end - start) + end_radius * np.cos(arc[::-1])])
    vertices, triangles = lathe(radii, heights, around)
    return start + vertices @ rotations.between(np.array([0.0, 0.0, 1.0]), end - start).T, triangles


def joined(solids: Sequence[Solid]) -> Solid:
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in solids)])
    triangles = [solid[1] + start for solid, start in zip(solids, starts, strict=False)]
    return np.concatenate([vertices for vertices, _ in solids]), np.concatenate(triangles)
