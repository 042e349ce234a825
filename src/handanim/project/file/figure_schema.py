"""A model as JSON and named arrays within the project file. These names are part of its format."""

from typing import Any

import numpy as np

from handanim.figures.model import Model, ModelJoint, Part

_PART_ARRAYS = {"vertices": float, "triangles": int, "colours": float, "joints": int, "weights": float}


def encode_model(model: Model) -> tuple[dict[str, Any], dict[str, Any]]:
    joints = [{name: np.asarray(value).tolist() for name, value in vars(joint).items()} for joint in model.joints]
    arrays = {
        f"model/{index}/{name}": getattr(part, name) for index, part in enumerate(model.parts) for name in _PART_ARRAYS
    }
    return {"name": model.name, "joints": joints, "parts": [part.name for part in model.parts]}, arrays


def decode_model(table: dict[str, Any], arrays: dict[str, Any]) -> Model:
    joints = (
        ModelJoint(
            str(joint["name"]),
            int(joint["parent"]),
            np.array(joint["centre"], dtype=float).reshape(3),
            np.array(joint["axes"], dtype=float).reshape(3, 3),
            np.array(joint["limits"], dtype=float).reshape(3, 2),
        )
        for joint in table["joints"]
    )
    parts = (
        Part(str(name), *(arrays[f"model/{index}/{key}"].astype(kind) for key, kind in _PART_ARRAYS.items()))
        for index, name in enumerate(table["parts"])
    )
    return Model(str(table["name"]), tuple(joints), tuple(parts))
