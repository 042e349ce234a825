"""The joint refinement: every lens, the cameras' poses and offsets in time, and every pose of the board.

A shot is one pose of the board, as the cameras saw it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from handanim.calib.board_timing import CornerMotion
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, present
from handanim.core.least_squares import Damping, levenberg_marquardt

# A camera's parameters: fx, fy, cx, cy and five distortions; its turn and its shift; its offset in time.
_LENS = slice(0, 9)
_TURN = slice(9, 12)
_SHIFT = slice(12, 15)
_OFFSET = 15
_PER_CAMERA = 16
_STEP = 1e-6  # of the finite differences
_MM_PER_STEP = 1000  # translations step in metres, to be of a size with radians
_OUTLIER_PX = 1.5  # beyond this a corner's cost grows in proportion to its error, not to the square
_UNPROJECTABLE_PX = 1e3  # the error of a corner that has no pixel
_FIXED = 1e18  # the precision of a prior that allows no change
_RIDGE = 1e-9  # keeps the normal matrix invertible
_DAMPING = Damping(initial=1e-4, least=0.0, most=1e8, increase=10.0, decrease=10.0)  # Marquardt's factors
# Where the board has not been, a free lens would bend wildly. These weak priors decide only there.
_LENS_SIGMAS = np.array([np.inf, np.inf, 0.02, 0.02, 0.5, 0.15, 0.003, 0.003, 0.08])
_FISHEYE_SIGMAS = np.array([np.inf, np.inf, 0.02, 0.02, 0.2, 0.05, 0.02, 0.005, 1.0])  # its fifth term stays 0
_OFFSET_SIGMA_S = 0.05  # decides only if the board never moves


@dataclass(frozen=True, eq=False)
class Bundle:
    cameras: tuple[Camera, ...]
    """The first is the world frame."""
    turns: Floats
    """(shots, 3, 3): the board's rotation in each shot."""
    places: Floats
    """(shots, 3): the board's origin in mm."""
    motion: CornerMotion | None = None
    """Without it the cameras are taken to be in step."""
    offsets: Floats | None = None
    """(views,): the seconds to add to each view's times. It goes with `motion`."""

    @property
    def smear(self) -> Floats | float:
        """How far the corners move between each shot and its pictures, in pixels."""
        return 0.0 if self.motion is None or self.offsets is None else self.motion.since_shot(self.offsets)

    def whitened(self, errors: Floats, seen: Bools) -> Floats:
        """(views, shots, corners, 2) errors as they count in the fit."""
        errors = np.where(seen[..., None], errors, 0.0)
        return self.motion.whitened(errors, seen) if self.motion else errors

    def pixels(self, corners: Floats) -> Floats:
        """(views, shots, corners, 2)."""
        points = corners @ self.turns.mT + self.places[:, None]
        return np.stack([camera.project(points) for camera in self.cameras]) + self.smear

    def stepped(self, by_camera: Floats, shots: Floats) -> "Bundle":
        return Bundle(
            tuple(map(_stepped_camera, self.cameras, by_camera)),
            rotations.from_vector(shots[..., :3]) @ self.turns,
            self.places + _MM_PER_STEP * shots[..., 3:],
            self.motion,
            None if self.offsets is None else self.offsets + by_camera[:, _OFFSET],
        )

    @property
    def from_prior(self) -> Floats:
        """(views, parameters) in the units of a step, measured from centred lenses without distortion, in step."""
        values = np.zeros((len(self.cameras), _PER_CAMERA))
        for row, camera in zip(values, self.cameras, strict=True):
            off_centre = (camera.matrix[:2, 2] - np.array(camera.size) / 2) / camera.size[0]
            row[_LENS] = [0, 0, *off_centre, *np.append(camera.distortions, 0.0)[:5]]
        if self.offsets is not None:
            values[:, _OFFSET] = self.offsets
        return values


def _stepped_camera(camera: Camera, step: Floats) -> Camera:
    matrix = camera.matrix.copy()
    matrix[[0, 1], [0, 1]] *= np.exp(np.clip(step[:2], -1, 1))
    matrix[:2, 2] += step[2:4] * camera.size[0]
    turn = rotations.from_vector(step[_TURN])
    return replace(
        camera,
        matrix=matrix,
        distortions=camera.distortions + step[_LENS][4:][: len(camera.distortions)],
        rotation=turn @ camera.rotation,
        translation=turn @ camera.translation + _MM_PER_STEP * step[_SHIFT],
    )


