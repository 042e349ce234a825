"""From a geometry node to triangles or lines, in the node's own axes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from handanim.core.arrays import Bools, Floats, Ints, length, unit
from handanim.formats.models.scene_graph.limits import Budget, Limit
from handanim.formats.models.scene_graph.nodes import Node
from handanim.formats.models.scene_graph.polygons import fans, stretches, triangulate
from handanim.formats.models.scene_graph.solids import SOLIDS

_MOST_MISFITS = 0.1  # a few stray indices are a slip, which should not cost a shape its colours
_LINES = ("IndexedLineSet", "LineSet")
_FIXED_SIZES = {"TriangleSet": 3, "IndexedTriangleSet": 3, "QuadSet": 4, "IndexedQuadSet": 4}
_COUNTED = {"TriangleFanSet": "fanCount", "TriangleStripSet": "stripCount", "LineSet": "vertexCount"}
_INDEXED = ("IndexedFaceSet", "IndexedLineSet", "IndexedTriangleFanSet", "IndexedTriangleStripSet")


@dataclass(frozen=True, eq=False)
class Geometry:
    points: Floats
    """As the file numbers them, since a skin's weights go by those numbers."""
    sources: Ints
    """The point of each vertex. A point has several vertices at a crease, or where its colour changes."""
    cells: Ints
    """Vertices: (n, 3) for triangles, (n, 2) for lines."""
    colours: Floats | None
    places: Floats | None
    """Where each vertex is in the texture."""
    two_sided: bool


def read_geometry(node: Node, textured: bool, skinned: bool, budget: Budget) -> Geometry | None:
    """None if there is nothing to show."""
    if node.kind in SOLIDS:
        node = SOLIDS[node.kind](node, budget)
    if node.kind not in (*_FIXED_SIZES, *_COUNTED, *_INDEXED):
        if node.kind:
            budget.warn(f"{node.kind[:80]} geometry is not shown.")
        return None
    holders = [node, *(node.node(name) for name in ("coord", "color", "normal")), _texture_places(node)]
    arrays = (value for each in holders for value in each.fields.values() if isinstance(value, np.ndarray))
    budget.spend(Limit.NUMBERS, sum(map(len, arrays)))
    points = node.node("coord").rows("point", 3)
    index, starts, counts = _faces(node, len(points))
    if not len(points) or not len(starts):
        return None
    corners, faces = _cells(node, points[np.clip(index, 0, len(points) - 1)], starts, counts, budget)
    is_whole = (index[corners] < len(points)).all(axis=1)
    if not is_whole.all():
        budget.warn(f"Faces of the {node} are left out: they name points that it lacks.")
    corners = corners[is_whole]
    faces = faces[is_whole]
    if node.kind not in _LINES:
        has_area = _normals(points[index[corners]]).any(axis=1)
        corners = corners[has_area, :: 1 if node.flag("ccw") else -1]
        faces = faces[has_area]
    if not len(corners):
        return None

    def at_corners(name: str, values: Floats) -> Floats | None:
        """The colour, normal or texCoord of each corner."""
        if not len(values):
            return None
        own = node.indices(f"{name}Index")
        if node.flag(f"{name}PerVertex"):
            order = own if len(own) else index
            wanted = corners
        else:
            order = own[own >= 0] if len(own) else np.arange(len(starts))
            wanted = faces.repeat(corners.shape[1])
        chosen = np.append(order, -1).take(wanted.ravel(), mode="clip")
        misfits = ((chosen < 0) | (chosen >= len(values))).mean()
        if misfits > _MOST_MISFITS:
            budget.warn(f"The {name} of the {node} is ignored: it does not fit the faces.")
            return None
        return values.take(chosen, axis=0, mode="clip")

    colour = node.node("color")
    sources = index[corners].ravel()
    colours = at_corners("color", colour.rows("color", 4 if colour.kind == "ColorRGBA" else 3))
    places = None
    groups = sources
    if node.kind not in _LINES:
        if textured:
            places = at_corners("texCoord", _texture_places(node).rows("point", 2))
            places = _default_places(points[sources]) if places is None else places
        normals = at_corners("normal", node.node("normal").rows("vector", 3))
        crease = node.number(
            "creaseAngle", 0 if node.kind == "IndexedFaceSet" else np.pi * node.flag("normalPerVertex")
        )
        groups = (
            _smooth_groups(points, index[corners], crease) if normals is None else _alike(sources, normals.round(2))
        )
    looks = _alike(groups, colours, places, sources if skinned else None)  # points that coincide may move apart
    _, first, vertices = np.unique(looks, return_index=True, return_inverse=True)
    colours, places = (None if each is None else each[first] for each in (colours, places))
    return Geometry(points, sources[first], vertices.reshape(corners.shape), colours, places, not node.flag("solid"))


