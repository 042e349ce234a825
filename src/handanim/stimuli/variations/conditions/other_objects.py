"""The objects that can take the target's place or stand beside it, and putting one where the target was."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.anatomy.landmarks import TIPS
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.editing.object_shapes import shape_named
from handanim.geometry.shapes import Shape
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.objects import SceneObject
from handanim.project.placement import Placement, placement
from handanim.stimuli.variations.carrying import Move, carry
from handanim.stimuli.variations.levels import OWN
from handanim.stimuli.variations.motion import Motion, with_path
from handanim.stimuli.variations.rests import Rest, paths_of, rests_of

_BOTTLE = np.array([0.96, *[1.0] * 14, 0.96, 0.86, 0.7, 0.54, 0.44, 0.42, 0.46, 0.46, 0.46])
MODELLED = {
    "ball": Shape("sphere", np.full(3, 70.0)),
    "peg": Shape("cylinder", np.array([14.0, 14.0, 50.0])),
    "cup": Shape("turned", np.array([76.0, 76.0, 95.0]), np.array([0.72, 1.0]), hollow=True),
    "bottle": Shape("turned", np.array([60.0, 60.0, 180.0]), _BOTTLE),
    "box": Shape("box", np.array([50.0, 70.0, 55.0])),
}
_NOTICEABLE_MM = 0.5


def target_of(take: Project) -> SceneObject:
    """The first grasp's object, standing as it does at the contact."""
    motion = Motion.of(take)
    index = motion.target_index("Another object or grip")
    rotation, position = placement(take, index, motion.event("contact", "Another object or grip"))
    return replace(take.objects[index], keys=None, quality=None, rotation=rotation, position=position)


def object_named(level: str, take: Project, recorded: Project, scale: float) -> SceneObject:
    """It stands where the target of `take` does. One that has no colour of its own gets the recorded target's."""
    own = target_of(recorded)
    if level == OWN:
        thing = own
    elif Path(level).suffix.lower() == storage.SUFFIX:
        thing = _target_in(Path(level), take.stage.axes)
    else:
        shape = MODELLED.get(level) or shape_named(Path(level), own.shape)
        thing = SceneObject(shape, own.position, _facing_the_grip(recorded, shape), own.colour, name=Path(level).stem)
    thing = thing if scale == 1 else thing.resized(scale * thing.size)
    up = take.stage.up
    old = target_of(take)
    return replace(thing, position=old.position + (_foot_depth(thing, up) - _foot_depth(old, up)) * up)


def _foot_depth(thing: SceneObject, up: Floats) -> float:
    return -float(np.min(thing.shape.solid[0] @ (up @ thing.rotation)))


def _target_in(path: Path, axes: Floats) -> SceneObject:
    """Another take's, turned to this actor as it was to that one."""
    other = storage.load(path)
    if not other.objects:
        raise InputError(f"{path} has no object. Give it one in the Scene dock, or name another project.")
    index = next((grasp.object for grasp in other.grasps if grasp.object is not None), 0)
    thing = other.objects[index]
    return replace(thing, keys=None, quality=None, rotation=axes @ other.stage.axes.T @ thing.rotation)


def _facing_the_grip(take: Project, shape: Shape) -> Floats:
    """Upright, with its narrower side between the recorded thumb and index finger."""
    up = take.stage.up
    thumb, index = take.landmarks(take.events["contact"])[TIPS[:2]]
    sideways, _, across = rotations.frame(up, index - thumb).T
    first = across if shape.size[0] <= shape.size[1] else sideways
    return np.column_stack([first, np.cross(up, first), up])


def with_target(motion: Motion, thing: SceneObject) -> Motion:
    """`thing` is moved as the target was, from where it stands at the contact. The hand is not changed."""
    index = motion.target_index("Another object")
    old = paths_of(motion)[index]
    contact = motion.index(motion.event("contact", "Another object"))
    turns = old.rotation @ old.rotation[contact].T
    path = Placement(turns @ thing.rotation, old.position + turns @ (thing.position - old.position[contact]))
    return motion.with_object(index, with_path(thing, motion.times, path))


def restacked(before: Motion, after: Motion, since: float = -np.inf) -> Motion:
    """After the target got another shape: it rests on its supports again, and what was put on it lies on its top.

    Rests that begin before the time `since` stay as they are.
    """
    index = after.target_index("Another object")
    up = after.setting.stage.up

    def rise(sample: int, side: int) -> float:
        """Of the target's foot (-1) or top (1)."""
        levels = []
        for motion in (before, after):
            rotation, centre = placement(motion.setting, index, float(after.times[sample]))
            along = motion.setting.objects[index].shape.solid[0] @ (up @ rotation)
            levels.append(centre @ up + side * np.max(side * along))
        return float(levels[1] - levels[0])

    supports = {(rest.object, before.times[rest.first]): rest.on_object for rest in rests_of(before)}
    moves: dict[Rest, Move] = {}
    for rest in rests_of(after):
        shift = -rise(rest.first, -1) if rest.object == index else 0.0
        if supports.get((rest.object, after.times[rest.first])) == index:
            shift = rise(rest.first, 1) - (0.0 if rest.on_object == index else rise(rest.first, -1))
        if abs(shift) > _NOTICEABLE_MM and after.times[rest.first] >= since:
            moves[rest] = Move(shift * up, np.eye(3))
    return carry(after, after.poses, moves=moves) if moves else after
