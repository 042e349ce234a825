"""A take performed by a physical body."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats, length
from handanim.core.errors import InputError, unknown_name
from handanim.core.extras import require
from handanim.core.progress import Progress, counted, silent
from handanim.figures.actor import actor
from handanim.figures.model import to_angles, to_matrices
from handanim.geometry.mesh import Mesh
from handanim.physics import bodies
from handanim.physics.body import PALM, RATE, Body
from handanim.physics.control import Action, Behaviour
from handanim.physics.simulation import Push, Simulation
from handanim.project.document import Project
from handanim.project.figure import Figure
from handanim.project.figure_placement import PlacedFigure, stacked
from handanim.stimuli.variations.carrying import carry
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.recipe import BODIES, Recipe
from handanim.stimuli.variations.rests import holds_of

_ARM_RATE = 20.0  # posing the actor costs more than simulating it, so the poses between are interpolated
_TABLE_GAP_MM = 1.0
_AIMING_S = 0.25  # about the time in which people correct a reach by sight
_OVERRULED_MM = 15.0  # more than the body lags by when nothing disturbs it


@dataclass(frozen=True, eq=False)
class SimulationPlan:
    """A body, and what it must do at each step to perform a take."""

    project: Project
    body: Body
    placed: PlacedFigure | None
    """None for the hand alone."""
    times: Floats
    goals: Floats
    """(steps, freedoms)."""
    wrist_offsets: Floats
    """(steps, 3): from the body's wrist to the virtual hand's, since the actor aims its grip and not its wrist."""

    @classmethod
    def of(cls, project: Project, body: str = BODIES[0], progress: Progress = silent) -> "SimulationPlan":
        if body not in BODIES:
            raise unknown_name("body", body, BODIES)
        require("mujoco")  # before the slow part
        hand = project.hand
        stage = project.stage
        span = float(np.ptp(project.times))
        times = project.times[0] + np.arange(max(int(np.ceil(span * RATE - 1e-6)), 1) + 1) / RATE
        poses = project.pose(times)
        placed = None
        offsets: Floats = np.zeros((len(times), 3))
        if body == "hand":
            segments, goals = bodies.lone_hand(hand, poses)
        else:
            placed = PlacedFigure(Figure.of(actor()), hand, project)
            few = np.linspace(times[0], times[-1], int(span * _ARM_RATE) + 2)
            each = [placed.pose_in(project, time) for time in counted(few.tolist(), "Posing the actor", progress)]
            acted = stacked(each)
            posed = placed.model.skeleton.posed(acted)
            wrist = 1 + placed.model.index(f"{hand.side[0]}_wrist")
            segments, goals = bodies.upper_body(
                placed.model, acted, hand, posed.rotations[0, wrist].T @ poses.rotation[0]
            )
            goals = CubicSpline(few, np.nan_to_num(goals))(times) + 0 * goals[0]  # which keeps the NaNs
            offsets = CubicSpline(few, project.pose(few).position - posed.positions[:, wrist])(times)
        table = stage.table
        if table is not None:  # a table that was guessed too high must not stop the take itself
            heights = (hand.landmarks(poses) - offsets[:, None]) @ stage.up - hand.radii
            table = min(table, float(heights.min())) - _TABLE_GAP_MM
        made = Body(tuple(segments), stage.up, table)
        return cls(project, made, placed, times, np.hstack([goals, poses.angles]), offsets)

    def step_at(self, time: float) -> int:
        return int(np.clip(round((time - self.times[0]) * RATE), 0, len(self.times) - 1))

    def is_loaded(self, time: float) -> bool:
        """In each grasp, from contact to release; throughout if the take has neither.

        An object with keys weighs on the hand only from its lift to its set-down.
        """
        project = self.project
        spans = []
        for grasp in (each for each in project.grasps if each.hand == 0):
            start = grasp.times.get("contact", -np.inf)
            end = grasp.times.get("release", np.inf)
            if grasp.object is not None and project.objects[grasp.object].keys:
                start = grasp.times.get("lift", start)
                end = grasp.times.get("set_down", end)
            spans.append((start, end))
        return not spans or any(start <= time < end for start, end in spans)

    def hand_pose(self, simulation: Simulation, step: int) -> Pose:
        palm = self.body.index(PALM)
        fingers = len(self.project.hand.skeleton.dofs)
        position = simulation.positions[palm] + self.wrist_offsets[step]
        return Pose(position, simulation.rotations[palm], simulation.coordinates[-fingers:])

    def actor_mesh(self, simulation: Simulation, step: int) -> Mesh:
        """The mannequin as the body now is."""
        assert self.placed is not None
        project = self.project
        model = self.placed.model
        time = float(self.times[step])
        hand = self.hand_pose(simulation, step)
        turns = simulation.rotations
        local = to_matrices(self.placed.pose(time, project.hand.skeleton.posed(hand), project.arm(time, hand)).angles)
        for index, segment in enumerate(self.body.segments[1 : self.body.index(PALM)], start=1):
            joint = model.index(bodies.actor_joint(segment.name, project.hand))
            local[joint] = turns[self.body.index(segment.parent)].T @ turns[index]
        return model.mesh(Pose(simulation.positions[0], turns[0], to_angles(local)))

    def perform(
        self, pushes: Sequence[Push] = (), load_g: float = 0.0, stiffness: float = 1.0, progress: Progress = silent
    ) -> tuple[Pose, Floats]:
        """The virtual hand and the body's coordinates at each of `times`."""
        start, end = self.project.times[[0, -1]]
        for push in pushes:
            self.body.index(push.part)
            if not start - push.duration < push.time < end:
                raise InputError(f"The push at {push.time:g} s is outside the take, from {start:g} to {end:g} s.")
        simulation = Simulation(self.body, Behaviour({"take": Action(self.goals)}), stiffness)
        poses = []
        coordinates = np.empty_like(self.goals)
        simulation.hold(load_g)  # refuses a bad load, even one that is never picked up
        for step, time in enumerate(counted(self.times.tolist(), "Simulating", progress)):
            poses.append(self.hand_pose(simulation, step))
            coordinates[step] = simulation.coordinates
            simulation.hold(load_g * self.is_loaded(time))
            simulation.step(time, pushes)
        return self.project.hand.skeleton.clamp(stacked(poses)), coordinates


