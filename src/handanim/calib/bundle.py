"""The joint refinement: both lenses, the pose between the cameras and every pose of the board."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, present

_SHARED = 24  # for each camera fx, fy, cx, cy and five distortions; then the right camera's pose
_STEP = 1e-6
_OUTLIER_PX = 1.5
# Where the board has not been, a free lens would bend wildly. These faint pulls decide only there.
_LENS_SIGMAS = np.tile([np.inf, np.inf, 0.02, 0.02, 0.5, 0.15, 0.003, 0.003, 0.08], 2)


@dataclass(frozen=True, eq=False)
class Bundle:
    cameras: CameraPair
    """The left one is the world frame."""
    turns: Floats
    """(views, 3, 3): the board's rotation in each view."""
    places: Floats

    def pixels(self, corners: Floats) -> Floats:
        """(2, views, corners, 2)."""
        points = corners @ self.turns.mT + self.places[:, None]
        return np.stack([camera.project(points) for camera in self.cameras])

    def stepped(self, shared: Floats, views: Floats) -> "Bundle":
        left, right = (_with_lens(camera, shared[9 * eye : 9 * eye + 9]) for eye, camera in enumerate(self.cameras))
        turn = rotations.from_vector(shared[18:21])
        right = replace(
            right, rotation=turn @ right.rotation, translation=turn @ right.translation + 1000 * shared[21:]
        )
        return Bundle(
            (left, right), rotations.from_vector(views[..., :3]) @ self.turns, self.places + 1000 * views[..., 3:]
        )

    @property
    def lens_values(self) -> Floats:
        """In the units of a step, measured from a centred lens without distortion."""
        parts = [
            [0, 0, *(camera.matrix[:2, 2] - np.array(camera.size) / 2) / camera.size[0], *camera.distortions]
            for camera in self.cameras
        ]
        return np.ravel(parts)


def _with_lens(camera: Camera, step: Floats) -> Camera:
    matrix = camera.matrix.copy()
    matrix[[0, 1], [0, 1]] *= np.exp(np.clip(step[:2], -1, 1))
    matrix[:2, 2] += step[2:4] * camera.size[0]
    return replace(camera, matrix=matrix, distortions=camera.distortions + step[4:])


def adjust(start: Bundle, corners: Floats, pixels: Floats, cameras_free: bool = True) -> tuple[Bundle, Floats]:
    """Robust Levenberg-Marquardt on (2, views, corners, 2) pixels.

    Also returns the standard errors of the two focal lengths, as shares of them.
    """
    seen = present(pixels)
    bundle = start
    damping = 1e-4
    count = len(start.places)
    prior = np.concatenate([_LENS_SIGMAS**-2.0, np.zeros(6)]) if cameras_free else np.full(_SHARED, 1e18)

    def evaluate(trial: Bundle) -> tuple[float, Floats, Floats]:
        residual = np.where(seen[..., None], np.nan_to_num(trial.pixels(corners) - pixels, nan=1e3), 0.0)
        ratio = (length(residual) / _OUTLIER_PX) ** 2
        strain = np.append(trial.lens_values, np.zeros(6)) if cameras_free else np.zeros(_SHARED)
        return float(2 * _OUTLIER_PX**2 * np.sum(np.sqrt(1 + ratio) - 1) + prior @ strain**2), residual, strain

    cost, residual, strain = evaluate(bundle)
    for _ in range(60):
        weights = seen * (1 + (length(residual) / _OUTLIER_PX) ** 2) ** -0.25
        normal, gradient = _normal_equations(bundle, corners, residual, weights, cameras_free)
        normal[:_SHARED, :_SHARED] += np.diag(prior)
        gradient[:_SHARED] += prior * strain
        before = cost
        while damping < 1e8:
            step = -np.linalg.solve(normal + np.diag(damping * np.diag(normal) + 1e-9), gradient)
            trial = bundle.stepped(step[:_SHARED], step[_SHARED:].reshape(count, 6))
            if (outcome := evaluate(trial))[0] <= cost:
                bundle = trial
                cost, residual, strain = outcome
                damping = damping / 10
                break
            damping *= 10
        if before - cost < 1e-6 * before:
            break
    variance = np.diag(np.linalg.inv(normal + 1e-9 * np.eye(len(normal))))[[0, 9]] * cost / (2 * seen.sum())
    return bundle, np.sqrt(np.abs(variance))


def _normal_equations(
    bundle: Bundle, corners: Floats, residual: Floats, weights: Floats | Bools, cameras_free: bool
) -> tuple[Floats, Floats]:
    # A view's pose moves only its own pixels, so six differences give the derivatives for all views at once.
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
    for view, block in enumerate(blocks):
        index = np.r_[:_SHARED, _SHARED + 6 * view : _SHARED + 6 * view + 6]
        normal[np.ix_(index, index)] += block[:-1, :-1]
        gradient[index] += block[:-1, -1]
    return normal, gradient
