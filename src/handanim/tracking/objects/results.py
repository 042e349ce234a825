"""Each object's final shape, looks and moves, once all of them stand on the table."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.doubts import path_doubts, shape_doubts
from handanim.tracking.objects.families import BALL, BOX, Family
from handanim.tracking.objects.film import Film
from handanim.tracking.objects.moving.carries import Carried
from handanim.tracking.objects.moving.path_fit import Path
from handanim.tracking.objects.notches import notched
from handanim.tracking.objects.paint import Looks, looks
from handanim.tracking.objects.rest_fit import Body, Plane, Rest
from handanim.tracking.objects.search import Find
from handanim.tracking.objects.standing import levelled, stand
from handanim.tracking.objects.stillness import is_in_place

_OFF_SUPPORT_MM = 2.5
_PLAINLY_LIFTED_MM = 8.0
_DOUBTFUL_TILT = np.radians(10.0)
_LEAST_REST = 3  # frames
_HULL_POINTS = 400


@dataclass(frozen=True, eq=False)
class Move:
    frames: Ints
    """From the last frame at rest to the first at rest again, or to the take's end."""
    path: Path
    seen_views: Ints
    lift: int | None
    set_down: int | None
    ends_at_rest: bool
    hands: tuple[int, int] = (0, 0)
    """The one that takes the object, and the one that has it last."""


@dataclass(frozen=True, eq=False)
class FoundObject:
    noun: str
    looks: Looks
    rotation: Floats
    position: Floats
    moves: list[Move]
    doubts: list[str]


def conclude(film: Film, finds: list[Find], up: Floats, given: Plane | None) -> tuple[Plane, float, list[FoundObject]]:
    """The table, a standard deviation of its tilt in radians, and the objects."""
    standing = stand(film, finds, up, given)
    table = standing.table
    bodies = [_z_up(body, table.up) for body in standing.bodies]
    found = []
    has_sound_shape = False
    for index, (find, body) in enumerate(zip(finds, bodies, strict=True)):
        rests = list(body.rests)
        carries = []
        moves = []
        for number, carry in enumerate(find.carries):
            end = rests[number + 1] if carry.is_put_down else None
            carried = carry.solve(body.shape, rests[number], end)
            others = [(other, each.rest_at(carry.pick)) for each, other in zip(finds, bodies, strict=True)]
            resting = [(other.shape, other.rests[at]) for other, at in others if other is not body and at is not None]
            if end is None:
                end, still_frames = _final_rest(carried, body, table, resting)
                carried = carry.solve(body.shape, rests[number], end, still_frames) if end else carried
            carries.append(carried)
            move = _move(carried, body.shape, table, resting, end is not None)
            moves.append(replace(move, hands=(carry.film.hand_at(carry.pick), carry.film.hand_at(carry.put))))
        shape = notched(body.shape, rests[0], find.sightings[0].cutouts) if body.family is BOX else body.shape
        appearance = looks(shape, rests, find.sightings)
        may_be_covered = any(other.rests[0].support > 0 for other in bodies if other is not body)
        is_there = may_be_covered or not find.carries or is_in_place(film, find.sightings[0], np.array([0]))[0] != 0
        misshapen = shape_doubts(body, shape is not body.shape, standing.rivals[index], standing.size_errors[index])
        has_sound_shape |= not misshapen
        reasons = misshapen + path_doubts(body, table, carries, is_there)
        noun = "cup" if appearance.shape.hollow else _noun(body.family)
        found.append(FoundObject(noun, appearance, rests[0].rotation, rests[0].position, moves, reasons))
    rests_on_doubts = not (standing.is_textured or given or has_sound_shape)
    return table, max(standing.tilt_error, _DOUBTFUL_TILT * rests_on_doubts), found


