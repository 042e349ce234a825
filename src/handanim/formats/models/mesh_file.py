"""A static triangle mesh, in any form that trimesh reads from one file."""

from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError
from handanim.core.files import require_file

MESH_SUFFIXES = (".stl", ".obj", ".ply", ".off", ".glb")
LIMIT_MB = 50
MOST_TRIANGLES = 300_000
_CREASE_COSINE = np.cos(np.radians(35.0))


def read_mesh(path: Path) -> tuple[Floats, Ints]:
    """Vertices in the file's own unit with z up, and triangles. Vertices are doubled along sharp edges."""
    import trimesh

    require_file(path, LIMIT_MB)
    suffix = path.suffix.lower()
    if suffix not in MESH_SUFFIXES:
        raise InputError(f"{path} is not a mesh that can be read. Use one of: {', '.join(MESH_SUFFIXES)}.")
    try:
        # An empty resolver keeps it from opening the textures and other files that the mesh names.
        with path.open("rb") as file:
            mesh = trimesh.load(file, suffix[1:], resolver={}, force="mesh", skip_materials=True)
        if len(mesh.faces) > MOST_TRIANGLES:
            raise InputError(f"{path} has {len(mesh.faces):,} triangles; the limit is {MOST_TRIANGLES:,}. Simplify it.")
        mesh.merge_vertices(merge_tex=True, merge_norm=True)
        if mesh.volume < 0:
            mesh.invert()
        faces = np.asarray(mesh.faces)
        normals = np.asarray(mesh.face_normals)
        vertices = np.asarray(mesh.vertices, dtype=float)
        smooth = np.asarray(mesh.vertex_normals)
    except InputError:
        raise
    except Exception as error:  # trimesh's parsers fail on a damaged file in any way at all
        raise InputError(f"{path} is damaged or holds no triangles ({error}). Export it again.") from error
    if not len(faces) or not np.isfinite(vertices).all() or not np.ptp(vertices, axis=0).any():
        raise InputError(f"{path} holds no triangles. Export it again as a surface.")
    sharp = np.sum(smooth[faces] * normals[:, None], axis=-1) < _CREASE_COSINE
    corners = np.dstack([faces, np.round(4 * normals[:, None]) * sharp[..., None]]).reshape(-1, 4)
    distinct, triangles = np.unique(corners, axis=0, return_inverse=True)
    vertices = vertices[distinct[:, 0].astype(int)]
    return vertices[:, [0, 2, 1]] * [1, -1, 1] if suffix == ".glb" else vertices, triangles.reshape(-1, 3)
