"""Posing the hand at one moment: goals, constrained mode, locks and grips."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from handanim.anatomy.landmarks import DIGITS, TIPS
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, Sites
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, nearest_index, present, runs, smoothstep
from handanim.core.assets import asset
from handanim.core.errors import InputError, unknown_name
from handanim.core.origin import Origin
from handanim.core.progress import Progress, counted, silent
from handanim.editing.key_edits import key_pose
from handanim.editing.refitted_keys import resting_curve
from handanim.ik.priors import DIP_FOLLOWS_PIP
from handanim.ik.solver import solve, total_cost
from handanim.ik.terms import CouplingTerm, GoalTerm, LimitTerm, RestTerm, Term, rest_sigmas
from handanim.keyframe.animation import POSITION, ROTATION
from handanim.keyframe.reduce import reduce_to_keys
from handanim.project.document import Project
from handanim.project.markers import Marker, sites_of

EASE_S = 0.15
"""How long a finger takes to go over to its marker, and back. It is about the time in which a grip closes."""
_COUPLING_SIGMA = np.radians(0.5)  # stiff enough to hold when the pointer is far beyond the finger's reach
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
    """A marker is a goal only from the first frame in which it is placed to the last."""
    half_frame = 0.5 / project.fps
    return _goals_of(project, [marker for marker in project.goal_markers if marker.spans(time, half_frame)], time)


def _goals_of(project: Project, markers: Sequence[Marker], time: float) -> Goals | None:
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

    def __init__(
        self, project: Project, sites: Sites, posture: Floats, move_wrist: bool = False, couplings: Sequence[Term] = ()
    ) -> None:
        self._skeleton = project.hand.skeleton
        self._sites = sites
        weights = np.array([project.rest_weights.get(name, 1.0) for name in self._skeleton.dof_names])
        rest = RestTerm(posture, rest_sigmas(self._skeleton, project.hand.sites), _REST_WEIGHT * weights)
        self._terms: list[Term] = [LimitTerm(), rest, *couplings]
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


def fingertip_reach(project: Project, digit: int, start: Pose) -> Reach:
    """For dragging one tip. A finger's end joint follows its middle one, unless either is locked."""
    skeleton = project.hand.skeleton
    tip = project.hand.sites[TIPS[[digit]]]
    names = [f"{DIGITS[digit]}_{joint}" for joint in ("pip", "dip")]
    if DIGITS[digit] == "thumb" or project.locked.intersection(names):  # the thumb's end joint has its own tendon
        return Reach(project, tip, start.angles)
    pip, dip = (skeleton.dof_index(name) for name in names)
    # The coupling passes through the pose as it is, so nothing jumps, and is the natural one at both ends of the range.
    pips = np.array([skeleton.lower[pip] - _COUPLING_SIGMA, start.angles[pip], skeleton.upper[pip] + _COUPLING_SIGMA])
    straight, _, curled = DIP_FOLLOWS_PIP * pips
    now = start.angles[dip]
    dips = np.array([min(straight, now), now, max(curled, now)])
    return Reach(project, tip, start.angles, couplings=[CouplingTerm(pip, dip, pips, dips, _COUPLING_SIGMA)])


def respecting_locks(project: Project, old: Pose, new: Pose) -> Pose:
    locked = locked_variables(project)
    angles = np.where(locked[ROOT_DOFS:], old.angles, new.angles)
    return Pose(old.position if locked[0] else new.position, old.rotation if locked[3] else new.rotation, angles)


def solved_pose(project: Project, time: float, start: Pose, move_wrist: bool) -> Pose:
    """The pose that best meets the markers' goals at this time. Where none is a goal, all count at their nearest."""
    goals = marker_goals(project, time) or _goals_of(project, project.goal_markers, time)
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

    A marker draws only its own finger, and only from its first place to its last. The finger eases in and out over
    0.15 s on each side. Nothing outside the stretch changes.

    Args:
        start: Its first time, in seconds.
        end: Its last time, in seconds.
    """
    times = project.times[(project.times >= start) & (project.times <= end)]
    if not len(times):
        raise InputError(f"The take has no frame from {start:g} to {end:g} s.")
    poses = project.pose(times)
    changes = _changes_toward_goals(project, times, poses, progress)
    if np.isnan(changes).all():
        raise InputError(
            f"No marker with a goal on a free finger is placed from {times[0]:g} to {times[-1]:g} s. "
            "Place fingertip markers there, or choose a stretch that has some."
        )
    changes = np.column_stack([_eased(times, column) for column in changes.T])
    is_changed = np.isfinite(changes)
    hand = project.hand
    poses = hand.skeleton.clamp(replace(poses, angles=poses.angles + np.nan_to_num(changes)))
    curves = dict(project.animation.curves)
    keyed = {}
    for hinge, name in enumerate(hand.skeleton.dof_names):
        for run in runs(is_changed[:, hinge]):
            if run not in keyed:
                span = slice(*run)
                keyed[run] = reduce_to_keys(
                    hand.skeleton, hand.sites, times[span], poses[span], _FOLLOWING_MM, progress
                )
            part = keyed[run].curves[name].with_origin(Origin.USER)
            curves[name] = (curves.get(name) or resting_curve(project, name)).spliced(part, project.times)
    return project.with_hand(animation=project.animation.with_curves(curves))


def _changes_toward_goals(project: Project, times: Floats, poses: Pose, progress: Progress) -> Floats:
    """(times, hinges) in radians. NaN where a hinge is locked, or carries no goal."""
    changes = np.full_like(poses.angles, np.nan)
    is_free = ~locked_variables(project)[ROOT_DOFS:]
    carried_before = np.zeros_like(is_free)
    angles = poses.angles[0]
    for index in counted(range(len(times)), "Following the goals", progress):
        goals = marker_goals(project, times[index])
        if goals is None:
            carried_before = np.zeros_like(is_free)
            continue
        pose = poses[index]
        carried = project.hand.skeleton.moves[goals.sites.joints].any(axis=0) & is_free
        guess = replace(pose, angles=np.where(carried & carried_before, angles, pose.angles))
        if (carried & ~carried_before).any():
            angles = solved_pose(project, times[index], guess, move_wrist=False).angles
        else:
            angles = Reach(project, goals.sites, goals.posture)(guess, goals.points).angles
        changes[index, carried] = (angles - pose.angles)[carried]
        carried_before = carried
    return changes


def _eased(times: Floats, changes: Floats) -> Floats:
    """One hinge's changes, which fade out into the NaN beside them."""
    known = np.isfinite(changes)
    if not known.any():
        return changes
    gaps = np.abs(times - times[known][nearest_index(times[known], times)])
    faded = np.interp(times, times[known], changes[known]) * smoothstep(EASE_S, 0.0, gaps)
    return np.where(gaps < EASE_S, faded, np.nan)


@cache
def grips() -> Mapping[str, Floats]:
    presets = tomllib.loads(asset("grips.toml").read_text(encoding="utf-8"))
    return {name: np.radians(digits).ravel() for name, digits in presets.items()}


def gripping(project: Project, pose: Pose, grip: str) -> Pose:
    if grip not in grips():
        raise unknown_name("grip", grip, grips())
    return respecting_locks(project, pose, replace(pose, angles=grips()[grip]))
