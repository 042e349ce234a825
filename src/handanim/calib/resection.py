"""One camera from pixels of known 3D points."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import rq

from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, Size, length
from handanim.core.errors import CalibrationError

FEWEST_POINTS = 7
_FLAT = 0.02  # the points' thickness over their extent
_SPHERE_STARTS = 8
_PINHOLE = 10  # the number of unknowns before the radial terms
_STEP = 1.5e-8  # of forward differences: the square root of a double's precision
_GOLDEN_ANGLE = 2.399963
_OBLIQUE_UP = np.array([0.1, 0.2, 1.0])  # parallel to no start's line of sight
_MOST_ITERATIONS = 60
_LEAST_DEPTH = 0.02  # of the camera's distance; it keeps a point behind a trial camera finite
_MOST_LOG_ZOOM = 6  # keeps a wild step from overflowing


@dataclass(frozen=True)
class LensModel:
    radial: int = 0
    """How many radial terms to fit, from 0 to 3."""
    pixel_aspect: float | None = 1.0
    """A pixel's height over its width, such as 2 for a video field; None fits it."""


def from_projection(projection: Floats, name: str, size: Size) -> Camera:
    """Split a 3×4 matrix, whose left 3×3 has a positive determinant, into K·[R|t]."""
    matrix, rotation = rq(projection[:, :3])
    signs = np.sign(np.diag(matrix))
    matrix = matrix * signs
    rotation = signs[:, None] * rotation
    return Camera(name, size, matrix / matrix[2, 2], np.zeros(5), rotation, np.linalg.solve(matrix, projection[:, 3]))


def linear_projection(points: Floats, pixels: Floats) -> Floats:
    """The direct linear transform, with the sign that puts the points in front."""
    world = _normalising_transform(points)
    picture = _normalising_transform(pixels)
    rows = np.c_[points, np.ones(len(points))] @ world.T
    seen = np.c_[pixels, np.ones(len(pixels))] @ picture.T
    equations = np.block([[rows, 0 * rows, -seen[:, :1] * rows], [0 * rows, rows, -seen[:, 1:2] * rows]])
    projection = np.linalg.solve(picture, np.linalg.svd(equations, full_matrices=False)[2][-1].reshape(3, 4) @ world)
    return projection * np.sign(projection[2] @ [*points.mean(axis=0), 1.0])


def _normalising_transform(values: Floats) -> Floats:
    matrix = np.eye(values.shape[1] + 1)
    matrix[:-1, -1] = -values.mean(axis=0)
    matrix[:-1] /= max(float(values.std(axis=0).mean()), 1e-12)
    return matrix


def require_depth(points: Floats, name: str) -> None:
    distinct = len(np.unique(points, axis=0))
    if distinct < FEWEST_POINTS:
        raise CalibrationError(f"The {name} camera has {distinct} different points; it needs at least {FEWEST_POINTS}.")
    extents = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if extents[2] < _FLAT * extents[0]:
        raise CalibrationError(
            f"The {name} camera's points are coplanar, so they cannot tell distance from zoom. "
            "Add points off that plane."
        )


def errors_of(camera: Camera, points: Floats, pixels: Floats) -> Floats:
    """(n,) reprojection errors in pixels; huge for a point behind the camera."""
    return np.nan_to_num(length(camera.project(points) - pixels), nan=1e6)


