"""The objects' columns of a landmark table."""

from collections.abc import Sequence

import numpy as np

from handanim.core import rotations
from handanim.project.placement import Placement


def object_columns(paths: Sequence[Placement]) -> dict[str, list[str]]:
    """`object1_x` to `object1_qw` and on, for each object's path: its centre in mm, and its rotation."""
    columns = {}
    for number, path in enumerate(paths, 1):
        quaternions = rotations.to_quaternion(path.rotation)
        # A quaternion and its negative are one rotation. The signs are chosen so that the columns do not jump.
        before = np.vstack([[0.0, 0.0, 0.0, 1.0], quaternions[:-1]])
        quaternions *= np.cumprod(np.where(np.sum(quaternions * before, axis=1) < 0, -1.0, 1.0))[:, None]
        for axis, values in zip("xyz", path.position.T, strict=True):
            columns[f"object{number}_{axis}"] = [f"{value:.3f}" for value in values]
        for axis, values in zip("xyzw", quaternions.T, strict=True):
            columns[f"object{number}_q{axis}"] = [f"{value:.6f}" for value in values]
    return columns
