"""A look-up table for what no lens model fits: how far each pixel lies from where the model puts it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from handanim.core.arrays import Floats, Size
from handanim.core.errors import InputError

_NODES_ACROSS = 41
_MARGIN = 0.03  # of the grid's extent: so far is the correction extrapolated before it levels off


@dataclass(frozen=True, eq=False)
class LensTable:
    columns: Floats
    rows: Floats
    """The ascending pixel coordinates of the table's nodes."""
    offsets: Floats
    """(rows, columns, 2): the measured pixel minus the model's."""

    def __post_init__(self) -> None:
        axes = (self.rows, self.columns)
        ordered = all(axis.ndim == 1 and len(axis) >= 4 and (np.diff(axis) > 0).all() for axis in axes)
        if not (ordered and self.offsets.shape == (*map(len, axes), 2) and np.isfinite(self.offsets).all()):
            raise InputError("its lens table needs at least 4 × 4 ascending nodes, each with two finite offsets")

    @classmethod
    def through(cls, modelled: Floats, measured: Floats, size: Size) -> "LensTable":
        """Interpolate (n, 2) pairs of pixels with cubic order. Beyond the grid, the correction levels off."""
        from scipy.interpolate import RBFInterpolator

        across = np.linspace(0, size[0] - 1, _NODES_ACROSS)
        down = np.linspace(0, size[1] - 1, max(round(_NODES_ACROSS * size[1] / size[0]), 4))
        margin = _MARGIN * np.ptp(modelled, axis=0)
        nodes = np.clip(
            np.stack(np.meshgrid(across, down), axis=-1), modelled.min(axis=0) - margin, modelled.max(axis=0) + margin
        )
        field = RBFInterpolator(modelled / size[0], measured - modelled, kernel="cubic")
        return cls(across, down, field(nodes.reshape(-1, 2) / size[0]).reshape(nodes.shape))

    @cached_property
    def _splines(self) -> list[Any]:
        from scipy.interpolate import RectBivariateSpline

        return [RectBivariateSpline(self.rows, self.columns, self.offsets[..., axis]) for axis in (0, 1)]

    def measured(self, modelled: Floats) -> Floats:
        x, y = np.moveaxis(np.nan_to_num(modelled), -1, 0)
        inside = np.clip(y, self.rows[0], self.rows[-1]), np.clip(x, self.columns[0], self.columns[-1])
        return modelled + np.stack([spline.ev(*inside) for spline in self._splines], axis=-1)

    def modelled(self, measured: Floats) -> Floats:
        guess = measured
        for _ in range(8):  # the offsets change slowly, so this settles at once
            guess = guess + measured - self.measured(guess)
        return guess

    def video_field(self, parity: int) -> "LensTable":
        return LensTable(self.columns, (self.rows - parity) / 2, self.offsets * [1.0, 0.5])
