"""With three views or more, the others tell how one is out of step, or how its camera was turned."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.ndimage import convolve1d

from handanim.calib.agreement import ray_misses
from handanim.calib.camera import Camera
from handanim.calib.triangulate import triangulate
from handanim.capture.stereo import frame_rate
from handanim.core import rotations
from handanim.core.arrays import Floats, cross, length, present, unit
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.tracks import Tracks

_REACH_FRAMES = 3
_STEPS_PER_FRAME = 20
_FEWEST_SAMPLES = 12
_MOST_SAMPLES = 300
_SHIFT_GAIN = 0.01  # the fraction of the miss that a shift in time must remove
_TURN_GAIN = 0.5  # the same for a turn
_LEAST_TURN = 0.045  # of the hand's size; the network sees a hand nearly that differently from each side
_SLOW_FPS = 12.0  # below it, a hand moves far more between pictures than the noise
_PAUSE_S = 10.0
_TURN_SCATTERS = 1.5  # a view that sees the hand poorly also misplaces it as a whole, by about its scatter
_REWEIGHTINGS = 4
_ROLL_DAMPING = 1e-3  # a hand that hardly travels does not show a turn about the line of sight
_FEWEST_SIGHTINGS = 4
_NEAR = 0.2  # of the hand's size: a stray view's hand counts as explained within this
_MOSTLY = 0.6  # of its sightings


@dataclass(frozen=True, eq=False)
class Correction:
    view: int
    seconds: float = 0.0
    """To add to the view's times."""
    turn: Floats | None = None
    """(3,): a rotation vector, in the world's axes, from the calibrated rays to the true ones."""


def turned(camera: Camera, turn: Floats) -> Camera:
    """About its own centre."""
    rotation = camera.rotation @ rotations.from_vector(turn).T
    return replace(camera, rotation=rotation, translation=-rotation @ camera.centre)


