"""From pixels in several views to points in the world."""

from collections.abc import Sequence

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, length, present

_REWEIGHTINGS = 3


def triangulate(cameras: Sequence[Camera], pixels: Floats, trust: Floats | None = None) -> Floats:
    """World points (..., 3) from pixels (views, ..., 2); NaN where fewer than two views see one.

    With rows t₁, t₂, t₃ of [R|t] and the undistorted ray (u, v), each view gives (t₁ − u·t₃)·x = 0
    and (t₂ − v·t₃)·x = 0. Dividing each by its depth t₃·x, and solving again, turns that algebraic
    error into the error in the picture. Points behind the cameras are returned as they come.
    `trust` (views,) multiplies each view's errors.
    """
    flat = pixels.reshape(len(cameras), -1, 2)
    seen = present(flat).T
    rays = np.nan_to_num(np.stack([camera.normalise(view) for camera, view in zip(cameras, flat, strict=True)], 1))
    poses = np.stack([np.column_stack([camera.rotation, camera.translation]) for camera in cameras])
    equations = poses[:, :2] - rays[..., None] * poses[:, 2:]
    equations *= np.stack([camera.focal for camera in cameras])[..., None]
    if trust is not None:
        equations *= trust[:, None, None]
    weights = seen.astype(float)
    for _ in range(1 + _REWEIGHTINGS):
        rows = (equations * weights[..., None, None]).reshape(len(rays), 2 * len(cameras), 4)
        normal = rows[..., :3].mT @ rows[..., :3]
        ridge = (1e-14 * np.trace(normal, axis1=1, axis2=2) + 1e-100)[:, None, None] * np.eye(3)
        points = np.linalg.solve(normal + ridge, -rows[..., :3].mT @ rows[..., 3:])[..., 0]
        weights = seen / np.maximum(np.abs(points @ poses[:, 2, :3].T + poses[:, 2, 3]), 1e-9)
    points[seen.sum(axis=1) < 2] = np.nan
    return points.reshape(*pixels.shape[1:-1], 3)


def without_outliers(cameras: Sequence[Camera], pixels: Floats, tolerance: float) -> Floats:
    """(views, ..., 2) pixels, less those that make a point miss by over `tolerance` px. Two always stay."""
    flat = pixels.reshape(len(cameras), -1, 2).copy()

    def worst_error(some: Floats) -> Floats:
        errors = np.nan_to_num(reprojection_error(cameras, triangulate(cameras, some), some), nan=np.inf)
        return np.where(present(some), errors, 0.0).max(axis=0)

    doubtful = np.arange(flat.shape[1])
    for _ in range(len(cameras) - 2):
        some = flat[:, doubtful]
        doubtful = doubtful[(present(some).sum(axis=0) > 2) & (worst_error(some) > tolerance)]
        if not len(doubtful):
            break
        some = flat[:, doubtful]
        left = [worst_error(np.where(omitted[:, None, None], np.nan, some)) for omitted in np.eye(len(cameras)) > 0]
        flat[np.where(present(some), left, np.inf).argmin(axis=0), doubtful] = np.nan
    return flat.reshape(pixels.shape)


def project_all(cameras: Sequence[Camera], points: Floats) -> Floats:
    """Pixels (views, ..., 2) of world points (..., 3)."""
    return np.stack([camera.project(points) for camera in cameras])


def reprojection_error(cameras: Sequence[Camera], points: Floats, pixels: Floats) -> Floats:
    """Distances (views, ...) in pixels; NaN where a point is missing or behind the camera."""
    return length(project_all(cameras, points) - pixels)


def triangulate_linearly(cameras: Sequence[Camera], pixels: Floats) -> Floats:
    """As `triangulate`, by plain least squares on the 11 DLT coefficients. It gives DLTdv's own numbers."""
    matrices = np.stack([each.matrix @ np.column_stack([each.rotation, each.translation]) for each in cameras])
    matrices /= matrices[:, 2:, 3:]
    flat = pixels.reshape(len(cameras), -1, 2).swapaxes(0, 1)
    rows = np.nan_to_num(matrices[:, :2] - flat[..., None] * matrices[:, 2:]).reshape(len(flat), -1, 4)
    points = np.full((len(flat), 3), np.nan)
    enough = present(flat).sum(axis=1) >= 2
    points[enough] = (np.linalg.pinv(rows[enough, :, :3]) @ -rows[enough, :, 3:])[..., 0]
    return points.reshape(*pixels.shape[1:-1], 3)
