"""Rotations as the angles of up to three hinges. The order "zyx" means R = Rz·Ry·Rx."""

from collections.abc import Sequence

import numpy as np

from handanim.core.arrays import Bools, Floats

_LIMB_WEIGHT = 100.0
"""How much more a bent limb's direction counts than its twist."""


def compose(angles: Floats, order: str) -> Floats:
    """(frames, 3, 3) from (frames, hinges)."""
    matrices: Floats = np.tile(np.eye(3), (len(angles), 1, 1))
    for axis, column in zip(_axes(order), angles.T, strict=True):
        matrices = matrices @ _about(axis, column)
    return matrices


def decompose(matrices: Floats, order: str) -> Floats:
    """(..., 3) angles of unrelated rotations. The middle one is within ±90°, and in gimbal lock the first is 0."""
    flat = matrices.reshape(-1, 3, 3)
    outer, locked = _outer_of_three(flat, order)
    outer[locked, 0] = 0.0
    return _with_innermost(flat, outer, order).reshape(matrices.shape[:-1])


def fit_clear_of_lock(matrices: Floats, orders: Sequence[str], clear: float = 0.0) -> tuple[str, Floats]:
    """One of the `orders`, and (frames, 3) angles that start as `decompose` has them and run on without jumps.

    The outer angles swing wildly where the middle one nears 90°. So the order is the first that keeps it
    within `clear` radians, or else the one that keeps it smallest.
    """

    def steepest(order: str) -> float:
        first, _, third = _axes(order)
        return max(float(np.abs(matrices[:, first, third]).max()), np.sin(clear))  # ± the middle angle's sine

    order = min(orders, key=steepest)
    angles = _series_of_three(matrices, order)
    return order, _without_jumps(angles, start=angles[0])


def fit(matrices: Floats, order: str, limb: bool = False) -> Floats:
    """(frames, hinges), without jumps over time. Exact where the hinges allow, and otherwise close.

    For a `limb`, which lies along y, two hinges keep its direction rather than its twist.
    """
    if not order or not len(matrices):
        return np.zeros((len(matrices), len(order)))
    if len(order) == 3:
        return _without_jumps(_series_of_three(matrices, order), start=np.zeros(3))
    if len(order) == 2:
        outer = (_limb_heading(matrices) if limb and order == "yx" else _heading(matrices, *_axes(order)))[:, None]
    else:
        outer = np.zeros((len(matrices), 0))
    return np.unwrap(_with_innermost(matrices, outer, order), axis=0)


def _axes(order: str) -> list[int]:
    return ["xyz".index(letter) for letter in order]


def _with_innermost(matrices: Floats, outer: Floats, order: str) -> Floats:
    """The last hinge takes what the `outer` angles leave."""
    return np.column_stack([outer, _nearest(compose(outer, order[:-1]).mT @ matrices, _axes(order)[-1])])


def _about(axis: int, angles: Floats) -> Floats:
    first = (axis + 1) % 3
    second = (axis + 2) % 3
    matrices = np.tile(np.eye(3), (len(angles), 1, 1))
    matrices[:, first, first] = matrices[:, second, second] = np.cos(angles)
    matrices[:, second, first] = np.sin(angles)
    matrices[:, first, second] = -np.sin(angles)
    return matrices


def _nearest(matrices: Floats, axis: int) -> Floats:
    """The angle of the closest rotation about one axis."""
    a = (axis + 1) % 3
    b = (axis + 2) % 3
    return np.arctan2(matrices[:, b, a] - matrices[:, a, b], matrices[:, a, a] + matrices[:, b, b])


def _heading(matrices: Floats, outer: int, inner: int) -> Floats:
    """The angle about `outer` that brings the axis `inner` closest to where the matrices put it."""
    sign = 1 if inner == (outer + 1) % 3 else -1
    return np.arctan2(sign * matrices[:, 3 - outer - inner, inner], matrices[:, inner, inner])


def _limb_heading(matrices: Floats) -> Floats:
    """In Ry·Rx the hinge about y twists a straight limb, but swings a bent one aside."""
    plain = _heading(matrices, 1, 0)
    aside = matrices[:, 0, 1]
    forward = matrices[:, 2, 1]
    aimed = np.arctan2(_LIMB_WEIGHT * forward * aside + np.sin(plain), _LIMB_WEIGHT * forward**2 + np.cos(plain))
    return np.where(np.abs(matrices[:, 1, 0]) < 1e-9, plain, aimed)


def _outer_of_three(matrices: Floats, order: str) -> tuple[Floats, Bools]:
    """The first two angles, and where gimbal lock leaves the first one free."""
    first, second, third = _axes(order)
    cosine = np.hypot(matrices[:, second, third], matrices[:, third, third])
    sine = matrices[:, first, third] * (1 if second == (first + 1) % 3 else -1)
    return np.column_stack([_heading(matrices, first, third), np.arctan2(sine, cosine)]), cosine <= 1e-9


def _series_of_three(matrices: Floats, order: str) -> Floats:
    """In gimbal lock the first angle keeps its last value."""
    outer, locked = _outer_of_three(matrices, order)
    last_known = np.maximum.accumulate(np.where(locked, 0, np.arange(1, len(matrices) + 1)))
    outer[:, 0] = np.append(0.0, outer[:, 0])[last_known]
    return _with_innermost(matrices, outer, order)


def _without_jumps(angles: Floats, start: Floats) -> Floats:
    """Each rotation has two sets of three angles. Begin with the one nearer to `start`, and stay with the nearer."""
    other = _wrapped(angles * [1, -1, 1] + np.pi)
    before = np.vstack([start, angles[:-1]])
    switches = np.abs(_wrapped(other - before)).sum(axis=1) < np.abs(_wrapped(angles - before)).sum(axis=1)
    return np.unwrap(np.where(np.cumsum(switches)[:, None] % 2, other, angles), axis=0)


def _wrapped(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi
