"""Laying an effector that is not the human skin on the objects.

All effectors are driven by one movement. But their fingers are thicker, thinner or shorter, so each is drawn in a
slightly changed pose, in which its own surface touches what is held and stays out of the rest.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from handanim.anatomy.landmarks import BASES, PALM, TIPS, WRIST
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, Sites
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length
from handanim.ik.solver import solve
from handanim.ik.terms import GoalTerm, LimitTerm, RestTerm, Term, rest_sigmas
from handanim.keyframe.curve import Curve
from handanim.project.document import Project
from handanim.project.figure_placement import effector_for
from handanim.project.placement import placement
from handanim.scene.staging import build_scene
from handanim.stimuli.variations.contact import Misfit

FORMLESS = ("point-light", "scrambled")
_STEP_S = 0.1
_ROUNDS = 10
_SETTLED_MM = 0.8
_NEAR_MM = 40.0  # a surface that is farther from the object is not drawn to it
_TOUCHING_MM = 3.0  # a human fingertip this near is on the object
_LARGEST_STEP_MM = 8.0
_KEPT_OUTSIDE_HOLD = 0.5  # of the last moment's change, with which the next one starts
_PALM_WEIGHT = 0.1
_POSTURE_WEIGHT = 40.0


class _Part(NamedTuple):
    """The surface round the line between two landmarks, and the joint that moves it."""

    joint: int
    start: int
    end: int


_HAND = (
    *(_Part(0, WRIST, base) for base in BASES[1:]),
    *(_Part(1 + 3 * digit + n, base + n, base + n + 1) for digit, base in enumerate(BASES) for n in range(3)),
)
_PARTS = {"pliers": (_Part(3, WRIST, TIPS[0]), _Part(6, WRIST, TIPS[1])), "ball": (_Part(0, WRIST, TIPS[0]),)}


@lru_cache(maxsize=16)
def drawn_changes(take: Project, effector: str, setting: Project) -> tuple[Curve, Misfit]:
    """The step from the take's pose to the drawn one over the take's time, and what it leaves at its keys."""
    fit = _DrawnFit(take, effector, setting)
    start, end = take.times[[0, -1]]
    hold_ends = np.array([time for grasp in take.grasps for time in grasp.hold if start <= time <= end])
    even = np.linspace(start, end, round((end - start) / _STEP_S) + 1)
    is_apart = np.abs(even[:, None] - hold_ends).min(axis=1, initial=np.inf) > _STEP_S / 2
    times = np.unique(np.append(even[is_apart], hold_ends))
    change: Floats = np.zeros(ROOT_DOFS + len(take.hand.skeleton.dofs))
    changes = []
    leftovers = []
    for time in times.tolist():
        is_holding = fit.held_at(time) is not None
        change, leftover = fit.settle(time, change if is_holding else _KEPT_OUTSIDE_HOLD * change)
        changes.append(change)
        leftovers.append(leftover)
    gaps, depths = np.array(leftovers).T
    return Curve.through(times, np.array(changes)), Misfit(gaps, depths)


class _DrawnFit:
    def __init__(self, take: Project, effector: str, setting: Project) -> None:
        self._take = take
        self._effector = effector_for(take, effector, whole_arm=False, setting=setting)
        self._parts = _PARTS.get(effector, _HAND)
        self._sigmas = rest_sigmas(take.hand.skeleton, take.hand.sites)

    def held_at(self, time: float) -> int | None:
        grasps = [grasp for grasp in self._take.grasps if grasp.hand == 0 and grasp.hold[0] <= time <= grasp.hold[1]]
        return grasps[0].object if grasps else None

    def settle(self, time: float, change: Floats) -> tuple[Floats, tuple[float, float]]:
        """The best change that was found from this one on, and its gap and depth in mm."""
        hand = self._take.hand
        given = self._take.pose(time)
        pads = self._touching_parts(time, hand.landmarks(given))
        pose = hand.skeleton.clamp(given.stepped(change))
        trials = []
        for _ in range(_ROUNDS):
            points, gaps, normals = self._nearest_points(time, pose)
            is_active = (gaps < 0) | (np.isin(np.arange(len(gaps)), pads) & (gaps < _NEAR_MM))
            worst = float(np.abs(gaps[is_active]).max(initial=0.0))
            trials.append((worst, pose, gaps))
            if worst < _SETTLED_MM:
                break
            posed = hand.skeleton.posed(pose)
            joints = np.array([part.joint for part in self._parts])[is_active]
            sites = Sites(
                joints, rotations.apply(posed.rotations[joints].mT, points[is_active] - posed.positions[joints])
            )
            goals = points - gaps.clip(-_LARGEST_STEP_MM, _LARGEST_STEP_MM)[:, None] * normals
            terms: list[Term] = [
                GoalTerm(sites, goals[is_active], normals=normals[is_active]),
                GoalTerm(hand.sites[PALM], hand.landmarks(pose)[PALM], _PALM_WEIGHT),
                LimitTerm(),
                RestTerm(pose.angles, self._sigmas, _POSTURE_WEIGHT),
            ]
            pose = solve(hand.skeleton, pose, terms, iterations=3)
        _, pose, gaps = min(trials, key=lambda trial: trial[0])
        turn = rotations.to_vector(pose.rotation @ given.rotation.T)
        change = np.concatenate([pose.position - given.position, turn, pose.angles - given.angles])
        # A grip needs the first pad, which is the thumb's, and any one of the others.
        gap = max(gaps[pads[0]], min(gaps[pads[1:]], default=0.0), 0.0) if pads else 0.0
        return change, (min(gap, _NEAR_MM), -gaps.min(initial=0.0))

    def _touching_parts(self, time: float, landmarks: Floats) -> list[int]:
        held = self.held_at(time)
        if held is None:
            return []
        if self._parts is not _HAND:
            return list(range(len(self._parts)))
        rotation, centre = placement(self._take, held, time)
        gaps = self._take.objects[held].shape.distance((landmarks[TIPS] - centre) @ rotation)
        gaps = gaps - self._take.hand.radii[TIPS]
        is_touching = gaps <= max(gaps[1:].min(), _TOUCHING_MM)
        is_touching[0] = True
        return [index for index, part in enumerate(_HAND) if part.end in TIPS[is_touching]]

    def _nearest_points(self, time: float, pose: Pose) -> tuple[Floats, Floats, Floats]:
        """For each part: its point that is nearest to an object or deepest in one, that distance, and the way out."""
        take = self._take
        landmarks = take.hand.landmarks(pose)
        points = np.zeros((len(self._parts), 3))
        normals = np.zeros_like(points)
        gaps = np.full(len(self._parts), np.inf)
        vertices = None
        for index, thing in enumerate(take.objects):
            rotation, centre = placement(take, index, time)
            is_held = index == self.held_at(time)
            if thing.shape.distance((landmarks - centre) @ rotation).min() > _NEAR_MM:
                continue
            vertices = self._vertices(time, pose) if vertices is None else vertices
            local = (vertices - centre) @ rotation
            near = np.flatnonzero((np.abs(local) < thing.size / 2 + _NEAR_MM * is_held).all(axis=1))
            if not len(near):
                continue
            distances = thing.shape.distance(local[near])
            distances[(distances > 0) & (not is_held)] = np.inf
            owners = _owners(self._parts, landmarks, vertices[near])
            for part in np.unique(owners):
                closest = np.argmin(np.where(owners == part, distances, np.inf))
                if owners[closest] == part and distances[closest] < gaps[part]:
                    gaps[part] = distances[closest]
                    points[part] = vertices[near[closest]]
                    normals[part] = rotation @ thing.shape.outward(local[near[closest]][None])[0]
        return points, gaps, normals

    def _vertices(self, time: float, pose: Pose) -> Floats:
        scene = build_scene(self._take, self._effector, time, self._take.stage.up, pose=pose, with_objects=False)
        return np.vstack([np.zeros((0, 3)), *(mesh.vertices for mesh in scene.meshes)])


def _owners(parts: Sequence[_Part], landmarks: Floats, vertices: Floats) -> Ints:
    starts = landmarks[[part.start for part in parts]]
    lines = landmarks[[part.end for part in parts]] - starts
    offsets = vertices[:, None] - starts
    along = np.clip(np.sum(offsets * lines, axis=-1) / np.sum(lines**2, axis=-1), 0.0, 1.0)
    return np.asarray(length(offsets - along[..., None] * lines).argmin(axis=1))
