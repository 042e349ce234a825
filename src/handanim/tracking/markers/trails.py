"""Following spots from frame to frame, each with a Kalman filter in 3D that either view can correct.

A marker that one view has lost keeps its claim on its spot in the other, so that spot cannot pair with a
stranger's and make a ghost. A trail ends soon after both views lose it; `spot_identities` joins the pieces.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from handanim.calib.camera import CameraPair
from handanim.calib.triangulate import project_all, triangulate
from handanim.core.arrays import Floats, Ints, length
from handanim.core.progress import Progress, counted
from handanim.tracking.markers.pairs import SpotPairs
from handanim.tracking.markers.spots import alike

FEWEST_FRAMES = 5
_PIXEL_SD = 0.4
_FIRST_SPEED = 1500.0  # mm/s
_ACCELERATIONS = (3e3, 2e4, 1e5)  # mm/s²: the least, first and most that a filter allows for
_GATE = 30.0  # of the squared Mahalanobis distance
_CLAIM = 14.0  # the log likelihood that explaining one spot is worth
_COAST_S = 0.06
_COAST_FRAMES = 2
_WARM_UP_FRAMES = 12
_NUDGES = np.vstack([np.zeros(3), 0.01 * np.eye(3)])

Claim = tuple[int, int]
"""A spot's index in each view, or -1."""


@dataclass(eq=False)
class Trail:
    claims: dict[int, Claim] = field(default_factory=dict)
    """By frame."""
    doubtful: bool = False
    """Its spots were paired only by their looks or their order along an epipolar line."""

    @property
    def stereo_frames(self) -> list[int]:
        return sorted(frame for frame, claim in self.claims.items() if min(claim) >= 0)


class _Filter:
    def __init__(self, trail: Trail, cameras: CameraPair, frame: SpotPairs, claim: Claim, time: float) -> None:
        self.trail = trail
        self._cameras = cameras
        self._time = time
        self._state = np.append(triangulate(cameras, frame.pixels(np.array([claim]))[0]), np.zeros(3))
        self._covariance = np.diag(np.repeat([1e3, _FIRST_SPEED], 3) ** 2)
        self._acceleration = _ACCELERATIONS[1]
        self._step = 0.0
        self._areas = [float(frame.spots[view].areas[claim[view]]) for view in (0, 1)]
        self._tint = frame.spots[0].tints[claim[0]]
        self.missed = 0
        self.seen_at = time
        self.in_stereo = 0
        self.last_claim = claim
        self.predict(time)
        self.correct(frame, claim)

    def predict(self, time: float) -> None:
        step = time - self._time
        self._step = step
        transition = np.eye(6) + step * np.eye(6, k=3)
        noise_gain = np.vstack([step**2 / 2 * np.eye(3), step * np.eye(3)])
        self._time = time
        self._state = transition @ self._state
        self._covariance = (
            transition @ self._covariance @ transition.T + self._acceleration**2 * noise_gain @ noise_gain.T
        )
        nearby = project_all(self._cameras, self._state[:3] + _NUDGES)
        self.pixels = nearby[:, 0]
        self._jacobian = ((nearby[:, 1:] - nearby[:, :1]) / _NUDGES[1, 0]).mT.reshape(4, 3)
        self._pixel_covariance = self._jacobian @ self._covariance[:3, :3] @ self._jacobian.T

    def _innovation(self, frame: SpotPairs, views: Sequence[int], spots: Ints) -> tuple[list[int], Floats, Floats]:
        """For (options, views) spots: the rows of the measurement, its errors and their covariances."""
        rows = [2 * view + axis for view in views for axis in (0, 1)]
        errors = []
        noise = []
        for view, index in zip(views, spots.T, strict=True):
            seen = frame.spots[view][index]
            errors.append(seen.pixels - self.pixels[view])
            # A spot of the wrong size is partly hidden, or has run into another: its centre is off.
            noise += 2 * [_PIXEL_SD + seen.radii * np.abs(np.log(seen.areas / self._areas[view])).clip(max=1)]
        variances = np.transpose(noise)[..., None] ** 2 * np.eye(len(rows))
        return rows, np.hstack(errors), self._pixel_covariance[rows][:, rows] + variances

    def options(self, frame: SpotPairs) -> list[tuple[float, Claim]]:
        """The claims that it could make, each with its cost."""
        near = []
        found = []
        for view, spots in enumerate(frame.spots):
            reach = np.sqrt(_GATE * (self._pixel_covariance.diagonal()[2 * view : 2 * view + 2].sum() + spots.radii**2))
            close = length(spots.pixels - self.pixels[view]) < reach
            near.append(frame.free[view] & close & alike(spots.tints, self._tint))
        pairs = frame.open
        groups = [((0, 1), pairs[near[0][pairs[:, 0]] & near[1][pairs[:, 1]]])]
        for views, indices in groups + [((view,), np.argwhere(near[view])) for view in (0, 1)]:
            if len(indices):
                _, errors, covariances = self._innovation(frame, views, indices)
                mahalanobis = (errors * np.linalg.solve(covariances, errors[..., None])[..., 0]).sum(axis=1)
                costs = (mahalanobis + np.linalg.slogdet(covariances)[1]) / 2 - _CLAIM * len(views)
                claims = np.full((len(indices), 2), -1)
                claims[:, views] = indices
                found += [
                    (costs[at], (int(claims[at, 0]), int(claims[at, 1]))) for at in np.flatnonzero(mahalanobis < _GATE)
                ]
        return found

    def correct(self, frame: SpotPairs, claim: Claim) -> None:
        views = [view for view in (0, 1) if claim[view] >= 0]
        rows, errors, covariances = self._innovation(frame, views, np.array([[claim[view] for view in views]]))
        cross_covariance = self._jacobian[rows] @ self._covariance[:3]
        gain = np.linalg.solve(covariances[0], cross_covariance).T
        change = gain @ errors[0]
        covariance = self._covariance - gain @ cross_covariance
        self._state = self._state + change
        self._covariance = (covariance + covariance.T) / 2
        if self.in_stereo > 1 and not self.missed:
            variance = 0.8 * self._acceleration**2 + 0.2 * (change[3:] @ change[3:]) / self._step**2
            self._acceleration = float(np.clip(np.sqrt(variance), _ACCELERATIONS[0], _ACCELERATIONS[2]))
        for view in views:
            self._areas[view] += 0.1 * (frame.spots[view].areas[claim[view]] - self._areas[view])
        self.last_claim = claim
        self.missed = 0
        self.seen_at = self._time
        self.in_stereo += len(views) == 2

    @property
    def lost(self) -> bool:
        behind = not np.isfinite(self._jacobian).all()
        return behind or (self.missed > _COAST_FRAMES and abs(self._time - self.seen_at) > _COAST_S)


def link(cameras: CameraPair, frames: list[SpotPairs], times: Floats, progress: Progress) -> list[Trail]:
    """Trails begin where their pairing is certain and grow both ways. What is left gets its likeliest pairing."""
    trails: list[Trail] = []
    for stage, births in (("Linking", SpotPairs.certain), ("Linking the rest", SpotPairs.likely)):
        born = _sweep(cameras, frames, times, counted(range(len(frames)), stage, progress), {}, births)
        waking: dict[int, list[Trail]] = {}
        for trail in born:
            trail.doubtful = births is SpotPairs.likely
            both = trail.stereo_frames
            if len(both) > 1:
                waking.setdefault(both[:_WARM_UP_FRAMES][-1], []).append(trail)
        backward = counted(range(len(frames))[::-1], f"{stage} backward", progress)
        _sweep(cameras, frames, times, backward, waking, None)
        for trail in born:
            if not trail.doubtful and _is_ghost(trail, frames):
                for index, claim in trail.claims.items():
                    _set_free(frames[index], claim, True)
            else:
                trails.append(trail)
    return [trail for trail in trails if len(trail.stereo_frames) >= min(FEWEST_FRAMES, len(frames))]


