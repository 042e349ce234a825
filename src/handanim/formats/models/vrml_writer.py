"""A jointed model and its movement as a VRML97 H-Anim 1.1 figure, in metres.

H-Anim joints all have the body's axes at rest, so a joint's own axes remain only as its `limitOrientation`.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length, unit
from handanim.core.errors import InputError
from handanim.core.files import PathLike, atomic_write
from handanim.core.units import MM_PER_UNIT
from handanim.figures.model import FIXED, Model, Part

_METRE = MM_PER_UNIT["m"]
_MOST_PLAIN_COLOURS = 4  # a segment with more has one shape, with a colour at each vertex
_OPACITY_STEPS = 10
_PLACEMENT = ("SFVec3f center 0 0 0", "SFRotation rotation 0 0 1 0", "SFVec3f scale 1 1 1",
              "SFRotation scaleOrientation 0 0 1 0", "SFVec3f translation 0 0 0")  # fmt: skip
_BOUNDS = ("field SFVec3f bboxCenter 0 0 0", "field SFVec3f bboxSize -1 -1 -1")
# Name, the node it wraps, the fields that it hands on to that node, and those that it only holds.
_PROTOS = (
    ("Joint", "Transform", (*_PLACEMENT, "MFNode children []"),
     ("MFFloat llimit []", "MFFloat ulimit []", "SFRotation limitOrientation 0 0 1 0", "MFFloat stiffness [ 0 0 0 ]")),
    ("Segment", "Group", (*_BOUNDS, "MFNode children []"),
     ("SFVec3f centerOfMass 0 0 0", "SFNode coord NULL", "MFNode displacers []", "SFFloat mass 0",
      "MFFloat momentsOfInertia [ 0 0 0 0 0 0 0 0 0 ]")),
    ("Humanoid", "Transform", (*_BOUNDS, *_PLACEMENT, "MFNode humanoidBody []"),
     ("MFString info []", "MFNode joints []", "MFNode segments []", "MFNode sites []", 'SFString version "1.1"',
      "MFNode viewpoints []")),
)  # fmt: skip


def write_vrml(path: PathLike, model: Model, times: Floats | None = None, poses: Pose | None = None) -> None:
    """`poses` is a batch for `model.skeleton`, one for each of the `times` in seconds. The movement loops."""
    path = Path(path)
    if times is not None or poses is not None:
        _check_motion(path, model, times, poses)
    names = _Names()
    joints = [names.new(name) for name in model.joint_names]
    lines = ["#VRML V2.0 utf8", *_protos(), *_viewpoint(model), *_humanoid(model, joints, names)]
    if times is not None and poses is not None:
        lines += _animation(model, joints, np.asarray(times, dtype=float), poses)
    with atomic_write(path) as temporary:
        temporary.write_bytes("\n".join([*lines, ""]).encode(errors="replace"))


def _check_motion(path: Path, model: Model, times: Floats | None, poses: Pose | None) -> None:
    if times is None or poses is None or np.ndim(times) != 1 or not len(times):
        raise InputError(f"{path} was not written: a movement needs both times and poses.")
    count = len(times)
    arrays = (poses.position, poses.rotation, poses.angles)
    if [each.shape for each in arrays] != [(count, 3), (count, 3, 3), (count, 3 * len(model.joints))]:
        raise InputError(f"{path} was not written: each of the {count} times needs one pose of {model.name}.")
    if not all(np.isfinite(each).all() for each in (times, *arrays)) or (np.diff(times) <= 0).any():
        raise InputError(f"{path} was not written: the poses must be finite, and the times must increase.")


class _Names:
    """DEF names: H-Anim's prefix keeps them apart from keywords, digits and our other nodes."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, name: str) -> str:
        result = stem = "hanim_" + re.sub(r"[^A-Za-z0-9_]", "_", name)
        number = 1
        while result in self._taken:
            number += 1
            result = f"{stem}_{number}"
        self._taken.add(result)
        return result


def _quoted(text: str) -> str:
    return '"' + "".join(filter(str.isprintable, text)).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _numbers(values: Floats | Ints, decimals: int = 6) -> str:
    rounded = np.round(np.asarray(values, dtype=float), decimals) + 0.0  # no −0
    return " ".join(f"{value:.12g}" for value in rounded.ravel().tolist())


def _list(rows: Floats | Ints, decimals: int = 6, per_line: int = 4) -> str:
    lines = (_numbers(rows[start : start + per_line], decimals) for start in range(0, len(rows), per_line))
    return "[\n" + "\n".join(lines) + " ]"


def _axis_angle(matrices: Floats) -> Floats:
    vectors = rotations.to_vector(matrices)
    angles = length(vectors)[..., None]
    return np.concatenate([np.where(angles > 1e-7, unit(vectors), [0, 0, 1]), angles], axis=-1)


def _protos() -> Iterator[str]:
    for name, node, handed, held in _PROTOS:
        yield f"PROTO {name} ["
        for field in ('SFString name ""', *handed, *held):
            yield f"  {field}" if field in _BOUNDS else f"  exposedField {field}"
        yield f"] {{ {node} {{"
        for field in handed:
            word = field.removeprefix("field ").split()[1]
            yield f"  {'children' if word == 'humanoidBody' else word} IS {word}"
        yield "} }"


def _viewpoint(model: Model) -> Iterator[str]:
    """A viewer's own stands 10 m away, where a hand is a speck."""
    if model.parts:
        low, high = (extreme(model.rest_mesh.vertices, axis=0) / _METRE for extreme in (np.min, np.max))
        place = (low + high) / 2 + [0, 0, 1.5 * length(high - low)]
        yield f'Viewpoint {{ description "Front" position {_numbers(place, 3)} }}'
    yield 'NavigationInfo { type [ "EXAMINE" "ANY" ] avatarSize [ 0.02 1.6 0.75 ] }'


