"""Reading VRML97 models."""

from pathlib import Path

from handanim.core.files import PathLike
from handanim.formats.scene_graph.builder import read_scene
from handanim.rig.model import Model


def read_vrml(path: PathLike) -> Model:
    """Its joints are its H-Anim or OpenHRP Joints or, if it has none, its named Transforms. It may be gzipped."""
    return read_scene(Path(path))
