"""Array types, and the few vector helpers that numpy lacks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from handanim.core.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Image = NDArray[np.uint8]
"""(rows, columns, 3) RGB."""
Size = tuple[int, int]
"""Width and height in pixels."""


def vector(values: ArrayLike, count: int, what: str) -> Floats:
    """A caller's numbers as a flat array of their own, or an error that names `what` they were meant to be."""
    try:
        numbers = np.array(values, dtype=float).ravel()
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if len(numbers) != count or not np.isfinite(numbers).all():
        raise InputError(f"The {what} must be {count} finite number{'s' * (count > 1)}, not {values!r}.")
    return numbers


def length(vectors: Floats) -> Floats:
    """Euclidean length along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def cross(first: Floats, second: Floats) -> Floats:
    """As `np.cross` along the last axis, without its overhead, which outweighs the work for one frame's arrays."""
    x, y, z, u, v, w = (vectors[..., axis] for vectors in (first, second) for axis in range(3))
    across = y * w - z * v
    product = np.empty((*across.shape, 3), dtype=across.dtype)
    product[..., 0] = across
    product[..., 1] = z * u - x * w
    product[..., 2] = x * v - y * u
    return product


def unit(vectors: Floats) -> Floats:
    """Scale to length one along the last axis. A zero vector stays zero."""
    return vectors / np.maximum(length(vectors), 1e-12)[..., None]


def present(points: Floats) -> Bools:
    """Which points have all their coordinates."""
    return np.asarray(np.isfinite(points).all(axis=-1))


def smoothstep(start: float, end: float, values: Floats) -> Floats:
    """Ease from 0 at `start` to 1 at `end`."""
    fraction = np.clip((values - start) / (end - start), 0.0, 1.0)
    return fraction * fraction * (3.0 - 2.0 * fraction)


def nearest_index(ascending: Floats, values: Floats | float) -> Ints:
    """For each value, the index of the closest entry of `ascending`."""
    return np.asarray(np.searchsorted((ascending[1:] + ascending[:-1]) / 2, values))


def runs(mask: Bools) -> list[tuple[int, int]]:
    """The (start, stop) of each stretch of True; `stop` is exclusive."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask.astype(np.int8), [0]])))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def sampled_at(values: Floats, times: Floats, time: float) -> Floats:
    """Linearly between the (frames, ...) `values` at `times`, and held beyond the ends."""
    place = float(np.interp(time, times, np.arange(len(times))))
    before = int(place)
    after = min(before + 1, len(times) - 1)
    return values[before] + (place - before) * (values[after] - values[before])
