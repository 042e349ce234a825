"""How well views agree on the points that they share, and what would make them agree.

Pixels are (views, frames, points, 2). A miss is an angle in radians, which is pixels over the focal length.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice, permutations

import numpy as np

from handanim.calib.camera import Camera
from handanim.calib.stored import StoredCalibration
from handanim.calib.triangulate import project_all, reprojection_error, triangulate
from handanim.core.arrays import Floats, Ints, length, present

CAUSES = (
    "The movies may be cropped, resized, mirrored, out of step or in another order, or the calibration may be of "
    "other cameras, or of these before one was moved."
)
CLEARLY = 0.5
"""An explanation must leave less than this fraction of the miss."""
HARMLESS_MISS = 0.001
"""About a pixel. No explanation is sought for less."""
_HARMLESS_SHIFT = 0.003  # a sound calibration is off by so much in places, and a shift would explain that too
_HOPELESS_MISS = 0.03  # to halve a miss beyond this explains nothing
_AS_WELL = 1.3  # misses within this ratio are alike
_UNSTEADY = 0.25  # noisy tracks from cameras 65 mm apart keep a hand's size better than this
_FEWEST_FOR_SHAPE = 5  # frames, and points
_SAMPLE_FRAMES = 24
_SAMPLE_POINTS = 40
_MOST_ORDERS = 400
_MOST_NAMED = 3
_MOST_LAG_FRAMES = 30
_LAG_QUANTILE = 0.8  # a lag shows only while the hand moves
_LEAST_TRUST = 1e-3  # still places a point that only one trusted view sees
_SHIFT_STEPS = 6
_RESIZINGS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 4 / 3, 3 / 2, 2, 3)


@dataclass(frozen=True, eq=False)
class _Trial:
    cause: str
    cameras: Sequence[Camera]
    pixels: Floats


def ray_misses(cameras: Sequence[Camera], points: Floats, pixels: Floats) -> Floats:
    """The mean over the views that see each point: infinite behind a camera, and NaN where there is no point."""
    seen = present(pixels) & present(points)
    errors = np.nan_to_num(reprojection_error(cameras, points, pixels), nan=np.inf, posinf=np.inf)
    angles = np.stack([view / camera.focal.mean() for camera, view in zip(cameras, errors, strict=True)])
    total = np.where(seen, angles, 0.0).sum(axis=0)
    return np.where(seen.any(axis=0), total / np.maximum(seen.sum(axis=0), 1), np.nan)


def typical_miss(cameras: Sequence[Camera], pixels: Floats, quantile: float = 0.5) -> float:
    misses = ray_misses(cameras, triangulate(cameras, pixels), pixels)
    misses = misses[~np.isnan(misses)]
    return float(np.quantile(misses, quantile, method="lower")) if len(misses) else np.inf


def view_trust(cameras: Sequence[Camera], pixels: Floats) -> Floats:
    """(views,) weights: 1, or less for a view without which the rest agree clearly better. Two are always trusted."""
    pixels = sampled(pixels)

    def noise(views: Sequence[int]) -> float:
        miss = typical_miss([cameras[view] for view in views], pixels[list(views)], _LAG_QUANTILE)
        return float(miss / np.sqrt(1 - 1.5 / len(views)))  # a point absorbs three of its views' 2n errors

    trusted: Sequence[int] = range(len(cameras))
    omit = 1
    # Two faulty views hide each other, so they are also left out together, if three remain to agree.
    while omit <= min(2, len(trusted) - 1 - omit) and noise(trusted) > 2 * HARMLESS_MISS:
        noises = {rest: noise(rest) for rest in combinations(trusted, len(trusted) - omit)}
        best, second = sorted(noises, key=noises.__getitem__)[:2]
        if noises[best] < min(CLEARLY * noise(trusted), noises[second] / _AS_WELL):
            trusted = best
            omit = 1
        else:
            omit += 1
    trust = np.ones(len(cameras))
    for view in set(range(len(cameras))) - set(trusted):
        trust[view] = min(noise(trusted) / noise([*trusted, view]), CLEARLY) ** 2
    return np.maximum(trust, _LEAST_TRUST)


def sampled(pixels: Floats) -> Floats:
    """Few enough to triangulate hundreds of times."""
    return pixels[:, _sample_frames(pixels)][:, :, _sample_points(pixels)]


def mirrored(camera: Camera, pixels: Floats, axes: Sequence[int] = (0,)) -> Floats:
    """(..., 2) pixels of the picture flipped from left to right (axis 0) or from top to bottom (axis 1)."""
    last = np.array(camera.size) - 1 if camera.size != (1, 1) else 2 * camera.matrix[:2, 2]
    return np.where(np.isin([0, 1], axes), last - pixels, pixels)


def explanations(cameras: Sequence[Camera], pixels: Floats, stored: StoredCalibration | None = None) -> list[str]:
    """A sentence on what makes the views agree clearly better, if anything does. `stored` offers other cameras."""
    pixels = sampled(pixels)
    given = typical_miss(cameras, pixels)
    unsteady = _unsteadiness(cameras, pixels)
    if given < HARMLESS_MISS and unsteady < _UNSTEADY:
        return []
    orders = list(_other_orders(cameras, pixels, stored))
    trials = [*orders, *_flips(cameras, pixels)]
    trials += [*_other_conventions(cameras, pixels), *_resizings(cameras, pixels)]
    if given > _HARMLESS_SHIFT:
        trials.append(_shift(cameras, pixels))
    misses = {trial: typical_miss(trial.cameras, trial.pixels) for trial in trials}
    limit = _alike(min(misses.values()))
    best = {trial: _unsteadiness(trial.cameras, trial.pixels) for trial in trials if misses[trial] < limit}

    def is_better(trial: _Trial) -> bool:
        # Between cameras side by side, the rays of a mirrored view still meet. The hand then changes its shape.
        is_steadier = unsteady > _UNSTEADY and best[trial] < CLEARLY * min(_UNSTEADY, unsteady)
        is_closer = given > HARMLESS_MISS and misses[trial] < CLEARLY * min(given, _HOPELESS_MISS)
        return is_closer or (is_steadier and misses[trial] < _alike(given))

    better = list(filter(is_better, best))
    steady = [trial for trial in better if best[trial] < _UNSTEADY]
    kept = steady or better
    passed_over = [trial for trial in kept if trial in orders][_MOST_NAMED - 1 :]  # leaves room for another kind
    causes = [trial.cause for trial in kept if trial not in passed_over][:_MOST_NAMED]
    return [f"They agree better if {', or if '.join(causes)}."] if causes else []


def lag_explanations(cameras: Sequence[Camera], pixels: Floats) -> list[str]:
    """As `explanations`, for a view that is out of step. The frames must be consecutive."""
    frames = _sample_frames(pixels)
    pixels = pixels[:, :, _sample_points(pixels)]
    given = typical_miss(cameras, pixels[:, frames], _LAG_QUANTILE)
    if given < HARMLESS_MISS:
        return []
    most = min(_MOST_LAG_FRAMES, pixels.shape[1] // 3)
    misses = {}
    for view in range(len(cameras) == 2, len(cameras)):
        for lag in range(-most, most + 1):
            moved = pixels[:, frames]
            moved[view] = pixels[view, (frames + lag).clip(0, pixels.shape[1] - 1)]
            misses[view, lag] = typical_miss(cameras, moved, _LAG_QUANTILE)
    view, lag = min(misses, key=misses.__getitem__)
    if not misses[view, lag] < CLEARLY * min(given, _HOPELESS_MISS):
        return []
    when = "earlier" if lag > 0 else "later"
    return [
        f"They agree better if the movies are out of step: that of view {view + 1} began {abs(lag)} frame(s) {when}."
    ]


def equal_choices(cameras: Sequence[Camera], pixels: Floats, stored: StoredCalibration) -> list[str]:
    """A sentence on other cameras of the file that fit as well, as those in a row do."""
    pixels = sampled(pixels)
    limit = _alike(typical_miss(cameras, pixels))
    choices = [_option(each) for each in _choices(cameras, stored) if typical_miss(each, pixels) < limit]
    if not choices:
        return []
    return [f"The tracks fit {' or '.join(choices[:_MOST_NAMED])} as well, with other lengths. Check which is right."]


def _alike(miss: float) -> float:
    return _AS_WELL * miss + HARMLESS_MISS / 4


def _sample_frames(pixels: Floats) -> Ints:
    shared = np.flatnonzero((present(pixels).sum(axis=0) >= 2).any(axis=1))
    return shared[:: len(shared) // _SAMPLE_FRAMES + 1]


def _sample_points(pixels: Floats) -> Ints:
    shared = np.flatnonzero((present(pixels).sum(axis=0) >= 2).any(axis=0))
    return shared[:: len(shared) // _SAMPLE_POINTS + 1]


def _unsteadiness(cameras: Sequence[Camera], pixels: Floats) -> float:
    """By what fraction the distances between neighbouring points grow or shrink together; 0 if that cannot be told."""
    if min(pixels.shape[1:3]) < _FEWEST_FOR_SHAPE:
        return 0.0
    points = triangulate(cameras, pixels)
    ratios = []
    for point in points.swapaxes(0, 1):
        distances = length(points - point[:, None])
        distances = distances[:, (distances > 0).sum(axis=0) >= _FEWEST_FOR_SHAPE]
        if distances.size:
            usual = np.nanmedian(distances, axis=0)
            nearest = np.where(usual > 0, usual, np.inf).argmin()
            ratios.append(distances[:, nearest] / usual[nearest])
    by_frame = np.reshape(ratios, (-1, len(points))).T
    by_frame = by_frame[(by_frame > 0).sum(axis=1) >= _FEWEST_FOR_SHAPE]
    return float(np.quantile(np.abs(np.nanmedian(by_frame, axis=1) - 1), 0.75)) if len(by_frame) else 0.0


def _option(cameras: Sequence[Camera]) -> str:
    return f"--cameras {','.join(camera.name for camera in cameras)}"


def _choices(cameras: Sequence[Camera], stored: StoredCalibration) -> Iterator[Sequence[Camera]]:
    """Those in the file's order come first, since there may be too many to try."""
    seen = {_option(cameras)}
    for choose in (combinations, permutations):
        for choice in islice(choose(stored.cameras, len(cameras)), _MOST_ORDERS):
            if _option(choice) not in seen:
                seen.add(_option(choice))
                yield choice


