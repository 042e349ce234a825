"""Following a patch of picture from one clicked place to the next."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import map_coordinates

from handanim.core.arrays import Floats, Image, length, present
from handanim.core.opencv import cv2

_MATCH = 0.8  # the least correlation
# falls in it: within a frame, and since the patch was cut
_SUDDEN = 0.04
_WORN = 0.08
_SEARCH_PX = 32
_WIDEST_SEARCH_PX = 128
_FLAT = 1.5  # grey levels of SD
_AGREE_PX = 3.0


class _Patch:
    """It is compared with its first look, through an affine warp, so errors do not add up."""

    def __init__(self, picture: Image, pixel: Floats, radius: int) -> None:
        self._radius = radius
        steps = np.arange(-radius, radius + 1.0)
        across, down = np.meshgrid(steps, steps)
        self._grid = np.stack([across.ravel() / radius, down.ravel() / radius, np.ones(across.size)])
        self._weights = np.exp(-0.75 * (self._grid[:2] ** 2).sum(axis=0))
        self.warp = np.column_stack([radius * np.eye(2), pixel])
        self._template = self._sample(picture, self.warp)
        self.recent = _window(picture, pixel, radius)
        self.is_flat = bool(self._template.std() < _FLAT)

    def _sample(self, picture: Image, warp: Floats) -> Floats:
        return map_coordinates(picture, (warp @ self._grid)[::-1], output=float, order=1, mode="nearest")

    def find(self, picture: Image, guess: Floats, reach: int) -> tuple[Floats, float]:
        """The best warp near `guess`, and its correlation."""
        scores = cv2.matchTemplate(_window(picture, guess, self._radius + reach), self.recent, cv2.TM_CCOEFF_NORMED)
        offsets = np.moveaxis(np.indices(scores.shape)[::-1], 0, -1) - float(reach)
        best = np.argmax(scores - 0.1 * length(offsets) / reach)  # of look-alikes, the nearest
        warp = np.column_stack([self.warp[:, :2], guess + offsets.reshape(-1, 2)[best]])
        for _ in range(12):
            values = self._sample(picture, warp)
            slopes = [
                self._sample(picture, warp + shift) - self._sample(picture, warp - shift)
                for shift in (np.outer(axis, [0, 0, 0.5]) for axis in np.eye(2))
            ]
            design = np.vstack([slopes[0] * self._grid, slopes[1] * self._grid, -self._template, -self._grid[2]])
            design *= self._weights
            normal = design @ design.T
            # A round dot says nothing about its turn, so the shape is held lightly to the last one.
            hold = 0.005 * (normal[2, 2] + normal[5, 5]) * np.array([1, 1, 0, 1, 1, 0, 0, 0])
            descent = hold * np.append(self.warp - warp, [0, 0]) - design @ (values * self._weights)
            step = np.linalg.solve(normal + np.diag(hold + 1e-6), descent)[:6].reshape(2, 3).clip(-2, 2)
            warp = warp + step
            if np.abs(step[:, 2]).max() < 0.005:
                break
        spread = np.cov(self._sample(picture, warp), self._template, aweights=self._weights**2)
        return warp, float(spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1] + 1e-9))

    def move(self, picture: Image, warp: Floats) -> None:
        self.warp = warp
        self.recent = _window(picture, warp[:, 2], self._radius)


def _window(picture: Image, centre: Floats, radius: int) -> Floats:
    size = (2 * radius + 1, 2 * radius + 1)
    return np.asarray(cv2.getRectSubPix(picture, size, centre.tolist(), patchType=cv2.CV_32F), dtype=np.float32)


class PatchFollower:
    """Give it one view's grey pictures in turn, forward or backward from the click."""

    def __init__(self, picture: Image, pixel: Floats, radius: int) -> None:
        self._patch = _Patch(picture, pixel, radius)
        self._radius = radius
        self._velocity = np.zeros(2)
        self._missed = 0
        self._last_score = 0.0
        self._best_score = 0.0

    def __call__(self, picture: Image) -> Floats:
        """The feature's pixel, or NaN."""
        patch = self._patch
        limits = np.array(picture.shape[::-1]) - 1
        if patch.is_flat:
            return np.full(2, np.nan)
        pixel = patch.warp[:, 2]
        guess = (pixel + self._velocity * min(self._missed + 1, 10)).clip(0, limits)
        warp, score = patch.find(picture, guess, min(_SEARCH_PX + 6 * self._missed, _WIDEST_SEARCH_PX))
        inside = ((warp[:, 2] >= 0) & (warp[:, 2] <= limits)).all()
        # A sudden fall is something passing in front; a slow one is the feature turning.
        if not inside or score < max(_MATCH, self._last_score - _SUDDEN):
            self._missed += 1
            return np.full(2, np.nan)
        self._velocity = (warp[:, 2] - pixel) / (self._missed + 1)
        self._missed = 0
        self._last_score = score
        self._best_score = max(self._best_score, score)
        patch.move(picture, warp)
        if score < self._best_score - _WORN:
            self._patch = _Patch(picture, warp[:, 2], self._radius)
            self._best_score = 0.0
        return warp[:, 2]


def follow(pictures: Iterable[list[Image]], pixels: Floats, radius: int) -> Floats:
    """(frames, view, 2) of the feature that is at (view, 2) `pixels` in the first pair of grey pictures."""
    pairs = iter(pictures)
    followers = [PatchFollower(picture, pixel, radius) for picture, pixel in zip(next(pairs), pixels, strict=True)]
    later = [[each(picture) for each, picture in zip(followers, pair, strict=True)] for pair in pairs]
    return np.array([pixels, *later])


def reconcile(forward: Floats, backward: Floats) -> Floats:
    """One view's (frames, 2) path from those followed from each end; NaN where they cannot be trusted."""
    fraction = np.linspace(0, 1, len(forward))[:, None]
    apart = length(forward - backward)
    # Each pass starts on a click, so the other can be checked there: one that ends elsewhere went astray.
    arrived = apart[[-1, 0]] < _AGREE_PX
    astray = apart[[-1, 0]] >= _AGREE_PX
    path = np.where((apart < _AGREE_PX)[:, None], (1 - fraction) * forward + fraction * backward, np.nan)
    for index, (own, other) in enumerate(((forward, backward), (backward, forward))):
        trusted = (~present(other) & ~astray[index]) | (arrived[index] and not arrived[1 - index])
        if astray[index]:  # it was right at least until it first lost sight
            unbroken = np.logical_and.accumulate(present(own)[:: 1 - 2 * index])[:: 1 - 2 * index]
            trusted = unbroken & ~present(other) & ~unbroken.all()
        path = np.where((trusted & ~present(path))[:, None], own, path)
    return path
