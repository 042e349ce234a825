"""The normal equations of a whole take, solved in time proportional to its length.

Each frame's pose is coupled to its two neighbours on each side, and to one shape shared by all:

    [ A   B ] [ pose step  ]     [ g ]
    [ Bᵀ  C ] [ shape step ] = − [ h ]

A is block-pentadiagonal and takes a banded Cholesky; the shape follows from the Schur complement.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky_banded, lapack

from handanim.core.arrays import Bools, Floats


class TemporalCost:
    """The sum of squares of some finite differences of a quantity that is sampled at each frame."""

    def __init__(self, frames: int, stencils: Sequence[Floats]) -> None:
        """Each stencil has a row of two or three coefficients for each run of that many successive frames."""
        self.diagonals: list[Floats] = [np.zeros(max(frames - gap, 0)) for gap in range(3)]
        """The main diagonal of the quadratic form, and the two below it."""
        for stencil in stencils:
            for row in range(stencil.shape[1]):
                for column in range(row + 1):
                    self.diagonals[row - column][column : column + len(stencil)] += stencil[:, row] * stencil[:, column]

    def gradient(self, values: Floats) -> Floats:
        """Half the cost's gradient at (frames, ...) values."""
        main, *others = (weights.reshape(-1, *[1] * (values.ndim - 1)) for weights in self.diagonals)
        total = main * values
        for gap, weights in enumerate(others, start=1):
            total[gap:] += weights * values[:-gap]
            total[:-gap] += weights * values[gap:]
        return total


@dataclass(frozen=True, eq=False)
class TakeSystem:
    bands: Sequence[Floats]
    """bands[k] is (frames − k, n, n): the block of A between frame t + k (rows) and frame t (columns)."""
    gradient: Floats
    """g, (frames, n)."""
    border: Floats
    """B, (frames, n, shapes)."""
    corner: Floats
    """C, (shapes, shapes)."""
    shape_gradient: Floats

    def solve(self, damping: Floats, held: Bools) -> tuple[Floats, Floats]:
        """The pose steps (frames, n) and the shape step. Variables that are `held` do not move."""
        frames, size = self.gradient.shape
        free = ~held
        columns = np.zeros((frames, size, (len(self.bands) + 1) * size))
        for gap, band in enumerate(self.bands):
            masked = band * (free[gap:, :, None] & free[: len(band), None, :])
            columns[: len(band), :, gap * size : (gap + 1) * size] = masked.mT
        # LAPACK wants each column to begin at its diagonal element.
        offsets = np.arange(size)[:, None] + np.arange(len(self.bands) * size)
        packed = columns[:, np.arange(size)[:, None], offsets]
        packed[..., 0] += damping + held
        factor = cholesky_banded(packed.reshape(frames * size, -1).T, lower=True, overwrite_ab=True, check_finite=False)
        right = np.concatenate([self.gradient[..., None], self.border], axis=-1) * free[..., None]
        half = lapack.dtbtrs(factor, right.reshape(frames * size, -1), uplo="L")[0]
        gradient = half[:, 0]
        border = half[:, 1:]
        shape_step = np.linalg.solve(self.corner - border.T @ border, border.T @ gradient - self.shape_gradient)
        step = lapack.dtbtrs(factor, -(gradient + border @ shape_step)[:, None], uplo="L", trans="T")[0]
        return step.reshape(frames, size), shape_step