def _texture_places(node: Node) -> Node:
    places = node.node("texCoord")
    return places.node("texCoord") if places.kind == "MultiTextureCoordinate" else places


def _faces(node: Node, point_count: int) -> tuple[Ints, Ints, Ints]:
    """A list of points, and the start and the length of each face in it."""
    index: Ints = np.arange(point_count)
    if node.kind.startswith("Indexed"):
        index = node.indices("coordIndex" if "coordIndex" in node.fields else "index")
    size = _FIXED_SIZES.get(node.kind)
    if size:
        index = index[index >= 0]
        return index, np.arange(len(index) // size) * size, np.full(len(index) // size, size)
    if node.kind in _COUNTED:
        edges = np.minimum(np.cumsum(np.append(0, np.maximum(node.indices(_COUNTED[node.kind]), 0))), point_count)
        return index, edges[:-1], np.diff(edges)
    return index, *stretches(index)


def _cells(node: Node, positions: Floats, starts: Ints, counts: Ints, budget: Budget) -> tuple[Ints, Ints]:
    if node.kind in _LINES:
        triangles, faces = fans(starts - 1, counts + 1)
        return triangles[:, 1:], faces
    if "Strip" in node.kind:
        triangles, faces = fans(starts, counts)
        is_odd: Bools = (triangles[:, 1] - triangles[:, 0]) % 2 == 0
        triangles[:, 0] = triangles[:, 1] - 1
        triangles[is_odd] = triangles[is_odd, ::-1]
        return triangles, faces
    return fans(starts, counts) if "Fan" in node.kind else triangulate(positions, starts, counts, budget)


def _normals(corners: Floats) -> Floats:
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return unit(areas / np.maximum(length(areas), 1e-100)[:, None])


def _alike(*columns: Floats | Ints | None) -> Ints:
    """One number for each different row."""
    table = np.column_stack([each for each in columns if each is not None])
    order = np.lexsort(table.T)
    numbers = np.empty(len(table), dtype=int)
    numbers[order] = np.cumsum(np.append(False, np.diff(table[order], axis=0).any(axis=1)))
    return numbers


def _smooth_groups(points: Floats, triangles: Ints, crease: float) -> Ints:
    """One number for the corners round a point that no crease parts."""
    normals = _normals(points[triangles])
    starts = np.arange(triangles.size)
    ends = np.roll(starts.reshape(-1, 3), -1, axis=1).ravel()
    spots = _alike(points)[triangles.ravel()]  # points that coincide close the seam of a sphere or an extrusion
    edges = spots[starts] * len(points) + spots[ends]
    reverses = spots[ends] * len(points) + spots[starts]
    order = np.argsort(edges)
    twins = order[np.minimum(np.searchsorted(edges[order], reverses), len(order) - 1)]
    cosines = np.einsum("ci,ci->c", normals[starts // 3], normals[twins // 3])
    # The front and the back of a sheet stay apart at any crease angle: their normals would cancel.
    is_smooth = (edges[twins] == reverses) & (cosines > np.cos(np.clip(crease, 1e-3, 3.0)))
    links = (np.ones(is_smooth.sum()), (starts[is_smooth], ends[twins[is_smooth]]))
    return connected_components(sparse.coo_array(links, shape=(len(starts),) * 2), directed=False)[1]


def _default_places(points: Floats) -> Floats:
    """s runs along the longest side of the bounding box, and t along the next."""
    sides = np.ptp(points, axis=0)
    return (points - points.min(axis=0))[:, np.argsort(-sides, kind="stable")[:2]] / sides.max()
