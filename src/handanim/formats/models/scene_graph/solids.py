"""Primitives, extrusions and grids, each restated as the IndexedFaceSet that it stands for."""

from collections.abc import Callable, Sequence

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length, unit
from handanim.formats.models.scene_graph.limits import Budget, Limit, SceneError
from handanim.formats.models.scene_graph.nodes import Node, turn

_AROUND = 32
_ROUND = 0.7  # a crease angle that smooths the sides of a primitive, and not its rims
_KEPT = ("solid", "ccw", "creaseAngle", "colorPerVertex")

Patch = tuple[Floats, Floats, Ints]
"""Points, their texture coordinates, and (faces, corners) indices."""


def _face_set(node: Node, patches: Sequence[Patch], crease: float = 0.0) -> Node:
    if not patches:
        return Node("IndexedFaceSet")
    points, places = (np.vstack([patch[column] for patch in patches]).astype(float) for column in (0, 1))
    starts = np.cumsum([0, *(len(patch[0]) for patch in patches)])
    closed = [
        np.column_stack([faces + start, np.full(len(faces), -1)]).ravel()
        for (_, _, faces), start in zip(patches, starts, strict=False)
    ]
    faces = Node("IndexedFaceSet", node.label)
    faces.fields = {
        "coord": [Node("Coordinate", fields={"point": points.ravel()})],
        "texCoord": [Node("TextureCoordinate", fields={"point": places.ravel()})],
        "coordIndex": np.concatenate(closed).astype(float),
        "creaseAngle": np.array([crease]),
    }
    faces.fields |= {name: node.fields[name] for name in _KEPT if name in node.fields}
    faces.fields |= {name: node.nodes(name) for name in ("color", "texCoord") if node.nodes(name)}
    return faces


def _grid(points: Floats, s: Floats, t: Floats) -> Patch:
    """(rows, columns, 3) points. Seen from the front, s runs right along a row, and t up the rows."""
    index = np.arange(len(t) * len(s)).reshape(len(t), len(s))
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    return points.reshape(-1, 3), np.stack(np.meshgrid(s, t), axis=-1).reshape(-1, 2), quads.reshape(-1, 4)


def _lathe(radii: Floats, heights: Floats) -> Patch:
    """About y, from the bottom up. A texture begins at the back."""
    s = np.linspace(0, 1, _AROUND + 1)
    x = -np.sin(2 * np.pi * (s % 1))
    z = -np.cos(2 * np.pi * (s % 1))
    points = np.stack([np.outer(radii, x), np.outer(heights, np.ones_like(s)), np.outer(radii, z)], axis=-1)
    return _grid(points, s, np.linspace(0, 1, len(radii)))


def _disc(radius: float, height: float, facing: int) -> Patch:
    rim = _lathe(np.ones(1), np.zeros(1))[0][:-1]
    return radius * rim + [0, height, 0], 0.5 + rim[:, ::2] * [0.5, -0.5 * facing], np.arange(_AROUND)[None, ::facing]


def _box(node: Node, _: Budget) -> Node:
    x, y, z = np.eye(3)
    half = np.abs(node.vector("size", 2, 2, 2)) / 2
    square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    sides = ((x, y), (-x, y), (-z, y), (z, y), (x, -z), (x, z))
    corners = [half * ((2 * square - 1) @ np.array(side) + np.cross(*side)) for side in sides]
    return _face_set(node, [(points, square, np.arange(4)[None]) for points in corners])


