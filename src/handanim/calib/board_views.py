"""Calibrating two or more cameras from many pictures of a board."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from handanim.calib.board import Board
from handanim.calib.board_chain import FEWEST_PAIRS, board_pose, chained, check_linked, linking_order
from handanim.calib.board_timing import CornerMotion, Neighbours, shift_between
from handanim.calib.bundle import Bundle, adjust
from handanim.calib.camera import VIEW_NAMES, Camera
from handanim.calib.triangulate import triangulate
from handanim.calib.verdict import Calibration, length_figures
from handanim.core.arrays import Bools, Floats, Ints, Size, length, present
from handanim.core.errors import CalibrationError
from handanim.core.opencv import cv2

LENSES = ("pinhole", "fisheye")
COVERAGE_CELLS = (8, 6)
_OUTLIER_RATIO = 4  # times the median frame's error
_HARMLESS_PX = 1.0  # a frame with less error is always kept
_FIRST_LENS_FRAMES = 30  # OpenCV slows steeply with more, and the bundle adjustment uses them all
_LEAST_TILT_DEG = 8  # between any two poses of the board; parallel boards leave the focal length free
_WIDE_FOCAL = 0.8  # in picture widths; a longer lens is not tried as a fisheye, unless it fits badly
_CLEARLY_BETTER = 0.85  # where both models suit a lens, their errors are within a few hundredths of each other
_FISHEYE_FOCALS = np.geomspace(0.2, 1.6, 16)  # first guesses, in picture widths
_FISHEYE_FRAMES = 8
# Rules of thumb, short of which the verdict is doubtful.
_ENOUGH_TILT_DEG = 25
_ENOUGH_PAIRS = 6
_MOST_FOCAL_ERROR = 0.02  # as a fraction of the focal length
_LEAST_COVERAGE = 0.25  # of the picture
_ENOUGH_COVERAGE = 0.5  # less only brings advice
_MOST_LEFT_OUT = 0.25  # of one camera's pictures
_NOTED_OFFSET_S = 0.002  # a hand moves about a millimetre in that time


@dataclass(frozen=True, eq=False)
class BoardViews:
    board: Board
    sizes: tuple[Size, ...]
    frames: Ints
    pixels: Floats
    """(views, frames, corners, 2); NaN where a corner was not found."""
    notes: tuple[str, ...] = ()
    names: tuple[str, ...] = VIEW_NAMES
    neighbours: Neighbours | None = None
    """With them, each camera's offset in time is fitted too."""
    offsets: tuple[float, ...] = ()
    """The seconds that were added to each view's times in pairing the pictures, if any were."""

    @property
    def found(self) -> Bools:
        """(views, frames)."""
        return np.asarray(present(self.pixels).any(axis=-1))

    def coverage(self, view: int) -> Bools:
        """(across, down): the parts of the picture in which a corner has been."""
        x, y = self.pixels[view][present(self.pixels[view])].T
        return np.histogram2d(x, y, COVERAGE_CELLS, [(0, side) for side in self.sizes[view]])[0] > 0


@dataclass(frozen=True, eq=False)
class BoardCalibration(Calibration):
    views: BoardViews | None = field(default=None)
    offsets: tuple[float, ...] = ()
    """The seconds by which each camera began after the first, if that was fitted."""


@dataclass(frozen=True, eq=False)
class _Start:
    """A bundle that is adjusted to all frames."""

    bundle: Bundle
    pixels: Floats
    errors: Floats
    """(frames,): the root mean square, in pixels."""


def calibrate_from_views(views: BoardViews, lens: str | None = None) -> BoardCalibration:
    """`lens` is one of `LENSES`. By default it is a pinhole, unless a fisheye fits clearly better."""
    if len(views.sizes) > 2:
        return _calibrate_many(views, lens)
    board = views.board
    paired = views.found.all(axis=0)
    if paired.sum() < FEWEST_PAIRS:
        raise CalibrationError(
            f"Both cameras see the board in only {paired.sum()} frames, and at least {FEWEST_PAIRS} are needed "
            "(20 is better). Hold it where both can see it, at many tilts."
        )
    start, lens_notes = _best_start(views, lens)
    bundle = start.bundle
    # A frame that is far off was misdetected, or moved between two shutters. It is left out, and counted.
    kept = start.errors < max(_OUTLIER_RATIO * float(np.median(start.errors)), _HARMLESS_PX)
    pixels = start.pixels[:, kept]
    bundle, focal_errors = adjust(
        Bundle(bundle.cameras, bundle.turns[kept], bundle.places[kept]), board.corners, pixels
    )

    covered = [views.coverage(view).mean() for view in (0, 1)]
    notes = [
        *views.notes,
        *lens_notes,
        f"Both cameras see the board in {paired.sum()} frames. It covers {covered[0]:.0%} of the left picture "
        f"and {covered[1]:.0%} of the right; the lenses are known only there.",
        *([f"{np.sum(~kept)} frames disagree with the rest and were left out."] if not kept.all() else []),
    ]
    return _judged(views, bundle, pixels, focal_errors, notes, is_weak=bool(paired.sum() < _ENOUGH_PAIRS))


