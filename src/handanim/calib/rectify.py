"""Turning two real cameras into a level, parallel pair without distortion, which a viewer can fuse."""

from dataclasses import dataclass

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.calib.triangulate import triangulate
from handanim.core import rotations
from handanim.core.arrays import Floats, Image, Size, length, unit
from handanim.core.errors import InputError
from handanim.core.opencv import cv2

_WIDEST_ANGLE = np.radians(25.0)  # between the lines of sight; beyond it the user is warned
_MAP_STEP = 8  # pixels
_ZOOMS = np.arange(1.0, 1.41, 0.02).tolist()
_FARTHEST_BASELINES = 30  # axes that meet further off count as parallel
_PARALLEL_BASELINES = 12  # about arm's length, for cameras as far apart as the eyes
_LEAST_LEVEL_COSINE = 0.7  # about 45° between the baseline and the left picture's rows
_LEAST_HEADING_COSINE = 0.2  # keeps the target finite for cameras that look along their baseline
_ANY_DEPTH_MM = 1000.0  # an ideal camera has the real one's centre, so depth drops out
_FAR_OUTSIDE_PX = 1e4


@dataclass(frozen=True, eq=False)
class Rectifier:
    """It only resamples each picture: nothing is drawn, moved or recoloured."""

    cameras: CameraPair
    """The ideal cameras, at the places of the real ones."""
    maps: tuple[Floats, Floats]
    warning: str | None

    @classmethod
    def of(cls, real: CameraPair, convergence_mm: float, size: Size | None = None) -> "Rectifier":
        """Things at `convergence_mm` have no disparity, and so seem to lie in the screen."""
        if not convergence_mm > 0:
            raise InputError(f"The convergence is a distance in mm, so {convergence_mm:g} will not do.")
        left, right = real
        size = size or (left.size[0], round(left.size[1] * left.pixel_aspect / 2) * 2)
        baseline = right.centre - left.centre
        axes = rotations.frame(baseline, left.rotation[2] + right.rotation[2])
        rotation = np.stack([axes[:, 1], -axes[:, 0], axes[:, 2]])
        target = (left.centre + right.centre) / 2 + convergence_mm * _heading(real, rotation[2])
        focal = max(camera.focal[0] / camera.size[0] for camera in real) * size[0]

        def ideal_pair(zoom: float) -> list[Camera]:
            pair = []
            for camera in real:
                local = rotation @ (target - camera.centre)
                cx, cy = (np.array(size) - 1) / 2 - zoom * focal * local[:2] / local[2]
                matrix = np.array([[zoom * focal, 0, cx], [0, zoom * focal, cy], [0, 0, 1]])
                pair.append(Camera(camera.name, size, matrix, np.zeros(5), rotation, -rotation @ camera.centre))
            return pair

        # A black margin in one eye alone is unpleasant to look at, so crop a little if that avoids it.
        ideal = next((pair for pair in map(ideal_pair, _ZOOMS) if all(map(_is_filled, pair, real))), ideal_pair(1.0))
        maps = _map(ideal[0], left), _map(ideal[1], right)
        return cls((ideal[0], ideal[1]), maps, _warning(real, baseline, convergence_mm))

    def __call__(self, view: int, picture: Image, filmed_size: Size | None = None) -> Image:
        """Rectify the left (0) or right (1) view. Give `filmed_size` if the picture may be a shrunken copy."""
        if filmed_size not in (None, picture.shape[1::-1]):
            picture = np.asarray(cv2.resize(picture, filmed_size))
        return np.asarray(cv2.remap(picture, self.maps[view], np.zeros(0), cv2.INTER_CUBIC))


def _is_filled(ideal: Camera, real: Camera) -> bool:
    rim = np.stack(np.meshgrid(*(np.linspace(0, side - 1, 5) for side in ideal.size)), axis=-1)
    return bool(real.contains(real.project(ideal.unproject(rim, _ANY_DEPTH_MM))).all())


def _heading(real: CameraPair, ahead: Floats) -> Floats:
    """Where the cameras look on average, scaled to a depth of 1."""
    direction = unit(real[0].rotation[2] + real[1].rotation[2])
    return direction / max(float(direction @ ahead), _LEAST_HEADING_COSINE)


def usual_convergence(real: CameraPair, subject: Floats | None = None) -> float:
    """The distance of the subject; without one, of where the axes meet; for parallel cameras, 12 baselines."""
    middle = (real[0].centre + real[1].centre) / 2
    baseline = float(length(real[0].centre - real[1].centre))
    if subject is None:
        subject = triangulate(real, np.array([camera.size for camera in real]) / 2)
        if not 0 < real[0].to_camera(subject)[2] < _FARTHEST_BASELINES * baseline:
            return _PARALLEL_BASELINES * baseline
    ahead = rotations.frame(real[1].centre - real[0].centre, real[0].rotation[2] + real[1].rotation[2])[:, 2]
    return float(abs((subject - middle) @ ahead))


def _map(ideal: Camera, real: Camera) -> Floats:
    """For each ideal pixel, the real one. It is smooth, so it is worked out on a coarse grid."""
    from scipy.interpolate import RectBivariateSpline

    across, down = (np.linspace(0, side - 1, max(side // _MAP_STEP, 4)) for side in ideal.size)
    coarse = np.nan_to_num(
        real.project(ideal.unproject(np.stack(np.meshgrid(across, down), axis=-1), _ANY_DEPTH_MM)), nan=-_FAR_OUTSIDE_PX
    )
    columns, rows = (np.arange(side) for side in ideal.size)
    planes = [
        RectBivariateSpline(down, across, coarse[..., axis].clip(-_FAR_OUTSIDE_PX, _FAR_OUTSIDE_PX), kx=1, ky=1)(
            rows, columns
        )
        for axis in (0, 1)
    ]
    return np.stack(planes, axis=-1).astype(np.float32)


def _warning(real: CameraPair, baseline: Floats, convergence_mm: float) -> str | None:
    angle = 2 * np.arctan(length(baseline) / 2 / convergence_mm)
    if angle > _WIDEST_ANGLE:
        return (
            f"The cameras see the subject {np.degrees(angle):.0f}° apart, which a viewer cannot fuse. "
            "Film with about 65 mm between them."
        )
    if unit(baseline) @ real[0].rotation[0] < _LEAST_LEVEL_COSINE:
        return "The right camera is not to the right of the left one, so the pictures are turned to make it so."
    return None