class _State(NamedTuple):
    bundle: Bundle
    cost: float
    residual: Floats
    from_prior: Floats


def adjust(start: Bundle, corners: Floats, pixels: Floats, cameras_free: bool = True) -> tuple[Bundle, Floats]:
    """The bundle that best explains the corners, and the standard errors of its focal lengths as fractions of them.

    Args:
        corners: (corners, 3) on the board, in mm.
        pixels: (views, shots, corners, 2), NaN where a corner was not found.
        cameras_free: If false, only the board's poses are fitted.
    """
    seen = present(pixels)
    sigmas = _FISHEYE_SIGMAS if start.cameras[0].fisheye else _LENS_SIGMAS
    free = np.full((len(start.cameras), _PER_CAMERA), cameras_free)
    free[0, _LENS.stop :] = False  # the first camera gives the world's frame and its clock
    free[:, _OFFSET] &= start.motion is not None
    prior = np.where(free, np.r_[sigmas**-2.0, np.zeros(6), _OFFSET_SIGMA_S**-2.0], _FIXED).ravel()
    shared = free.size
    normal: Floats = np.empty((0, 0))

    def evaluate(bundle: Bundle) -> _State:
        errors = np.nan_to_num(bundle.pixels(corners) - pixels, nan=_UNPROJECTABLE_PX)
        residual = bundle.whitened(errors, seen)
        ratio = (length(residual) / _OUTLIER_PX) ** 2
        from_prior = (bundle.from_prior * free).ravel()
        cost = 2 * _OUTLIER_PX**2 * np.sum(np.sqrt(1 + ratio) - 1) + prior @ from_prior**2
        return _State(bundle, float(cost), residual, from_prior)

    def linearise(state: _State) -> Callable[[float], _State]:
        nonlocal normal  # the last one gives the standard errors
        weights = seen * (1 + (length(state.residual) / _OUTLIER_PX) ** 2) ** -0.25
        normal, gradient = _normal_equations(state.bundle, corners, state.residual, weights, free)
        normal[:shared, :shared] += np.diag(prior)
        gradient[:shared] += prior * state.from_prior

        def stepped(damping: float) -> _State:
            step = -np.linalg.solve(normal + np.diag(damping * np.diag(normal) + _RIDGE), gradient)
            return evaluate(state.bundle.stepped(step[:shared].reshape(free.shape), step[shared:].reshape(-1, 6)))

        return stepped

    best = levenberg_marquardt(evaluate(start), linearise, _DAMPING, iterations=60, tolerance=1e-6)
    covariance = np.linalg.inv(normal + _RIDGE * np.eye(len(normal)))
    variance = np.diag(covariance)[:shared:_PER_CAMERA] * best.cost / (2 * seen.sum())  # of each camera's fx
    return best.bundle, np.sqrt(np.abs(variance))


def _normal_equations(
    bundle: Bundle, corners: Floats, residual: Floats, weights: Floats, free: Bools
) -> tuple[Floats, Floats]:
    # A camera or a shot moves only its own pixels, so one difference gives a derivative for all of them at once.
    views, shots = weights.shape[:2]
    base = bundle.pixels(corners)
    columns = []
    for step in _STEP * np.eye(_PER_CAMERA + 6):
        by_camera = step[:_PER_CAMERA] * free
        moves = by_camera.any() or step[_PER_CAMERA:].any()
        moved = bundle.stepped(by_camera, step[_PER_CAMERA:]).pixels(corners) if moves else base
        columns.append(bundle.whitened(np.nan_to_num(moved - base), weights > 0) / _STEP)
    rows = np.nan_to_num(np.stack([*columns, residual], axis=-1)) * weights[..., None, None]
    rows = rows.reshape(views, shots, -1, len(columns) + 1)
    blocks = rows.mT @ rows
    normal = np.zeros((free.size + 6 * shots,) * 2)
    gradient = np.zeros(len(normal))
    for view, shot in np.argwhere(weights.any(axis=-1)):
        index = np.append(_PER_CAMERA * view + np.arange(_PER_CAMERA), free.size + 6 * shot + np.arange(6))
        normal[np.ix_(index, index)] += blocks[view, shot, :-1, :-1]
        gradient[index] += blocks[view, shot, :-1, -1]
    return normal, gradient