def resect(points: Floats, pixels: Floats, name: str, size: Size, model: LensModel, thorough: bool = True) -> Camera:
    """Minimise the squared reprojection error of (n, 3) `points` in mm, seen at (n, 2) `pixels`.

    It starts from the linear solution and, if `thorough`, from poses all round the points.
    """
    centre = points.mean(axis=0)
    radius = float(length(np.ptp(points, axis=0))) / 2
    starts = []
    projection = linear_projection(points, pixels)
    if np.linalg.det(projection[:, :3]) > 0:
        starts.append(from_projection(projection, name, size))
    if thorough or not starts:
        distance = radius * (1 + size[0] / max(float(length(np.ptp(pixels, axis=0))), 1.0))
        for index in range(_SPHERE_STARTS):  # a Fibonacci lattice
            height = 1 - (2 * index + 1) / _SPHERE_STARTS
            around = _GOLDEN_ANGLE * index
            away = np.array([np.cos(around), np.sin(around), 0.0]) * np.sqrt(1 - height**2) + [0.0, 0.0, height]
            starts.append(Camera.looking_at(centre + distance * away, centre, _OBLIQUE_UP, size, size[0]))
    fits = [_refined(start, points, pixels, name, model) for start in starts]
    return min(fits, key=lambda camera: float(np.sum(errors_of(camera, points, pixels) ** 2)))


def _refined(start: Camera, points: Floats, pixels: Floats, name: str, model: LensModel) -> Camera:
    from scipy.optimize import least_squares  # slow to load, and the window's start comes through here

    fit = _Refinement(start, points, pixels, model)
    first = np.zeros(_PINHOLE + model.radial)
    most = _MOST_ITERATIONS * (_PINHOLE + model.radial + 1)
    return fit.camera(least_squares(fit.residuals, first, fit.jacobian, method="lm", max_nfev=most).x, name)


class _Refinement:
    """The unknowns are changes from `start`: zoom, principal point, pixel aspect, turn, shift, and the radial terms.

    Each is scaled to about 1, and the turn is about the points rather than the world's origin.
    """

    def __init__(self, start: Camera, points: Floats, pixels: Floats, model: LensModel) -> None:
        self._start = start
        self._points = points
        self._pixels = pixels
        self._model = model
        self._centre = points.mean(axis=0)
        self._distance = float(length(start.centre - self._centre))

    def camera(self, values: Floats, name: str) -> Camera:
        (fx, fy), (cx, cy), rotation, translation = self._pinhole(values)
        matrix = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])
        return Camera(name, self._start.size, matrix, self._distortions(values), rotation, translation)

    def residuals(self, values: Floats) -> Floats:
        return self._errors(values[None])[0]

    def jacobian(self, values: Floats) -> Floats:
        """By forward differences. Those that leave the radial terms alone are worked out together."""
        stepped = values + _STEP * np.eye(len(values))
        base, *columns = self._errors(np.vstack([values, stepped[:_PINHOLE]]))
        return (np.array([*columns, *map(self.residuals, stepped[_PINHOLE:])]) - base).T / _STEP

    def _pinhole(self, values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Focal lengths, principal point, rotation and translation, for (..., unknowns) values."""
        start = self._start
        zoom, stretch = np.exp(np.clip(values[..., [0, 3]], -_MOST_LOG_ZOOM, _MOST_LOG_ZOOM)).T
        focal = start.focal[0] * np.stack([zoom, zoom / (self._model.pixel_aspect or stretch)], axis=-1)
        rotation = rotations.from_vector(values[..., 4:7]) @ start.rotation
        translation = start.to_camera(self._centre) + values[..., 7:_PINHOLE] * self._distance - rotation @ self._centre
        return focal, start.matrix[:2, 2] + values[..., 1:3] * start.size[0], rotation, translation

    def _distortions(self, values: Floats) -> Floats:
        distortions = np.zeros(5)
        distortions[[0, 1, 4][: self._model.radial]] = values[_PINHOLE:]
        return distortions

    def _errors(self, batch: Floats) -> Floats:
        """(batch, 2 × points) pixels, for (batch, unknowns) values with the same radial terms."""
        focal, principal, rotation, translation = self._pinhole(batch)
        local = self._points @ rotation.mT + translation[:, None]
        lens = Camera("", self._start.size, np.eye(3), self._distortions(batch[0]))
        distorted = lens.to_pixels(local[..., :2] / np.maximum(local[..., 2:], _LEAST_DEPTH * self._distance))
        return (distorted * focal[:, None] + principal[:, None] - self._pixels).reshape(len(batch), -1)
