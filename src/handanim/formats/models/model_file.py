"""Any jointed model that we read, by its ending."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from handanim.core.errors import InputError
from handanim.figures.joint_names import with_hierarchy
from handanim.figures.model import Model, resized

_READERS = {
    **dict.fromkeys(
        (".wrl", ".wrz", ".vrml", ".gz", ".x3d", ".x3dv", ".x3dz", ".x3dvz"), ("scene_graph.builder", "read_scene")
    ),
    **dict.fromkeys((".gltf", ".glb"), ("gltf_reader", "read_gltf")),
    ".bdp": ("bdp", "read_bdp"),
}
MODEL_SUFFIXES = tuple(_READERS)
_LARGEST_M = 12.0  # larger than any figure or prop
_LIKELY_M = 5.0  # a larger model is shrunk by powers of ten to at most this


def read_model(path: Path) -> Model:
    if path.suffix.lower() not in _READERS:
        raise InputError(f"{path} is no model that can be read. Use one of: {', '.join(MODEL_SUFFIXES)}.")
    module, function = _READERS[path.suffix.lower()]  # each brings a parser that most runs never need
    return _at_plausible_size(
        with_hierarchy(getattr(import_module(f"handanim.formats.models.{module}"), function)(path))
    )


def _at_plausible_size(model: Model) -> Model:
    """These formats are in metres, but CAD programs write mm or cm into them, and such a model is out of all sight."""
    size_m = np.ptp(model.rest_mesh.vertices, axis=0).max() / 1000 if model.parts else 0.0
    if size_m <= _LARGEST_M:
        return model
    factor = 10.0 ** np.ceil(np.log10(size_m / _LIKELY_M))
    warning = f"It would be {size_m:,.0f} m across, so its unit is hardly the metre. It is shrunk {factor:,.0f} times."
    return replace(resized(model, 1 / factor), warnings=(*model.warnings, warning))
