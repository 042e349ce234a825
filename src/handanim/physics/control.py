"""Three levels of control: efforts from a pose, poses from an action, and actions from a state machine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats
from handanim.physics.body import RATE, Freedom

_POSITION_GAIN = 22.0  # wanted speed for each unit of error, per second
_INTEGRAL_RATE = 4.0  # per second
_LEAK_S = 0.2  # the integral's time constant, which keeps it from winding up
_LIMP_DAMPING = 0.04  # the fraction of its gain that damps a joint which nothing drives


class Servo:
    """The low level, for all joints at once: error gives a wanted speed, and a PID on the speed gives the effort."""

    def __init__(self, freedoms: Sequence[Freedom], stiffness: float = 1.0) -> None:
        muscles = [freedom.muscle for freedom in freedoms]
        self.strength, gain, self._fastest = np.array([(m.strength, m.gain, m.fastest) for m in muscles]).T
        # Their product is the stiffness, and sharing it equally keeps the damping ratio.
        self._gain = gain * stiffness**0.5
        self._position_gain = _POSITION_GAIN * stiffness**0.5
        self._integral = np.zeros(len(muscles))

    @property
    def derivative_gain(self) -> Floats:
        """It acts on the acceleration, so the engine takes it as inertia. That keeps light fingers stable."""
        return self._gain / RATE

    def effort(self, error: Floats, goal_speed: Floats, speed: Floats, weight: Floats) -> Floats:
        """For one step. `weight` is the effort that bears the body itself; a NaN error leaves a joint limp."""
        limp = np.isnan(error)
        correction = (self._position_gain * error).clip(-self._fastest, self._fastest)
        speed_error = np.where(limp, 0.0, goal_speed + correction - speed)
        self._integral += (_INTEGRAL_RATE * speed_error - self._integral / _LEAK_S) / RATE
        effort = np.where(
            limp, -_LIMP_DAMPING * self._gain * speed, weight + self._gain * (speed_error + self._integral)
        )
        return effort.clip(-self.strength, self.strength)


@dataclass(frozen=True, eq=False)
class Action:
    poses: Floats
    """(poses, freedoms). NaN is "don't care"."""
    threshold: float | None = None
    """The summed error under which the next pose is taken up. Without one there is a pose for each step."""
    then: str | None = None
    """The action that follows, which is its own name for a cycle. Without one the last pose is held."""


class Behaviour:
    """The middle and high levels. It begins with the first action."""

    def __init__(self, actions: Mapping[str, Action]) -> None:
        self.actions = actions
        self.state = next(iter(actions))
        self.index = 0

    def goal(self) -> tuple[Floats, Floats]:
        """The pose to be in, and how fast that moves."""
        action = self.actions[self.state]
        pose = action.poses[self.index]
        moving = action.threshold is None and self.index + 1 < len(action.poses)
        return pose, (action.poses[self.index + moving] - pose) * RATE

    def advance(self, error: Floats) -> None:
        action = self.actions[self.state]
        if action.threshold is not None and np.nansum(np.abs(error)) >= action.threshold:
            return
        if self.index + 1 < len(action.poses):
            self.index += 1
        elif action.then is not None:
            self.state = action.then
            self.index = 0
