"""The shapes that could explain one resting outline, found from many starts."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.families import BALL, BOX, CONE, CYLINDER, ELLIPSOID, PROFILE, SPHEROID, Family
from handanim.tracking.objects.outlines import MISSES, Outline
from handanim.tracking.objects.rest_fit import Arrangement, Body, Plane, PlaneEvidence, Rest, refined

_FEWER_RAYS = 2  # only one in so many is used while starts are compared
_KEPT_STARTS = 2
# Turns that lie about 35° apart among those that differ for a box, and axes as far apart for a turned shape.
_CORNERS = np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
_BOX_TURNS = np.radians(np.vstack([np.zeros(3), 45 * np.eye(3), 22 * _CORNERS, -22 * _CORNERS]))
_HEADINGS = np.radians([0.0, 30.0, 60.0])
_ROLLS = np.radians([0.0, 22.5, 45.0, 67.5])
_SQUARE_IN_CIRCLE = 0.8
_AXES = unit(np.vstack([np.eye(3), _CORNERS]))


def centre_and_width(outline: Outline) -> tuple[Floats, float]:
    """The point nearest to all rays, and twice their usual distance from it, in mm."""
    across = np.eye(3) - outline.directions[:, :, None] * outline.directions[:, None]
    middles = []
    for view in np.unique(outline.views):
        own = outline[outline.views == view]
        middle = unit(own.directions.mean(axis=0))
        middles.append((np.eye(3) - np.outer(middle, middle), own.origins[0]))
    matrix = np.sum([projector for projector, _ in middles], axis=0)
    centre = np.linalg.lstsq(matrix, np.sum([projector @ origin for projector, origin in middles], axis=0))[0]
    return centre, 2 * float(length(rotations.apply(across, centre - outline.origins)).mean())


def score(fit: Arrangement) -> float:
    return fit.cost + sum(body.family.complexity for body in fit.bodies)


def candidates(outline: Outline, up: Floats) -> list[Arrangement]:
    """The best fits of each family, the best first. `up` need only be rough."""
    centre, width = centre_and_width(outline[outline.kinds != MISSES])
    cube = Shape("box", np.full(3, 0.8 * width))
    upright = rotations.between(np.array([0.0, 0.0, 1.0]), up)

    def best_of(family: Family, turns: Floats, like: Shape = cube) -> list[Arrangement]:
        rests = [Rest(outline[::_FEWER_RAYS], turn, centre) for turn in turns]
        starts = [Arrangement((Body(family, family.like(like), (rest,)),)) for rest in rests]
        rough = sorted((refined(start, (4.0,), 7) for start in starts), key=score)[:_KEPT_STARTS]
        return [refined(_with_outline(each, outline), (2.0, 1.0)) for each in rough]

    boxes = best_of(BOX, upright @ Rotation.from_rotvec(_BOX_TURNS).as_matrix())
    cones = best_of(CONE, upright @ rotations.between(np.array([0.0, 0.0, 1.0]), _AXES))
    # A long box and a cylinder can have nearly one outline, so each roll about the cone's axis is tried too.
    (cone,) = min(cones, key=score).bodies
    rolls = cone.rests[0].rotation @ rotations.from_vector(np.outer(_ROLLS, [0.0, 0.0, 1.0]))
    boxes += best_of(BOX, rolls, Shape("box", cone.shape.size * [_SQUARE_IN_CIRCLE, _SQUARE_IN_CIRCLE, 1.0]))
    found = [*boxes, *cones, *best_of(BALL, upright[None])]
    found += best_of(SPHEROID, upright @ rotations.between(np.array([0.0, 0.0, 1.0]), _AXES[:3]))
    found += [refined(as_family(cone, CYLINDER), (2.0, 1.0)) for cone in cones]
    found.append(refined(as_family(min(cones, key=score), PROFILE), (3.0, 1.0)))
    found.append(refined(as_family(min(boxes, key=score), ELLIPSOID), (4.0, 1.0)))
    return sorted(found, key=score)


def upright_candidates(like: Body, table: Plane, evidence: PlaneEvidence) -> list[Body]:
    """Starts that stand level on a table, which outlines alone may not have led to."""
    rest = like.rests[0]
    cube = Shape("box", np.full(3, like.shape.size.mean()))
    turns = rotations.from_vector(np.outer(_HEADINGS, table.up)) @ rotations.between(np.array([0.0, 0, 1]), table.up)

    def best_of(family: Family, tried: Floats) -> Arrangement:
        bodies = [Body(family, family.like(cube), (replace(rest, rotation=turn),)) for turn in tried]
        return min((refined(Arrangement((body,), table, evidence), (4.0, 1.0), 6) for body in bodies), key=score)

    cone = best_of(CONE, turns[:1])
    fits = [best_of(BOX, turns), cone, as_family(cone, CYLINDER), as_family(cone, PROFILE)]
    return [fit.bodies[0] for fit in fits]


def as_family(fit: Arrangement, family: Family) -> Arrangement:
    (body,) = fit.bodies
    return replace(fit, bodies=(Body(family, family.like(body.shape), body.rests),))


def _with_outline(fit: Arrangement, outline: Outline) -> Arrangement:
    (body,) = fit.bodies
    return replace(fit, bodies=(replace(body, rests=(replace(body.rests[0], outline=outline),)),))