def _calibrate_many(views: BoardViews, lens: str | None) -> BoardCalibration:
    check_linked(views.found, views.names)
    corners = views.board.corners
    start, lens_notes = _best_start(views, lens)
    # Among three or more, the one picture that is far off can be told from the rest of its frame.
    errors = _rms(length(start.bundle.pixels(corners) - start.pixels), axis=(2,))
    usual = np.array([np.median(own[found]) for own, found in zip(errors, views.found, strict=True)])
    left_out = errors > np.maximum(_OUTLIER_RATIO * usual, _HARMLESS_PX)[:, None]
    kept = views.found & ~left_out
    check_linked(kept, views.names)
    pixels = np.where(kept[..., None, None], start.pixels, np.nan)
    bundle, focal_errors = adjust(start.bundle, corners, pixels)

    shared = (kept & (kept.sum(axis=0) > 1)).sum(axis=1)
    notes = [*views.notes, *lens_notes]
    for view, name in enumerate(views.names):
        dropped = f" Pictures that disagree with the rest were left out: {left_out[view].sum()}."
        notes.append(
            f"Camera '{name}' shares the board with another in {shared[view]} frames. It covers "
            f"{views.coverage(view).mean():.0%} of the picture.{dropped if left_out[view].any() else ''}"
        )
    is_erratic = left_out.sum(axis=1) > _MOST_LEFT_OUT * views.found.sum(axis=1)
    notes += [
        f"Camera '{views.names[view]}' fits badly in many frames. It may have been moved or refocused while filming."
        for view in np.flatnonzero(is_erratic)
    ]
    offsets = () if bundle.offsets is None else tuple((bundle.offsets + (views.offsets or 0.0)).tolist())
    notes += [
        f"Camera '{name}' began {1000 * abs(offset):.0f} ms {'after' if offset > 0 else 'before'} "
        f"'{views.names[0]}', which was allowed for."
        for name, offset in zip(views.names, offsets, strict=False)
        if abs(offset) > _NOTED_OFFSET_S
    ]
    is_weak = bool(shared.min() < _ENOUGH_PAIRS or is_erratic.any())
    return replace(_judged(views, bundle, pixels, focal_errors, notes, is_weak), offsets=offsets)


def _judged(
    views: BoardViews, bundle: Bundle, pixels: Floats, focal_errors: Floats, notes: list[str], is_weak: bool
) -> BoardCalibration:
    board = views.board
    is_pair = len(pixels) == 2
    errors = _rms(length(bundle.pixels(board.corners) - pixels), axis=(1, 2))
    covered = min(views.coverage(view).mean() for view in range(len(pixels)))
    normals = bundle.turns[present(pixels).any(axis=(0, 2)), :, 2]
    tilt = np.degrees(np.arccos(min(float(np.abs(normals @ normals.T).min()), 1.0)))
    unsure = tilt < _ENOUGH_TILT_DEG or focal_errors.max() > _MOST_FOCAL_ERROR or is_weak
    advice = ["Film more views: tilt the board by 30° or so in all directions, near and far."] if unsure else []
    if covered < _ENOUGH_COVERAGE:
        advice.append(f"Bring the board into every part of {'both' if is_pair else 'all'} pictures.")
    advice.append(
        "Mount it flat, hold it still for a moment in each place, and check that the "
        f"{'two ' if is_pair else ''}movies are in step."
    )
    if tilt < _LEAST_TILT_DEG:
        raise CalibrationError(f"The board is never tilted, so its distance cannot be told from the zoom. {advice[0]}")
    return BoardCalibration(
        bundle.cameras,
        tuple(errors.tolist()),
        *square_lengths(bundle.cameras, board, pixels - bundle.smear),
        tuple(notes),
        tuple(advice),
        bool(unsure or covered < _LEAST_COVERAGE),
        views,
    )


def whole_shifts(views: BoardViews) -> Ints:
    """(views,): by how many of these frames, which are evenly spaced, each camera began after the first."""
    check_linked(views.found, views.names)
    corners = views.board.corners
    diagonal = float(length(corners[-1] - corners[0]))
    pointer = corners.mean(axis=0) + np.array([[0, 0, 0], [0, 0, diagonal]])  # the same in any order of the corners
    paths = np.full((*views.found.shape, 2, 3), np.nan)
    for view, found in enumerate(views.found):
        try:
            camera = _pinhole_lens(views, view)
        except CalibrationError:
            camera = _fisheye_lens(views, view)
        for frame in np.flatnonzero(found):
            turn, place = board_pose(camera, corners, views.pixels[view, frame])
            paths[view, frame] = pointer @ turn.T + place
    shifts = np.zeros(len(paths), dtype=int)
    order = linking_order(views.found)
    for placed, view in enumerate(order[1:], start=1):
        partner = order[int((views.found[order[:placed]] & views.found[view]).sum(axis=1).argmax())]
        shifts[view] = shifts[partner] + shift_between(paths[partner], paths[view], diagonal)
    return shifts


