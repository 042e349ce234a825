"""Flat lines, dots and rings over a view, in its pixels.

A mark is a row: x0, y0, x1, y1, outer radius, inner radius, then sRGB and opacity.
"""

from collections.abc import Sequence

import numpy as np

from handanim.core.arrays import Floats, present

Rgba = Sequence[float] | Floats
MARK_COLUMNS = 10
_SQUARE_ENDS = -2.0  # as an inner radius. Round ends would overlap, and bead a see-through line


def segments(starts: Floats, ends: Floats, width: float, colour: Rgba, hole: float = -1.0) -> Floats:
    """`colour` is one RGBA, or one for each segment. Segments with a missing end are left out."""
    rows = np.empty((starts.size // 2, MARK_COLUMNS), dtype=np.float32)
    rows[:, :2] = starts.reshape(-1, 2)
    rows[:, 2:4] = ends.reshape(-1, 2)
    rows[:, 4:6] = (width / 2, hole)
    rows[:, 6:] = colour
    return rows[present(rows)]


def polyline(points: Floats, width: float, colour: Rgba) -> Floats:
    """Join (..., n, 2) points along their second last axis."""
    return segments(points[..., :-1, :], points[..., 1:, :], width, colour, hole=_SQUARE_ENDS)


def dots(points: Floats, radius: float, colour: Rgba) -> Floats:
    return segments(points, points, 2 * radius, colour)


def rings(points: Floats, radius: float, width: float, colour: Rgba) -> Floats:
    return segments(points, points, 2 * radius + width, colour, hole=radius - width / 2)


def joined(parts: Sequence[Floats]) -> Floats:
    return np.concatenate([np.zeros((0, MARK_COLUMNS), np.float32), *parts])
