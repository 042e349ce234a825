"""An object's pose in every frame of a carry, solved together.

The cost is the rays' misses, plus how much the object slips in the hand (or moves while it is not held), plus its
acceleration. So where it is hidden, it goes with the hand.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, Ints, length
from handanim.core.least_squares import Damping, levenberg_marquardt
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.moving.moving_outlines import MovingOutline
from handanim.tracking.objects.outlines import GRAZES, Grazing, graze
from handanim.tracking.objects.rest_fit import ray_costs, ray_sigmas

# Standard deviations for a thirtieth of a second, in mm and then in radians. Chosen on the real and rendered takes.
_USUAL_STEP_S = 1 / 30
_STILL = np.repeat([0.5, np.radians(0.8)], 3)
_SLIP = np.repeat([1.2, np.radians(1.5)], 3)
_SLIP_FRACTION = 0.15  # of the hand's own step
_UNSOUND_FACTOR = 2.0
_ACCELERATION = np.repeat([3.0, np.radians(1.0)], 3)
_LEVER_MM = 40.0  # for damping, a turn counts like the shift of a point this far out
_DAMPING = Damping(initial=1e-3, least=1e-5, most=1e3)
_CLOSE_SIGMAS = 2.0


@dataclass(frozen=True, eq=False)
class Path:
    rotations: Floats
    """(frames, 3, 3)."""
    positions: Floats
    """(frames, 3) in mm."""

    def steps(self) -> Floats:
        """(frames − 1, 6): the shift and turn from each frame to the next."""
        turns = rotations.to_vector(self.rotations[1:] @ self.rotations[:-1].mT)
        return np.hstack([np.diff(self.positions, axis=0), turns])

    def stepped(self, step: Floats) -> "Path":
        return Path(rotations.from_vector(step[:, 3:]) @ self.rotations, self.positions + step[:, :3])


@dataclass(frozen=True, eq=False)
class _State:
    path: Path
    cost: float
    grazing: Grazing
    ray_rotations: Floats
    weights: Floats
    prior: Floats


class PathProblem:
    def __init__(
        self, outline: MovingOutline, frames: Ints, times: Floats, with_hand: Path, is_held: Bools, is_sound: Bools
    ) -> None:
        """Set up the fit of some consecutive `frames`.

        Args:
            times: (views, frames) when each of their pictures was taken.
            with_hand: The path that the object would take if it never slipped.
            is_held: (frames − 1,) for each step.
            is_sound: (frames,) the hand was seen well.
        """
        self._rays = outline.rays
        self._count = len(frames)
        self._owners = outline.frames - frames[0]
        self._views = len(times)
        pictures = self._owners * self._views + outline.rays.views
        self._counts = np.bincount(pictures)[pictures]
        places = np.interp(times[outline.rays.views, self._owners], times[0], np.arange(self._count))
        self._before = np.minimum(places.astype(int), self._count - 2)
        self._fractions = (places - self._before)[:, None]
        self._expected = with_hand.steps() * is_held[:, None]
        spans = np.diff(times[0])[:, None] / _USUAL_STEP_S
        hand_steps = np.repeat(length(self._expected.reshape(-1, 2, 3)), 3, axis=1)
        slip = (_SLIP * np.sqrt(spans) + _SLIP_FRACTION * hand_steps) * np.where(is_sound[1:, None], 1, _UNSOUND_FACTOR)
        sigmas = np.where(is_held[:, None], slip, _STILL * np.sqrt(spans))
        self._by_slip = sparse.diags_array(1 / sigmas.ravel())
        self._by_acceleration = (
            sparse.diags_array(1 / (_ACCELERATION * np.sqrt(spans[1:])).ravel())
            @ _differences(self._count - 1)
            @ sparse.diags_array(np.repeat(1 / spans, 6))
        )
        self._prior_jacobian = sparse.vstack([self._by_slip, self._by_acceleration]) @ _differences(self._count)

    def _evaluate(self, shape: Shape, path: Path, blur: float) -> _State:
        steps = path.steps()
        own_steps = steps[self._before] * self._fractions
        turns = path.rotations[self._before]
        if self._fractions.any():
            turns = rotations.from_vector(own_steps[:, 3:]) @ turns
        grazing = graze(self._rays, shape, turns, path.positions[self._before] + own_steps[:, :3])
        costs, weights = ray_costs(self._rays, grazing.misses, blur, self._counts)
        prior = np.append(self._by_slip @ (steps - self._expected).ravel(), self._by_acceleration @ steps.ravel())
        return _State(path, float(costs.sum() + prior @ prior), grazing, turns, weights * (grazing.misses != 0), prior)

    def solve(self, shape: Shape, start: Path, pinned: Bools, blurs: tuple[float, ...]) -> Path:
        """The frames that are `pinned` keep their poses. The `blurs` are as for a fit at rest."""
        free = np.flatnonzero(np.repeat(~pinned, 6))
        if not len(free):
            return start
        scale = sparse.diags_array(np.tile(np.repeat([1.0, _LEVER_MM**2], 3), self._count)[free])
        for blur in blurs:

            def linearise(state: _State, blur: float = blur) -> Callable[[float], _State]:
                curvature, gradient = self._normal_equations(state, free)

                def stepped(damping: float) -> _State:
                    step = np.zeros(6 * self._count)
                    step[free] = -spsolve((curvature + damping * scale).tocsc(), gradient)
                    return self._evaluate(shape, state.path.stepped(step.reshape(-1, 6)), blur)

                return stepped

            first = self._evaluate(shape, start, blur)
            start = levenberg_marquardt(first, linearise, _DAMPING, iterations=6, tolerance=4e-3).path
        return start

    def _normal_equations(self, state: _State, free: Ints) -> tuple[sparse.csr_array, Floats]:
        roots = np.sqrt(state.weights)
        rows = state.grazing.pose_jacobian(state.ray_rotations) * roots[:, None]
        values = np.hstack([rows * (1 - self._fractions), rows * self._fractions])
        columns = 6 * self._before[:, None] + np.arange(12)
        starts = np.arange(0, values.size + 1, 12)
        by_rays = sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(rows), 6 * self._count))
        jacobian = sparse.vstack([by_rays, self._prior_jacobian]).tocsc()[:, free]
        return jacobian.T @ jacobian, jacobian.T @ np.append(state.grazing.misses * roots, state.prior)

    def support(self, shape: Shape, path: Path) -> Ints:
        """(frames, views): how many points of the true outline each picture has on the shape's."""
        misses = self._evaluate(shape, path, 1.0).grazing.misses
        close = (self._rays.kinds == GRAZES) & (np.abs(misses) < _CLOSE_SIGMAS * ray_sigmas(self._rays))
        pictures = (self._owners * self._views + self._rays.views)[close]
        return np.bincount(pictures, minlength=self._count * self._views).reshape(self._count, self._views)


def _differences(count: int) -> sparse.csr_array:
    """From `count` rows of six numbers to the differences of successive rows."""
    return sparse.csr_array(
        sparse.eye_array(6 * count - 6, 6 * count, k=6) - sparse.eye_array(6 * count - 6, 6 * count)
    )