def performed(take: Project, recipe: Recipe) -> Project:
    """The take under the recipe's factors of physics, with its frames and events as they were."""
    motion = Motion.of(take)
    pushes = []
    if recipe.pushes:
        time = motion.moment(recipe.push_at, "A push")
        x, y, z = motion.in_world(recipe.push_newtons, recipe.axes).tolist()
        pushes.append(Push(time, (x, y, z), recipe.push_seconds))
    plan = SimulationPlan.of(take, BODIES[0] if recipe.physics == "auto" else recipe.physics)
    poses, _ = plan.perform(pushes, recipe.load_grams, recipe.stiffness)
    return take.with_hand(animation=Motion(take, plan.times, poses).project().animation)


def push_warnings(take: Project, recipe: Recipe) -> list[str]:
    motion = Motion.of(take)
    if not recipe.pushes:
        return []
    middle = motion.index(motion.moment(recipe.push_at, "A push") + recipe.push_seconds / 2)
    is_braced = any(hold.hand == 0 and hold.is_on_support(middle) for hold in holds_of(motion))
    return ["The push comes while the hand holds a resting object, which does not give way."] if is_braced else []


def performed_with_objects(take: Project, simulated: Project) -> Motion:
    """The body knows no objects, so its hand is led to each resting one, and takes the carried one along."""
    motion = Motion.of(take)
    wanted = simulated.pose(motion.times)
    motion = carry(motion, wanted, ease_s=_AIMING_S)
    overruled = float(length(motion.poses.position - wanted.position).max())
    if overruled < _OVERRULED_MM:
        return motion
    return motion.warned(f"The hand was led up to {overruled:.0f} mm off its simulated path, to meet a resting object.")