def _other_orders(cameras: Sequence[Camera], pixels: Floats, stored: StoredCalibration | None) -> Iterator[_Trial]:
    if stored is None:
        yield _Trial("the views are swapped", cameras[::-1], pixels)
        return
    for choice in _choices(cameras, stored):
        is_swap = {camera.name for camera in choice} == {camera.name for camera in cameras}
        cause = "the views are swapped" if is_swap else "they are from other cameras of the file"
        yield _Trial(f"{cause} ({_option(choice)})", choice, pixels)


def _groups(cameras: Sequence[Camera]) -> Iterator[tuple[str, Sequence[int]]]:
    """All views, then each alone."""
    yield "both movies are" if len(cameras) == 2 else "all movies are", range(len(cameras))
    for view in range(len(cameras)):
        yield f"the movie of view {view + 1} is", [view]


def _flips(cameras: Sequence[Camera], pixels: Floats) -> Iterator[_Trial]:
    for how, axes in (("mirrored", [0]), ("upside down", [0, 1]), ("mirrored from top to bottom", [1])):
        for subject, views in _groups(cameras):
            flipped = pixels.copy()
            for view in views:
                flipped[view] = mirrored(cameras[view], pixels[view], axes)
            yield _Trial(f"{subject} {how}", cameras, flipped)


