"""The shape of a path in space: its box, its best-fitting plane and how round it is in that plane."""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, present


@dataclass(frozen=True, eq=False)
class PathShape:
    low: Floats
    high: Floats
    """The corners of the bounding box."""
    centre: Floats
    axes: Floats
    """Rows: the major axis, the minor axis and the plane's normal."""
    spreads: Floats
    """The SD of the points along each."""

    @property
    def plane_sd(self) -> float:
        return float(self.spreads[2])

    @property
    def axis_ratio(self) -> float:
        """Major over minor; NaN for a point or a straight line."""
        return float(self.spreads[0] / self.spreads[1]) if self.spreads[1] > 1e-6 else np.nan

    def box_outline(self) -> Floats:
        """One line that runs along all twelve edges."""
        corners = np.array([0, 4, 6, 2, 0, 1, 5, 4, 5, 7, 6, 7, 3, 2, 3, 1])  # a bit for each axis
        return np.where(corners[:, None] & [4, 2, 1], self.high, self.low)

    def plane_outline(self) -> Floats:
        """A rectangle in the plane, which reaches 1.5 SD each way."""
        corners = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]])
        return self.centre + 1.5 * (corners * self.spreads[:2]) @ self.axes[:2]


def path_shape(points: Floats) -> PathShape:
    """Of (samples, 3) points, of which at least one is present."""
    points = points[present(points)]
    centre = points.mean(axis=0)
    variances, axes = np.linalg.eigh((points - centre).T @ (points - centre) / len(points))
    return PathShape(points.min(axis=0), points.max(axis=0), centre, axes.T[::-1], np.sqrt(variances[::-1].clip(0)))