def fine_correction(
    cameras: Sequence[Camera],
    hands: Sequence[Tracks],
    in_time: bool,
    least_turn: float = _LEAST_TURN,
    scatters: float = _TURN_SCATTERS,
) -> Correction | None:
    """The one shift `in_time`, or else turn, of a view that brings the views closest to agreeing, if any helps.

    A turn must mend a miss of `least_turn` times the hand's size, and of `scatters` times the view's own scatter.
    """
    tracks = _in_sequence(hands)
    # Interpolating smooths noise, which would favour half frames. Means over the hand and over time have little.
    parts = tracks.pixels.reshape(len(cameras), -1, 3, 7, 2).mean(axis=3)
    times = tracks.times[0]
    if frame_rate(times) > _SLOW_FPS:
        parts = convolve1d(parts, [0.25, 0.5, 0.25], axis=1, mode="nearest")
    frames = np.flatnonzero(tracks.seen.sum(axis=0) >= 3)
    frames = frames[:: len(frames) // _MOST_SAMPLES + 1]
    together = np.stack(
        [_at(own, own_times, times[frames]) for own, own_times in zip(parts, tracks.times, strict=True)]
    )
    landmarks = tracks.simultaneous_pixels()[:, frames]
    reach = _REACH_FRAMES * in_time
    shifts = np.linspace(-reach, reach, 2 * reach * _STEPS_PER_FRAME + 1) / frame_rate(times)
    left_over = {}
    for view, camera in enumerate(cameras):
        others = triangulate([*cameras[:view], *cameras[view + 1 :]], np.delete(together, view, axis=0))
        moved = _at(parts[view], tracks.times[view], times[frames] - shifts[:, None])
        usable = present(others).all(axis=1) & present(together[view]).all(axis=1)
        if usable.sum() < _FEWEST_SAMPLES:
            continue
        size = float(np.median(length(np.ptp(tracks.pixels[view, tracks.seen[view]], axis=1)))) / camera.focal[0]
        wanted = unit(others[usable] - camera.centre)
        rays = unit(camera.unproject(moved[:, usable], 1.0) - camera.centre)
        if in_time:
            correction = _shift(view, rays, wanted, shifts)
        else:
            least = max(least_turn * size, scatters * _scatter(cameras, landmarks, view))
            correction = _turn(view, rays[0], wanted, least)
        if correction:
            pixels = together.copy()
            pixels[view] = moved[int(np.argmin(np.abs(shifts - correction.seconds)))]
            mended = list(cameras)
            mended[view] = camera if correction.turn is None else turned(camera, correction.turn)
            left_over[correction] = np.nanmedian(ray_misses(mended, triangulate(mended, pixels), pixels))
    return min(left_over, key=left_over.__getitem__, default=None)


def _in_sequence(hands: Sequence[Tracks]) -> Tracks:
    """As one take, in which each hand follows the one before after a pause."""
    period = np.ptp(hands[0].times) + _PAUSE_S
    joined = {field.name: np.hstack([getattr(each, field.name) for each in hands]) for field in fields(Tracks)}
    return Tracks(**joined | {"times": np.hstack([each.times + number * period for number, each in enumerate(hands)])})


def _shift(view: int, rays: Floats, wanted: Floats, shifts: Floats) -> Correction | None:
    """`rays` (shifts, frames, parts, 3) should be the `wanted` ones."""
    misses = rays - wanted
    # A turn moves all rays alike, so the timing shows in what is left without their common miss.
    unsteady = _typical(length(misses - np.nan_to_num(_middle(misses))))
    best = int(np.argmin(unsteady))
    helps = unsteady[best] < (1 - _SHIFT_GAIN) * unsteady[len(shifts) // 2]
    return Correction(view, float(shifts[best])) if helps else None


def _turn(view: int, rays: Floats, wanted: Floats, least: float) -> Correction | None:
    """`rays` (frames, parts, 3) should be the `wanted` ones. `least` is the miss that counts, in radians."""
    turn = _best_turn(rays.reshape(-1, 3), wanted.reshape(-1, 3))
    turned_rays = rotations.apply(rotations.from_vector(turn), rays)
    before, after = (np.median(length((each - wanted).mean(axis=1))) for each in (rays, turned_rays))
    return Correction(view, turn=turn) if before > least and after < (1 - _TURN_GAIN) * before else None


def _scatter(cameras: Sequence[Camera], pixels: Floats, view: int) -> float:
    """In radians: by how much this view's landmarks miss the others' hand, less what all of a picture's share."""
    others = triangulate([*cameras[:view], *cameras[view + 1 :]], np.delete(pixels, view, axis=0))
    misses = (pixels[view] - cameras[view].project(others)) / cameras[view].focal
    return float(np.nanmedian(length(misses - misses.mean(axis=1, keepdims=True))))


def _middle(misses: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a long shift may leave no frame
        return np.asarray(np.nanmedian(misses, axis=1, keepdims=True))


def _typical(misses: Floats) -> Floats:
    """(shifts,): the mean of (shifts, frames, parts) misses, with the gross and the unknown ones capped."""
    cap = np.nanquantile(misses[len(misses) // 2], 0.95)
    return np.asarray(np.fmin(misses, cap).mean(axis=(1, 2)))


def _best_turn(rays: Floats, wanted: Floats) -> Floats:
    """The robust small rotation that takes the (n, 3) unit `rays` to the `wanted` ones."""
    turn = np.zeros(3)
    for _ in range(_REWEIGHTINGS):
        now = rotations.apply(rotations.from_vector(turn), rays)
        misses = length(now - wanted)
        weights = 1 / (1 + (misses / (2 * np.median(misses) + 1e-9)) ** 2)
        weights /= weights.sum()
        normal = (1 + _ROLL_DAMPING) * np.eye(3) - (weights[:, None] * now).T @ now
        turn += np.linalg.solve(normal, weights @ cross(now, wanted) - _ROLL_DAMPING * turn)
    return turn


def coarse_correction(
    view: int, camera: Camera, found: Sequence[tuple[float, Detection]], times: Floats, centres: Floats, may_shift: bool
) -> Correction | None:
    """For a view too far off to be followed: the shift, or else the turn, that explains most hands `found` in it.

    Args:
        found: Each hand with the time of its picture.
        centres: (frames, 3): the hand's centre at the `times`, by the other views; NaN where they lost it.
    """
    moments = np.array([time for time, _ in found])
    count = len(np.unique(moments))
    if count < _FEWEST_SIGHTINGS:
        return None
    pixels = np.array([hand.pixels.mean(axis=0) for _, hand in found])
    rays = unit(camera.unproject(pixels, 1.0) - camera.centre)
    sizes = np.array([hand.span for _, hand in found]) / camera.focal[0]

    def explained(own: Floats, wanted: Floats) -> Floats:
        return np.asarray(np.nan_to_num(1 - (length(own - wanted) / sizes / _NEAR) ** 2).clip(0).sum(axis=-1))

    wanted = unit(_at(centres, times, moments) - camera.centre)
    as_given = float(explained(rays, wanted))
    trials = {Correction(view): max(as_given / _MOSTLY, _MOSTLY * count / 2, _FEWEST_SIGHTINGS / 2)}
    if may_shift:
        shifts = np.arange(-len(times), len(times)) / frame_rate(times)
        scores = explained(rays, unit(_at(centres, times, moments + shifts[:, None]) - camera.centre))
        trials[Correction(view, float(shifts[scores.argmax()]))] = float(scores.max())
    for index in np.flatnonzero(present(wanted)):
        turn = rotations.between(rays[index], wanted[index])
        trials[Correction(view, turn=rotations.to_vector(turn))] = float(explained(rays @ turn.T, wanted))
    best = max(trials, key=trials.__getitem__)
    return best if best.seconds or best.turn is not None else None


def _at(values: Floats, times: Floats, wanted: Floats) -> Floats:
    """(frames, ...) `values` at other times, by straight lines; NaN outside the `times` and beside a gap."""
    distinct, first = np.unique(times, return_index=True)
    place = np.interp(wanted, distinct, np.arange(len(distinct)), left=np.nan, right=np.nan)
    before = np.nan_to_num(place).astype(int)
    fraction = (place - before).reshape(*place.shape, *[1] * (values.ndim - 1))
    start = values[first[before]]
    end = values[first[np.minimum(before + 1, len(distinct) - 1)]]
    return np.where(fraction < 1e-6, start, start + fraction * (end - start))