def _humanoid(model: Model, joints: list[str], names: _Names) -> Iterator[str]:
    children: dict[int, list[int]] = {index: [] for index in range(FIXED, len(joints))}
    for index, joint in enumerate(model.joints):
        children[joint.parent].append(index)
    pieces = _pieces(model)
    segments = []
    yield f'DEF humanoid Humanoid {{ name {_quoted(model.name)} version "1.1" humanoidBody ['
    waiting: list[int | None] = [FIXED]  # None closes a joint; a chain can be too long for recursion
    while waiting:
        current = waiting.pop()
        if current is None:
            yield "] }"
            continue
        if current != FIXED:
            joint = model.joints[current]
            yield f"DEF {joints[current]} Joint {{ name {_quoted(joint.name)} center {_numbers(joint.centre / _METRE)}"
            yield f"  llimit [ {_numbers(joint.limits[:, 0])} ] ulimit [ {_numbers(joint.limits[:, 1])} ]"
            if not np.allclose(joint.axes, np.eye(3)):
                yield f"  limitOrientation {_numbers(_axis_angle(joint.axes))}"
            yield "  children ["
            waiting.append(None)
        if current in pieces:
            first, triangles = pieces[current][0]
            cut = len(triangles) < len(first.triangles) and current != FIXED
            name = f"{model.joint_names[current]}_segment" if cut else first.name
            segments.append(names.new(name))
            yield f"DEF {segments[-1]} Segment {{ name {_quoted(name)} children ["
            for piece in pieces[current]:
                yield from _shapes(*piece)
            yield "] }"
        waiting += children[current][::-1]
    for field, members in (("joints", joints), ("segments", segments)):
        yield f"] {field} ["
        yield from (f"  USE {member}" for member in members)
    yield "] }"


def _pieces(model: Model) -> dict[int, list[tuple[Part, Ints]]]:
    """For each joint, the triangles on which it has the greatest weight. H-Anim 1.1 has no skin."""
    pieces: dict[int, list[tuple[Part, Ints]]] = {}
    for part in model.parts:
        joints, weights = (
            each[part.triangles].reshape(len(part.triangles), -1) for each in (part.joints, part.weights)
        )
        totals = np.column_stack([(weights * (joints == column[:, None])).sum(axis=1) for column in joints.T])
        owners = joints[np.arange(len(joints)), totals.argmax(axis=1)]
        for owner in np.unique(owners).tolist():
            pieces.setdefault(owner, []).append((part, part.triangles[owners == owner]))
    return pieces


def _shapes(part: Part, triangles: Ints) -> Iterator[str]:
    corners = part.colours[triangles].clip(0, 1).round(3)
    looks = corners[:, 0].copy()
    plain = (corners == corners[:, :1]).all() and len(np.unique(looks, axis=0)) <= _MOST_PLAIN_COLOURS
    if not plain:  # VRML97 has one opacity for a whole shape
        looks[:, :3] = 0.8
        looks[:, 3] = (corners[..., 3].mean(axis=1) * _OPACITY_STEPS).round() / _OPACITY_STEPS
    for look in np.unique(looks, axis=0):
        used, renumbered = np.unique(triangles[(looks == look).all(axis=1)], return_inverse=True)
        faces = np.pad(renumbered.reshape(-1, 3), ((0, 0), (0, 1)), constant_values=-1)
        clear = f" transparency {_numbers(1 - look[3])}" if look[3] < 1 else ""
        material = f"Material {{ diffuseColor {_numbers(look[:3])}{clear} }}"
        yield f"Shape {{ appearance Appearance {{ material {material} }}"
        yield "geometry IndexedFaceSet { creaseAngle 3.142"
        yield f"coord Coordinate {{ point {_list(part.vertices[used] / _METRE, 5)} }}"
        if not plain:
            yield f"color Color {{ color {_list(part.colours[used, :3].clip(0, 1), 3, 6)} }}"
        yield f"coordIndex {_list(faces, per_line=8)} }} }}"


def _animation(model: Model, joints: list[str], times: Floats, poses: Pose) -> Iterator[str]:
    span = float(times[-1] - times[0]) or 1.0
    # Each segment's turn from rest, in the world and then in its parent.
    turns = model.skeleton.posed(poses).rotations @ np.concatenate([np.eye(3)[None], model.axes]).mT
    local = turns[:, [joint.parent + 1 for joint in model.joints]].mT @ turns[:, 1:]
    tracks = [("humanoid", "translation", poses.position / _METRE), ("humanoid", "rotation", _axis_angle(turns[:, 0]))]
    tracks += [(name, "rotation", _axis_angle(local[:, index])) for index, name in enumerate(joints)]
    yield f"DEF clock TimeSensor {{ cycleInterval {span:.9g} loop TRUE }}"
    for target, field, exact in tracks:
        values = exact.round(6)
        if target != "humanoid" and not values[:, 3].any():
            continue
        changes = (values[1:] != values[:-1]).any(axis=1)
        kept = np.append(True, changes) | np.append(changes, True)  # a standstill needs only its two ends
        name = f"{field}_of_{target}"
        kind = "Position" if field == "translation" else "Orientation"
        yield f"DEF {name} {kind}Interpolator {{ key {_list((times[kept] - times[0]) / span, 8, 10)}"
        yield f"keyValue {_list(values[kept], per_line=3)} }}"
        yield f"ROUTE clock.fraction_changed TO {name}.set_fraction"
        yield f"ROUTE {name}.value_changed TO {target}.set_{field}"
