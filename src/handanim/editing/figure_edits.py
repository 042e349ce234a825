"""Edits to the project's figure. Without one, they apply to our whole-body actor."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from handanim.anatomy.skeleton import ROOT_DOFS, Sites
from handanim.core.arrays import Floats, vector
from handanim.core.errors import InputError
from handanim.figures.actor import actor
from handanim.figures.body_motion import BodyMotion, poses_of
from handanim.figures.model import FIXED, HINGES, Model, to_angles, to_matrices
from handanim.ik.solver import solve
from handanim.ik.terms import GoalTerm, RestTerm, Term
from handanim.keyframe.animation import POSITION
from handanim.keyframe.curve import Curve
from handanim.project.document import MAX_FRAMES, Project
from handanim.project.figure import Figure
from handanim.project.figure_placement import PlacedFigure
from handanim.project.hands import Quality


def figure_of(project: Project) -> Figure:
    return project.figure or Figure.of(actor())


def _with(project: Project, **changes: Any) -> Project:
    return replace(project, figure=replace(figure_of(project), **changes))


def set_figure(project: Project, model: Model | None) -> Project:
    return replace(project, figure=Figure.of(model) if model else None)


def set_following(project: Project, follows: bool) -> Project:
    """Set whether the model performs the take.

    Args:
        follows: If not, it moves only by its own keys.
    """
    return _with(project, follows=follows)


def map_joint(project: Project, joint: str, role: str | None) -> Project:
    """Say which part a joint plays.

    Args:
        joint: The name of one of the model's joints.
        role: Its H-Anim 1 name, such as `r_index1`, or None.
    """
    figure_of(project).model.index(joint)
    others = {other: name for other, name in figure_of(project).joint_map.items() if name != joint}
    return _with(project, joint_map=others | ({role: joint} if role else {}))


def limit_joint(project: Project, joint: str, limits: ArrayLike) -> Project:
    """Set a joint's limits. Posing and solving keep within them.

    Args:
        joint: The name of one of the model's joints.
        limits: (3, 2) the lower and upper angle about its x, y and z, in radians.
    """
    model = figure_of(project).model
    ranges = vector(np.ravel(limits), 6, "limits").reshape(3, 2)
    if (ranges[:, 0] > ranges[:, 1]).any():
        raise InputError("A joint's lower limit must not lie above its upper one.")
    joints = list(model.joints)
    joints[model.index(joint)] = replace(joints[model.index(joint)], limits=ranges)
    return _with(project, model=replace(model, joints=tuple(joints)))


def key_joints(project: Project, time: float, angles: Mapping[str, float]) -> Project:
    """Key angles of the model. An angle's first key leaves it at rest at the take's start.

    Args:
        time: In seconds.
        angles: In radians, named as in `l_elbow.x`.
    """
    figure = figure_of(project)
    skeleton = figure_of(project).model.skeleton
    curves = dict(figure.curves)
    for name, angle in angles.items():
        index = skeleton.dof_index(name)
        curve = curves.get(name) or Curve.through(project.times[:1], np.zeros(1))
        curves[name] = curve.with_key(time, np.clip([angle], skeleton.lower[index], skeleton.upper[index]))
    return _with(project, curves=curves)


def delete_joint_keys(project: Project, joint: str | None = None, time: float | None = None) -> Project:
    """Delete the model's keys.

    Args:
        joint: Only this joint's; by default, all.
        time: Only those at this time in seconds; by default, all.
    """
    curves = dict(figure_of(project).curves)
    for name in [name for name in curves if joint is None or name.rpartition(".")[0] == joint]:
        curve = curves.pop(name)
        if time is not None and (kept := ~curve.keys_at(time)).any():
            curves[name] = curve[kept]
    return _with(project, curves=curves)


def reach_with(project: Project, time: float, joint: str, goal: ArrayLike, chain: int = 2) -> Project:
    """Bring a joint of the model to a point, and key the joints that turn for it.

    Args:
        time: In seconds.
        joint: The name of one of the model's joints.
        goal: (3,) in mm in the world.
        chain: How many joints above it may turn.
    """
    figure = figure_of(project)
    placed = PlacedFigure(figure, project.hand, project)
    end = figure.model.index(joint)
    skeleton = placed.model.skeleton
    start = placed.pose_in(project, time)
    turning = list[int]()
    index = end
    while len(turning) < chain and (index := figure.model.joints[index].parent) != FIXED:
        turning.append(index)
    if not turning:
        raise InputError(f"No joint lies above {joint}, so none can move it.")
    free = np.repeat(np.isin(np.arange(len(figure.model.joints)), turning), 3)
    terms: list[Term] = [
        GoalTerm(Sites(np.array([end + 1]), np.zeros((1, 3))), vector(goal, 3, "goal")[None]),
        RestTerm(start.angles, np.ones(len(free)), 4.0),
    ]
    # A straight limb has no slope toward a nearer goal, so it starts slightly bent.
    bent = replace(start, angles=start.angles + 0.1 * free * np.where(skeleton.lower + skeleton.upper < 0, -1, 1))
    solved = solve(skeleton, bent, terms, locked=np.concatenate([np.ones(ROOT_DOFS, dtype=bool), ~free]))
    own = to_matrices(figure.own_pose(time).angles * placed.signs) @ to_matrices(start.angles).mT
    angles = to_angles(own @ to_matrices(solved.angles)) * placed.signs if figure.follows else solved.angles
    return key_joints(project, time, {skeleton.dof_names[dof]: angles[dof] for dof in np.flatnonzero(free)})


def key_body(project: Project, motion: BodyMotion) -> Project:
    """Key the joints that a movement turns, from the take's start. A take that was not measured grows to hold it."""
    figure = figure_of(project)
    poses = poses_of(figure.model, motion, figure.joint_map)
    times = motion.times - motion.times[0] + project.times[0]
    moved = np.repeat(np.abs(poses.angles).reshape(len(times), -1, len(HINGES)).max(axis=(0, 2)) > 1e-9, len(HINGES))
    if not moved.any() and not set(motion.rotations) & set(figure.joint_map):
        raise InputError(f"{figure.model.name} has none of the joints that this movement turns. Edit its joint map.")
    curves = {
        figure.model.skeleton.dof_names[dof]: _sparse(times, poses.angles[:, dof]) for dof in np.flatnonzero(moved)
    }
    curves |= {POSITION: _sparse(times, poses.position)} if poses.position.any() else {}
    project = _with(project, curves={**figure.curves, **curves})
    if project.footage or project.measured is not None or times[-1] <= project.times[-1]:
        return project
    extra = np.arange(1, min(round((times[-1] - project.times[-1]) * project.fps), MAX_FRAMES - len(project.times)) + 1)
    unseen = np.full(len(extra), Quality.UNSEEN)
    return replace(
        project,
        times=np.append(project.times, project.times[-1] + extra / project.fps),
        frames=np.append(project.frames, project.frames[-1] + extra),
        hands=tuple(replace(hand, quality=np.append(hand.quality, unseen)) for hand in project.hands),
    )


def _sparse(times: Floats, values: Floats) -> Curve:
    """Without the keys inside a stretch where nothing changes."""
    changes = np.abs(np.diff(values.reshape(len(times), -1), axis=0)).max(axis=1) > 1e-12
    return Curve.through(times, values)[np.r_[True, changes] | np.r_[changes, False]]
