"""The joint refinement: both lenses, the pose between the cameras and every pose of the board.

A shot is one pose of the board, as both cameras saw it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, present
from handanim.core.least_squares import Damping, levenberg_marquardt

_SHARED = 24  # for each camera fx, fy, cx, cy and five distortions; then the right camera's pose
_STEP = 1e-6  # of the finite differences
_MM_PER_STEP = 1000  # translations step in metres, to be of a size with radians
_OUTLIER_PX = 1.5  # beyond this a corner's cost grows in proportion to its error, not to the square
_UNPROJECTABLE_PX = 1e3  # the error of a corner that has no pixel
_FIXED = 1e18  # the precision of a prior that allows no change
_RIDGE = 1e-9  # keeps the normal matrix invertible
_DAMPING = Damping(initial=1e-4, least=0.0, most=1e8, increase=10.0, decrease=10.0)  # Marquardt's factors
# Where the board has not been, a free lens would bend wildly. These weak priors decide only there.
_LENS_SIGMAS = np.tile([np.inf, np.inf, 0.02, 0.02, 0.5, 0.15, 0.003, 0.003, 0.08], 2)
_FISHEYE_SIGMAS = np.tile([np.inf, np.inf, 0.02, 0.02, 0.2, 0.05, 0.02, 0.005, 1.0], 2)  # its fifth term stays 0


@dataclass(frozen=True, eq=False)
class Bundle:
    cameras: CameraPair
    """The left one is the world frame."""
    turns: Floats
    """(shots, 3, 3): the board's rotation in each shot."""
    places: Floats
    """(shots, 3): the board's origin in mm."""

    def pixels(self, corners: Floats) -> Floats:
        """(2, shots, corners, 2)."""
        points = corners @ self.turns.mT + self.places[:, None]
        return np.stack([camera.project(points) for camera in self.cameras])

    def stepped(self, shared: Floats, shots: Floats) -> "Bundle":
        left, right = (
            _with_lens(camera, shared[9 * index : 9 * index + 9]) for index, camera in enumerate(self.cameras)
        )
        turn = rotations.from_vector(shared[18:21])
        right = replace(
            right, rotation=turn @ right.rotation, translation=turn @ right.translation + _MM_PER_STEP * shared[21:]
        )
        return Bundle(
            (left, right),
            rotations.from_vector(shots[..., :3]) @ self.turns,
            self.places + _MM_PER_STEP * shots[..., 3:],
        )

    @property
    def lens_values(self) -> Floats:
        """In the units of a step, measured from a centred lens without distortion."""
        parts = [
            [
                0,
                0,
                *(camera.matrix[:2, 2] - np.array(camera.size) / 2) / camera.size[0],
                *np.append(camera.distortions, 0.0)[:5],
            ]
            for camera in self.cameras
        ]
        return np.ravel(parts)


def _with_lens(camera: Camera, step: Floats) -> Camera:
    matrix = camera.matrix.copy()
    matrix[[0, 1], [0, 1]] *= np.exp(np.clip(step[:2], -1, 1))
    matrix[:2, 2] += step[2:4] * camera.size[0]
    return replace(camera, matrix=matrix, distortions=camera.distortions + step[4:][: len(camera.distortions)])


class _State(NamedTuple):
    bundle: Bundle
    cost: float
    residual: Floats
    from_prior: Floats


def adjust(start: Bundle, corners: Floats, pixels: Floats, cameras_free: bool = True) -> tuple[Bundle, Floats]:
    """The bundle that best explains the corners, and the standard errors of its focal lengths as fractions of them.

    Args:
        corners: (corners, 3) on the board, in mm.
        pixels: (2, shots, corners, 2), NaN where a corner was not found.
        cameras_free: If false, only the board's poses are fitted.
    """
    seen = present(pixels)
    sigmas = _FISHEYE_SIGMAS if start.cameras[0].fisheye else _LENS_SIGMAS
    prior = np.concatenate([sigmas**-2.0, np.zeros(6)]) if cameras_free else np.full(_SHARED, _FIXED)
    normal: Floats = np.empty((0, 0))

    def evaluate(bundle: Bundle) -> _State:
        errors = np.nan_to_num(bundle.pixels(corners) - pixels, nan=_UNPROJECTABLE_PX)
        residual = np.where(seen[..., None], errors, 0.0)
        ratio = (length(residual) / _OUTLIER_PX) ** 2
        from_prior = np.append(bundle.lens_values, np.zeros(6)) if cameras_free else np.zeros(_SHARED)
        cost = 2 * _OUTLIER_PX**2 * np.sum(np.sqrt(1 + ratio) - 1) + prior @ from_prior**2
        return _State(bundle, float(cost), residual, from_prior)

    def linearise(state: _State) -> Callable[[float], _State]:
        nonlocal normal  # the last one gives the standard errors
        weights = seen * (1 + (length(state.residual) / _OUTLIER_PX) ** 2) ** -0.25
        normal, gradient = _normal_equations(state.bundle, corners, state.residual, weights, cameras_free)
        normal[:_SHARED, :_SHARED] += np.diag(prior)
        gradient[:_SHARED] += prior * state.from_prior

        def stepped(damping: float) -> _State:
            step = -np.linalg.solve(normal + np.diag(damping * np.diag(normal) + _RIDGE), gradient)
            return evaluate(state.bundle.stepped(step[:_SHARED], step[_SHARED:].reshape(-1, 6)))

        return stepped

    best = levenberg_marquardt(evaluate(start), linearise, _DAMPING, iterations=60, tolerance=1e-6)
    covariance = np.linalg.inv(normal + _RIDGE * np.eye(len(normal)))
    variance = np.diag(covariance)[[0, 9]] * best.cost / (2 * seen.sum())  # of each camera's fx
    return best.bundle, np.sqrt(np.abs(variance))


def _normal_equations(
    bundle: Bundle, corners: Floats, residual: Floats, weights: Floats | Bools, cameras_free: bool
) -> tuple[Floats, Floats]:
    # A shot's pose moves only its own pixels, so six differences give the derivatives for all shots at once.
    count = len(bundle.places)
    base = bundle.pixels(corners)
    steps = _STEP * np.eye(_SHARED + 6)
    columns = [
        (bundle.stepped(step[:_SHARED], step[_SHARED:]).pixels(corners) - base) / _STEP
        if cameras_free or index >= _SHARED
        else 0 * base
        for index, step in enumerate(steps)
    ]
    rows = (np.nan_to_num(np.stack([*columns, residual], axis=-1)) * weights[..., None, None]).swapaxes(0, 1)
    blocks = rows.reshape(count, -1, _SHARED + 7).mT @ rows.reshape(count, -1, _SHARED + 7)
    normal = np.zeros((_SHARED + 6 * count,) * 2)
    gradient = np.zeros(_SHARED + 6 * count)
    for shot, block in enumerate(blocks):
        index = np.r_[:_SHARED, _SHARED + 6 * shot : _SHARED + 6 * shot + 6]
        normal[np.ix_(index, index)] += block[:-1, :-1]
        gradient[index] += block[:-1, -1]
    return normal, gradient
