"""Edits to the hand's surroundings, its size, the events and the link to the movie."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from handanim.anatomy import arm
from handanim.anatomy.hand import PLAUSIBLE_PALM_MM, parse_side
from handanim.anatomy.landmarks import TIPS, grip_centre
from handanim.capture.source import fingerprint
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit, vector
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.formats.models.mesh_file import read_mesh
from handanim.kinematics.events import EVENTS
from handanim.project.document import Project
from handanim.project.stage import PROP_KINDS, SceneObject

_USUAL_SIZE_MM = 50.0
_NEIGHBOURS_TRIED = 500


def set_table(project: Project, up: ArrayLike, height: float | None) -> Project:
    """Set which way is up, and the table's height along it in mm; None for no table."""
    direction = vector(up, 3, "direction")
    if length(direction) < 1e-9:
        raise InputError("'Up' needs a direction. Give two different points.")
    table = None if height is None else float(vector([height], 1, "table's height")[0])
    stage = replace(project.stage, up=unit(direction), table=table, guessed=False)
    if not np.allclose(stage.up, project.stage.up):
        stage = replace(stage, shoulder=arm.shoulder_for(project.hand, stage.shoulder, project.stage.up, stage.up))
    return replace(project, stage=stage)


def set_table_through(project: Project, points: Floats) -> Project:
    """The table through three or more points. Up is the side that the cameras, or else the hand, are on."""
    centre = points.mean(axis=0)
    _, spreads, axes = np.linalg.svd(points - centre)
    if len(points) < 3 or spreads[1] < max(0.05 * spreads[0], 5.0):
        raise InputError("Those points lie almost on one line, so they give no plane. Spread them over the table.")
    above = project.cameras[0].centre if project.cameras else project.landmarks().mean(axis=(0, 1))
    up = axes[2] * (1.0 if (above - centre) @ axes[2] >= 0 else -1.0)
    return set_table(project, up, float(centre @ up))


def set_up_along(project: Project, lower: Floats, upper: Floats) -> Project:
    """Up runs from one point to another, such as along an upright edge. The table goes through the lower."""
    return set_table(project, upper - lower, float(lower @ unit(upper - lower)))


def upright(project: Project) -> Floats:
    """The frame with z up and y away from the actor."""
    across, up, ahead = rotations.frame(project.stage.up, project.stage.ahead).T
    return np.column_stack([-across, ahead, up])


def with_prop(project: Project, prop: SceneObject | None) -> Project:
    return replace(project, stage=replace(project.stage, prop=prop))


