"""A camera's blur, shutter and grain, measured from its pictures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import erf

from handanim.core.arrays import Bools, Floats, Image, Size
from handanim.core.opencv import cv2
from handanim.stimuli.twin.masks import blurred

USUAL_SHUTTER = 0.5
_USUAL_BLUR_PX = 0.7
_REBLUR_PX = 2.0
_FAINTEST_EDGE = 3.0  # levels a pixel, after that blur
_DIFFERENCE_VARIANCE = 1 / 3  # px² that a central difference adds to an edge
_WIDEST_BLUR_PX = 4.0
_SHARP_QUANTILE = 0.3  # many edges are soft in themselves, so the sharper ones show the lens
_FEWEST_EDGES = 60
_FAST_PX = 4.0  # a frame, across an edge: slower ones tell nothing of the shutter
_GRAIN_SCALE_PX = 3.0  # anything wider is a change in the scene
_OUTLIER_SPREADS = 5.0
_UNCLIPPED = (6, 249)
_GRAIN_SPARE_PX = 128


@dataclass(frozen=True, eq=False)
class Grain:
    covariance: Floats
    """(3, 3) between the channels, in levels²."""
    width_px: float
    size: Size

    @classmethod
    def measured(cls, pictures: Sequence[Image], plate: Image, usable: Sequence[Bools]) -> "Grain":
        """From the fine part of what the pictures have and the plate has not."""
        unclipped = (plate.min(axis=2) > _UNCLIPPED[0]) & (plate.max(axis=2) < _UNCLIPPED[1])
        pairs = []
        for picture, mask in zip(pictures, usable, strict=True):
            rest = picture.astype(np.float32) - plate
            rest -= blurred(rest, _GRAIN_SCALE_PX)
            pairs.append(np.dstack([rest[::4, :-1:4], rest[::4, 1::4]])[(mask & unclipped)[::4, :-1:4]])
        samples = np.vstack(pairs)
        size = (plate.shape[1], plate.shape[0])
        if len(samples) < _FEWEST_EDGES or not samples.any():
            return cls(np.zeros((3, 3)), 0.0, size)
        strength = np.abs(samples).max(axis=1)
        samples = samples[strength <= _OUTLIER_SPREADS * np.median(strength)]
        covariance = np.cov(samples.T)
        likeness = np.trace(covariance[:3, 3:]) / max(np.trace(covariance[:3, :3]), 1e-9)
        # White noise under a Gaussian of width w is correlated by exp(−1 / 4w²) with its neighbour.
        return cls(covariance[:3, :3], float(np.sqrt(-0.25 / np.log(np.clip(likeness, 1e-3, 0.9)))), size)

    @cached_property
    def _field(self) -> Image:
        shape = (self.size[1] + _GRAIN_SPARE_PX, self.size[0] + _GRAIN_SPARE_PX, 3)
        noise = blurred(np.random.default_rng(0).standard_normal(shape, dtype=np.float32), self.width_px)
        variances, axes = np.linalg.eigh(self.covariance)
        mixing = (axes * np.sqrt(variances.clip(0))) @ axes.T / noise.std()
        return np.round(128 + cv2.transform(noise, mixing)).clip(0, 255).astype(np.uint8)

    def picture(self, *seeds: int) -> Image:
        """Grain round the level 128. The same seeds give the same."""
        left, top = np.random.default_rng(seeds).integers(_GRAIN_SPARE_PX, size=2)
        return np.ascontiguousarray(self._field[top : top + self.size[1], left : left + self.size[0]])


def edge_variances(picture: Image, where: Bools) -> tuple[Floats, Floats]:
    """The blur of each edge pixel in px², and its (n, 2) normal. A sharp edge loses more slope to a further blur."""
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY).astype(np.float32)
    soft = blurred(grey, _REBLUR_PX)
    ridges = cv2.Canny(soft.astype(np.uint8), 8 * _FAINTEST_EDGE, 8 * _FAINTEST_EDGE, L2gradient=True) > 0
    rows, columns = np.nonzero((ridges & where)[1:-1, 1:-1])

    def slopes(field: Floats) -> Floats:
        across = field[rows + 1, columns + 2] - field[rows + 1, columns]
        down = field[rows + 2, columns + 1] - field[rows, columns + 1]
        return np.column_stack([across, down])

    gentle = slopes(soft)
    steepness = np.linalg.norm(gentle, axis=1).clip(1e-6)
    normals = gentle / steepness[:, None]
    ratios = np.sum(slopes(grey) * normals, axis=1).clip(0) / steepness
    return _REBLUR_PX**2 / np.maximum(ratios**2 - 1, 0.05) - _DIFFERENCE_VARIANCE, normals


def lens_blur(still: Floats, on_hand: Floats) -> float | None:
    """The SD in pixels, from edge variances: the hand's own if there are enough, since they have its focus."""
    variances = on_hand if len(on_hand) >= _FEWEST_EDGES else still
    if len(variances) < _FEWEST_EDGES:
        return None
    return float(np.sqrt(np.clip(np.quantile(variances, _SHARP_QUANTILE), 0.0, _WIDEST_BLUR_PX**2)))


def shutter(variances: Floats, speeds: Floats) -> float | None:
    """The share of a frame's time that is exposed, from edges and their speeds across themselves in px a frame."""
    fast = speeds > _FAST_PX
    slow = speeds < _FAST_PX / 2
    if min(fast.sum(), slow.sum()) < _FEWEST_EDGES:
        return None
    shares = np.linspace(0.02, 1.0, 50)
    smears = shares[:, None] * speeds[fast]
    still = max(float(np.median(variances[slow])), 0.0) + _DIFFERENCE_VARIANCE
    # An edge that is blurred by the variance v and smeared by s has the slope erf(s / √8v) / s.
    expected = erf(smears / np.sqrt(8 * still)) / erf(smears / np.sqrt(8 * (still + _REBLUR_PX**2)))
    found = np.sqrt(1 + _REBLUR_PX**2 / (variances[fast] + _DIFFERENCE_VARIANCE))
    return float(shares[np.argmin(np.abs(np.median(expected - found, axis=1)))])


@dataclass(frozen=True, eq=False)
class CameraLook:
    blur_px: float
    shutter: float
    grain: Grain
    guessed: tuple[str, ...]

    @classmethod
    def measured(
        cls, pictures: Image, hidden: Bools, plate: Image, hands: Sequence[tuple[Bools, Floats]]
    ) -> "CameraLook":
        """`hands` has, for each picture, where the hand is and its (2,) velocity in pixels a frame."""
        edges = [edge_variances(picture, mask) for picture, (mask, _) in zip(pictures, hands, strict=True)]
        variances = np.concatenate([each for each, _ in edges])
        speeds = np.abs(np.concatenate([normals @ hand[1] for (_, normals), hand in zip(edges, hands, strict=True)]))
        blur = lens_blur(edge_variances(pictures[0], ~hidden[0])[0], variances[speeds < _FAST_PX / 2])
        exposed = shutter(variances, speeds)
        return cls(
            _USUAL_BLUR_PX if blur is None else blur,
            USUAL_SHUTTER if exposed is None else exposed,
            Grain.measured(list(pictures[1::5]), plate, list(~hidden[1::5])),
            ("blur",) * (blur is None) + ("motion blur",) * (exposed is None),
        )
