"""Fitting a take's poses, the hand's shape and flesh, and the forearm's direction to the hand's outline.

The whole-take fit's cost gains, for each edge that was found, the robust distance of one vertex of the skin from the
plane through that edge and its camera. Each frame's step gains a turn of the forearm, and the shape's gains the flesh.
"""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from handanim.anatomy.hand import FLESH, SHAPE_PARAMETERS, Hand
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, Ints, cross, length, unit
from handanim.core.least_squares import Damping, levenberg_marquardt
from handanim.effectors.coarse_skin import CoarseSkin
from handanim.ik.banded import TakeSystem
from handanim.ik.evidence import Evidence, cauchy
from handanim.ik.priors import FOR_VIDEO, Priors
from handanim.ik.solver import damping_scale, pressed_on_limit
from handanim.ik.take_fit import TakeProblem, TakeState

_EDGE_WEIGHT = 25.0  # against 1 for a tracked landmark, whose error is about five times an edge's
_EDGE_WEIGHTS = {2: _EDGE_WEIGHT, 3: 7.0, 4: 2.5}  # by views; chosen on takes with four and five cameras
_PRIORS = Priors(smoothing_s=0.045, posture=5.0, proportions=15.0)  # those for video, against that stronger evidence
_FLESH_SIGMAS_MM = np.array([3.0, 1.5, 1.5, 1.2, 3.0, 3.0, 3.0, 3.0, 4.0, 4.0, 6.0])  # in the order of FLESH
_FLESH_WEIGHT = 1.6  # in edges a frame
# A forearm's lean from its usual direction, and that lean's change in a 30th of a second, cost like misses this long.
_LEAN_LEVER_MM = 25.0
_LEAN_CHANGE_LEVER_MM = 400.0
_TURN_DAMPING = np.full(3, 100.0**2)  # in mm², for the visible part of a forearm
_DAMPING = Damping(initial=0.1, least=1e-3)
_ITERATIONS = 5  # more gain nothing before the edges are found anew
_TOLERANCE = 3e-3
_MIDDLE = 2
_MIDDLE_BASE = slice(3 * _MIDDLE, 3 * _MIDDLE + 3)  # among `Hand.parameters`
_RIGID = 1e9


@dataclass(frozen=True, eq=False)
class TakeEdges:
    """Each says that a vertex x lies where normal·x is the level. All are (frames, n); weight 0 marks padding."""

    vertices: Ints
    normals: Floats
    levels: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Limb:
    hand: Hand
    poses: Pose
    forearms: Floats
    """(frames, 3) unit vectors from elbow to wrist."""

    def __getitem__(self, frames: slice) -> "Limb":
        return Limb(self.hand, self.poses[frames], self.forearms[frames])


@dataclass(frozen=True, eq=False)
class OutlineTask:
    times: Floats
    evidence: Sequence[Evidence]
    usual_forearms: Floats
    """(frames, 3): the directions where no edge says otherwise."""
    fixed: Bools
    """(frames, 6 + hinges): the variables that must not change."""
    reshape: bool
    palm_length: float | None = None
    """In mm, if it is known."""
    views: int = 2

    @property
    def edge_weight(self) -> float:
        """Landmarks from many views place the joints well by themselves, and leave the edges mostly the girths."""
        return _EDGE_WEIGHTS[min(max(self.views, 2), 4)]

    @property
    def priors(self) -> Priors:
        """They grow with the evidence."""
        fraction = self.edge_weight / _EDGE_WEIGHT
        return Priors(
            *(low + fraction * (high - low) for low, high in zip(astuple(FOR_VIDEO), astuple(_PRIORS), strict=True))
        )


@dataclass(frozen=True, eq=False)
class _State:
    limb: Limb
    take: TakeState
    points: Floats
    misses: Floats
    weights: Floats
    cost: float


def refine_to_edges(task: OutlineTask, start: Limb, skin: CoarseSkin, edges: TakeEdges, outlier_mm: float) -> Limb:
    """A few steps toward the `edges`, which were found round the `skin` of `start`."""
    problem = _Problem(task, skin, edges, outlier_mm)
    with threadpool_limits(1, user_api="blas"):
        first = problem.evaluate(start)
        return levenberg_marquardt(
            first, problem.linearise, _DAMPING, iterations=_ITERATIONS, tolerance=_TOLERANCE
        ).limb