def set_object(
    project: Project, shape: PathLike | None, size: ArrayLike | None = None, position: ArrayLike | None = None
) -> Project:
    """Make the object a `box`, `cylinder`, `sphere` or the mesh in a file; None removes it.

    `size` is its width, depth and height in mm, and `position` its centre. Left out, they stay as they were,
    or for a new object follow from the grip.
    """
    if shape is None:
        return with_prop(project, None)
    time = project.events.get("contact", float(project.times[len(project.times) // 2]))
    prop = project.stage.prop or SceneObject(
        "box", np.full(3, _USUAL_SIZE_MM), grip_centre(project.landmarks(time)), upright(project)
    )
    if isinstance(shape, str) and shape in PROP_KINDS[:3]:
        prop = replace(prop, kind=shape, model=None)
    elif not Path(shape).suffix:
        raise unknown_name("shape", str(shape), [*PROP_KINDS[:3], "or a mesh file"])
    else:
        vertices, triangles = read_mesh(Path(shape))
        extent = np.maximum(np.ptp(vertices, axis=0), 1e-3 * np.ptp(vertices))
        # Mesh files state no unit: take the one that makes a thing that a hand can hold.
        factor = next((each for each in (1.0, 1000.0, 10.0) if 10 <= each * extent.max() <= 400), 80.0 / extent.max())
        model = ((vertices - (vertices.min(axis=0) + vertices.max(axis=0)) / 2) / extent, triangles)
        prop = replace(prop, kind="mesh", size=extent * factor, model=model)
    if size is not None:
        prop = replace(prop, size=vector(size, 3, "size"))
    return with_prop(project, prop if position is None else replace(prop, position=vector(position, 3, "position")))


def place_object_top(project: Project, top: Floats) -> Project:
    """Stand the object upright with the middle of its top here. On a table that was set, that gives its height."""
    prop = project.stage.prop or set_object(project, "box").stage.prop
    stage = project.stage
    assert prop
    size = prop.size
    if stage.table is not None and not stage.guessed and (height := float(top @ stage.up) - stage.table) > 3.0:
        size = size * height / size[2] if prop.kind in ("sphere", "mesh") else np.array([*size[:2], height])
    rotation = rotations.between(prop.rotation[:, 2], stage.up) @ prop.rotation
    return with_prop(project, replace(prop, size=size, position=top - stage.up * size[2] / 2, rotation=rotation))


def put_object_in_grip(project: Project, time: float) -> Project:
    """Centre the object between thumb and fingers at this time, as wide as the grip, and make that the contact."""
    prop = project.stage.prop or set_object(project, "cylinder").stage.prop
    hand = project.hand
    up = project.stage.up
    assert prop
    points = project.landmarks(time)
    span = points[TIPS[1]] - points[TIPS[0]]
    width = max(float(length(span)) - hand.radii[TIPS[:2]].sum(), 12.0)
    size = (
        prop.size * width / prop.size[0] if prop.kind in ("sphere", "mesh") else np.array([width, width, prop.size[2]])
    )
    rotation = rotations.frame(np.cross(up, span), up)
    placed = replace(prop, size=size, position=points[TIPS[:2]].mean(axis=0), rotation=rotation)
    return set_event(with_prop(project, placed), "contact", time)


def set_event(project: Project, name: str, time: float | None) -> Project:
    """Set an event's time in seconds; None clears it."""
    if name not in EVENTS:
        raise unknown_name("event", name, EVENTS)
    events = {key: value for key, value in project.events.items() if key != name}
    if time is not None:
        events[name] = float(vector([time], 1, "time")[0])
    if events.get("release", np.inf) <= events.get("contact", -np.inf):
        raise InputError("The release must come after the contact. Move or clear the other event first.")
    return replace(project, events=events)


def set_hand(project: Project, *, side: str | None = None, palm_length: float | None = None) -> Project:
    """Change the hand's side, or scale it to a palm length in mm. The keys stay."""
    hand = project.hand
    if palm_length is not None:
        if not PLAUSIBLE_PALM_MM[0] <= palm_length <= PLAUSIBLE_PALM_MM[1]:
            raise InputError(
                f"A palm is {PLAUSIBLE_PALM_MM[0]:g} to {PLAUSIBLE_PALM_MM[1]:g} mm long, not {palm_length:g}."
            )
        hand = hand.scaled(palm_length / hand.palm_length)
    return replace(project, hand=replace(hand, side=parse_side(side)) if side else hand)


def relink(project: Project, places: Sequence[PathLike]) -> Project:
    """Find the project's movies by their fingerprints, among these files and folders and what lies beside them."""
    if project.footage is None:
        raise InputError("The project has no movie to relink.")
    source = project.footage.source
    given = [Path(place).absolute() for place in places]
    folders = [folder for path in given for folder in (path, path.parent) if folder.is_dir()]
    beside = [entry for folder in folders for entry in sorted(folder.iterdir())[:_NEIGHBOURS_TRIED]]
    paths = []
    for old, wanted in zip(source.paths, project.footage.fingerprints, strict=True):
        candidates = [*given, *(folder / old.name for folder in folders), old, *beside]
        found = next((path for path in candidates if _has_fingerprint(path, wanted)), None)
        if found is None:
            raise InputError(
                f"Nothing there is the movie that was {old}. Choose the original file, not a re-encoded copy."
            )
        paths.append(found)
    return replace(project, footage=replace(project.footage, source=replace(source, paths=tuple(paths))))


def _has_fingerprint(path: Path, wanted: str) -> bool:
    try:
        return (path.is_file() or path.is_dir()) and fingerprint(path) == wanted
    except OSError:
        return False
