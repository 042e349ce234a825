"""Catmull-Clark subdivision as a sparse matrix, so that smoothing a posed mesh is one product."""

import numpy as np
from scipy import sparse

from handanim.core.arrays import Ints


def catmull_clark(quads: Ints) -> tuple[sparse.csr_array, Ints]:
    """The matrix from old vertices to new ones, and the new quads. Vertices on an open edge stay put."""
    count = int(quads.max()) + 1
    faces = len(quads)
    sides = np.sort(np.stack([quads, np.roll(quads, -1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
    edges, edge_of_side = np.unique(sides, axis=0, return_inverse=True)
    face_edges = edge_of_side.reshape(faces, 4)
    face_vertex = _incidence(quads, count)
    edge_vertex = _incidence(edges, count)
    edge_face = _incidence(face_edges, len(edges)).T
    inner_edge = edge_face.sum(axis=1) == 2
    inner_vertex = edge_vertex.T @ ~inner_edge == 0
    valence = edge_vertex.sum(axis=0)

    def scaled(weights: object, matrix: sparse.csr_array) -> sparse.csr_array:
        return sparse.diags_array(np.asarray(weights, dtype=float)) @ matrix

    centres = face_vertex / 4
    midpoints = edge_vertex / 2
    edge_points = scaled(np.where(inner_edge, 0.5, 1.0), midpoints) + scaled(inner_edge / 4, edge_face @ centres)
    neighbours = face_vertex.T @ centres + 2 * edge_vertex.T @ midpoints
    own = sparse.diags_array(np.where(inner_vertex, (valence - 3) / valence, 1.0))
    vertex_points = scaled(inner_vertex / valence**2, neighbours) + own
    on_edge = count + face_edges
    in_face = np.broadcast_to(count + len(edges) + np.arange(faces)[:, None], quads.shape)
    finer = np.stack([quads, on_edge, in_face, np.roll(on_edge, 1, axis=1)], axis=-1).reshape(-1, 4)
    return sparse.vstack([vertex_points, edge_points, centres], format="csr"), finer


def _incidence(members: Ints, columns: int) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(members)), members.shape[1])
    return sparse.csr_array((np.ones(members.size), (rows, members.ravel())), shape=(len(members), columns))
