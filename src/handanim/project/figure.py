"""The model that a project shows in place of the virtual hand."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats
from handanim.core.errors import InputError, unknown_name
from handanim.figures.joint_names import ROLES, guess_joint_map
from handanim.figures.model import Model
from handanim.keyframe.animation import POSITION
from handanim.keyframe.curve import Curve


@dataclass(frozen=True, eq=False)
class Figure:
    model: Model
    joint_map: Mapping[str, str]
    """The model's joint for each role."""
    curves: Mapping[str, Curve] = field(default_factory=dict)
    """Its own keys: angles such as `skullbase.y`, and `position` in its own axes."""
    follows: bool = True
    """It performs the take, and its keys add to that."""

    def __post_init__(self) -> None:
        for role, name in self.joint_map.items():
            if role not in ROLES:
                raise unknown_name("role", role, ROLES)
            self.model.index(name)
        if len(set(self.joint_map.values())) < len(self.joint_map):
            raise InputError("A joint can have only one role.")
        for name, curve in self.curves.items():
            if name != POSITION:
                self.model.skeleton.dof_index(name)
            if curve.values.shape[1] != (3 if name == POSITION else 1):
                raise InputError(f"The model's {name} curve has the wrong number of components.")

    @classmethod
    def of(cls, model: Model) -> "Figure":
        """A model without any part of a hand has nothing to follow with."""
        joint_map = guess_joint_map(model)
        return cls(model, joint_map, follows=any(role[2:] in ("wrist", "index1") for role in joint_map))

    def own_pose(self, time: float) -> Pose:
        names = self.model.skeleton.dof_names
        angles: Floats = np.array([self.curves[name](time)[0] if name in self.curves else 0.0 for name in names])
        return Pose(self.curves[POSITION](time) if POSITION in self.curves else np.zeros(3), np.eye(3), angles)
