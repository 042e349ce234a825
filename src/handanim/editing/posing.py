"""Posing the hand at one moment: goals, constrained mode, locks and grips."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, Sites
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, present
from handanim.core.assets import asset
from handanim.core.errors import InputError, unknown_name
from handanim.core.origin import Origin
from handanim.core.progress import Progress, counted, silent
from handanim.editing.key_edits import key_pose, splice
from handanim.ik.solver import solve, total_cost
from handanim.ik.terms import GoalTerm, LimitTerm, RestTerm, Term, rest_sigmas
from handanim.keyframe.animation import POSITION, ROTATION
from handanim.keyframe.reduce import reduce_to_keys
from handanim.project.document import Project
from handanim.project.markers import sites_of

_FOLLOWING_MM = 0.5  # how closely the keys keep to the solved poses
_BUCKLED = np.radians(10.0)
_REST_WEIGHT = 0.5  # mm²: enough to settle a redundant finger, too little to keep it from its goal


@dataclass(frozen=True, eq=False)
class Goals:
    sites: Sites
    points: Floats
    posture: Floats
    """The angles that the rest term draws toward."""

    def misses(self, project: Project, pose: Pose) -> Floats:
        return length(project.hand.skeleton.posed(pose).points(self.sites) - self.points)


def marker_goals(project: Project, time: float) -> Goals | None:
    markers = project.goal_markers
    if not markers:
        return None
    sites = sites_of(project.hand, [marker.goal for marker in markers if marker.goal])
    return Goals(sites, np.array([marker.path(time) for marker in markers]), project.hand.skeleton.rest)


def held_goals(project: Project, time: float, pose: Pose) -> Goals:
    """What constrained mode holds on to: the markers, or without any, the fingertips where they are."""
    return marker_goals(project, time) or Goals(
        project.hand.sites[TIPS], project.hand.landmarks(pose)[TIPS], pose.angles
    )


def locked_variables(project: Project) -> Bools:
    """In the order of `Pose.stepped`."""
    names = [POSITION] * 3 + [ROTATION] * 3 + list(project.hand.skeleton.dof_names)
    return np.array([name in project.locked for name in names])


class Reach:
    """Solves toward goals again and again, as during a drag. Fingers without a goal stay as they are."""

    def __init__(self, project: Project, sites: Sites, posture: Floats, move_wrist: bool = False) -> None:
        self._skeleton = project.hand.skeleton
        self._sites = sites
        weights = np.array([project.rest_weights.get(name, 1.0) for name in self._skeleton.dof_names])
        rest = RestTerm(posture, rest_sigmas(self._skeleton, project.hand.sites), _REST_WEIGHT * weights)
        self._terms: list[Term] = [LimitTerm(), rest]
        self._locked = locked_variables(project)
        self._locked[:ROOT_DOFS] |= not move_wrist
        self._locked[ROOT_DOFS:] |= ~self._skeleton.moves[sites.joints].any(axis=0)

    def __call__(self, start: Pose, points: Floats, iterations: int = 40) -> Pose:
        skeleton = self._skeleton
        terms = [GoalTerm(self._sites, points), *self._terms]
        pose = solve(skeleton, start, terms, self._locked, iterations)
        # A finger that was pulled straight may buckle backward when its goal comes closer, and stay so.
        free = ~self._locked[ROOT_DOFS:]
        if not (free & (pose.angles < skeleton.lower + _BUCKLED)).any():
            return pose
        bent = solve(
            skeleton, replace(pose, angles=np.where(free, skeleton.rest, pose.angles)), terms, self._locked, iterations
        )
        return min(pose, bent, key=lambda each: total_cost(skeleton, each, terms))


def respecting_locks(project: Project, old: Pose, new: Pose) -> Pose:
    locked = locked_variables(project)
    angles = np.where(locked[ROOT_DOFS:], old.angles, new.angles)
    return Pose(old.position if locked[0] else new.position, old.rotation if locked[3] else new.rotation, angles)


def solved_pose(project: Project, time: float, start: Pose, move_wrist: bool) -> Pose:
    """The pose that best meets the markers' goals at this time."""
    goals = marker_goals(project, time)
    if goals is None:
        raise InputError("No marker is both placed and given a goal on the hand. Place fingertip markers first.")
    reach = Reach(project, goals.sites, goals.posture, move_wrist)
    starts = [start, respecting_locks(project, start, replace(start, angles=goals.posture))]
    if move_wrist and len(goals.points) >= 3:  # from far away, laying the relaxed hand on the goals is a safer start
        relaxed = project.hand.skeleton.posed(project.hand.skeleton.rest_pose()).points(goals.sites)
        rotation, position = rotations.align(relaxed, goals.points, np.ones(len(relaxed)))
        starts.append(respecting_locks(project, start, Pose(position, rotation, goals.posture)))
    poses = [reach(each, goals.points) for each in starts]
    misses = np.array([goals.misses(project, pose).mean() for pose in poses])
    return poses[int(np.argmax(misses <= misses.min() + 0.5))]  # of equally good ones, the nearest to the start


def key_marker_frames(project: Project) -> Project:
    """Fit wrist and fingers to the goals wherever a marker with a goal is placed, and key them there."""
    placed = [marker.times[present(marker.points)] for marker in project.goal_markers]
    times = np.unique(np.concatenate([*placed, []])).tolist() or [float(project.times[0])]
    pose = project.pose(times[0])
    for time in times:
        pose = solved_pose(project, time, respecting_locks(project, project.pose(time), pose), move_wrist=True)
        project = key_pose(project, time, pose)
    return project


def follow_goals(
    project: Project, start: float = -np.inf, end: float = np.inf, *, progress: Progress = silent
) -> Project:
    """Solve the fingers toward the markers in every frame of a stretch, and reduce that to keys.

    Args:
        start: Its first time, in seconds.
        end: Its last time, in seconds.
    """
    times = project.times[(project.times >= start) & (project.times <= end)]
    if not len(times):
        raise InputError(f"The take has no frame from {start:g} to {end:g} s.")
    poses = project.pose(times)
    angles = solved_pose(project, times[0], poses[0], move_wrist=False).angles
    for index in counted(range(len(times)), "Following the goals", progress):
        goals = marker_goals(project, times[index])
        assert goals
        guess = respecting_locks(project, poses[index], replace(poses[index], angles=angles))
        carried = project.hand.skeleton.moves[goals.sites.joints].any(axis=0)
        angles = Reach(project, goals.sites, goals.posture)(guess, goals.points).angles
        poses.angles[index, carried] = angles[carried]
    keyed = reduce_to_keys(project.hand.skeleton, project.hand.sites, times, poses, _FOLLOWING_MM, progress)
    spliced = splice(project, keyed.with_origin(Origin.USER))
    fingers = {
        name: spliced.animation.curves[name] for name in np.array(project.hand.skeleton.dof_names)[carried].tolist()
    }
    return project.with_hand(animation=project.animation.with_curves(fingers))


@cache
def grips() -> Mapping[str, Floats]:
    presets = tomllib.loads(asset("grips.toml").read_text(encoding="utf-8"))
    return {name: np.radians(digits).ravel() for name, digits in presets.items()}


def gripping(project: Project, pose: Pose, grip: str) -> Pose:
    if grip not in grips():
        raise unknown_name("grip", grip, grips())
    return respecting_locks(project, pose, replace(pose, angles=grips()[grip]))
