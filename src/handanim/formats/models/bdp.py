"""A body definition: joint centres, and each segment's vertices and triangles.

MPEG-4 gives it no text form, so this one is our own, in JSON; docs/body-animation.md describes it.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError
from handanim.core.files import PathLike, atomic_write, read_text
from handanim.figures.model import FIXED, Model, ModelJoint, Part

FORMAT = "handanim-bdp"
VERSION = 1
LIMIT_MB = 300
_GREY = [0.7, 0.7, 0.7, 1.0]


def write_bdp(path: PathLike, model: Model) -> None:
    joints = [
        {
            "name": joint.name,
            "parent": None if joint.parent == FIXED else model.joint_names[joint.parent],
            "centre": joint.centre.tolist(),
            "axes": joint.axes.tolist(),
            "limits": joint.limits.tolist(),
        }
        for joint in model.joints
    ]
    head = json.dumps({"format": FORMAT, "version": VERSION, "name": model.name, "warnings": model.warnings})
    lists = {"joints": joints, "segments": [_segment(part, model) for part in model.parts]}
    # One joint or segment to a line, so that the file can be searched and compared.
    body = "".join(f',\n"{key}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for key, rows in lists.items())
    if len(body) + len(head) + 1 > LIMIT_MB * 1e6:
        raise InputError(f"{path} would be beyond the limit of {LIMIT_MB} MB for a body definition.")
    with atomic_write(Path(path)) as temporary:
        temporary.write_text(f"{head[:-1]}{body}}}\n", encoding="ascii", newline="\n")


def _segment(part: Part, model: Model) -> dict[str, Any]:
    segment: dict[str, Any] = {"name": part.name}
    first = int(part.joints[0, 0])
    if part.joints.shape[1] == 1 and (part.joints == first).all() and (part.weights == 1).all():
        segment["joint"] = None if first == FIXED else model.joint_names[first]
    else:
        segment |= {"joints": part.joints.tolist(), "weights": part.weights.tolist()}
    colours = part.colours[:1] if (part.colours == part.colours[0]).all() else part.colours
    return segment | {
        "colours": colours.tolist(),
        "vertices": part.vertices.tolist(),
        "triangles": part.triangles.tolist(),
    }


def read_bdp(path: PathLike) -> Model:
    text = read_text(Path(path), LIMIT_MB)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or not a body definition in handanim's JSON form: {error}.") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'{path} is not a body definition: it lacks "format": "{FORMAT}".')
    if document.get("version") != VERSION:
        raise InputError(f"{path} is not of version {VERSION}, the only one that this handanim reads.")
    try:
        indices: dict[str, int] = {}
        joints = []
        for entry in _list(document, "joints", dict):
            joints.append(_joint(entry, indices))
            indices[joints[-1].name] = len(joints) - 1
        parts = tuple(_part(entry, indices) for entry in _list(document, "segments", dict))
        warnings = tuple(_list({"warnings": []} | document, "warnings", str))
        return Model(_name(document, "the body"), tuple(joints), parts, warnings)
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from error


def _joint(entry: dict[str, Any], earlier: dict[str, int]) -> ModelJoint:
    name = _name(entry, "a joint")
    optional = {key: _array(entry, key, 3, width) for key, width in (("axes", 3), ("limits", 2)) if key in entry}
    joint = ModelJoint(name, _reference(entry, "parent", earlier), _array(entry, "centre", 3), **optional)
    if not np.allclose(joint.axes.T @ joint.axes, np.eye(3), atol=1e-3) or np.linalg.det(joint.axes) < 0:
        raise InputError(f"the axes of {name} are not a rotation.")
    if (joint.limits[:, 0] > joint.limits[:, 1]).any():
        raise InputError(f"a lower limit of {name} is above the upper one.")
    return joint


def _part(entry: dict[str, Any], joints: dict[str, int]) -> Part:
    name = _name(entry, "a segment")
    vertices = _array(entry, "vertices", None, 3)
    triangles = _indices(entry, "triangles", None, 3)
    colours = _array({"colours": [_GREY]} | entry, "colours", None, 4)
    if len(colours) == 1:
        colours = np.repeat(colours, len(vertices), axis=0)
    if "joints" not in entry:
        carrier = _reference(entry, "joint", joints)
        return Part(
            name, vertices, triangles, colours, np.full((len(vertices), 1), carrier), np.ones((len(vertices), 1))
        )
    weights = _array(entry, "weights", len(vertices), None)
    if not np.allclose(weights.sum(axis=1), 1, atol=1e-2):
        raise InputError(f"the weights of a vertex of {name} do not sum to 1.")
    return Part(name, vertices, triangles, colours, _indices(entry, "joints", *weights.shape), weights)


def _list(entry: dict[str, Any], key: str, kind: type) -> list[Any]:
    items = entry.get(key)
    if not isinstance(items, list) or not all(isinstance(item, kind) for item in items):
        raise InputError(f'"{key}" must be a list of {"objects" if kind is dict else "texts"}.')
    return items


def _name(entry: dict[str, Any], what: str) -> str:
    name = entry.get("name")
    if not isinstance(name, str):
        raise InputError(f"{what} has no name.")
    return name


def _reference(entry: dict[str, Any], key: str, joints: dict[str, int]) -> int:
    name = entry.get(key, False)
    if name is None:
        return FIXED
    if not isinstance(name, str) or name not in joints:
        raise InputError(f'"{key}" of {entry["name"]} must be null or the name of a joint listed before it.')
    return joints[name]


def _array(entry: dict[str, Any], key: str, *shape: int | None) -> Floats:
    """None in the shape is any length but zero."""
    try:
        array = np.array(entry.get(key), dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.zeros(0)
    fits = array.ndim == len(shape) and all(want in (None, got) for want, got in zip(shape, array.shape, strict=True))
    if not fits or not array.size or not (np.abs(array) < 1e12).all():
        size = " × ".join(str(each or "n") for each in shape)
        raise InputError(f'"{key}" of {entry["name"]} must be {size} numbers, each within ±1e12.')
    return array


def _indices(entry: dict[str, Any], key: str, *shape: int | None) -> Ints:
    array = _array(entry, key, *shape)
    if (array % 1).any():
        raise InputError(f'"{key}" of {entry["name"]} must be whole numbers.')
    return array.astype(int)
