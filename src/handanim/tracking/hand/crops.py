"""Turned square crops, as the two hand networks were trained to see them."""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, Image, length, unit
from handanim.core.opencv import cv2

_STEADY = np.array([0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18])  # fingertips would make the crop pump


@dataclass(frozen=True, eq=False)
class Crop:
    """Lengths are in pixel widths, so a crop stays square in the scene when pixels are not."""

    centre: Floats
    up: Floats
    """Unit vector from the crop's bottom to its top."""
    side: float
    aspect: float = 1.0
    """A pixel's height over its width."""

    @classmethod
    def around_landmarks(cls, pixels: Floats, aspect: float = 1.0) -> "Crop":
        points = pixels * [1.0, aspect]
        up = _direction((points[5] + points[13]) / 4 + points[9] / 2 - points[0])
        axes = np.array([[-up[1], up[0]], up])
        local = points[_STEADY] @ axes.T
        low = local.min(axis=0)
        high = local.max(axis=0)
        centre = (low + high) / 2 + [0.0, 0.1 * (high - low)[1]]
        return cls(centre @ axes, up, 2.0 * float((high - low).max()), aspect)

    @classmethod
    def around_palm(cls, centre: Floats, side: float, wrist_to_knuckle: Floats, aspect: float) -> "Crop":
        up = _direction(wrist_to_knuckle)
        return cls(centre + 0.5 * side * up, up, 2.6 * side, aspect)

    def to_picture(self, resolution: int) -> Floats:
        """The 2×3 matrix from the crop's pixel centres to the picture's."""
        axes = np.array([[-self.up[1], -self.up[0]], [self.up[0], -self.up[1]]]) * self.side / resolution
        origin = self.centre - axes.sum(axis=1) * (resolution - 1) / 2
        return np.column_stack([axes, origin]) / [[1.0], [self.aspect]]

    def cut(self, picture: Image, resolution: int, border: int = cv2.BORDER_REPLICATE) -> Image:
        matrix = self.to_picture(resolution)
        # Sampling a large hand sparsely would alias, and make a still hand jitter.
        shrink = int(self.side / resolution / max(self.aspect, 1.0) / 1.25)
        if shrink > 1:
            middle = matrix @ [resolution / 2, resolution / 2, 1.0]
            reach = np.abs(matrix[:, :2]).sum(axis=1) * resolution / 2
            blocks = np.array(picture.shape[1::-1]) // shrink
            low = np.clip((middle - reach) // shrink - 2, 0, blocks).astype(int)
            high = np.clip((middle + reach) // shrink + 3, 0, blocks).astype(int)
            if (high > low).all():
                under = picture[low[1] * shrink : high[1] * shrink, low[0] * shrink : high[0] * shrink]
                picture = np.asarray(cv2.resize(under, (high - low).tolist(), interpolation=cv2.INTER_AREA))
                matrix[:, 2] -= low * shrink + (shrink - 1) / 2
                matrix /= shrink
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return np.asarray(cv2.warpAffine(picture, matrix, (resolution, resolution), flags=flags, borderMode=border))


def _direction(vector: Floats) -> Floats:
    return unit(vector) if length(vector) > 1e-6 else np.array([0.0, -1.0])
