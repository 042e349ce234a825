"""What a whole-take fit is fitted to. Each kind of evidence scores the landmarks of every frame."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Ints, present

NO_OUTLIER_MM = 1e3
"""An outlier scale for evidence that is trusted however far off it is."""


@dataclass(frozen=True, eq=False)
class QuadraticCost:
    """A robust cost of (frames, 21, 3) landmarks, and its local quadratic model (both halved)."""

    cost: float
    gradient: Floats
    """(frames, 21, 3)."""
    curvature: Floats
    """(frames, 21, 3, 3)."""


class Evidence(ABC):
    """Holds a target and a weight for each landmark in each frame."""

    _targets: Floats
    _weights: Floats

    @abstractmethod
    def cost_at(self, points: Floats) -> QuadraticCost: ...

    def __getitem__(self, frames: slice | Ints) -> Self:
        part = copy(self)
        part._targets = self._targets[frames]
        part._weights = self._weights[frames]
        return part


def cauchy(squared: Floats, scale: Floats | float) -> tuple[Floats, Floats]:
    """The Cauchy cost of squared errors, and the weight that it gives each: a half at `scale`."""
    ratio = squared / scale**2
    return scale**2 * np.log1p(ratio), 1.0 / (1.0 + ratio)


def _robust_cost(residual: Floats, jacobian: Floats, weights: Floats, scale: Floats | float) -> QuadraticCost:
    cost, robust_weights = cauchy(np.sum(residual**2, axis=-1), scale)
    weighted = jacobian.mT * (weights * robust_weights)[..., None, None]
    return QuadraticCost(float(np.sum(weights * cost)), (weighted @ residual[..., None])[..., 0], weighted @ jacobian)


class PointEvidence(Evidence):
    """Measured 3D landmarks (frames, 21, 3), NaN where missing."""

    def __init__(self, points: Floats, outlier_mm: float = 6.0, weights: Floats | float = 1.0) -> None:
        self._targets = np.nan_to_num(points)
        self._weights = present(points) * np.asarray(weights)
        self._outlier_mm = outlier_mm

    def cost_at(self, points: Floats) -> QuadraticCost:
        return _robust_cost(points - self._targets, np.eye(3), self._weights, self._outlier_mm)


class ViewEvidence(Evidence):
    """Landmarks (frames, 21, 2) in one camera's pixels, each with a weight.

    The error is the miss between ray and point, in mm at the hand's usual `distance` from that
    camera, so the fit behaves the same at any resolution or focal length.
    """

    def __init__(
        self, camera: Camera, pixels: Floats, weights: Floats, distance: float, outlier_mm: Floats | float = 6.0
    ) -> None:
        self._camera = camera
        self._distance = distance
        self._outlier_mm = outlier_mm
        self._targets = np.nan_to_num(camera.normalise(pixels))
        self._weights = present(pixels) * weights

    def cost_at(self, points: Floats) -> QuadraticCost:
        local = self._camera.to_camera(points)
        depth = np.maximum(local[..., 2:], 0.05 * self._distance)
        rays = local[..., :2] / depth
        rotation = self._camera.rotation
        jacobian = (rotation[:2] - rays[..., None] * rotation[2]) * (self._distance / depth)[..., None]
        return _robust_cost((rays - self._targets) * self._distance, jacobian, self._weights, self._outlier_mm)


class RelativeDepthEvidence(Evidence):
    """The network's guess of each landmark's depth relative to the others, in mm along one camera's axis.

    It is rough, but tells a finger bent toward the camera from one bent away, which a single view or
    a short baseline hardly can.
    """

    def __init__(self, camera: Camera, relative_depth: Floats, weights: Floats, outlier_mm: float = 15.0) -> None:
        self._axis = camera.rotation[2:]
        self._outlier_mm = outlier_mm
        self._targets = np.nan_to_num(relative_depth)[..., None]
        self._weights = np.isfinite(relative_depth) * weights

    def cost_at(self, points: Floats) -> QuadraticCost:
        residual = points @ self._axis.T - self._targets
        uncentred = _robust_cost(
            residual - residual.mean(axis=1, keepdims=True), self._axis, self._weights, self._outlier_mm
        )
        return QuadraticCost(
            uncentred.cost, uncentred.gradient - uncentred.gradient.mean(axis=1, keepdims=True), uncentred.curvature
        )