def _resizings(cameras: Sequence[Camera], pixels: Floats) -> Iterator[_Trial]:
    for subject, views in _groups(cameras):
        trials = []
        for factor in _RESIZINGS:
            resized = pixels.copy()
            resized[list(views)] /= factor
            trials.append(_Trial(f"{subject} resized, to about {factor:.0%} of the calibrated size", cameras, resized))
        # Shrinking all pixels shrinks their noise too, which explains nothing.
        is_all = len(views) == len(cameras)
        fair = [trial for trial, factor in zip(trials, _RESIZINGS, strict=True) if factor < 1 or not is_all]
        yield min(fair, key=lambda trial: typical_miss(cameras, trial.pixels))


def _other_conventions(cameras: Sequence[Camera], pixels: Floats) -> Iterator[_Trial]:
    transposed = [replace(camera, rotation=camera.rotation.T) for camera in cameras]
    if not all(np.allclose(camera.rotation, camera.rotation.T) for camera in cameras):
        yield _Trial("the calibration's rotations are transposed", transposed, pixels)
    inverse = [replace(camera, rotation=camera.rotation.T, translation=camera.centre) for camera in cameras]
    yield _Trial("the calibration's poses are inverted, from camera to world", inverse, pixels)
    lenses = [replace(camera, fisheye=not camera.fisheye, distortions=camera.distortions[:4]) for camera in cameras]
    model = "an ordinary lens's" if cameras[0].fisheye else "a fisheye's"
    yield _Trial(f"the calibration's distortion terms are {model}", lenses, pixels)


def _shift(cameras: Sequence[Camera], pixels: Floats) -> _Trial:
    """Only the part of a crop that lies across the epipolar lines shows."""
    shifted = pixels.copy()
    for _ in range(_SHIFT_STEPS):
        residuals = project_all(cameras, triangulate(cameras, shifted)) - shifted
        for view, residual in enumerate(residuals):
            if present(residual).any():
                shifted[view] += np.median(residual[present(residual)], axis=0)
    return _Trial("the movies are cropped, or a camera was turned after calibrating", cameras, shifted)
