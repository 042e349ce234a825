"""What a room's straight edges tell of the lens and of "up".

Edges mostly run along three axes at right angles, and those of one axis meet in a vanishing point. The axes'
rotation and the focal length are found by random sampling, and refined by least squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, Image, length, unit
from handanim.core.opencv import cv2

_WIDTH = 960  # pixels; finer pictures only break edges into more pieces
_SHORTEST = 0.03  # of the picture's longer side
_MOST_EDGES = 200
_FEWEST_EDGES = 30
_ALIGNED = np.radians(1.2)  # between an edge and the way to its vanishing point
_SAMPLES = 600
_ZOOMS = np.geomspace(0.55, 2.2, 9)  # of the assumed focal length
# Set on the real takes, so that none is given a wrong lens or table.
_LEAST_EXPLAINED = 0.55  # of the edges' length
_LEAST_ON_SECOND_AXIS = 0.1
_RIVAL_ZOOM = 1.25
_RIVAL_SUPPORT = 0.98  # a lens that differs by that zoom must explain less than this fraction as much


@dataclass(frozen=True, eq=False)
class RoomAxes:
    axes: Floats
    """(3, 3), as rows in the camera's frame."""
    zoom: float
    """The focal length, over that of the camera that was assumed."""
    support: Floats
    """(3,): the fraction of the edges' length that runs along each axis."""

    @property
    def is_clear(self) -> bool:
        return bool(self.support.sum() > _LEAST_EXPLAINED and np.sort(self.support)[1] > _LEAST_ON_SECOND_AXIS)


class RoomLines:
    def __init__(self, camera: Camera, picture: Image) -> None:
        shrink = min(_WIDTH / max(camera.size), 1.0)
        grey = cv2.resize(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), None, None, shrink, shrink, cv2.INTER_AREA)
        found = cv2.createLineSegmentDetector().detect(grey)[0]
        pixels = (np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2) + 0.5) / shrink - 0.5
        lengths = length(pixels[:, 1] - pixels[:, 0])
        longest = np.argsort(-lengths)[: min(np.sum(lengths > _SHORTEST * max(camera.size)), _MOST_EDGES)]
        self._ends = camera.normalise(pixels[longest]) if len(longest) else pixels[longest]
        self._weights = lengths[longest] / max(lengths[longest].sum(), 1.0)

    def axes(self) -> Floats | None:
        """(3, 3) rows in the frame of the camera as it is, if the edges show them."""
        if len(self._ends) < _FEWEST_EDGES:
            return None
        found = self._refined(self._sampled(1.0), may_zoom=False)
        return found.axes if found.is_clear else None

    def zoom(self) -> float | None:
        """The true focal length over the camera's, if the edges show it."""
        if len(self._ends) < _FEWEST_EDGES:
            return None
        trials = [self._refined(self._sampled(zoom), may_zoom=True) for zoom in _ZOOMS.tolist()]
        best = max(trials, key=lambda each: each.support.sum())
        if not (best.is_clear and _ZOOMS[0] < best.zoom < _ZOOMS[-1]):
            return None
        for zoom in (best.zoom / _RIVAL_ZOOM, best.zoom * _RIVAL_ZOOM):
            if self._refined(self._sampled(zoom), may_zoom=False).support.sum() > _RIVAL_SUPPORT * best.support.sum():
                return None
        return best.zoom

    def _misses(self, axes: Floats, zoom: float) -> Floats:
        """(..., 3, edges): the sine of the angle between each edge and the way to each axis's vanishing point."""
        middles = self._ends.mean(axis=1) / zoom
        along = unit(self._ends[:, 1] - self._ends[:, 0])
        toward = unit(axes[..., None, :2] - axes[..., None, 2:] * middles)
        return np.asarray(along[:, 0] * toward[..., 1] - along[:, 1] * toward[..., 0])

    def _support(self, axes: Floats, zoom: float) -> Floats:
        likeness = np.exp(-0.5 * (self._misses(axes, zoom) / _ALIGNED) ** 2)
        return np.asarray((likeness * (likeness == likeness.max(axis=-2, keepdims=True))) @ self._weights)

    def _sampled(self, zoom: float) -> RoomAxes:
        """Two edges give one axis, and a third edge the next."""
        rays = np.concatenate([self._ends / zoom, np.ones((len(self._ends), 2, 1))], axis=2)
        planes = unit(np.cross(rays[:, 0], rays[:, 1]))
        edges = np.random.default_rng(0).choice(len(planes), (_SAMPLES, 3), p=self._weights / self._weights.sum())
        edges = edges[(edges != np.roll(edges, 1, axis=1)).all(axis=1)]
        first = unit(np.cross(planes[edges[:, 0]], planes[edges[:, 1]]))
        second = unit(np.cross(first, planes[edges[:, 2]]))
        axes = np.stack([first, second, np.cross(first, second)], axis=1)
        support = self._support(axes, zoom)
        best = int(np.argmax(support.sum(axis=1) * (length(axes[:, 2]) > 0.5)))
        return RoomAxes(axes[best], zoom, support[best])

    def _refined(self, start: RoomAxes, may_zoom: bool) -> RoomAxes:
        def changed(step: Floats) -> tuple[Floats, float]:
            return start.axes @ rotations.from_vector(step[:3]), start.zoom * float(np.exp(step[3:].sum()))

        def residuals(step: Floats) -> Floats:
            misses = np.abs(self._misses(*changed(step))).min(axis=0) / _ALIGNED
            return np.sqrt(self._weights * (1 - np.exp(-0.5 * misses**2)))

        axes, zoom = changed(least_squares(residuals, np.zeros(3 + may_zoom), x_scale=0.05, max_nfev=25).x)
        return RoomAxes(axes, zoom, self._support(axes, zoom))
