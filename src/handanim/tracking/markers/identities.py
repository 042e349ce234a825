"""From trails of spots to markers: dropping doubtful sightings, and joining trails across occlusions."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import linear_sum_assignment

from handanim.calib.camera import CameraPair
from handanim.calib.triangulate import triangulate
from handanim.core.arrays import Bools, Floats, Ints, length, present
from handanim.tracking.markers.pairs import SpotPairs
from handanim.tracking.markers.spots import alike
from handanim.tracking.markers.trails import FEWEST_FRAMES, Trail

_SIZE_FRAMES = 41
_SIZE_CHANGE = 0.15
_END_FRAMES = 4
_STEP_FRAMES = 2
_BY_FRAME = ("frames", "times", "pixels", "points")
_LONGEST_GAP_S = 1.0
_SAME_PLACE_MM = 15.0
_SWERVE = 1000.0  # mm/s²: times a gap squared, how far a hidden marker may stray


@dataclass(frozen=True, eq=False)
class Sightings:
    """Of one marker, in the frames in which either view saw it."""

    frames: Ints
    times: Floats
    pixels: Floats
    """(frames, view, 2)."""
    points: Floats
    tint: Floats
    doubtful: bool
    guessed: tuple[float, ...] = ()
    """The times at which it was recognised only because the number of markers is known."""

    @cached_property
    def count(self) -> int:
        return int(present(self.points).sum())

    @cached_property
    def ends(self) -> Floats:
        """(first or last, 7): time, place and velocity."""
        known = np.flatnonzero(present(self.points))
        ends = []
        for near in (known[:_END_FRAMES], known[::-1][:_END_FRAMES]):
            since = self.times[near] - self.times[near[0]]
            place, velocity = np.linalg.lstsq(np.column_stack([np.ones(len(near)), since]), self.points[near])[0]
            ends.append([self.times[near[0]], *place, *velocity])
        return np.array(ends)

    def __getitem__(self, rows: Ints) -> "Sightings":
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_FRAME})

    def unbroken(self) -> list["Sightings"]:
        """Cut wherever neither view kept sight of it."""
        seen = present(self.pixels)
        breaks = (np.diff(self.frames) > _STEP_FRAMES) | ~(seen[1:] & seen[:-1]).any(axis=1)
        return [self[rows] for rows in np.split(np.arange(len(seen)), np.flatnonzero(breaks) + 1)]

    def in_stereo(self) -> list["Sightings"]:
        """Cut in the middle of each stretch that only one view saw."""
        known = np.flatnonzero(present(self.points))
        cuts = ((known[1:] + known[:-1] + 1) // 2)[np.diff(self.frames[known]) > _STEP_FRAMES]
        return [self[rows] for rows in np.split(np.arange(len(self.frames)), cuts)]

    def then(self, later: "Sightings") -> "Sightings":
        own = (self.times <= self.ends[1, 0]) | (self.times < later.times[0])
        theirs = later.times > self.times[own][-1]
        arrays = {name: np.concatenate([getattr(self, name)[own], getattr(later, name)[theirs]]) for name in _BY_FRAME}
        return replace(self, **arrays, doubtful=self.doubtful or later.doubtful, guessed=self.guessed + later.guessed)


def identify(
    cameras: CameraPair, frames: list[SpotPairs], times: Floats, trails: list[Trail], count: int | None
) -> list[Sightings]:
    """The markers, the most often seen first. With a `count`, pieces are joined until no more than that remain."""
    # What a filter finds after a gap may be another marker. So trails are cut there, and joined again by what is
    # known of both sides; pieces between which one view kept sight are favoured.
    runs = [run for trail in trails for run in _sightings(cameras, frames, times, trail).unbroken()]
    cut = [[piece for piece in run.in_stereo() if piece.count >= min(2, len(frames))] for run in runs]
    pieces = [piece for each in cut for piece in each]
    run = np.repeat(np.arange(len(cut)), list(map(len, cut)))
    if not pieces:
        return []
    misses, allowed = _misses(pieces)
    kept_in_sight = (run[:, None] == run) & np.eye(len(run), k=1, dtype=bool)
    misses = np.where(kept_in_sight, misses / 2, misses)
    allowed = np.where(kept_in_sight, np.inf, allowed)
    markers = [reduce(Sightings.then, [pieces[index] for index in chain]) for chain in _chains(misses, allowed)]
    markers = [marker for marker in markers if marker.count >= min(FEWEST_FRAMES, len(frames))]
    while count and len(markers) > count:
        misses, _ = _misses(markers)
        if not np.isfinite(misses).any():
            break
        before, after = (markers[index] for index in np.unravel_index(misses.argmin(), misses.shape))
        joined = before.then(replace(after, guessed=(float(after.ends[0, 0]), *after.guessed)))
        markers = [joined if each is before else each for each in markers if each is not after]
    return sorted(markers, key=lambda marker: -marker.count)


def _chains(misses: Floats, allowed: Floats) -> list[list[int]]:
    """The pieces in runs, each piece followed by the one that continues it best."""
    earlier, later = linear_sum_assignment(np.where(misses < allowed, np.log(misses + 3) - 12, 0))
    links = {a: b for a, b in zip(earlier.tolist(), later.tolist(), strict=True) if misses[a, b] < allowed[a, b]}
    chains = [[first] for first in sorted(set(range(len(misses))) - set(links.values()))]
    for chain in chains:
        while chain[-1] in links:
            chain.append(links[chain[-1]])
    return chains


def _sightings(cameras: CameraPair, frames: list[SpotPairs], times: Floats, trail: Trail) -> Sightings:
    numbers = np.array(sorted(trail.claims))
    pixels = np.full((len(numbers), 2, 2), np.nan)
    areas = np.full((len(numbers), 2), np.nan)
    tints = []
    for row, number in enumerate(numbers.tolist()):
        for view, (spots, index) in enumerate(zip(frames[number].spots, trail.claims[number], strict=True)):
            if index >= 0:
                pixels[row, view] = spots.pixels[index]
                areas[row, view] = spots.areas[index]
                tints.append(spots.tints[index])
    points = triangulate(cameras, pixels.swapaxes(0, 1))
    both = present(points)
    # A young filter, unsure of its speed, can take a neighbour's spots for a frame or two.
    jumps = length(points[both] - median_filter(points[both], (5, 1), mode="nearest"))
    usual_step = np.median(length(np.diff(points[both], axis=0, prepend=points[both][:1])))
    strays = np.flatnonzero(both)[jumps > _SAME_PLACE_MM + usual_step]
    for view, camera in enumerate(cameras):
        rows = np.flatnonzero(present(pixels[:, view]))
        depths = np.interp(numbers[rows], numbers[both], camera.to_camera(points[both])[:, 2]).clip(min=1)
        pixels[rows[~_whole(numbers[rows], areas[rows, view], depths, len(frames))], view] = np.nan
    pixels[strays] = np.nan
    points[~present(pixels).all(axis=1)] = np.nan
    every = Sightings(numbers, times[numbers], pixels, points, np.median(tints, axis=0), trail.doubtful)
    return every[np.flatnonzero(present(pixels).any(axis=1))]


def _whole(frames: Ints, areas: Floats, depths: Floats, frame_count: int) -> Bools:
    """A spot that is partly hidden, or merged with something, has another size and a false centre."""
    # A ball shrinks with distance, the glare of a small light hardly at all.
    sizes = np.log(areas * depths ** np.arange(3)[:, None])
    changes = np.abs(sizes - median_filter(sizes, (1, min(_SIZE_FRAMES, len(frames)) | 1), mode="mirror"))
    change = changes[np.median(changes, axis=1).argmin()]
    jitter = np.median(np.abs(np.diff(sizes[0], append=0)))
    whole = change < np.clip(5 * jitter, _SIZE_CHANGE, 2 * _SIZE_CHANGE)
    # Next to a gap it is probably going behind something, so less change is let pass.
    beside_gap = ~np.isin(np.add.outer(frames, [-1, 1]), [-1, *frames[whole], frame_count]).all(axis=1)
    return whole & (~beside_gap | (change < max(_SIZE_CHANGE / 2, 2 * jitter)))


def _misses(pieces: list[Sightings]) -> tuple[Floats, Floats]:
    """(earlier, later): by how many mm one's end misses the other's start, and by how many it may."""
    ends = np.array([piece.ends for piece in pieces])
    tints = np.array([piece.tint for piece in pieces])
    last = ends[:, None, 1]
    first = ends[None, :, 0]
    gap = first[..., 0] - last[..., 0]
    moved = first[..., 1:4] - last[..., 1:4]
    span = gap.clip(0, _LONGEST_GAP_S)
    # The mean of the two velocities bridges any steady curve; their difference tells a crossing from a bounce.
    misses = length(moved - span[..., None] * (last[..., 4:] + first[..., 4:]) / 2)
    misses += 0.2 * span * length(first[..., 4:] - last[..., 4:])
    speed = (length(last[..., 4:]) + length(first[..., 4:])) / 2
    allowed = _SAME_PLACE_MM + np.where(gap <= _LONGEST_GAP_S, 0.6 * speed * span + _SWERVE * span**2, 0)
    misses = np.where(gap <= _LONGEST_GAP_S, misses, length(moved))
    return np.where((gap > 0) & alike(tints[:, None], tints), misses, np.inf), allowed