def _final_rest(
    carried: Carried, body: Body, table: Plane, others: list[tuple[Shape, Rest]]
) -> tuple[Rest | None, int]:
    """Where it stands, and for how many frames, if the take ends before the hand has left it."""
    path = carried.path
    astray = np.flatnonzero(length(path.positions - path.positions[-1]) > _OFF_SUPPORT_MM)
    still_frames = len(carried.frames) - 1 - int(astray[-1]) if len(astray) else 0
    rest = replace(body.rests[-1], rotation=path.rotations[-1], position=path.positions[-1], support=0.0)
    points = rest.position + body.shape.solid[0] @ rest.rotation.T
    for other, below in others:
        if other.distance((points - below.position) @ below.rotation).min() < _PLAINLY_LIFTED_MM / 2:
            top = float(table.height_of(below.position + other.solid[0] @ below.rotation.T).max())
            rest = replace(rest, support=top) if table.height_of(rest.position) > top else rest
    is_down = abs(float(table.height_of(points).min()) - rest.support) < _PLAINLY_LIFTED_MM / 2
    return (levelled(body, rest, table), still_frames) if is_down and still_frames >= _LEAST_REST else (None, 0)


def _noun(family: Family) -> str:
    return "turned shape" if family.count > 3 else family.name


def _z_up(body: Body, up: Floats) -> Body:
    """The same solid with its own axes named so that z is its height where it first stands, and x its longer side."""
    first = body.rests[0].rotation
    own_up = up @ first
    parameters = body.parameters
    if body.family is BALL:
        turn = first.T @ rotations.between(np.array([0.0, 0.0, 1.0]), up)
    elif body.family.is_turned:
        is_upside_down = own_up[2] < 0
        turn = np.diag([1.0, -1.0, -1.0]) if is_upside_down else np.eye(3)
        parameters = np.append(parameters[-2::-1], parameters[-1]) if is_upside_down else parameters
    else:
        height = int(np.argmax(np.abs(own_up)))
        order = [*sorted({0, 1, 2} - {height}, key=lambda axis: -parameters[axis]), height]
        turn = np.eye(3)[:, order]
        turn[:, 2] *= np.sign(own_up[height])
        turn[:, 1] *= np.linalg.det(turn)
        parameters = parameters[order]
    return Body(body.family, parameters, tuple(replace(rest, rotation=rest.rotation @ turn) for rest in body.rests))


def _move(carried: Carried, shape: Shape, table: Plane, others: list[tuple[Shape, Rest]], is_put_down: bool) -> Move:
    span = slice(carried.moving.start - 1, carried.moving.stop + 1)
    frames = carried.frames[span]
    turns = carried.path.rotations[span]
    positions = carried.path.positions[span].copy()
    vertices = shape.solid[0]
    points = positions[:, None] + vertices[:: len(vertices) // _HULL_POINTS + 1] @ turns.mT
    clearances = table.height_of(positions) + (vertices @ (table.up @ turns).T).min(axis=0)
    for other, rest in others:
        clearances = np.minimum(clearances, other.distance((points - rest.position) @ rest.rotation).min(axis=1))
    free = slice(1, -1 if is_put_down else None)
    positions[free] -= np.outer(np.minimum(clearances[free], 0.0), table.up)
    heights = table.height_of(positions) + (vertices @ (table.up @ turns).T).min(axis=0)
    lift = _leaving(heights - heights[0])
    landing = _leaving(heights[::-1] - heights[-1]) if is_put_down else None
    return Move(
        frames,
        Path(turns, positions),
        carried.seen_views[span],
        lift=None if lift is None else int(frames[lift]),
        set_down=None if landing is None else int(frames[-landing]),
        ends_at_rest=is_put_down,
    )


def _leaving(rises: Floats) -> int | None:
    """The first frame off its support, in the rise that takes it plainly off. It may also be taken off sideways."""
    away = np.flatnonzero(np.abs(rises) > _PLAINLY_LIFTED_MM)
    return int(np.flatnonzero(np.abs(rises[: away[0]]) <= _OFF_SUPPORT_MM)[-1]) + 1 if len(away) else None
