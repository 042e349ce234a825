"""From a scene's file to a `Model`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from handanim.core import rotations
from handanim.core.arrays import Floats, unit
from handanim.core.errors import InputError
from handanim.figures.model import FIXED, MOST_JOINTS, Model, ModelJoint, Part
from handanim.formats.models.scene_graph.joints import bound_skin, distinct, model_joints, strongest
from handanim.formats.models.scene_graph.layout import Figure, Layout, Place
from handanim.formats.models.scene_graph.limits import Budget, Limit, SceneError
from handanim.formats.models.scene_graph.nodes import NOTHING, Node, placed
from handanim.formats.models.scene_graph.painting import ROD_SIDES, Painted, Painter
from handanim.formats.models.scene_graph.sources import Sources
from handanim.geometry.mesh import tube_triangles

_ROD_RADIUS = 0.002  # of the model's size


def read_scene(path: Path) -> Model:
    """VRML97 or X3D, told by its content, and perhaps gzipped.

    Its joints are its H-Anim or OpenHRP Joints, with any skin, or, if it has none, its named Transforms.
    """
    budget = Budget()
    sources = Sources(budget)
    try:
        layout = Layout(path, sources, budget)
        joints = _joints(layout, budget)
        parts = _parts(layout, joints, Painter(sources, budget), budget)
        if not joints and not parts:
            raise SceneError(" ".join(["It has no shape to show and no joint.", *budget.warnings[:3]]))
    except SceneError as error:
        raise InputError(f"{path} cannot be used. {error}") from None
    try:
        return Model(path.stem, joints, parts, tuple(budget.warnings))
    except InputError as error:
        raise InputError(f"{path} cannot be used. {error}") from None


def _joints(layout: Layout, budget: Budget) -> tuple[ModelJoint, ...]:
    if len(layout.joints) > MOST_JOINTS:
        raise SceneError(f"It is beyond the limit of {MOST_JOINTS:,} joints.")
    if not layout.joints and len(layout.named_transforms) > MOST_JOINTS:  # some exporters name every node
        budget.warn(f"It has more than {MOST_JOINTS:,} named Transforms, so none is taken for a joint.")
        return ()
    return model_joints(layout.joints or layout.named_transforms)


def _without_scenery(shapes: list[tuple[Node, Place]], budget: Budget) -> list[tuple[Node, Place]]:
    """The floors, props and buttons round a Humanoid would count towards its size, and move with it."""
    own = [(shape, place) for shape, place in shapes if place.figure or place.joint != FIXED]
    if len(own) == len(shapes) or not any(place.figure for _, place in own):
        return shapes
    budget.warn("The shapes outside its Humanoid are left out, as scenery.")
    return own


def _is_skin(shape: Node, place: Place) -> bool:
    coordinates = shape.node("geometry").node("coord")
    if not place.figure or coordinates is NOTHING:
        return False
    skin = place.figure.node.node("skinCoord")
    # Some exporters repeat the points, or leave skinCoord out, where they should USE it.
    is_copy = skin is NOTHING or len(skin.numbers("point")) == len(coordinates.numbers("point"))
    return coordinates is skin or (is_copy and place.joint == FIXED and "skin" in place.figure.node.fields)


def _parts(layout: Layout, joints: Sequence[ModelJoint], painter: Painter, budget: Budget) -> tuple[Part, ...]:
    shapes = _without_scenery(layout.shapes, budget)
    skins = {shape for shape, place in shapes if _is_skin(shape, place)}
    meshes = painter.paint(Counter(shape for shape, _ in shapes), skins)
    bound: dict[tuple[Figure, Node], tuple[Floats, sparse.csr_array] | None] = {}
    pieces: list[tuple[Part, int | None]] = []
    for shape, place in shapes:
        mesh = meshes.get(shape)
        if not mesh:
            continue
        skin = None
        if shape in skins and place.figure:
            key = place.figure, shape.node("geometry").node("coord")
            if key not in bound:
                budget.spend(Limit.NUMBERS, mesh.geometry.points.size)
                bound[key] = bound_skin(place.figure, mesh.geometry.points, layout.joints, budget)
            skin = bound[key]
        if skin:
            part = Part("skin", mesh.spread(skin[0]), mesh.cells, mesh.colours, *strongest(mesh.spread(skin[1])))
            pieces.append((_facing(part, mesh, place), None))
        else:
            joint = place.joint if layout.joints or not joints else place.named_transform
            name = place.segment or (joints[joint].name if joint != FIXED else shape.label or "shape")
            vertices = placed(place.matrix, mesh.spread(mesh.geometry.points))
            pieces.append((_facing(Part.rigid(name, vertices, mesh.cells, mesh.colours, joint), mesh, place), joint))
    if not pieces:
        return ()
    radius = _ROD_RADIUS * np.ptp(np.vstack([part.vertices for part, _ in pieces]), axis=0).max()
    groups = defaultdict(list)
    for part, carrier in pieces:
        groups[part.name, carrier, part.joints.shape[1]].append(part if _has_faces(part) else _rods(part, radius))
    names = distinct(name for name, _, _ in groups)
    return tuple(_joined(name, parts) for name, parts in zip(names, groups.values(), strict=True))


def _has_faces(part: Part) -> bool:
    return part.triangles.shape[1] == 3


def _facing(part: Part, mesh: Painted, place: Place) -> Part:
    """The renderer shows only the anticlockwise side of a triangle."""
    if not _has_faces(part):
        return part
    reverse = replace(part, triangles=part.triangles[:, ::-1])
    if mesh.geometry.two_sided:
        return _joined(part.name, [part, reverse])
    return reverse if np.linalg.det(place.matrix) < 0 else part


def _rods(lines: Part, radius: float) -> Part:
    ends = lines.vertices[lines.triangles]
    along = unit(ends[:, 1] - ends[:, 0])
    across = rotations.perpendicular(along)
    angles = np.linspace(0, 2 * np.pi, ROD_SIDES, endpoint=False)[:, None]
    ring = np.cos(angles) * across[:, None] + np.sin(angles) * np.cross(along, across)[:, None]
    vertices = (ends[:, :, None] + radius * ring[:, None]).reshape(-1, 3)
    triangles = tube_triangles(2, ROD_SIDES) + 2 * ROD_SIDES * np.arange(len(ends))[:, None, None]
    like = lines.triangles.repeat(ROD_SIDES)
    return Part(
        lines.name, vertices, triangles.reshape(-1, 3), lines.colours[like], lines.joints[like], lines.weights[like]
    )


def _joined(name: str, parts: Sequence[Part]) -> Part:
    starts = np.cumsum([0, *(len(part.vertices) for part in parts)])
    return Part(
        name,
        np.vstack([part.vertices for part in parts]),
        np.vstack([part.triangles + start for part, start in zip(parts, starts, strict=False)]),
        np.vstack([part.colours for part in parts]),
        np.vstack([part.joints for part in parts]),
        np.vstack([part.weights for part in parts]),
    )