def square_lengths(cameras: Sequence[Camera], board: Board, pixels: Floats) -> tuple[float, float, float]:
    """A square's known side, its measured mean and the RMS error in mm, from (views, ..., corners, 2) pixels."""
    points = triangulate(cameras, pixels)
    first, second = board.neighbours.T
    measured = length(points[..., first, :] - points[..., second, :]).ravel()
    return length_figures(np.full(len(measured), board.square_mm), measured)


def _rms(errors: Floats, axis: tuple[int, ...]) -> Floats:
    return np.sqrt(np.nansum(errors**2, axis=axis) / np.maximum(np.isfinite(errors).sum(axis=axis), 1))


def _best_start(views: BoardViews, lens: str | None) -> tuple[_Start, list[str]]:
    if lens == "fisheye":
        return _start(views, _fisheye_lens), ["The lenses were fitted as fisheyes, as was asked."]
    if lens == "pinhole":
        return _start(views, _pinhole_lens), []
    try:
        pinhole = _start(views, _pinhole_lens)
    except CalibrationError:
        return _start(views, _fisheye_lens), ["The lenses were fitted as fisheyes, since no ordinary lens fits."]
    error = pinhole.errors.mean()
    is_wide = any(camera.focal[0] < _WIDE_FOCAL * max(camera.size) for camera in pinhole.bundle.cameras)
    if is_wide or np.median(pinhole.errors) > _HARMLESS_PX:
        with suppress(CalibrationError):
            fisheye = _start(views, _fisheye_lens)
            if fisheye.errors.mean() < _CLEARLY_BETTER * error:
                figures = f"{fisheye.errors.mean():.2f} px against {error:.2f} px for ordinary lenses"
                return fisheye, [f"The lenses were fitted as fisheyes, which fits clearly better: {figures}."]
    return pinhole, []


def _start(views: BoardViews, first_lens: Callable[[BoardViews, int], Camera]) -> _Start:
    corners = views.board.corners
    lenses = [first_lens(views, view) for view in range(len(views.sizes))]
    pixels, bundle = chained(lenses, views.board, views.pixels)
    if views.neighbours:
        motion = CornerMotion.through(pixels, views.neighbours, views.board)
        bundle = replace(bundle, motion=motion, offsets=np.zeros(len(lenses)))
    bundle, _ = adjust(bundle, corners, pixels)
    return _Start(bundle, pixels, _rms(length(bundle.pixels(corners) - pixels), axis=(0, 2)))


def _fisheye_lens(views: BoardViews, view: int) -> Camera:
    """A first lens: the centred equidistant one through which the boards look flattest."""
    width, height = views.sizes[view]
    corners = views.board.corners
    frames = views.pixels[view, views.found[view]]
    frames = frames[:: len(frames) // _FISHEYE_FRAMES + 1]

    def lens(focal: float) -> Camera:
        matrix = np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1.0]])
        return Camera(views.names[view], (width, height), matrix, np.zeros(4), fisheye=True)

    def error(camera: Camera) -> float:
        try:
            poses = [board_pose(camera, corners, frame) for frame in frames]
        except cv2.error:
            return np.inf
        modelled = np.array([camera.project(corners @ turn.T + place) for turn, place in poses])
        return float(np.nan_to_num(length(modelled - frames), nan=width)[present(frames)].mean())

    return min(map(lens, _FISHEYE_FOCALS * max(width, height)), key=error)


def _pinhole_lens(views: BoardViews, view: int) -> Camera:
    """A first lens, with a centred axis and one radial term."""
    width, height = views.sizes[view]
    corners = views.board.corners
    usable = [frame for frame in views.pixels[view] if present(frame).any()]
    usable = sorted(usable, key=lambda frame: -present(frame).sum())[:_FIRST_LENS_FRAMES]
    points = [corners[present(frame)].astype(np.float32) for frame in usable]
    pixels = [frame[present(frame)].astype(np.float32) for frame in usable]
    guess = np.array([[width, 0, (width - 1) / 2], [0, width, (height - 1) / 2], [0, 0, 1.0]])
    flags = (
        cv2.CALIB_USE_INTRINSIC_GUESS
        | cv2.CALIB_FIX_PRINCIPAL_POINT
        | cv2.CALIB_ZERO_TANGENT_DIST
        | cv2.CALIB_FIX_K2
        | cv2.CALIB_FIX_K3
    )
    try:
        _, matrix, distortions, _, _ = cv2.calibrateCamera(
            points, pixels, (width, height), guess, np.zeros(5), flags=flags
        )
    except cv2.error as error:
        raise CalibrationError(
            f"The {views.names[view]} camera's views of the board fit no lens. Check the board's description."
        ) from error
    return Camera(
        views.names[view],
        (width, height),
        np.asarray(matrix, dtype=float),
        np.asarray(distortions, dtype=float).ravel()[:5],
    )
