"""A skeleton's movement: one curve for the root's position, one for its rotation and one for each hinge."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from handanim.anatomy.skeleton import Pose, Skeleton
from handanim.core import rotations
from handanim.core.arrays import Floats, length
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.keyframe.curve import Curve

POSITION = "position"
ROTATION = "rotation"
FOREARM = "forearm"
"""Optional: a vector added to the forearm's usual direction. It moves no joint of the skeleton."""
_COMPONENTS = {POSITION: 3, ROTATION: 4, FOREARM: 3}


def channel_values(skeleton: Skeleton, pose: Pose) -> dict[str, Floats]:
    """A pose, or a batch of them, as (..., components) for each channel."""
    angles = {name: pose.angles[..., index, None] for index, name in enumerate(skeleton.dof_names)}
    return {POSITION: pose.position, ROTATION: rotations.to_quaternion(pose.rotation), **angles}


class Animation:
    """Never changes; edits return a new one. A hinge without a curve stays at rest."""

    def __init__(self, curves: Mapping[str, Curve]) -> None:
        for name in {*curves, POSITION, ROTATION}:
            if name not in curves or curves[name].values.shape[1] != _COMPONENTS.get(name, 1):
                raise InputError(f"The animation's {name} curve is missing or has the wrong number of components.")
        if length(curves[ROTATION].values).min() < 1e-6:
            raise InputError("The animation has a rotation key of length zero.")
        self.curves: Mapping[str, Curve] = MappingProxyType({**curves, ROTATION: curves[ROTATION].on_one_hemisphere()})

    @classmethod
    def through(cls, skeleton: Skeleton, times: Floats, poses: Pose) -> "Animation":
        """A key on every channel for each pose."""
        return cls({name: Curve.through(times, values) for name, values in channel_values(skeleton, poses).items()})

    def pose(self, skeleton: Skeleton, times: Floats | float) -> Pose:
        """The pose at one time, or a batch. Angles stay within their limits whatever the keys' slopes."""
        angles = np.zeros((*np.shape(times), 1)) + skeleton.rest
        for index, name in enumerate(skeleton.dof_names):
            if name in self.curves:
                angles[..., index : index + 1] = self.curves[name](times)
        rotation = rotations.from_quaternion(self.curves[ROTATION](times))
        return skeleton.clamp(Pose(self.curves[POSITION](times), rotation, angles))

    def with_curves(self, curves: Mapping[str, Curve]) -> "Animation":
        return Animation({**self.curves, **curves})

    def with_origin(self, origin: Origin) -> "Animation":
        return Animation({name: curve.with_origin(origin) for name, curve in self.curves.items()})

    @property
    def key_count(self) -> int:
        return sum(map(len, self.curves.values()))

    @property
    def key_times(self) -> Floats:
        """Every time at which some channel has a key."""
        return np.unique(np.concatenate([curve.times for curve in self.curves.values()]))