def _sphere(node: Node, _: Budget) -> Node:
    angles = np.linspace(0, np.pi, _AROUND // 2 + 1)
    radius = abs(node.number("radius", 1))
    return _face_set(node, [_lathe(radius * np.sin(angles).round(12), -radius * np.cos(angles))], _ROUND)


def _cylinder(node: Node, _: Budget) -> Node:
    radius = abs(node.number("radius", 1))
    half = abs(node.number("height", 2)) / 2
    side = _lathe(np.full(2, radius), np.array([-half, half]))
    parts = {"side": side, "top": _disc(radius, half, 1), "bottom": _disc(radius, -half, -1)}
    return _face_set(node, [patch for name, patch in parts.items() if node.flag(name)], _ROUND)


def _cone(node: Node, _: Budget) -> Node:
    radius = abs(node.number("bottomRadius", 1))
    half = abs(node.number("height", 2)) / 2
    # The rings keep the tip's one normal from darkening the whole side.
    side = _lathe(np.linspace(radius, 0, 5), np.linspace(-half, half, 5))
    parts = {"side": side, "bottom": _disc(radius, -half, -1)}
    return _face_set(node, [patch for name, patch in parts.items() if node.flag(name)], _ROUND)


def _elevation_grid(node: Node, budget: Budget) -> Node:
    columns, rows = (int(node.number(name, 0)) for name in ("xDimension", "zDimension"))
    if min(columns, rows) < 2:
        return _face_set(node, [])
    budget.require(Limit.TRIANGLES, 2 * (columns - 1) * (rows - 1))
    heights = node.numbers("height")[: rows * columns]
    if len(heights) < rows * columns:
        raise SceneError(f"The {node} has {len(heights)} heights, and needs {rows * columns}.")
    x, z = np.meshgrid(np.arange(columns) * node.number("xSpacing", 1), np.arange(rows) * node.number("zSpacing", 1))
    grid = np.stack([x, heights.reshape(x.shape), z], axis=-1)
    points, places, quads = _grid(grid, np.linspace(0, 1, columns), np.linspace(0, 1, rows))
    return _face_set(node, [(points, places, quads[:, ::-1])])


def _extrusion(node: Node, budget: Budget) -> Node:
    def rows(name: str, *default: Sequence[float]) -> Floats:
        given = node.rows(name, len(default[0]))
        return given if len(given) else np.array(default, dtype=float)

    section = rows("crossSection", (1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1))
    spine = rows("spine", (0, 0, 0), (0, 1, 0))
    if min(len(spine), len(section)) < 2:
        return _face_set(node, [])
    budget.require(Limit.TRIANGLES, 2 * len(spine) * len(section))
    budget.spend(Limit.NUMBERS, 100 * len(spine))  # each has its own frame to work out
    scales, turns = (
        each[np.minimum(np.arange(len(spine)), len(each) - 1)]
        for each in (rows("scale", (1, 1)), rows("orientation", (0, 0, 1, 0)))
    )
    frames = _spine_frames(spine) @ np.array([turn(each) for each in turns])
    points = spine[:, None] + (section * scales[:, None]) @ frames[:, :, ::2].mT
    patches = [_grid(points, _length_fractions(section), _length_fractions(spine))]
    count = len(section) - int((section[0] == section[-1]).all())
    places = (section - section.min(axis=0)) / max(np.ptp(section, axis=0).max(), 1e-30)
    for name, end, order in (("beginCap", 0, -1), ("endCap", -1, 1)):
        if node.flag(name):
            patches.append((points[end], places, np.arange(count)[None, ::order]))
    return _face_set(node, patches)


def _length_fractions(line: Floats) -> Floats:
    along = np.concatenate([[0], np.cumsum(length(np.diff(line, axis=0)))])
    return along / max(along[-1], 1e-30)


def _spine_frames(spine: Floats) -> Floats:
    """The standard's spine-aligned planes. Points that coincide share one."""
    is_new = np.concatenate([[True], length(np.diff(spine, axis=0)) > 1e-10])
    points = spine[is_new]
    if len(points) < 2:
        return np.tile(np.eye(3), (len(spine), 1, 1))
    before, after = (points[-2], points[1]) if (points[0] == points[-1]).all() else (points[0], points[-1])
    padded = np.vstack([before, points, after])
    ahead = padded[2:] - points
    behind = padded[:-2] - points
    y = unit(np.where(length(ahead - behind)[:, None] > 1e-10, ahead - behind, ahead))
    z = np.cross(unit(ahead), unit(behind))
    is_bent = length(z) > 1e-6
    if is_bent.any():
        bends = unit(z[is_bent])
        bends[1:] *= np.cumprod(np.where((bends[1:] * bends[:-1]).sum(axis=1) < 0, -1, 1))[:, None]
        z = bends[np.maximum(np.cumsum(is_bent) - 1, 0)]
    else:
        y = np.tile(y[0], (len(points), 1))
        z = np.tile(rotations.between(np.array([0.0, 1.0, 0.0]), y[0])[:, 2], (len(points), 1))
    return np.stack([np.cross(y, z), y, z], axis=-1)[np.cumsum(is_new) - 1]


SOLIDS: dict[str, Callable[[Node, Budget], Node]] = {
    "Box": _box,
    "Sphere": _sphere,
    "Cylinder": _cylinder,
    "Cone": _cone,
    "ElevationGrid": _elevation_grid,
    "Extrusion": _extrusion,
}