def _is_ghost(trail: Trail, frames: list[SpotPairs]) -> bool:
    """Whether its pairing is the unlikely one, and seemed certain only while the rival spots were hidden."""
    counts: dict[bool, list[int]] = {True: [], False: []}
    both = trail.stereo_frames
    for index in both:
        frame = frames[index]
        claim = trail.claims[index]
        unlikely = frame.has_rivals(claim) and list(claim) not in frame.likely(claimed_too=True).tolist()
        counts[unlikely].append(sum(map(len, frame.spots)))
    if len(counts[True]) < max(FEWEST_FRAMES, len(both) / 4):
        return False
    return not counts[False] or bool(np.median(counts[False]) < np.median(counts[True]))


def _sweep(
    cameras: CameraPair,
    frames: list[SpotPairs],
    times: Floats,
    order: Iterable[int],
    waking: dict[int, list[Trail]],
    births: Callable[[SpotPairs], Ints] | None,
) -> list[Trail]:
    live: list[_Filter] = []
    born = []
    for index in order:
        frame = frames[index]
        time = float(times[index])
        for each in live:
            each.predict(time)
        live = [each for each in live if not each.lost]
        crowded = _set_aside_merged(frame, live)
        _assign_spots(frame, index, [each for each in live if index not in each.trail.claims])
        for each in live:
            if index in each.trail.claims:
                each.correct(frame, each.trail.claims[index])
            else:
                each.missed = each.missed + 1
                each.last_claim = (-1, -1)
                each.seen_at = time if each in crowded else each.seen_at
        starting = list(waking.get(index, []))
        for left, right in births(frame).tolist() if births else ():
            born.append(Trail())
            starting.append(born[-1])
            _claim(born[-1], frame, index, (left, right))
        live += [_Filter(trail, cameras, frame, trail.claims[index], time) for trail in starting]
    return born


def _assign_spots(frame: SpotPairs, index: int, filters: list[_Filter]) -> None:
    """The cheapest claims win, but a view that kept sight of a marker goes before one that would regain it."""
    options = [
        (any(spot >= 0 and last < 0 for spot, last in zip(claim, each.last_claim, strict=True)), cost, claim, each)
        for each in filters
        for cost, claim in each.options(frame)
        if each.in_stereo > 1 or min(claim) >= 0  # one frame's pairing may be chance; it earns no claim
    ]
    for _, _, claim, each in sorted(options, key=lambda option: option[:2]):
        held = each.trail.claims.get(index, (-1, -1))
        if all(spot == held[view] or (held[view] < 0 and frame.free[view][spot]) for view, spot in enumerate(claim)):
            _claim(each.trail, frame, index, claim)


def _claim(trail: Trail, frame: SpotPairs, index: int, claim: Claim) -> None:
    trail.claims[index] = claim
    _set_free(frame, claim, False)


def _set_free(frame: SpotPairs, claim: Claim, free: bool) -> None:
    for view, spot in enumerate(claim):
        if spot >= 0:
            frame.free[view][spot] = free


def _set_aside_merged(frame: SpotPairs, live: list[_Filter]) -> list[_Filter]:
    """A spot in which two markers are expected measures neither. Returns the markers in such spots."""
    known = [each for each in live if each.in_stereo >= FEWEST_FRAMES]
    crowded = []
    for view, spots in enumerate(frame.spots):
        if len(known) > 1 and len(spots):
            apart = length(np.array([each.pixels[view] for each in known])[:, None] - spots.pixels)
            nearest = apart.argmin(axis=1)
            within = apart.min(axis=1) < 1.3 * spots.radii[nearest] + 1.5
            merged = np.bincount(nearest[within], minlength=len(spots)) > 1
            frame.free[view] &= ~merged
            crowded += [known[at] for at in np.flatnonzero(within & merged[nearest])]
    return crowded
