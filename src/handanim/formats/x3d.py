"""Reading X3D models."""

from pathlib import Path

from handanim.core.files import PathLike
from handanim.formats.scene_graph.builder import read_scene
from handanim.rig.model import Model


def read_x3d(path: PathLike) -> Model:
    """Its joints are its HAnimJoints, with any skin, or, if it has none, its named Transforms. It may be gzipped."""
    return read_scene(Path(path))
