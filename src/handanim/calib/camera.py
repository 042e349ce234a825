"""One calibrated camera, in OpenCV's conventions: x right, y down, z ahead, pixel centres at integers."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from handanim.calib.lens_table import LensTable
from handanim.core import rotations
from handanim.core.arrays import Floats, Size, length
from handanim.core.errors import InputError

VIEW_NAMES = ("left", "right")
_STEP = 1e-6  # of the lens model's numerical derivative, in normalised coordinates
_NEWTON_STEPS = 30  # a limit; they stop once the error vanishes
# Where distorted radius grows with true radius at a rate outside these, the polynomial describes no real lens.
_LEAST_SLOPE = 0.2
_LEAST_FISHEYE_SLOPE = 0.01
_MOST_SLOPE = 5


@dataclass(frozen=True, eq=False)
class Camera:
    """A world point X lies at `rotation @ X + translation` in the camera's frame."""

    name: str
    size: Size
    matrix: Floats
    """(3, 3): the intrinsic matrix K, in pixels."""
    distortions: Floats = field(default_factory=lambda: np.zeros(5))
    """k1, k2, p1, p2, k3, then optionally k4 to k6 and s1 to s4; for a fisheye, k1 to k4."""
    rotation: Floats = field(default_factory=lambda: np.eye(3))
    translation: Floats = field(default_factory=lambda: np.zeros(3))
    """(3,) in mm."""
    fisheye: bool = False
    table: LensTable | None = None

    def __post_init__(self) -> None:
        shapes = {"matrix": (3, 3), "rotation": (3, 3), "translation": (3,)}
        for name, shape in shapes.items():
            value = getattr(self, name)
            if value.shape != shape or not np.isfinite(value).all():
                raise InputError(f"its {name} must be {' × '.join(map(str, shape))} finite numbers")
        most = 4 if self.fisheye else 12
        if self.distortions.ndim != 1 or not np.isfinite(self.distortions).all() or self.distortions[most:].any():
            raise InputError(f"its distortions must be at most {most} finite numbers")
        if len(self.size) != 2 or min(self.size) <= 0 or self.focal.min() <= 0:
            raise InputError("its size and focal lengths must be positive")

    @classmethod
    def looking_at(cls, position: Floats, target: Floats, up: Floats, size: Size, focal: float) -> "Camera":
        """An ideal camera at `position`, which like `target` is (3,) in mm; `focal` is in pixels."""
        right, ahead, above = rotations.frame(target - position, up).T
        rotation = np.stack([right, -above, ahead])
        matrix = np.array([[focal, 0, (size[0] - 1) / 2], [0, focal, (size[1] - 1) / 2], [0, 0, 1]])
        return cls("view", size, matrix, rotation=rotation, translation=-rotation @ position)

    @property
    def focal(self) -> Floats:
        return np.diag(self.matrix)[:2]

    @property
    def pixel_aspect(self) -> float:
        """A pixel's height over its width: 2 for a video field."""
        return float(self.focal[0] / self.focal[1])

    @property
    def centre(self) -> Floats:
        return -self.rotation.T @ self.translation

    def to_camera(self, points: Floats) -> Floats:
        """(..., 3) world points in the camera's frame, in mm."""
        return points @ self.rotation.T + self.translation

    def project(self, points: Floats) -> Floats:
        """The pixels of (..., 3) world points; NaN behind the camera."""
        local = self.to_camera(points)
        depth = np.where(local[..., 2:] > 1e-9, local[..., 2:], np.nan)
        return self.to_pixels(local[..., :2] / depth)

    def to_pixels(self, normalised: Floats) -> Floats:
        """(..., 2) pixels of the rays (x, y, 1) through the lens, from their (..., 2) x and y."""
        pixels = self._distort(normalised) @ self.matrix[:2, :2].T + self.matrix[:2, 2]
        return self.table.measured(pixels) if self.table else pixels

    def normalise(self, pixels: Floats) -> Floats:
        """The inverse of `to_pixels`, by Newton's method."""
        wanted = ((self.table.modelled(pixels) if self.table else pixels) - self.matrix[:2, 2]) / self.focal
        wanted[..., 0] -= wanted[..., 1] * self.matrix[0, 1] / self.matrix[0, 0]  # DLT cameras have skew
        if not (self.fisheye or self.distortions.any()):
            return wanted
        guess = wanted.copy()
        for _ in range(_NEWTON_STEPS):
            distorted = self._distort(guess)
            error = wanted - distorted
            if not (np.abs(error) > 1e-10).any():
                break
            dx, dy = ((self._distort(guess + step) - distorted) / _STEP for step in _STEP * np.eye(2))
            determinant = np.maximum(_cross(dx, dy), 1e-3)
            update = np.stack([_cross(error, dy), _cross(dx, error)], axis=-1) / determinant[..., None]
            guess += np.clip(update, -0.5, 0.5)
        return guess

    def unproject(self, pixels: Floats, depth: Floats | float) -> Floats:
        """The (..., 3) world points seen at (..., 2) `pixels`, at `depth` mm along the optical axis."""
        normalised = self.normalise(pixels)
        local = np.concatenate([normalised, np.ones_like(normalised[..., :1])], axis=-1)
        return (local * np.asarray(depth)[..., None] - self.translation) @ self.rotation

    def contains(self, pixels: Floats) -> Floats:
        """1 for each pixel inside the picture, else 0."""
        return ((pixels >= -0.5) & (pixels <= np.array(self.size) - 0.5)).all(axis=-1).astype(float)

    def scaled(self, factor: float) -> "Camera":
        """The same camera in a world whose lengths are `factor` times as large."""
        return replace(self, translation=self.translation * factor)

    def video_field(self, parity: int) -> "Camera":
        """The camera that sees only the even (0) or odd (1) rows of this one's picture."""
        rows = np.array([[1, 0, 0], [0, 0.5, -parity / 2], [0, 0, 1]])
        table = self.table and self.table.video_field(parity)
        return replace(self, size=(self.size[0], self.size[1] // 2), matrix=rows @ self.matrix, table=table)

    def _distort(self, normalised: Floats) -> Floats:
        if not (self.fisheye or self.distortions.any()):
            return normalised
        # A fitted polynomial folds back beyond the field that it was fitted in, which would bring far
        # points into the picture. Past the fold the lens is continued as a plain magnification.
        beyond = np.maximum(length(normalised) / self._valid_radius, 1.0)[..., None]
        return self._lens(normalised / beyond) * beyond

    @cached_property
    def _valid_radius(self) -> float:
        radii = np.linspace(0.0, 8.0, 801)
        diagonal = radii[:, None] * np.sqrt([0.5, 0.5])
        slope = np.diff(length(self._lens(diagonal))) / radii[1]
        least_slope = _LEAST_FISHEYE_SLOPE if self.fisheye else _LEAST_SLOPE
        failing = np.flatnonzero(~((slope > least_slope) & (slope < _MOST_SLOPE)))
        return float(radii[max(failing[0], 1)] if len(failing) else radii[-1])

    def _lens(self, normalised: Floats) -> Floats:
        x = normalised[..., 0]
        y = normalised[..., 1]
        r2 = x * x + y * y
        terms = np.zeros(12)
        terms[: min(len(self.distortions), 12)] = self.distortions[:12]
        if self.fisheye:
            radius = np.maximum(np.sqrt(r2), 1e-12)
            angle = np.arctan(radius)
            distorted = angle * np.polyval([*terms[3::-1], 1.0], angle**2)
            return normalised * (distorted / radius)[..., None]
        k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4 = terms
        radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
        across = x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x) + r2 * (s1 + r2 * s2)
        down = y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y + r2 * (s3 + r2 * s4)
        return np.stack([across, down], axis=-1)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


CameraPair = tuple[Camera, Camera]
"""The left camera, then the right."""
