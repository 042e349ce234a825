"""Standing the objects on one table: which way is up, which shape each has, and what rests on what."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.tracking.objects.candidates import score, upright_candidates
from handanim.tracking.objects.doubts import AS_LIKELY
from handanim.tracking.objects.families import BALL
from handanim.tracking.objects.film import Film
from handanim.tracking.objects.rest_fit import Arrangement, Body, Plane, PlaneEvidence, Rest, refined, softened
from handanim.tracking.objects.search import Find
from handanim.tracking.objects.table_texture import likeliest_plane, table_points

_GUESS_SIGMA = np.radians(45.0)  # of "up" as the hand's posture suggests it
_LIFT_SIGMA = np.radians(30.0)
_LIFT_MM = 35.0  # the first and the last of a carry are mostly vertical
_ROLL_SIGMA = np.radians(10.0)  # of a camera, unless it looks straight down
_SINKING_MM = 12.0  # how far into the table the tracker may put a hand
_SINKING_SIGMA_MM = 8.0
_AT_OBJECT_MM = 60.0
_TEXTURE_POINTS = 40  # at most so many count as independent
_PLENTY = 100  # matched points
_OVERLAP = 6.0  # points that share one patch
_GIVEN_SIGMAS = (np.radians(0.05), 0.3)
_RESTING_SIGMA_MM = 6.0
_STILL_MM = 6.0
_RIVAL_COST = 25.0  # a shape that is this much worse at first may still win once it stands on the table
_JOINT_BODIES = 4
_JOINT_RESTS = 3
_STACKING_MM = 12.0
_TEXTURE_GAP_MM = 25.0
_ROLLS = np.radians(np.arange(0.0, 180.0, 30.0))
_SPHERE = unit(np.array([step for step in np.ndindex(3, 3, 3) if step != (1, 1, 1)]) - 1.0)
_FIRST_LOOK = 5.0  # before anything is refitted, tilts and gaps count this many times less
_LEVEL_ENOUGH = np.radians(15.0)
_ON_SUPPORT_MM = 10.0


@dataclass(frozen=True, eq=False)
class Standing:
    table: Plane
    tilt_error: float
    """A standard deviation of "up", in radians."""
    is_textured: bool
    """The table itself was seen, not only what stands on it."""
    bodies: list[Body]
    """Each rest exactly level on its support, where it nearly was."""
    rivals: list[list[tuple[float, Body]]]
    """For each body, other fits and how much more they cost."""
    size_errors: list[float]
    """For each body, the greatest standard deviation of its lengths, in mm."""


def stand(film: Film, finds: list[Find], guess: Floats, given: Plane | None) -> Standing:
    """`guess` is a rough "up". A table that is `given` stays."""
    is_textured = False
    if given:
        table = Plane(given.up, _foot(finds[0].body, given.up, given))
        evidence = _near(table)
    else:
        hints = _hints(film, finds, guess)
        table, evidence = _with_texture(finds[0], _likeliest_table(finds, hints), hints)
        is_textured = evidence is not hints
    bodies = [find.body for find in finds]
    rivals = []
    size_errors = []
    rival_tilts = [0.0]
    for index, find in enumerate(finds):
        bodies = _stacked(finds, bodies, table)
        others = (*bodies[:index], *bodies[index + 1 :])[:_JOINT_BODIES]
        fits = _shapes_on_table(find, bodies[index], table, _with_bodies(evidence, others))
        bodies[index] = fits[0].bodies[0]
        table = fits[0].table or table
        size_errors.append(_size_error(fits[0]))
        close = [fit.table for fit in fits if fit.table and score(fit) < score(fits[0]) + AS_LIKELY]
        rival_tilts += [float(length(each.up - table.up)) / 2 for each in close]
        rivals.append([(score(fit) - score(fits[0]), fit.bodies[0]) for fit in fits[1:]])
    bodies = _stacked(finds, bodies, table)
    few = tuple(replace(body, rests=body.rests[:_JOINT_RESTS]) for body in bodies[:_JOINT_BODIES])
    joint = refined(Arrangement(few, table, evidence))
    table = Plane(given.up, table.point - given.height_of(table.point) * given.up) if given else joint.table or table
    tilt_error = float(np.sqrt(np.linalg.eigvalsh(joint.covariance()[-3:-1, -3:-1]).max()))
    finals = [refined(Arrangement((body,), table, _near(table))) for body in bodies]
    bodies = [fit.bodies[0] for fit in finals]
    for _ in finds:  # once for each storey
        bodies = [_levelled(body, table) for body in _stacked(finds, bodies, table)]
    return Standing(table, max(tilt_error, *rival_tilts), is_textured, bodies, rivals, size_errors)


def _size_error(fit: Arrangement) -> float:
    (body,) = fit.bodies
    errors = np.sqrt(np.diag(fit.covariance())[: body.family.count]) * np.exp(body.parameters)
    return float(errors.max() if body.family.count <= 3 else max(np.median(errors), errors[-1]))


def _foot(body: Body, up: Floats, table: Plane | None = None) -> Floats:
    """The point under its first rest: at its own foot, or on a table."""
    rest = body.rests[0]
    return rest.position - up * (table.height_of(rest.position) if table else body.half_height(rest, up))


def _near(table: Plane) -> PlaneEvidence:
    tilt_sigma, height_sigma = _GIVEN_SIGMAS
    return lambda plane: np.append((plane.up - table.up) / tilt_sigma, plane.height_of(table.point) / height_sigma)


def _hints(film: Film, finds: list[Find], guess: Floats) -> PlaneEvidence:
    """What the hand and the cameras say. Each is rough, but together they tell which face of a box is its foot."""
    lifts = []
    hands = []
    for carry in [carry for find in finds for carry in find.carries][:_JOINT_BODIES]:
        during = np.arange(carry.pick, carry.put + 1)
        for frames in (during, during[::-1]) if carry.is_put_down else (during,):
            away = frames[np.argmax(carry.film.travel(frames[0], frames) > _LIFT_MM)]
            lifts += [unit(carry.film.grips[away] - carry.film.grips[frames[0]])] if away != frames[0] else []
        near = carry.frames[carry.film.travel(carry.pick, carry.frames) < _AT_OBJECT_MM]
        hands.append(carry.film.landmarks[near[:: len(near) // 4 + 1]].reshape(-1, 3))
    points = np.vstack(hands or [film.landmarks[0]])
    # A hand that begins or ends at rest mostly lies on the table.
    ends = [(0, np.arange(min(4, len(film)))), (len(film) - 1, np.arange(len(film))[-4:])]
    held = [carry.put for find in finds for carry in find.carries if not carry.is_put_down]
    resting = [
        film.landmarks[frame]
        for frame, near in ends
        if film.is_sound[frame] and frame not in held and film.travel(frame, near).max() < _STILL_MM
    ]
    centres = np.array([camera.centre for camera in film.cameras])

    def residuals(plane: Plane) -> Floats:
        up = plane.up
        sinking = max(-float(plane.height_of(points).min()) - _SINKING_MM, 0.0)
        under = np.minimum(unit(centres - plane.point) @ up, 0.0)
        rolls = [softened(camera.rotation[:1] @ up / _ROLL_SIGMA, 1.0) for camera in film.cameras]
        lifted = [softened((up - lift) / _LIFT_SIGMA, 2.0) for lift in lifts]
        gaps = [(plane.height_of(hand) - film.radii).min(keepdims=True) for hand in resting]
        lifted += [softened(gap / _RESTING_SIGMA_MM, 1.0) for gap in gaps]
        return np.concatenate(
            [(up - guess) / _GUESS_SIGMA, [sinking / _SINKING_SIGMA_MM], under / _ROLL_SIGMA, *rolls, *lifted]
        )

    return residuals


def _with_bodies(evidence: PlaneEvidence, others: tuple[Body, ...]) -> PlaneEvidence:
    """Their own places are uncertain too, so they count half."""
    if not others:
        return evidence
    return lambda plane: np.append(evidence(plane), Arrangement(others, plane).standing_residuals() / 2)


def _likeliest_table(finds: list[Find], hints: PlaneEvidence) -> Plane:
    """Each face of each likely shape of the first objects is tried as its foot."""
    tried = []
    for find in finds[:2]:
        others = tuple(each.body for each in finds[:_JOINT_BODIES] if each is not find)
        for fit in _contenders(find):
            body = _reshaped(find.body, fit.bodies[0])
            axes = body.rests[0].rotation.T
            if body.family.is_turned:  # on its side, it could have any roll
                axes = np.vstack([axes[2], *(rotations.from_vector(turn * axes[2]) @ axes[0] for turn in _ROLLS)])
            for up in _SPHERE if body.family is BALL else np.vstack([axes, -axes]):
                plane = Plane(up, _foot(body, up))
                standing = Arrangement((body, *others), plane).standing_residuals() / _FIRST_LOOK
                cost = score(fit) - score(find.shapes[0]) + np.sum(hints(plane) ** 2) + np.sum(standing**2)
                tried.append((float(cost), body, plane, others))
    best = sorted(tried, key=lambda each: each[0])[0]
    _, body, plane, others = best
    return refined(Arrangement((body,), plane, _with_bodies(hints, others)), iterations=5).table or plane


def _with_texture(find: Find, table: Plane, hints: PlaneEvidence) -> tuple[Plane, PlaneEvidence]:
    """The table's own surface, if it has a pattern and lies under the object."""
    cutouts = find.sightings[0].cutouts
    centre = find.body.rests[0].position
    matched = table_points(cutouts, table)
    if matched is None or len(matched[0]) < _PLENTY:  # perhaps the object was misjudged, and the table with it
        below = float(np.median(find.body.shape.size)) / 2
        hinted = min(_SPHERE, key=lambda up: np.sum(hints(Plane(up, centre - below * up)) ** 2))
        for plane_for in (lambda up: Plane(up, _foot(find.body, up)), lambda up: Plane(up, centre - below * up)):
            other = table_points(cutouts, likeliest_plane(cutouts, hinted, plane_for))
            matched = other if other and (matched is None or len(other[0]) > len(matched[0])) else matched
            if matched and len(matched[0]) >= _PLENTY:
                break
    if matched is None:
        return table, hints
    camera = cutouts[0].window.camera.centre
    # On a better plane, more of the table is within reach.
    points, error = table_points(cutouts, _plane_through(matched[0], camera, centre)) or matched
    surface = _plane_through(points, camera, centre)
    # A wall or the actor's chest is flat too, but the object does not stand on it, nor is it lifted off it.
    is_under = 0 < surface.height_of(centre) < find.body.shape.size.max() / 2 + _TEXTURE_GAP_MM
    if not is_under or np.sum(hints(surface) ** 2) > np.sum(hints(table) ** 2) + _RIVAL_COST:
        return table, hints
    flat = points - np.outer(surface.height_of(points), surface.up)
    sigma = error * np.sqrt(max(len(points) / _TEXTURE_POINTS, _OVERLAP))
    return surface, lambda plane: np.append(hints(plane), plane.height_of(flat) / sigma)


