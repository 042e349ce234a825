"""Any jointed model that we read, by its ending."""

from importlib import import_module
from pathlib import Path

from handanim.core.errors import InputError
from handanim.rig.joint_names import with_hierarchy
from handanim.rig.model import Model

_READERS = {
    **dict.fromkeys(
        (".wrl", ".wrz", ".vrml", ".gz", ".x3d", ".x3dv", ".x3dz", ".x3dvz"), ("scene_graph.builder", "read_scene")
    ),
    **dict.fromkeys((".gltf", ".glb"), ("gltf_reader", "read_gltf")),
    ".bdp": ("bdp", "read_bdp"),
}
MODEL_SUFFIXES = tuple(_READERS)


def read_model(path: Path) -> Model:
    if path.suffix.lower() not in _READERS:
        raise InputError(f"{path} is no model that can be read. Use one of: {', '.join(MODEL_SUFFIXES)}.")
    module, function = _READERS[path.suffix.lower()]  # each brings a parser that most runs never need
    return with_hierarchy(getattr(import_module(f"handanim.formats.{module}"), function)(path))
