"""Which spot of the left picture may be which of the right."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from handanim.calib.camera import CameraPair
from handanim.core.arrays import Floats, Ints, length, unit
from handanim.tracking.markers.spots import Spots, alike

_SIZE_RATIO = 2.0
_CLEARLY = 0.4  # in log size and twice log brightness


class SpotPairs:
    """One frame's spots, and the pairs of them that lie on one epipolar line and look alike."""

    def __init__(self, cameras: CameraPair, spots: tuple[Spots, Spots], tolerance: float) -> None:
        self.spots = spots
        self.free = [np.ones(len(each), bool) for each in spots]
        """For each view, the spots that no marker has claimed."""
        left, right = (
            unit(camera.unproject(each.pixels, 1.0) - camera.centre)
            for camera, each in zip(cameras, spots, strict=True)
        )
        base = cameras[1].centre - cameras[0].centre
        along = unit(base)
        focals = [float(camera.focal.mean()) for camera in cameras]
        planes = np.cross(along, left), np.cross(along, right)
        sines = length(planes[0])[:, None], length(planes[1])[None]
        turn = length(unit(planes[0])[:, None] - unit(planes[1]))
        miss = turn * (sines[0] * focals[0] + sines[1] * focals[1]) / 2
        self._order = left @ along, right @ along
        in_front = self._order[0][:, None] > self._order[1] + 1e-6
        # By the law of sines, each view's distance goes with the other's angle to the baseline.
        ratio = (spots[0].radii[:, None] + 1) * sines[1] * focals[1] / ((spots[1].radii + 1) * sines[0] * focals[0])
        similar = (ratio < _SIZE_RATIO) & (ratio > 1 / _SIZE_RATIO) & alike(spots[0].tints[:, None], spots[1].tints)
        self._pairs = np.argwhere((miss < tolerance) & in_front & similar)
        self._unlike = np.abs(np.log(ratio)) + 2 * np.abs(np.log(spots[0].peaks[:, None] / spots[1].peaks))

    @property
    def open(self) -> Ints:
        """(pairs, view): the possible pairs of free spots."""
        return self._pairs[self.free[0][self._pairs[:, 0]] & self.free[1][self._pairs[:, 1]]]

    def pixels(self, pairs: Ints) -> Floats:
        """(pairs, view, 2)."""
        return np.stack([self.spots[view].pixels[pairs[:, view]] for view in (0, 1)], axis=1)

    def certain(self) -> Ints:
        """The open pairs whose spots have no other partner. Any of the rest could be a ghost."""
        pairs = self.open
        alone = [np.bincount(pairs[:, view])[pairs[:, view]] == 1 for view in (0, 1)]
        return pairs[alone[0] & alone[1]]

    def has_rivals(self, pair: tuple[int, int]) -> bool:
        """Whether each of its spots could have another partner, claimed or not."""
        return bool(((self._pairs == pair).sum(axis=0) > 1).all())

    def likely(self, claimed_too: bool = False) -> Ints:
        """Of the spots on one line, those that clearly look most alike; failing that, those that keep their order."""
        pairs = self._pairs if claimed_too else self.open
        split = len(self.spots[0])
        if not len(pairs):
            return pairs
        unlike = self._unlike[pairs[:, 0], pairs[:, 1]]
        rivals = (pairs[:, None] == pairs).any(axis=-1)
        pairs = pairs[unlike < np.where(rivals, unlike, np.inf).min(axis=1) + _CLEARLY]
        nodes = split + len(self.spots[1])
        graph = coo_array((np.ones(len(pairs)), (pairs[:, 0], split + pairs[:, 1])), shape=(nodes, nodes))
        lines = connected_components(graph, directed=False)[1][pairs[:, 0]]
        chosen: list[tuple[int, ...]] = []
        for line in np.unique(lines):
            possible = set(map(tuple, pairs[lines == line].tolist()))
            left, right = (sorted({pair[view] for pair in possible}, key=self._order[view].item) for view in (0, 1))
            ordered = list(zip(left, right, strict=False))
            if len(left) == len(right) and possible.issuperset(ordered):
                chosen += ordered
        return np.array(chosen, dtype=int).reshape(-1, 2)