def _plane_through(points: Floats, above: Floats, near: Floats) -> Plane:
    centre = points.mean(axis=0)
    normal = np.linalg.svd(points - centre, full_matrices=False)[2][2]
    up = normal * np.sign(normal @ (above - centre))
    return Plane(up, near - ((near - centre) @ up) * up)


def _contenders(find: Find) -> list[Arrangement]:
    """The first fits that are not much worse than the best, and are not the same as a better one."""
    kept: list[Arrangement] = []
    for fit in find.shapes:
        body = fit.bodies[0]
        is_new = not any(_alike(body, each.bodies[0]) for each in kept)
        if is_new and score(fit) < score(find.shapes[0]) + _RIVAL_COST:
            kept.append(fit)
    return kept


def _alike(one: Body, other: Body) -> bool:
    return one.family is other.family and np.allclose(np.sort(one.shape.size), np.sort(other.shape.size), atol=2.0)


def _reshaped(body: Body, like: Body) -> Body:
    """In all its rests, with the shape and the first rest of another."""
    own_turn = body.rests[0].rotation.T @ like.rests[0].rotation
    later = [replace(rest, rotation=rest.rotation @ own_turn) for rest in body.rests[1:]]
    return replace(like, rests=(replace(like.rests[0], support=body.rests[0].support), *later))