class _Problem:
    def __init__(self, task: OutlineTask, skin: CoarseSkin, edges: TakeEdges, outlier_mm: float) -> None:
        self._task = task
        self._skin = skin
        self._edges = edges
        self._outlier_mm = outlier_mm
        self._take = TakeProblem(skin.hand, task.times, task.evidence, task.priors)
        self._attachments = skin.attachments[edges.vertices].astype(np.float32)
        self._gains = skin.flesh_gains[edges.vertices].astype(np.float32)
        self._carried = skin.carried[edges.vertices].astype(np.float32)
        self._flesh_precision = _FLESH_WEIGHT * task.edge_weight * len(task.times) / _FLESH_SIGMAS_MM**2
        self._change_weights = _LEAN_CHANGE_LEVER_MM**2 / (30 * np.diff(task.times))

    def evaluate(self, limb: Limb) -> _State:
        skin = self._skin
        edges = self._edges
        take = self._take.evaluate(limb.hand, limb.poses)
        points = skin.points(skin.bones(limb.poses, limb.forearms), edges.vertices)
        points += self._attachments @ (take.posed.points(limb.hand.sites) - skin.hand.landmarks(limb.poses))
        swelling = self._gains @ (limb.hand.flesh - skin.hand.flesh)
        misses = np.sum(points * edges.normals, axis=2) + swelling - edges.levels
        costs, trust = cauchy(misses**2, self._outlier_mm)
        leans = limb.forearms - self._task.usual_forearms
        cost = (
            take.cost
            + self._task.edge_weight * np.sum(edges.weights * costs)
            + self._flesh_precision @ limb.hand.flesh**2
        )
        cost += _LEAN_LEVER_MM**2 * np.sum(leans**2) + self._change_weights @ length(np.diff(leans, axis=0)) ** 2
        return _State(limb, take, points, misses, self._task.edge_weight * edges.weights * trust, float(cost))

    def linearise(self, state: _State) -> Callable[[float], _State]:
        limb = state.limb
        skeleton = limb.hand.skeleton
        reshape = self._task.reshape
        system = _widened(self._take.linearise(state.take, reshape), len(FLESH) * reshape)
        self._add_edges(system, state)
        self._add_leans(system, limb)
        if reshape and self._task.palm_length:
            along = unit(limb.hand.bases[_MIDDLE])
            system.corner[_MIDDLE_BASE, _MIDDLE_BASE] += _RIGID * np.outer(along, along)
        held = pressed_on_limit(skeleton, limb.poses.angles, system.gradient[:, :-3]) | self._task.fixed
        scale = np.append(damping_scale(skeleton), _TURN_DAMPING)

        def stepped(damping: float) -> _State:
            step, shape_step = system.solve(damping * scale, np.pad(held, ((0, 0), (0, 3))))
            hand = limb.hand
            if reshape:
                hand = hand.with_parameters(hand.parameters + shape_step[:SHAPE_PARAMETERS])
                hand = replace(hand, flesh=hand.flesh + shape_step[SHAPE_PARAMETERS:])
                if self._task.palm_length:
                    hand = hand.scaled(self._task.palm_length / hand.palm_length)
            forearms = rotations.apply(rotations.from_vector(step[:, -3:]), limb.forearms)
            return self.evaluate(Limb(hand, skeleton.clamp(limb.poses.stepped(step[:, :-3])), forearms))

        return stepped

    def _add_edges(self, system: TakeSystem, state: _State) -> None:
        limb = state.limb
        used = np.flatnonzero(self._edges.weights.any(axis=1))
        # Single precision halves the time, and a step need not be exact.
        normals, points, weights, misses, twists = (
            each[used].astype(np.float32)
            for each in (self._edges.normals, state.points, state.weights, state.misses, state.take.posed.twists())
        )
        moments = cross(points, normals)
        by_pose = np.concatenate([normals, moments], axis=2) @ twists * self._carried[used]
        on_forearm = self._skin.weights[self._edges.vertices[used], -1:]
        by_turn = (moments - cross(limb.poses.position[used, None], normals)) * on_forearm
        rows = np.concatenate([by_pose, by_turn], axis=2, dtype=np.float32)
        weighted = (rows * weights[..., None]).mT
        system.bands[0][used] += weighted @ rows
        system.gradient[used] += (weighted @ misses[..., None])[..., 0]
        if not self._task.reshape:
            return
        by_landmark = limb.hand.shape_jacobian(state.take.posed)[used].astype(np.float32)
        attachments = self._attachments[used]
        by_shape = sum(attachments * normals[..., axis, None] @ by_landmark[:, :, axis] for axis in range(3))
        shared = np.concatenate([by_shape, self._gains[used]], axis=2)
        system.border[used] += weighted @ shared
        weighted_shared = (shared * weights[..., None]).mT
        system.corner[...] += (weighted_shared @ shared).sum(axis=0, dtype=float)
        system.corner[SHAPE_PARAMETERS:, SHAPE_PARAMETERS:] += np.diag(self._flesh_precision)
        system.shape_gradient[...] += (weighted_shared @ misses[..., None]).sum(axis=0, dtype=float)[:, 0]
        system.shape_gradient[SHAPE_PARAMETERS:] += self._flesh_precision * limb.hand.flesh

    def _add_leans(self, system: TakeSystem, limb: Limb) -> None:
        weights = self._change_weights
        by_turn = -rotations.skew(limb.forearms)  # a turn w moves a direction d by w × d
        leans = limb.forearms - self._task.usual_forearms
        changes = weights[:, None] * np.diff(leans, axis=0)
        pulls = _LEAN_LEVER_MM**2 * leans
        pulls[1:] += changes
        pulls[:-1] -= changes
        stiffness = _LEAN_LEVER_MM**2 + np.append(weights, 0) + np.append(0, weights)
        system.bands[0][:, -3:, -3:] += stiffness[:, None, None] * np.eye(3)
        system.bands[1][:, -3:, -3:] -= weights[:, None, None] * by_turn[1:].mT @ by_turn[:-1]
        system.gradient[:, -3:] += rotations.apply(by_turn.mT, pulls)


def _widened(system: TakeSystem, shapes: int) -> TakeSystem:
    """With zeros for the forearm's turn in each frame, and for more shared variables."""
    return TakeSystem(
        [np.pad(band, ((0, 0), (0, 3), (0, 3))) for band in system.bands],
        np.pad(system.gradient, ((0, 0), (0, 3))),
        np.pad(system.border, ((0, 0), (0, 3), (0, shapes))),
        np.pad(system.corner, (0, shapes)),
        np.pad(system.shape_gradient, (0, shapes)),
    )
