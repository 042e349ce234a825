"""Calibrating a pair from many pictures of a board."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from handanim.calib.board import Board
from handanim.calib.bundle import Bundle, adjust
from handanim.calib.camera import VIEW_NAMES, Camera, CameraPair
from handanim.calib.triangulate import triangulate
from handanim.calib.verdict import Calibration, length_figures
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, Ints, Size, length, present
from handanim.core.errors import CalibrationError
from handanim.core.opencv import cv2

LENSES = ("pinhole", "fisheye")
FEWEST_PAIRS = 3
COVERAGE_CELLS = (8, 6)
_AGREEING = np.radians(12.0)  # between two frames' estimates of the turn between the cameras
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


@dataclass(frozen=True, eq=False)
class BoardViews:
    board: Board
    sizes: tuple[Size, Size]
    frames: Ints
    pixels: Floats
    """(2, frames, corners, 2); NaN where a corner was not found."""
    notes: tuple[str, ...] = ()

    @property
    def found(self) -> Bools:
        """(2, frames)."""
        return np.asarray(present(self.pixels).any(axis=-1))

    def coverage(self, view: int) -> Bools:
        """(across, down): the parts of the picture in which a corner has been."""
        x, y = self.pixels[view][present(self.pixels[view])].T
        return np.histogram2d(x, y, COVERAGE_CELLS, [(0, side) for side in self.sizes[view]])[0] > 0


@dataclass(frozen=True, eq=False)
class BoardCalibration(Calibration):
    views: BoardViews | None = field(default=None)


@dataclass(frozen=True, eq=False)
class _Start:
    """A bundle that is adjusted to all frames."""

    bundle: Bundle
    pixels: Floats
    errors: Floats
    """(frames,): the root mean square, in pixels."""


def calibrate_from_views(views: BoardViews, lens: str | None = None) -> BoardCalibration:
    """`lens` is one of `LENSES`. By default it is a pinhole, unless a fisheye fits clearly better."""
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

    left, right = _rms(length(bundle.pixels(board.corners) - pixels), axis=(1, 2)).tolist()
    covered = [views.coverage(view).mean() for view in (0, 1)]
    notes = [
        *views.notes,
        *lens_notes,
        f"Both cameras see the board in {paired.sum()} frames. It covers {covered[0]:.0%} of the left picture "
        f"and {covered[1]:.0%} of the right; the lenses are known only there.",
        *([f"{np.sum(~kept)} frames disagree with the rest and were left out."] if not kept.all() else []),
    ]
    normals = bundle.turns[..., 2]
    tilt = np.degrees(np.arccos(min(float(np.abs(normals @ normals.T).min()), 1.0)))
    unsure = tilt < _ENOUGH_TILT_DEG or focal_errors.max() > _MOST_FOCAL_ERROR or paired.sum() < _ENOUGH_PAIRS
    advice = ["Film more views: tilt the board by 30° or so in all directions, near and far."] if unsure else []
    if min(covered) < _ENOUGH_COVERAGE:
        advice.append("Bring the board into every part of both pictures.")
    advice.append("Mount it flat, hold it still for a moment in each place, and check that the two movies are in step.")
    if tilt < _LEAST_TILT_DEG:
        raise CalibrationError(f"The board is never tilted, so its distance cannot be told from the zoom. {advice[0]}")
    lengths = square_lengths(bundle.cameras, board, pixels)
    return BoardCalibration(
        bundle.cameras,
        (left, right),
        *lengths,
        tuple(notes),
        tuple(advice),
        bool(unsure or min(covered) < _LEAST_COVERAGE),
        views,
    )


def square_lengths(cameras: CameraPair, board: Board, pixels: Floats) -> tuple[float, float, float]:
    """A square's known side, its measured mean and the RMS error in mm, from (2, ..., corners, 2) pixels."""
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
    pixels, bundle = _first_bundle((first_lens(views, 0), first_lens(views, 1)), views.board, views.pixels)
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
        return Camera(VIEW_NAMES[view], (width, height), matrix, np.zeros(4), fisheye=True)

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
            f"The {VIEW_NAMES[view]} camera's views of the board fit no lens. Check the board's description."
        ) from error
    return Camera(
        VIEW_NAMES[view],
        (width, height),
        np.asarray(matrix, dtype=float),
        np.asarray(distortions, dtype=float).ravel()[:5],
    )


def board_pose(camera: Camera, corners: Floats, pixels: Floats) -> tuple[Floats, Floats]:
    """The rotation and position of a flat board in the camera's frame, from (n, 3) mm and (n, 2) pixels."""
    known = present(pixels)
    _, turn, place = cv2.solvePnP(
        corners[known], camera.normalise(pixels[known]), np.eye(3), np.zeros(5), flags=cv2.SOLVEPNP_SQPNP
    )
    return rotations.from_vector(np.asarray(turn, dtype=float).ravel()), np.asarray(place, dtype=float).ravel()


def _consensus(turns: Floats) -> tuple[Floats, Ints, Bools]:
    """Of (frames, orders, 3, 3) turns between the cameras, the one that most frames offer.

    Also returns each frame's order that comes nearest to it, and whether that is near enough.
    """
    candidates = turns.reshape(-1, 3, 3)
    cosines = (np.einsum("aij,vsij->avs", candidates, turns) - 1) / 2
    misses = np.arccos(np.clip(cosines, -1, 1))
    best = int(np.argmin(np.minimum(misses.min(axis=2), 2 * _AGREEING).sum(axis=1)))
    agree = misses[best].min(axis=1) < _AGREEING
    if agree.sum() < max(FEWEST_PAIRS, len(turns) / 2):
        raise CalibrationError(
            "The two cameras disagree about how the board moves, so the movies are not in step or not of one "
            "recording. Give --offset, or hold the board still in each place."
        )
    return candidates[best], misses[best].argmin(axis=1), agree


def _first_bundle(cameras: CameraPair, board: Board, pixels: Floats) -> tuple[Floats, Bundle]:
    """Find the pose between the cameras that most frames agree on, and list the right view's corners to match."""
    pixels = pixels.copy()
    found = np.asarray(present(pixels).any(axis=-1))
    poses = [
        {
            int(frame): board_pose(cameras[view], board.corners, pixels[view, frame])
            for frame in np.flatnonzero(found[view])
        }
        for view in (0, 1)
    ]
    paired = np.flatnonzero(found.all(axis=0)).tolist()
    orders = board.symmetries
    options = [[board_pose(cameras[1], board.corners, pixels[1, frame, order]) for order in orders] for frame in paired]
    turns = np.array(
        [[turn @ poses[0][frame][0].T for turn, _ in each] for frame, each in zip(paired, options, strict=True)]
    )
    turn, choices, agree = _consensus(turns)
    shifts = []
    for frame, each, choice in zip(paired, options, choices, strict=True):
        pixels[1, frame] = pixels[1, frame, orders[choice]]
        shifts.append(each[choice][1] - turn @ poses[0][frame][1])
    right = replace(cameras[1], rotation=turn, translation=np.median(np.array(shifts)[agree], axis=0))
    for frame, (own_turn, own_place) in poses[1].items():  # a board that only the right camera saw
        poses[0].setdefault(frame, (turn.T @ own_turn, turn.T @ (own_place - right.translation)))
    board_turns, places = zip(*(poses[0][frame] for frame in range(found.shape[1])), strict=True)
    return pixels, Bundle((cameras[0], right), np.array(board_turns), np.array(places))
