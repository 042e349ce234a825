"""Rotations as (..., 3, 3) matrices, with any number of leading axes. Quaternions are x, y, z, w."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from handanim.core.arrays import Floats, cross, length, unit


def skew(vectors: Floats) -> Floats:
    """The matrix K with K·x = v × x."""
    matrices = np.zeros((*vectors.shape, 3))
    matrices[..., [2, 0, 1], [1, 2, 0]] = vectors
    matrices[..., [1, 2, 0], [2, 0, 1]] = -vectors
    return matrices


def from_vector(vectors: Floats) -> Floats:
    """Matrices of (..., 3) rotation vectors (axis times angle in radians)."""
    if vectors.ndim == 1:  # IK's inner loop, where scipy's overhead would be a third of a step
        x, y, z = vectors.tolist()
        half = math.hypot(x, y, z) / 2
        if 0 < half < math.inf:
            w = math.cos(half)
            scale = math.sin(half) / half / 2
            x = x * scale
            y = y * scale
            z = z * scale
            return np.array(
                [
                    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
                    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
                    [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
                ]
            )
    return Rotation.from_rotvec(np.array(vectors).reshape(-1, 3)).as_matrix().reshape(*vectors.shape, 3)


def to_vector(matrices: Floats) -> Floats:
    return _flat(matrices).as_rotvec().reshape(matrices.shape[:-1])


def from_quaternion(quaternions: Floats) -> Floats:
    flat = np.array(quaternions).reshape(-1, 4)
    return Rotation.from_quat(flat).as_matrix().reshape(*quaternions.shape[:-1], 3, 3)


def to_quaternion(matrices: Floats) -> Floats:
    return _flat(matrices).as_quat().reshape(*matrices.shape[:-2], 4)


def _flat(matrices: Floats) -> Rotation:
    return Rotation.from_matrix(np.array(matrices).reshape(-1, 3, 3), assume_valid=True)


def apply(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("...ij,...j->...i", matrices, vectors)


def between(start: Floats, end: Floats) -> Floats:
    """The smallest rotation that turns direction `start` into direction `end`."""
    start, end = np.broadcast_arrays(unit(start), unit(end))
    axis = cross(start, end)
    angle = np.arctan2(length(axis), np.sum(start * end, axis=-1))
    return from_vector(_unit_or_across(axis, start) * angle[..., None])


def perpendicular(vectors: Floats) -> Floats:
    """Some unit vector at right angles to each vector."""
    return unit(cross(vectors, np.eye(3)[np.argmin(np.abs(vectors), axis=-1)]))


def _unit_or_across(products: Floats, factors: Floats) -> Floats:
    """Cross products as unit vectors. One of parallel vectors may point anywhere across them."""
    clear = length(products)[..., None] > 1e-9
    return unit(products) if clear.all() else np.where(clear, unit(products), perpendicular(factors))


def frame(y_axis: Floats, z_hint: Floats) -> Floats:
    """The right-handed frame with this y axis, and its z axis as close to the hint as can be."""
    y = unit(y_axis)
    x = _unit_or_across(cross(y, z_hint), y)
    return np.stack([x, np.broadcast_to(y, x.shape), cross(x, y)], axis=-1)


def align(source: Floats, target: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The rotation and translation that carry (..., n, 3) `source` closest to `target` (Kabsch).

    `weights` is (..., n), and need not sum to 1.
    """
    fractions = (weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-12))[..., None]
    source_centre = (fractions * source).sum(axis=-2)
    target_centre = (fractions * target).sum(axis=-2)
    covariance = (fractions * (target - target_centre[..., None, :])).mT @ (source - source_centre[..., None, :])
    left, _, right = np.linalg.svd(covariance)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    rotation = left @ right
    return rotation, target_centre - apply(rotation, source_centre)
