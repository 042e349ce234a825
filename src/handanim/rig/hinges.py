"""A series of rotations as the angles of up to three hinges. The order "zyx" means R = Rz·Ry·Rx."""

import numpy as np

from handanim.core.arrays import Floats

_LIMB_WEIGHT = 100.0
"""How much more a bent limb's direction counts than its twist."""


def compose(angles: Floats, order: str) -> Floats:
    """(frames, 3, 3) from (frames, hinges)."""
    matrices: Floats = np.tile(np.eye(3), (len(angles), 1, 1))
    for letter, column in zip(order, angles.T, strict=True):
        matrices = matrices @ _about("xyz".index(letter), column)
    return matrices


def fit(matrices: Floats, order: str, limb: bool = False) -> Floats:
    """(frames, hinges), without jumps over time. Exact where the hinges allow, and otherwise close.

    For a `limb`, which lies along y, two hinges keep its direction rather than its twist.
    """
    axes = ["xyz".index(letter) for letter in order]
    if not axes or not len(matrices):
        return np.zeros((len(matrices), len(axes)))
    if len(axes) == 3:
        outer = _outer_of_three(matrices, *axes)
    elif len(axes) == 2:
        outer = (_limb_heading(matrices) if limb and order == "yx" else _heading(matrices, *axes))[:, None]
    else:
        outer = np.zeros((len(matrices), 0))
    angles = np.column_stack([outer, _nearest(compose(outer, order[:-1]).mT @ matrices, axes[-1])])
    return np.unwrap(_one_branch(angles) if len(axes) == 3 else angles, axis=0)


def _about(axis: int, angles: Floats) -> Floats:
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrices = np.tile(np.eye(3), (len(angles), 1, 1))
    matrices[:, first, first] = matrices[:, second, second] = np.cos(angles)
    matrices[:, second, first], matrices[:, first, second] = np.sin(angles), -np.sin(angles)
    return matrices


def _nearest(matrices: Floats, axis: int) -> Floats:
    """The angle of the closest rotation about one axis."""
    a, b = (axis + 1) % 3, (axis + 2) % 3
    return np.arctan2(matrices[:, b, a] - matrices[:, a, b], matrices[:, a, a] + matrices[:, b, b])


def _heading(matrices: Floats, outer: int, inner: int) -> Floats:
    """The angle about `outer` that brings the axis `inner` closest to where the matrices put it."""
    sign = 1 if inner == (outer + 1) % 3 else -1
    return np.arctan2(sign * matrices[:, 3 - outer - inner, inner], matrices[:, inner, inner])


def _limb_heading(matrices: Floats) -> Floats:
    """In Ry·Rx the hinge about y twists a straight limb, but swings a bent one aside."""
    plain = _heading(matrices, 1, 0)
    aside, forward = matrices[:, 0, 1], matrices[:, 2, 1]
    aimed = np.arctan2(_LIMB_WEIGHT * forward * aside + np.sin(plain), _LIMB_WEIGHT * forward**2 + np.cos(plain))
    return np.where(np.abs(matrices[:, 1, 0]) < 1e-9, plain, aimed)


def _outer_of_three(matrices: Floats, first: int, second: int, third: int) -> Floats:
    cosine = np.hypot(matrices[:, second, third], matrices[:, third, third])
    sine = matrices[:, first, third] * (1 if second == (first + 1) % 3 else -1)
    # In gimbal lock the first angle is free, so it keeps its last value.
    known = np.maximum.accumulate(np.where(cosine > 1e-9, np.arange(1, len(matrices) + 1), 0))
    return np.column_stack([np.append(0.0, _heading(matrices, first, third))[known], np.arctan2(sine, cosine)])


def _one_branch(angles: Floats) -> Floats:
    """Each rotation has two sets of three angles. Start with the smaller, and stay with the nearer."""
    other = _wrapped(angles * [1, -1, 1] + np.pi)
    before = np.vstack([np.zeros(3), angles[:-1]])
    switches = np.abs(_wrapped(other - before)).sum(axis=1) < np.abs(_wrapped(angles - before)).sum(axis=1)
    return np.where(np.cumsum(switches)[:, None] % 2, other, angles)


def _wrapped(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi
