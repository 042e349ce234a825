"""Where the action takes place: which way is up, the table, and the way that the actor faces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.core.errors import InputError
from handanim.core.origin import Origin

# The weights of three hints at "up", against that of the back of the hand. Set by eye on the real takes.
_LEVEL_PATH_MM = 70.0
_LEVEL_CAMERA_WEIGHT = 2.0
_CAMERA_ABOVE_WEIGHT = 0.5
_TABLE_GAP_MM = 2.0


@dataclass(frozen=True, eq=False)
class Stage:
    up: Floats
    table: float | None
    """The table's height along `up`, in mm; None for no table."""
    ahead: Floats
    """The direction that the actor faces. Only its level part counts."""
    origin: Origin = Origin.USER
    """Of `up` and `table`."""

    def __post_init__(self) -> None:
        if {self.up.shape, self.ahead.shape} != {(3,)} or not abs(length(self.up) - 1) < 1e-6:
            raise InputError("'Up' must be a unit vector, and the actor's heading a direction.")

    @property
    def guessed(self) -> bool:
        return self.origin is Origin.GUESSED

    @cached_property
    def axes(self) -> Floats:
        """(3, 3), as columns: the actor's right, ahead and up."""
        leftward, up, ahead = rotations.frame(self.up, self.ahead).T
        return np.column_stack([-leftward, ahead, up])


def guess_stage(hand: Hand, poses: Pose, cameras: Sequence[Camera] | None) -> Stage:
    """Hands mostly work palm down and move along the table, and cameras mostly stand level."""
    points = hand.landmarks(poses)
    centre = points.mean(axis=(0, 1))
    path = points.mean(axis=1) - centre
    level = path.T @ path / len(path) / _LEVEL_PATH_MM**2
    above = np.zeros(3)
    for camera in cameras or ():
        level += _LEVEL_CAMERA_WEIGHT * np.outer(camera.rotation[0], camera.rotation[0])
        above += _CAMERA_ABOVE_WEIGHT * unit(camera.centre - centre)
    back = poses.rotation[..., 2].mean(axis=0)
    up = np.linalg.solve(np.eye(3) + level, back + above)
    up = unit(up) if length(up) > 1e-6 else poses.rotation[0, :, 2]
    table = float(np.min(points @ up - hand.radii)) - _TABLE_GAP_MM
    return Stage(up, table, poses.rotation[..., 1].mean(axis=0), Origin.GUESSED)
