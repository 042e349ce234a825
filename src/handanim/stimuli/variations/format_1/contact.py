"""Laying the skin on the object, and keeping it out of it, as in format 1."""

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.anatomy.landmarks import PALM
from handanim.anatomy.skeleton import ROOT_DOFS, Pose, Sites
from handanim.core.arrays import Bools, Floats, length
from handanim.effectors.human import HumanSkin
from handanim.geometry.distance import SampledSurface
from handanim.ik.solver import solve
from handanim.ik.terms import GoalTerm, LimitTerm, RestTerm, Term, rest_sigmas
from handanim.project.objects import SceneObject

_SETTLED_MM = 0.4
_FAR_MM = 30.0  # a pad that is farther from the object is not drawn to it


class Shell:
    """Signed distances to an object's surface, in its own frame."""

    def __init__(self, target: SceneObject) -> None:
        self._surface = SampledSurface(target.mesh.vertices, target.mesh.surface.triangles)
        self._half = target.size / 2

    def distances(self, points: Floats, within: float = np.inf) -> tuple[Floats, Floats]:
        """Distances, negative inside, and the way out. Points farther than `within` from its box get infinity."""
        near = length(np.maximum(np.abs(points) - self._half, 0.0)) <= within
        distances = np.full(len(points), np.inf)
        outward = np.zeros((len(points), 3))
        distances[near], outward[near] = self._surface.distances(points[near])
        return distances, outward


class Grasper:
    def __init__(self, skin: HumanSkin, shell: Shell) -> None:
        self._skin = skin
        self._shell = shell
        self._hand = skin.hand
        self._sigmas = rest_sigmas(self._hand.skeleton, self._hand.sites)

    def settle(
        self, pose: Pose, place: tuple[Floats, Floats], touching: Bools, move_wrist: bool, rounds: int
    ) -> tuple[Pose, float]:
        """Push every bone out of the object at `place`, and draw the `touching` digits' pads onto it.

        Also returns the largest gap or depth that is left.
        """
        skeleton = self._hand.skeleton
        rotation, centre = place
        palm = GoalTerm(self._hand.sites[PALM], self._hand.landmarks(pose)[PALM], 0.08)
        locked = (np.arange(ROOT_DOFS + len(skeleton.dofs)) < ROOT_DOFS) & (not move_wrist)
        pads = 3 + 3 * np.flatnonzero(touching)
        for attempt in range(rounds + 1):
            posed = skeleton.posed(pose)
            no_arm = Arm(pose.position, pose.position, pose.position, pose.rotation)
            vertices = self._skin.meshes(posed, no_arm)[0].vertices[self._skin.on_hand]
            distances, outward = self._shell.distances((vertices - centre) @ rotation, _FAR_MM if len(pads) else 0.0)
            closest = np.array([members[np.argmin(distances[members])] for members in self._skin.bone_vertices])
            gaps = distances[closest]
            active = (gaps < 0) | (np.isin(np.arange(len(gaps)), pads) & np.isfinite(gaps))
            worst = max(float(np.abs(gaps[active]).max(initial=0.0)), _FAR_MM * (not np.isfinite(gaps[pads]).all()))
            if worst < _SETTLED_MM or attempt == rounds or not active.any():
                break
            joints = np.flatnonzero(active)
            points = vertices[closest[active]]
            sites = Sites(joints, np.einsum("nij,ni->nj", posed.rotations[joints], points - posed.positions[joints]))
            normals = outward[closest[active]] @ rotation.T
            planes = GoalTerm(sites, points - np.clip(gaps[active], -8, 8)[:, None] * normals, normals=normals)
            terms: list[Term] = [planes, palm, LimitTerm(0.02), RestTerm(pose.angles, self._sigmas, 40.0)]
            pose = solve(skeleton, pose, terms, locked, iterations=3)
        return pose, worst
