"""A body under gravity, driven by its muscles, one step at a time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, length
from handanim.core.errors import InputError
from handanim.core.extras import require
from handanim.physics.body import LOAD, RATE, WRIST, Body
from handanim.physics.control import Behaviour, Servo

MOST_NEWTONS = 300.0
MOST_GRAMS = 10_000.0
STIFFNESS_RANGE = (0.1, 4.0)
_NO_TORQUE = np.zeros(3)
_RESTING_SPEED = 2e-3  # rad/s or m/s: too slow to see


@dataclass(frozen=True)
class Push:
    time: float
    """When it begins, in the take's seconds."""
    force: tuple[float, float, float]
    """In newtons, along the world's axes."""
    duration: float = 0.1
    part: str = WRIST
    point: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """In mm in the part's frame, which begins at its joint."""

    def __post_init__(self) -> None:
        if len(self.force) != 3 or not length(np.array(self.force, dtype=float)) <= MOST_NEWTONS:
            raise InputError(f"A push needs a force of three numbers, and of at most {MOST_NEWTONS:g} N in all.")
        if not (np.isfinite([self.time, self.duration, *self.point]).all() and self.duration > 0):
            raise InputError("A push needs a time, and a duration above zero.")

    def active_fraction(self, time: float) -> float:
        """How much of the step that begins at `time` it lasts, so that its impulse is exact."""
        return max(min(time + 1 / RATE, self.time + self.duration) - max(time, self.time), 0.0) * RATE


class Simulation:
    """It starts in the first pose of its behaviour."""

    def __init__(self, body: Body, behaviour: Behaviour, stiffness: float = 1.0) -> None:
        if not STIFFNESS_RANGE[0] <= stiffness <= STIFFNESS_RANGE[1]:
            raise InputError("The stiffness must be from {:g} to {:g}.".format(*STIFFNESS_RANGE))
        self._mujoco = require("mujoco")
        self.body = body
        self.behaviour = behaviour
        self._servo = Servo(body.freedoms, stiffness)
        self._model = body.compiled()
        self._load = body.index(LOAD) + 1
        self._grams = 0.0
        self._model.dof_armature[:] = self._servo.derivative_gain
        self._data = self._mujoco.MjData(self._model)
        self._mujoco.mj_setConst(self._model, self._data)
        self._data.qpos[:], self._data.qvel[:] = np.nan_to_num(behaviour.goal())
        self._mujoco.mj_step1(self._model, self._data)

    @property
    def coordinates(self) -> Floats:
        return np.array(self._data.qpos)

    @property
    def at_rest(self) -> bool:
        return bool(np.abs(self._data.qvel).max() < _RESTING_SPEED)

    @property
    def positions(self) -> Floats:
        """(segments, 3) in mm."""
        return np.asarray(1000 * self._data.xpos[1:])

    @property
    def rotations(self) -> Floats:
        return np.array(self._data.xmat[1:]).reshape(-1, 3, 3)

    def hold(self, grams: float) -> None:
        """Put this mass in the hand. The muscles do not expect its weight."""
        if not 0 <= grams <= MOST_GRAMS:
            raise InputError(f"The load must be from 0 to {MOST_GRAMS:,.0f} g.")
        if grams != self._grams:
            self._model.body_mass[self._load] += (grams - self._grams) / 1000
            self._grams = grams
            self._mujoco.mj_setConst(self._model, self._mujoco.MjData(self._model))
            self._mujoco.mj_step1(self._model, self._data)

    def step(self, time: float = 0.0, pushes: Iterable[Push] = ()) -> None:
        """Go on by 1/120 s, under those pushes that act at `time`."""
        model = self._model
        data = self._data
        apply = self._mujoco.mj_applyFT
        goal, goal_speed = self.behaviour.goal()
        error = goal - data.qpos
        weight = data.qfrc_bias.copy()
        if self._grams:  # the engine's figure includes the load
            load_weight = self._grams / 1000 * model.opt.gravity
            apply(model, data, load_weight, _NO_TORQUE, data.xpos[self._load], self._load, weight)
        data.qfrc_applied[:] = self._servo.effort(error, goal_speed, data.qvel, weight)
        for push in pushes:
            fraction = push.active_fraction(time)
            if fraction:
                part = self.body.index(push.part) + 1
                point = data.xpos[part] + data.xmat[part].reshape(3, 3) @ push.point / 1000
                apply(model, data, fraction * np.array(push.force), _NO_TORQUE, point, part, data.qfrc_applied)
        self._mujoco.mj_step2(model, data)
        self._mujoco.mj_step1(model, data)
        self.behaviour.advance(error)
