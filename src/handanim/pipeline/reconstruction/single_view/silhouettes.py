"""Cutting an object out of the one view, and following that silhouette while the hand has it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter1d

from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, Image, length, unit
from handanim.core.opencv import cv2
from handanim.tracking.objects.colours import SHADOWED, TURNED, Colours
from handanim.tracking.objects.film import Film, Window
from handanim.tracking.objects.masks import cut_out, grown
from handanim.tracking.objects.outlines import sampled
from handanim.tracking.objects.plates import Plate, make_plate, spread_frames

_WINDOW_MM = 240.0
_LONGEST_LOOK_S = 3.0
_LOOSE_MM = 45.0  # how far beyond the first cut a spout or a handle may reach
_RING_MM = 8.0
_POINTS = 300
_MOST_ODDS = 2.0
_HOLE_ODDS = 1.0  # that a pixel has the surroundings' colour
_LOOK_HZ = 15.0
_SMOOTHING_LOOKS = 0.8
_STEPS = np.array(list(product((-1, 0, 1), repeat=4)), dtype=float)
_STEP_SIZES = np.outer([1.0, 0.6, 0.35, 0.2, 0.1], [10.0, 10.0, 10.0, np.radians(5.0)])  # mm across, down and away
_TURN_COST = 0.5  # for a radian² from the wrist's turn, which decides for a round thing
_DEPTH_COST = 5e-5  # for a mm² from the distance that was expected
_LET_GO_MM = 40.0  # from the middle of the grip to the silhouette
_LOST = 0.35  # of the match at rest
_MOST_LOST_S = 0.4


@dataclass(frozen=True, eq=False)
class Silhouette:
    window: Window
    picture: Image
    mask: Bools
    depth: float
    """Of its middle, in mm. It is that of the grip which takes it."""

    def points(self, pixels: Floats, behind: Floats | float = 0.0) -> Floats:
        """The world points of (n, 2) pixels, which are `behind` its middle by so many pixel widths."""
        window = self.window
        in_picture = (pixels + 0.5) * window.step - 0.5 + window.corner
        mm_per_pixel = self.depth * window.step / window.camera.focal.max()
        flat = window.camera.unproject(in_picture, self.depth)
        sight = unit(flat.mean(axis=0) - window.camera.centre)
        return flat + np.multiply.outer(behind * mm_per_pixel, sight)

    def spread_over(self, part: Bools) -> Floats:
        pixels = np.argwhere(part)[:, ::-1].astype(float)
        return self.points(pixels[:: len(pixels) // _POINTS + 1])


@dataclass(frozen=True, eq=False)
class Trail:
    """Where a silhouette went, in some frames."""

    frames: list[int]
    turns: Floats
    """(n, 3, 3) from its rest, about the line of sight: one view hardly shows any other."""
    centres: Floats
    """(n, 3), each at the depth of the grip."""
    matches: Floats
    """(n,): 1 where it looks as it did at rest, and 0 where it is not seen."""
    is_let_go: bool


def cut(film: Film, resting: tuple[int, int], taken: int, place: Floats) -> Silhouette | None:
    """The thing at `place`, from the first to the last frame in which it is `resting`. The hand has it at `taken`."""
    window = Window.around(0, film.cameras[0], place[None], _WINDOW_MM)
    if window is None:
        return None
    last = int(np.searchsorted(film.times[0], film.times[0, taken] + _LONGEST_LOOK_S)) - 1
    plate = make_plate(film, window, spread_frames(film, *resting))
    empty = make_plate(film, window, spread_frames(film, taken, last))
    cutout = cut_out(window, plate, empty, place)
    mask = _completed(cutout.mask, plate, window) if cutout else None
    if mask is None:
        return None
    return Silhouette(window, plate.picture, mask, float(film.cameras[0].to_camera(place)[2]))


def _completed(mask: Bools, plate: Plate, window: Window) -> Bools | None:
    """With the thin parts that the first cut drops, and without the background that shows through a handle."""
    labels = np.full(mask.shape, cv2.GC_BGD, np.uint8)
    labels[grown(mask, _LOOSE_MM / window.mm_per_pixel) & plate.known] = cv2.GC_PR_BGD
    depths = cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, 3)
    is_near = labels == cv2.GC_PR_BGD
    if not (is_near & ~mask).any():
        return None
    own = Colours(plate.picture[mask], TURNED)
    odds = own(plate.picture) - Colours(plate.picture[is_near & ~mask])(plate.picture)
    labels[is_near & (odds > 0)] = cv2.GC_PR_FGD
    is_sure = cv2.erode((is_near & (odds > _MOST_ODDS)).astype(np.uint8), np.ones((3, 3), np.uint8)) > 0
    labels[is_sure | (depths > depths.max() / 2)] = cv2.GC_FGD
    is_hole = cv2.erode((odds < -_HOLE_ODDS).astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
    labels[is_hole & (depths < depths.max() / 2)] = cv2.GC_BGD
    cv2.setRNGSeed(0)
    cv2.grabCut(plate.picture, labels, (0, 0, 0, 0), np.zeros((1, 65)), np.zeros((1, 65)), 2, cv2.GC_INIT_WITH_MASK)
    _, parts = cv2.connectedComponents(np.isin(labels, (cv2.GC_FGD, cv2.GC_PR_FGD)).astype(np.uint8))
    whole = np.asarray(parts == parts.flat[np.argmax(depths)])
    return whole if (grown(whole, _RING_MM / window.mm_per_pixel) & ~whole).any() else None


def follow(film: Film, silhouette: Silhouette, taken: int) -> Trail:
    """From the frame at which it is `taken`, until the hand lets it go or it is lost."""
    camera = film.cameras[0]
    matcher = _Matcher(film, silhouette)
    fps = (len(film) - 1) / np.ptp(film.times[0])
    stride = max(round(fps / _LOOK_HZ), 1)
    sight = unit(matcher.centre - camera.centre)
    offsets = silhouette.spread_over(silhouette.mask) - matcher.centre
    frames = [taken]
    angles = [0.0]
    centre = matcher.centre
    centres = [centre]
    matches = [1.0]
    is_let_go = False
    for frame in range(taken + stride, len(film), stride):
        wrist_turn = float(rotations.to_vector(film.turns[frame] @ film.turns[frames[-1]].T) @ sight)
        travel = film.grips[frame] - film.grips[frames[-1]]
        carried = centre + travel - (travel @ sight) * sight  # the hand's depth is too noisy to go by
        starts = [(carried, angles[-1] + wrist_turn), (centre, angles[-1])]
        match, centre, angle = max((matcher.best(frame, *start) for start in starts), key=lambda found: found[0])
        depth = camera.to_camera(film.grips[frame])[2]
        frames.append(frame)
        angles.append(angle)
        centres.append(camera.unproject(camera.project(centre), float(depth)))
        matches.append(match)
        points = centres[-1] + offsets @ rotations.from_vector(angle * sight).T
        is_let_go = bool(length(points - film.grips[frame]).min() > _LET_GO_MM)
        if is_let_go or max(matches[-max(round(_MOST_LOST_S * fps / stride), 1) :]) < _LOST:
            break
    turns = rotations.from_vector(np.outer(_smoothed(np.array(angles)), sight))
    return Trail(frames, turns, _smoothed(np.array(centres)), np.array(matches), is_let_go)


def _smoothed(values: Floats) -> Floats:
    return np.asarray(gaussian_filter1d(values, _SMOOTHING_LOOKS, axis=0, mode="nearest"))


class _Matcher:
    """Scores a place by the object's colours within its outline, and their lack round it."""

    def __init__(self, film: Film, silhouette: Silhouette) -> None:
        self._film = film
        mask = silhouette.mask
        ring = grown(mask, _RING_MM / silhouette.window.mm_per_pixel) & ~mask
        inside = silhouette.spread_over(mask)
        around = silhouette.spread_over(ring)
        self.centre = inside.mean(axis=0)
        self._offsets = np.vstack([inside, around]) - self.centre
        self._weights = np.append(np.full(len(inside), 1 / len(inside)), np.full(len(around), -1 / len(around)))
        self._sight = unit(self.centre - film.cameras[0].centre)
        self._own = Colours(silhouette.picture[mask], TURNED)
        self._others = Colours(silhouette.picture[~mask], SHADOWED)
        at_rest = sampled(self._odds(silhouette.picture), silhouette.window.project(self._offsets + self.centre), 0.0)
        self._best_score = max(float(at_rest @ self._weights), _MOST_ODDS)

    def _odds(self, picture: Image) -> Floats:
        odds = (self._own(picture) - self._others(picture)).clip(-_MOST_ODDS, _MOST_ODDS)
        return np.asarray(cv2.GaussianBlur(odds.astype(np.float32), (0, 0), 1.0))

    def best(self, frame: int, centre: Floats, angle: float) -> tuple[float, Floats, float]:
        """The best match near a centre and a turn, with its own centre and turn."""
        camera = self._film.cameras[0]
        window = Window.around(0, camera, centre[None], float(length(self._offsets).max()) + _LET_GO_MM)
        picture = self._film.picture(window, frame) if window else None
        if window is None or picture is None:
            return 0.0, centre, angle
        odds = self._odds(picture)
        axes = np.vstack([camera.rotation[:2], unit(centre - camera.centre)])
        change = np.zeros(4)
        for sizes in _STEP_SIZES:
            trials = change + _STEPS * sizes
            turns = rotations.from_vector(np.outer(angle + trials[:, 3], self._sight))
            points = self._offsets @ turns.mT + (centre + trials[:, :3] @ axes)[:, None]
            scores = sampled(odds, np.nan_to_num(window.project(points), nan=-9.0), -_MOST_ODDS) @ self._weights
            scores = scores / self._best_score - _DEPTH_COST * trials[:, 2] ** 2 - _TURN_COST * trials[:, 3] ** 2
            change = trials[np.argmax(scores)]
        return float(scores.max()), centre + change[:3] @ axes, angle + float(change[3])