def _shapes_on_table(find: Find, body: Body, table: Plane, evidence: PlaneEvidence) -> list[Arrangement]:
    """The best first."""
    starts = [fit.bodies[0] for fit in _contenders(find)]
    upright = upright_candidates(body, table, _near(table))
    starts += [each for each in upright if not any(_alike(each, start) for start in starts)]
    few = replace(body, rests=body.rests[:_JOINT_RESTS])
    fits = sorted(
        (refined(Arrangement((_reshaped(few, each),), table, evidence), (3.0, 1.0), 6) for each in starts), key=score
    )
    best = fits[0].bodies[0]
    whole = replace(best, rests=(*best.rests, *_reshaped(body, best).rests[_JOINT_RESTS:]))
    return [replace(fits[0], bodies=(whole,)), *fits[1:]] if len(whole.rests) > len(best.rests) else fits


def _stacked(finds: list[Find], bodies: list[Body], table: Plane) -> list[Body]:
    """Each rest with the height of the object that it stands on, if any."""

    def support(index: int, number: int) -> float:
        body = bodies[index]
        rest = body.rests[number]
        foot = rest.position - table.up * body.half_height(rest, table.up)
        heights = [0.0]
        for other, (find, below) in enumerate(zip(finds, bodies, strict=True)):
            there = find.rest_at(finds[index].frame_of_rest(number))
            if other == index or there is None:
                continue
            under = below.rests[there]
            top = under.support + 2 * below.half_height(under, table.up)
            is_on_it = below.shape.distance((foot - under.position) @ under.rotation) < _STACKING_MM
            if is_on_it and table.height_of(rest.position - under.position + table.point) > below.half_height(
                under, table.up
            ):
                heights.append(top)
        return max(heights)

    return [
        replace(
            body, rests=tuple(replace(rest, support=support(index, number)) for number, rest in enumerate(body.rests))
        )
        for index, body in enumerate(bodies)
    ]


def levelled(body: Body, rest: Rest, table: Plane) -> Rest:
    """Exactly level and on its support, if it nearly is."""
    own_up = body.own_up(rest, table.up)
    if length(own_up - table.up) < _LEVEL_ENOUGH:
        rest = replace(rest, rotation=rotations.between(own_up, table.up) @ rest.rotation)
    gap = float(table.height_of(rest.position + body.shape.solid[0] @ rest.rotation.T).min()) - rest.support
    return replace(rest, position=rest.position - gap * table.up) if gap < _ON_SUPPORT_MM else rest


def _levelled(body: Body, table: Plane) -> Body:
    return replace(body, rests=tuple(levelled(body, rest, table) for rest in body.rests))
